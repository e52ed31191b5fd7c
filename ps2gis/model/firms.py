"""Firms produce, pay and set prices (book, 7.1 to 7.5)."""

import math

import numpy as np

from ps2gis.model.arrays import NONE, Floats, Ints32, kernel, total_by
from ps2gis.model.compiled.allocation import empty, zeros
from ps2gis.model.compiled.masks import short_positions
from ps2gis.model.engine import Turn
from ps2gis.model.households import net_wealth
from ps2gis.model.ledger import collect_by_zone
from ps2gis.model.state import State
from ps2gis.model.stream import Stream
from ps2gis.model.world import MOST_SCHOOLING
from ps2gis.params import Params

PIVOT_SCHOOLING = 11  # The years of study whose output `schooling_return` leaves unchanged.
_NO_SKILL = 1e-9  # What rounding may leave of a sum when its last term is taken out.


@kernel
def skill_by_schooling(turn: Turn[Params]) -> Floats:
    skills = empty(MOST_SCHOOLING + 1)
    for years in range(len(skills)):
        premium = math.exp(turn.params.schooling_return * (years - PIVOT_SCHOOLING))
        skills[years] = math.pow(float(years), turn.params.productivity_exponent) * premium
    return skills


@kernel
def employed_people(state: State) -> Ints32:
    has_job = empty(len(state.people.alive), np.bool_)
    for person in range(len(has_job)):
        has_job[person] = state.people.firm[person] != NONE
    return short_positions(has_job)


@kernel
def count_staff(state: State, turn: Turn[Params]) -> None:
    people, firms, skills = state.people, state.firms, skill_by_schooling(turn)
    for firm in range(len(firms.alive)):
        firms.workers[firm] = firms.skill[firm] = 0
    for person in employed_people(state):
        employer = people.firm[person]
        firms.workers[employer] += 1
        firms.skill[employer] += skills[people.schooling[person]]


@kernel
def leave_job(state: State, person: int, skills: Floats) -> None:
    """Take a person, if employed, out of the month's count of staff."""
    firms, firm = state.firms, state.people.firm[person]
    if firm != NONE:
        left = firms.skill[firm] - skills[state.people.schooling[person]]
        firms.workers[firm] -= 1
        firms.skill[firm] = left if left > _NO_SKILL else 0.0
        state.people.firm[person] = NONE


@kernel
def output(state: State, turn: Turn[Params], firm: int) -> float:
    """Eq. 1."""
    return float(state.firms.skill[firm] / turn.params.productivity_divisor)


@kernel
def produce(state: State, turn: Turn[Params]) -> None:
    count_staff(state, turn)
    for firm in range(len(state.firms.alive)):
        state.firms.stock[firm] += output(state, turn, firm)


@kernel
def wage_base(state: State, turn: Turn[Params]) -> Floats:
    """The part of its revenue that each firm means to pay in wages."""
    unemployment = 0.0 if turn.params.wages_ignore_unemployment else state.economy.unemployment[0]
    bases = empty(len(state.firms.alive))
    for firm in range(len(bases)):
        bases[firm] = state.firms.revenue[firm] * (1 - unemployment)
    return bases


@kernel
def pay_wages(state: State, turn: Turn[Params]) -> None:
    """Eq. 2, then the tax on what is left."""
    _credit_staff(state, turn, _debit_firms(state, turn, wage_base(state, turn)))


@kernel
def _debit_firms(state: State, turn: Turn[Params], bills: Floats) -> Floats:
    """Take each firm's wages and taxes, and return its wages net of tax."""
    firms, params, net_bills = state.firms, turn.params, empty(len(bills))
    labor_tax, firm_tax = zeros(turn.world.zones), zeros(turn.world.zones)
    for firm in range(len(bills)):
        bill = min(bills[firm], firms.balance[firm]) if firms.skill[firm] > 0 else 0.0
        left = firms.balance[firm] - bill
        tax = min(max((firms.revenue[firm] - bill) * params.tax_firm, 0.0), left)
        cost = firms.wage_bill[firm] if params.lagged_profit else bill
        firms.profit[firm] = firms.revenue[firm] - cost - tax
        firms.wage_bill[firm], firms.balance[firm] = bill, left - tax
        net_bills[firm] = bill - bill * params.tax_labor
        labor_tax[firms.zone[firm]] += bill * params.tax_labor
        firm_tax[firms.zone[firm]] += tax
    collect_by_zone(state, turn, turn.flows.tax_labor, labor_tax)
    collect_by_zone(state, turn, turn.flows.tax_firm, firm_tax)
    return net_bills


def pay_starting_wages(state: State, turn: Turn[Params]) -> None:
    """Give families a wage history, so that the first month's spending is not near zero."""
    if turn.params.starting_wage:
        count_staff(state, turn)
        bills = state.firms.skill / turn.params.productivity_divisor * turn.params.starting_wage
        _credit_staff(state, turn, bills)
        state.firms.wage_bill = bills
        state.families.past_income = state.families.permanent_income = state.families.income
        state.families.months_counted[:] = 1


@kernel
def _credit_staff(state: State, turn: Turn[Params], net_bills: Floats) -> None:
    people, families, skills = state.people, state.families, skill_by_schooling(turn)
    per_skill, received = zeros(len(net_bills)), zeros(len(families.alive))
    for firm in range(len(net_bills)):
        if state.firms.skill[firm] > 0:
            per_skill[firm] = net_bills[firm] / state.firms.skill[firm]
    for person in employed_people(state):
        pay = per_skill[people.firm[person]] * skills[people.schooling[person]]
        received[people.family[person]] += pay
        people.wage[person] = pay
    for family in range(len(families.alive)):
        families.cash[family] += received[family]
        families.income[family] += received[family]


def pay_dividends(state: State, turn: Turn[Params]) -> None:
    """Firms pay out part of what they hold above their capital, to families by wealth."""
    if not turn.params.dividend_rate:
        return
    firms, receipts = state.firms, state.receipts
    wealth = np.maximum(net_wealth(state), 0)
    if not wealth.any():
        return
    weights = (wealth / wealth.max()) ** turn.params.ownership_concentration
    live = receipts.living()  # A builder's sales are owed to its staff until they are counted.
    owed = total_by(receipts.firm[live], (receipts.amount * receipts.months_left)[live], len(firms))
    dividends = np.maximum(firms.balance - firms.capital - owed, 0) * turn.params.dividend_rate
    firms.balance -= dividends
    received = weights * (dividends.sum() / weights.sum())
    state.families.cash += received
    if turn.params.count_all_income:
        state.families.income += received


def review_prices(state: State, turn: Turn[Params]) -> None:
    _mark_up(state, turn, turn.rng)


@kernel
def _mark_up(state: State, turn: Turn[Params], rng: Stream) -> None:
    firms = state.firms
    for firm in range(len(firms.alive)):
        if rng.random() >= turn.params.sticky_prices and firms.sold[firm] > firms.stock[firm]:
            firms.price[firm] *= 1 + turn.params.markup
