"""The first incomes, homes and workplaces, from the census. The market starts in balance."""

import numpy as np
from scipy.special import ndtri

from ps2gis.engine import ledger
from ps2gis.engine.area import LATER_CENSUS
from ps2gis.engine.arrays import Floats, Ints, rank_within, ratio, total_by
from ps2gis.engine.sampling import round_at_random
from ps2gis.errors import InputError
from ps2gis.models.market import building, incomes, location, nation, outset, prices, spending, work
from ps2gis.models.market.params import ThisMonth, as_in_book
from ps2gis.models.market.presets import in_reais_of
from ps2gis.models.market.state import MarketState
from ps2gis.models.policyspace2 import synthesis
from ps2gis.models.policyspace2.housing import tenure

BUILDER_SHARE = 0.03
WORKING_CAPITAL = 100_000  # Reais of 2010.
LEAST_WAGE_FACTOR = 0.5
FIRST_HIGHEST_BURDEN = 0.45  # Just under the one at which tenants look for another home.
HOME_FOLLOWS_INCOME = 0.85  # The correlation of a home's size with its family's income, in a zone.
FIRST_FORMATION = 0.012  # How much faster than people builders first expect households to grow.
FIRST_MONTHS_VACANT = 12


def _spread_evenly(zones: Ints, rng: np.random.Generator) -> Floats:
    """Each zone's rows get evenly spaced ranks from 0 to 1, in random order.

    Independent draws would leave a small sample's zones far from the census.
    """
    order, ranks = np.lexsort((rng.random(len(zones)), zones)), np.empty(len(zones))
    ranks[order] = (rank_within(zones[order]) + 0.5) / np.bincount(zones)[zones[order]]
    return ranks


def _matches_the_census(month: ThisMonth) -> bool:
    """A start from 2022 keeps each municipality's totals. One from 2010 keeps them on average."""
    return month.area.year == LATER_CENSUS


def _round_in_total(expected: Floats, rng: np.random.Generator) -> Ints:
    """Round at random, but so that every unbroken stretch keeps its sum to within one."""
    return np.asarray(np.diff(np.floor(np.cumsum(expected) + rng.random()), prepend=0), np.int64)


def draw_people(state: MarketState, month: ThisMonth) -> None:
    if not _matches_the_census(month):
        synthesis.draw_people(state, as_in_book(month))
        return
    expected = month.area.inputs.people * month.params.share
    counts = np.empty(expected.shape, np.int64)
    for town in range(month.area.municipalities):
        inside = month.area.zone_municipality == town
        by_age = expected[inside].transpose(1, 2, 0)
        rounded = _round_in_total(by_age.ravel(), month.rng)
        counts[inside] = rounded.reshape(by_age.shape).transpose(2, 0, 1)
    synthesis.add_people(state, as_in_book(month), counts)


def form_families(state: MarketState, month: ThisMonth) -> None:
    if not _matches_the_census(month):
        synthesis.form_families(state, as_in_book(month))
        return
    expected = nation.inputs(month.area).households * month.params.share
    synthesis.deal_families(state, as_in_book(month), _round_in_total(expected, month.rng))


def set_levels(state: MarketState, month: ThisMonth) -> None:
    area, params, zones = month.area, month.params, state.zones
    zones.price, zones.rent = (
        outset.first_prices(area, params),
        outset.first_rents(area, params),
    )
    zones.first_access = location.access(area, params)
    # Random fractions make even the first months' starts right on average.
    zones.licences, zones.plots = month.rng.random((2, area.zones))


def share_incomes(state: MarketState, month: ThisMonth) -> None:
    """Each zone's families get its mean income, and the savings that their habits would build."""
    people, families, params, rng = state.people, state.families, month.params, month.rng
    zones, count = month.notes["family_zone"], month.area.zones
    deviates = ndtri(_spread_evenly(zones, rng))
    income = np.exp(incomes.spread(month.area)[zones] * deviates)
    means = ratio(total_by(zones, income, count), total_by(zones, None, count))
    floor = incomes.floors(month.area)
    income = floor[zones] + income * ((nation.inputs(month.area).income - floor) / means)[zones]

    # Members earn alike, and the family has that income at the usual rate of unemployment.
    people.wage = np.ones(len(people))
    earners = np.maximum(work.by_family(state, work.normal_earnings(people, params)), 1)
    usually_lost = nation.unemployment(month) * (1 - params.jobless_income)
    people.wage = (income / earners / (1 - usually_lost))[people.family]
    families.permanent_income = work.by_family(state, work.normal_earnings(people, params))
    rates = spending.saving_rates(
        incomes.classes_of(state, month, families.permanent_income), params
    )
    families.deposit = income * rates / params.savings_draw * rng.exponential(size=len(income))
    month.notes["income_deviate"] = deviates


def raise_first_houses(state: MarketState, month: ThisMonth) -> None:
    """A home for each family, which follows its income, and some spare. Richer owners rent out."""
    area, params, families, rng = month.area, month.params, state.families, month.rng
    homes = month.notes["family_zone"]
    rounded = _round_in_total if _matches_the_census(month) else round_at_random
    spare = rounded(total_by(homes, None, area.zones) * outset.spare_homes(area, params), rng)
    zone = np.concatenate([homes, np.repeat(np.arange(area.zones), spare)])
    everyone, deviates = np.arange(len(homes)), rng.standard_normal(len(zone))
    deviates[everyone] *= np.sqrt(1 - HOME_FOLLOWS_INCOME**2)
    deviates[everyone] += HOME_FOLLOWS_INCOME * month.notes["income_deviate"]

    owns = _spread_evenly(homes, rng) >= params.starting_tenants
    owns[families.deposit.argmax()] = True
    weights = families.deposit * owns + 1e-9 * owns
    owner = rng.choice(len(homes), len(zone), p=weights / weights.sum())
    owner[everyone[owns]] = everyone[owns]
    state.houses.add(
        len(zone),
        zone=zone,
        since=month.number,
        size=building.draw_sizes(outset.usual_sizes(area)[zone], deviates),
        quality=np.digitize(deviates + rng.standard_normal(len(zone)), outset.QUALITY_CUTS) + 1,
        owner=owner,
        months_listed=rng.exponential(FIRST_MONTHS_VACANT, len(zone)),
        **month.spatial.place(zone, rng)._asdict(),
    )
    if _matches_the_census(month):
        _fit_homes_to_incomes(state, month, everyone[~owns])
    prices.value_houses(state, month)
    tenure.move_in(
        state, month, everyone, everyone, prices.market_rents(state, month)[everyone] * ~owns
    )


def _fit_homes_to_incomes(state: MarketState, month: ThisMonth, tenants: Ints) -> None:
    """Those who could not pay for their homes have smaller ones. Else they would leave at once."""
    houses, most = state.houses, FIRST_HIGHEST_BURDEN * state.families.permanent_income[tenants]
    houses.quality[tenants[prices.market_rents(state, month)[tenants] > most]] = 1
    fitting = houses.size[tenants] * np.minimum(
        most / prices.market_rents(state, month)[tenants], 1
    )
    houses.size[tenants] = np.maximum(fitting, building.SMALLEST)


def count_rents_as_income(state: MarketState, month: ThisMonth) -> None:
    """The census's incomes include rents. Wages make up the rest of each municipality's mean."""
    if not _matches_the_census(month):
        return
    area, families, houses = month.area, state.families, state.houses
    kept = houses.rent.astype(float) * (1 - month.params.tax_labor)
    rents, zones = total_by(houses.owner, kept, len(families)), month.notes["family_zone"]
    given, town = nation.inputs(area), area.zone_municipality[zones]
    means = area.by_municipality(given.income * given.households)
    means /= area.by_municipality(given.households)
    wanted, earned = (
        total_by(town, amounts, area.municipalities)
        for amounts in (means[town] - rents, families.permanent_income)
    )
    # In a tiny sample, one landlord's rents may pass its whole municipality's income.
    factor = np.maximum(ratio(wanted, earned, 1), LEAST_WAGE_FACTOR)[town]
    state.people.wage *= factor[state.people.family]
    families.permanent_income = families.permanent_income * factor + rents
    del month.notes["class_cuts"]


def found_workplaces(state: MarketState, month: ThisMonth) -> None:
    rng, capital = month.rng, in_reais_of(month.area.year, WORKING_CAPITAL)
    counts = round_at_random(month.area.inputs.firms * month.params.share, rng)
    zones = np.repeat(np.arange(month.area.zones), counts)
    if not len(zones):
        raise InputError(f"A share of {month.params.share:g} leaves no firm here. Raise --share.")
    state.firms.add(
        len(zones),
        zone=zones,
        since=month.number,
        builder=rng.permutation(len(zones)) < len(zones) * BUILDER_SHARE,
        capital=capital,
        balance=capital,
        **month.spatial.place(zones, rng)._asdict(),
    )


def note_the_balance(state: MarketState, month: ThisMonth) -> None:
    economy, population = state.economy, nation.inputs(month.area).population
    state.zones.first_rank = location.income_ranks(state, month)
    economy.families[0] = economy.first_families[0] = len(state.families)
    economy.first_income[0] = prices.real_income_per_head(state, month)
    economy.gains[0] = month.params.starting_gains
    first = nation.CENSUS_MONTH if _matches_the_census(month) else 0  # Until then it stands still.
    growth = np.log(population[first + 12] / population[first])
    economy.household_growth[0] = growth + FIRST_FORMATION


def fill_order_books(state: MarketState, month: ThisMonth) -> None:
    """Builders were already at work, at the pace that they begin with."""
    months = month.params.building_months
    counts = round_at_random(building.licences_wanted(state, month) * months, month.rng)
    zones = np.repeat(np.arange(month.area.zones), counts)
    building.order_houses(state, month, zones, month.rng.integers(months, size=len(zones)))


STEPS = (
    synthesis.found_regions,
    draw_people,
    form_families,
    set_levels,
    share_incomes,
    raise_first_houses,
    count_rents_as_income,
    found_workplaces,
    work.hire_and_fire,
    note_the_balance,
    fill_order_books,
    ledger.open_books,
)
