"""Households form, split and merge. Migration keeps the metro at its given population."""

import numpy as np

from ps2gis.engine.arrays import NONE, Floats, Ints, total_by
from ps2gis.engine.ledger import bring_in, withdraw
from ps2gis.engine.sampling import round_at_random
from ps2gis.engine.state import ADULT_AGE
from ps2gis.models.market import nation, outset, renting, work
from ps2gis.models.market.params import ThisMonth, as_in_book
from ps2gis.models.market.state import MarketState
from ps2gis.models.policyspace2.housing import tenure
from ps2gis.models.policyspace2.population import marriage
from ps2gis.models.policyspace2.population.households import count_adults, oldest_ages

MIGRATION_MONTHS = 6  # A sixth of the gap to the given population closes each month.
LEAVE_AS_COUPLES = 0.5


def form_couples(state: MarketState, month: ThisMonth) -> None:
    """Two lone adults join their families and all that they own."""
    families = state.families
    lone = np.flatnonzero(count_adults(state) == 1)
    lone = lone[month.rng.random(len(lone)) < month.params.coupling / 12]
    lone = month.rng.permutation(lone[oldest_ages(state)[lone] < work.RETIREMENT_AGE])
    pairs = lone[: len(lone) // 2 * 2].reshape(-1, 2)
    families.permanent_income[pairs] = families.permanent_income[pairs].sum(axis=1, keepdims=True)
    marriage.merge_families(state, as_in_book(month), pairs)


def _leavers(state: MarketState, month: ThisMonth) -> Ints:
    """The youngest adult of each family that one would leave. High rents keep some at home."""
    people, params, adults = state.people, month.params, count_adults(state)
    rent = state.zones.rent / outset.first_rents(month.area, params) * nation.price_level(month)
    burden = np.average(rent, weights=outset.first_stock(month)) / nation.wage_level(month)
    chance = np.select([adults > 2, adults == 2], [params.leaving_home, params.separation])
    splits = month.rng.random(len(adults)) < chance / 12 * burden**-params.formation_elasticity
    members = np.flatnonzero((people.age >= ADULT_AGE) & splits.take(people.family))
    members = members[np.argsort(people.age[members], kind="stable")]
    return month.rng.permutation(members[np.unique(people.family[members], return_index=True)[1]])


def leave_home(state: MarketState, month: ThisMonth) -> None:
    """Adults leave alone or in couples, with their part of the savings, if they can rent."""
    people, families, leavers = state.people, state.families, _leavers(state, month)
    couples = min(
        int(round_at_random(len(leavers) * LEAVE_AS_COUPLES / 2, month.rng)), len(leavers) // 2
    )
    count = len(leavers) - couples
    household = np.arange(len(leavers)) % max(count, 1)
    earnings = work.normal_earnings(people, month.params)[leavers]
    income = total_by(household, earnings, count)
    homes, rents = renting.find_rentals(state, month, income)

    housed = homes != NONE
    founded = np.full(count, NONE)
    founded[housed] = families.add(int(housed.sum()), permanent_income=income[housed])
    tenure.move_in(state, month, founded[housed], homes[housed], rents[housed])
    leaves = housed[household]
    leavers, new, earnings = leavers[leaves], founded[household[leaves]], earnings[leaves]
    old = people.family[leavers]
    np.add.at(
        families.cash, new, withdraw(state, old, families.savings[old] / families.members[old])
    )
    families.permanent_income[old] = np.maximum(families.permanent_income[old] - earnings, 0)
    marriage.change_family(state, as_in_book(month), leavers, new)


def migrate(state: MarketState, month: ThisMonth) -> None:
    """Migrants are like the tenants: such families arrive if they can rent, or leave."""
    families, houses = state.families, state.houses
    gap = (nation.population(month) - families.members.sum()) / MIGRATION_MONTHS
    tenants = houses.occupant[houses.is_rented]
    tenants = tenants[~np.isin(tenants, houses.owning_family)]
    if gap > 0 and not len(tenants):
        tenants = families.living()
    if len(tenants):
        count = int(round_at_random(abs(gap) / families.members[tenants].mean(), month.rng))
        chosen = np.sort(month.rng.choice(tenants, min(count, len(tenants)), replace=False))
        (_arrive if gap > 0 else _depart)(state, month, chosen.astype(np.int64))


def _arrive(state: MarketState, month: ThisMonth, models: Ints) -> None:
    people, families = state.people, state.families
    homes, rents = renting.find_rentals(state, month, families.permanent_income[models])
    housed = homes != NONE
    models = models[housed]
    savings: Floats = families.savings[models]
    arrived = families.add(
        len(models),
        cash=bring_in(state, savings),
        members=families.members[models],
        permanent_income=families.permanent_income[models],
    )
    members = np.flatnonzero(np.isin(people.family, models))
    traits = ("female", "age", "birth_month", "schooling", "wage")
    people.add(
        len(members),
        family=arrived[np.searchsorted(models, people.family[members])],
        **{trait: getattr(people, trait)[members] for trait in traits},
    )
    tenure.move_in(state, month, arrived, homes[housed], rents[housed])


def _depart(state: MarketState, month: ThisMonth, leaving: Ints) -> None:
    tenure.move_out(state, month, leaving)
    state.economy.outside[0] += state.families.savings[leaving].sum()
    state.people.remove(np.flatnonzero(np.isin(state.people.family, leaving)))
    state.families.remove(leaving)
