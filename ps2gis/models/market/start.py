"""The first incomes, homes and workplaces, from the census. The market starts in balance."""

import numpy as np
from scipy.special import ndtri

from ps2gis.engine import ledger
from ps2gis.engine.arrays import Floats, Ints, rank_within, ratio, total_by
from ps2gis.engine.sampling import round_at_random
from ps2gis.errors import InputError
from ps2gis.models.market import building, incomes, location, nation, outset, prices, spending, work
from ps2gis.models.market.params import ThisMonth
from ps2gis.models.market.state import MarketState
from ps2gis.models.policyspace2 import synthesis
from ps2gis.models.policyspace2.housing import tenure

BUILDER_SHARE = 0.03
WORKING_CAPITAL = 100_000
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
    spare = round_at_random(
        total_by(homes, None, area.zones) * outset.spare_homes(area, params), rng
    )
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
        quality=np.digitize(deviates + rng.standard_normal(len(zone)), (-1, 0.4, 1.6)) + 1,
        owner=owner,
        months_listed=rng.exponential(FIRST_MONTHS_VACANT, len(zone)),
        **month.spatial.place(zone, rng)._asdict(),
    )
    prices.value_houses(state, month)
    tenure.move_in(
        state, month, everyone, everyone, prices.market_rents(state, month)[everyone] * ~owns
    )


def found_workplaces(state: MarketState, month: ThisMonth) -> None:
    rng = month.rng
    counts = round_at_random(month.area.inputs.firms * month.params.share, rng)
    zones = np.repeat(np.arange(month.area.zones), counts)
    if not len(zones):
        raise InputError(f"A share of {month.params.share:g} leaves no firm here. Raise --share.")
    state.firms.add(
        len(zones),
        zone=zones,
        since=month.number,
        builder=rng.permutation(len(zones)) < len(zones) * BUILDER_SHARE,
        capital=WORKING_CAPITAL,
        balance=WORKING_CAPITAL,
        **month.spatial.place(zones, rng)._asdict(),
    )


def note_the_balance(state: MarketState, month: ThisMonth) -> None:
    economy, population = state.economy, nation.inputs(month.area).population
    state.zones.first_rank = location.income_ranks(state, month)
    economy.families[0] = economy.first_families[0] = len(state.families)
    economy.first_income[0] = prices.real_income_per_head(state, month)
    economy.gains[0] = month.params.starting_gains
    economy.household_growth[0] = np.log(population[12] / population[0]) + FIRST_FORMATION


def fill_order_books(state: MarketState, month: ThisMonth) -> None:
    """Builders were already at work, at the pace that they begin with."""
    months = month.params.building_months
    counts = round_at_random(building.licences_wanted(state, month) * months, month.rng)
    zones = np.repeat(np.arange(month.area.zones), counts)
    building.order_houses(state, month, zones, month.rng.integers(months, size=len(zones)))


STEPS = (
    synthesis.found_regions,
    synthesis.draw_people,
    synthesis.form_families,
    set_levels,
    share_incomes,
    raise_first_houses,
    found_workplaces,
    work.hire_and_fire,
    note_the_balance,
    fill_order_books,
    ledger.open_books,
)
