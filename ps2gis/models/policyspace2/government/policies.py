"""Houses bought, rent vouchers and cash aid for the poorest families (book, 7.17)."""

import math

import numpy as np

from ps2gis.engine.arrays import (
    Bools,
    Floats,
    Ints,
    rank_within,
    ratio,
    total_by,
)
from ps2gis.engine.ledger import bring_in, pay_while_funds_last
from ps2gis.engine.month import Month
from ps2gis.engine.state import BUILDER, FAMILY, State
from ps2gis.models.policyspace2.housing import tenure
from ps2gis.models.policyspace2.housing.settlement import convey
from ps2gis.models.policyspace2.params import Params


def is_paid_at_once(params: Params) -> bool:
    """Funds that return what they do not spend are filled and emptied within the month.

    Otherwise money waiting in them would be missed from demand, and pass for the policy's effect.
    """
    return params.fund_return > 0 and not params.old_faults


def grant_funds(state: State, params: Params, budgets: Floats) -> Floats:
    """Put the policy's part of each budget in its funds, and return that part."""
    if params.policy == "none":
        return np.zeros(len(budgets))
    weights = {"buy": params.mix_buy, "rent": params.mix_rent, "aid": params.mix_aid}
    if params.policy != "mix":
        weights = {params.policy: 1}
    retained = budgets * params.policy_budget
    granted = retained + bring_in(state, budgets * params.outside_funds)
    for policy, weight in weights.items():
        fund = getattr(state.municipalities, f"{policy}_fund")
        fund += granted * (weight / sum(weights.values()))
    return retained


def left_for_works(state: State, params: Params, budgets: Floats) -> Floats:
    """The budgets, plus what the funds return, less what is kept for next month's policy."""
    towns, works = state.municipalities, budgets.copy()
    for fund in (towns.buy_fund, towns.rent_fund, towns.aid_fund):
        works += fund * params.fund_return
        fund *= 1 - params.fund_return
    return works if is_paid_at_once(params) else works - grant_funds(state, params, budgets)


def register_the_poor(state: State, month: Month[Params]) -> None:
    families = state.families
    incomes = families.permanent_income[families.alive]
    families.register_months -= families.register_months > 0
    if count := math.ceil(month.params.policy_quantile * len(incomes)):
        line = np.partition(incomes, count - 1)[count - 1]
        poor = families.alive & (families.permanent_income <= line)
        families.register_months[poor] = month.params.register_months


def apply_policies(state: State, month: Month[Params]) -> None:
    """Each fund that holds money serves its municipality's register, poorest first."""
    towns = state.municipalities
    if month.number < month.params.policy_start:
        return
    if towns.buy_fund.any():
        _give_houses(state, month, _queue(state, month, owns_no_house(state)))
    if towns.rent_fund.any():
        eligible = owns_no_house(state) & (state.families.voucher_months == 0)
        _give_vouchers(state, month, _queue(state, month, eligible))
    if towns.aid_fund.any():
        _give_cash(state, month, np.flatnonzero(state.families.register_months > 0))


def owns_no_house(state: State) -> Bools:
    owns_none = np.ones(len(state.families), bool)
    owns_none[state.houses.owner[state.houses.owner_kind == FAMILY]] = False
    return owns_none


def _towns_of(state: State, month: Month[Params], families: Ints) -> Ints:
    return month.area.zone_municipality[state.home_zones(families)].astype(np.int64)


def _queue(state: State, month: Month[Params], eligible: Bools) -> Ints:
    """Registered and eligible families, by municipality, poorest first."""
    queue = np.flatnonzero(eligible & (state.families.register_months > 0))
    return queue[
        np.lexsort((state.families.permanent_income[queue], _towns_of(state, month, queue)))
    ]


def _give_houses(state: State, month: Month[Params], queue: Ints) -> None:
    """Builders' unsold houses, cheapest first, go to the families in the queue."""
    houses = state.houses
    unsold = np.flatnonzero((houses.owner_kind == BUILDER) & houses.is_vacant)
    town_of = month.area.zone_municipality.astype(np.int64)
    unsold = unsold[np.lexsort((houses.price[unsold], town_of[houses.zone[unsold]]))]
    towns, queue_towns = town_of[houses.zone[unsold]], _towns_of(state, month, queue)
    place = np.searchsorted(queue_towns, towns) + rank_within(towns)
    wanted = place < np.searchsorted(queue_towns, towns, side="right")
    unsold, towns, place = unsold[wanted], towns[wanted], place[wanted]

    paid = pay_while_funds_last(state.municipalities.buy_fund, towns, houses.price[unsold])
    bought, families = unsold[paid], queue[place[paid]]
    prices = houses.price[bought]
    month.sales.record(houses, bought, buyer=families, asking_price=prices, price=prices)
    convey(state, month, bought, families, prices)
    tenure.move(state, month, families, bought)
    _count_help(state, month, families, prices)


def _give_vouchers(state: State, month: Month[Params], queue: Ints) -> None:
    towns, months = _towns_of(state, month, queue), month.params.voucher_months
    costs = state.houses.rent[state.families.house[queue]].astype(float) * months
    paid = pay_while_funds_last(state.municipalities.rent_fund, towns, costs)
    state.municipalities.vouchers += total_by(towns[paid], costs[paid], month.area.municipalities)
    state.families.voucher_months[queue[paid]] = months
    _count_help(state, month, queue[paid], costs[paid])


def _give_cash(state: State, month: Month[Params], families: Ints) -> None:
    fund, towns = state.municipalities.aid_fund, _towns_of(state, month, families)
    claims = total_by(towns, None, month.area.municipalities)
    amounts = ratio(fund, claims, 0)[towns]
    fund[claims > 0] = 0
    state.families.cash[families] += amounts
    if month.params.count_all_income:
        state.families.income[families] += amounts
    _count_help(state, month, families[amounts > 0], amounts[amounts > 0])


def _count_help(state: State, month: Month[Params], families: Ints, amounts: Floats) -> None:
    zones = state.home_zones(families)
    month.tally("families_helped", zones)
    month.tally("policy_spending", zones, amounts)
