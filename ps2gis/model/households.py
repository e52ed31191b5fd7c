"""Families' members, wealth and permanent income."""

from typing import NamedTuple

import numpy as np

from ps2gis.model.arrays import NONE, Floats, Ints, kernel
from ps2gis.model.compiled.allocation import empty, zeros
from ps2gis.model.compiled.masks import positions
from ps2gis.model.engine import Turn
from ps2gis.model.membership import members_of
from ps2gis.model.state import FAMILY, State
from ps2gis.model.world import INTEREST_SERIES
from ps2gis.params import Params

_ID_BITS = (1 << 28) - 1


@kernel
def oldest_and_employed(state: State, families: Ints) -> tuple[Ints, Ints]:
    """For each of `families`, its greatest age and how many members have a job. By family id."""
    people, count = state.people, len(state.families.alive)
    oldest, employed = zeros(count, np.int32), zeros(count, np.int32)
    for person in members_of(state, families):
        family = people.family[person]
        if people.age[person] > oldest[family]:
            oldest[family] = people.age[person]
        employed[family] += people.firm[person] != NONE
    return oldest, employed


@kernel
def home_zones(state: State, families: Ints) -> Ints:
    zones = empty(len(families), np.int32)
    for at in range(len(families)):
        zones[at] = state.families.zone[families[at]]
    return zones


@kernel
def population_by_zone(state: State) -> Floats:
    totals = empty(len(state.zones.alive))
    for zone in range(len(totals)):
        totals[zone] = state.zones.population[zone]
    return totals


@kernel
def _savings(state: State) -> Floats:
    savings = empty(len(state.families.alive))
    for family in range(len(savings)):
        savings[family] = state.families.cash[family] + state.families.deposit[family]
    return savings


@kernel
def net_wealth(state: State) -> Floats:
    """Savings, plus houses, less debt."""
    wealth, loans, houses = _savings(state), state.loans, state.houses
    for loan in range(len(loans.alive)):
        if loans.alive[loan]:
            wealth[loans.family[loan]] -= loans.balance[loan] + loans.arrears[loan]
    for house in range(len(houses.alive)):
        if houses.owner_kind[house] == FAMILY:
            wealth[houses.owner[house]] += houses.price[house]
    return wealth


def interest_rates(turn: Turn[Params]) -> tuple[float, float]:
    """This month's rates on deposits and on new mortgages."""
    rates, series = turn.world.inputs.interest, INTEREST_SERIES.index(turn.params.interest)
    return rates.item(series, turn.month, 0), rates.item(series, turn.month, 1)


def return_on_wealth(turn: Turn[Params]) -> float:
    """The deposit rate that permanent income reckons with."""
    if not turn.params.average_interest:
        return interest_rates(turn)[0]
    return float(turn.world.inputs.rates(turn.params.interest)[: turn.month + 1, 0].mean())


def update_permanent_income(state: State, turn: Turn[Params]) -> None:
    """Eq. 3: the mean of past income, plus the return on wealth."""
    _set_permanent_income(state, turn, return_on_wealth(turn))


@kernel
def _set_permanent_income(state: State, turn: Turn[Params], rate: float) -> None:
    families = state.families
    wealth = net_wealth(state) if turn.params.count_houses_as_wealth else _savings(state)
    for family in range(len(wealth)):
        mean_income = families.past_income[family] / max(int(families.months_counted[family]), 1)
        families.permanent_income[family] = max(mean_income + rate * wealth[family], 0.0)
        families.income[family] = 0


@kernel
def remember_income(state: State, turn: Turn[Params]) -> None:
    families = state.families
    for family in range(len(families.alive)):
        families.past_income[family] += families.income[family]
        families.months_counted[family] += families.alive[family]


class Ranking(NamedTuple):
    """The living families, poorest first."""

    income: Floats
    family: Ints


def by_income(state: State, turn: Turn[Params]) -> Ranking:
    """Sorted once a month, after the last step that changes incomes or families."""
    if "by_income" not in turn.notes:
        keys = _sort_keys(state)
        keys.sort()
        turn.notes["by_income"] = Ranking(_unpack_keys(state, keys), keys)
    ranking: Ranking = turn.notes["by_income"]
    return ranking


@kernel
def _sort_keys(state: State) -> Ints:
    """One integer holds the income's leading bits and the id: thrice as quick as an argsort."""
    keys = positions(state.families.alive)
    for at in range(len(keys)):
        income = np.float64(state.families.permanent_income[keys[at]])
        keys[at] |= income.view(np.int64) & ~_ID_BITS
    return keys


@kernel
def _unpack_keys(state: State, keys: Ints) -> Floats:
    """Leave the ids in `keys`, and return their incomes."""
    incomes = empty(len(keys))
    for at in range(len(keys)):
        keys[at] &= _ID_BITS
        incomes[at] = state.families.permanent_income[keys[at]]
    return incomes
