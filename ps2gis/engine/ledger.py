"""Every payment has a payer and a payee, so the sectors' balances keep their sum."""

from typing import Any

import numpy as np

from ps2gis.engine.arrays import Bools, Floats, Ints, total_by
from ps2gis.engine.jit import njit
from ps2gis.engine.month import Month
from ps2gis.engine.state import State

TOLERANCE = 1e-9


def balances(state: State) -> dict[str, float]:
    """Deposits are the families' money. The bank's own funds may be negative."""
    towns = state.municipalities
    funds = towns.buy_fund + towns.rent_fund + towns.aid_fund + towns.vouchers
    return {
        "families": float(state.families.cash.sum() + state.families.deposit.sum()),
        "firms": float(state.firms.balance.sum()),
        "bank": float(state.economy.bank[0]),
        "municipalities": float((towns.treasury + towns.goods_budget + funds).sum()),
        "outside": float(state.economy.outside[0]),
    } | state.own_sectors()


def open_books(state: State, month: Month[Any]) -> None:
    """The money that the first people and firms hold is the stock for the whole run."""
    state.economy.outside = np.zeros(1)
    state.economy.money = np.array([sum(balances(state).values())])


def close_books(state: State, month: Month[Any]) -> None:
    month.ledger = balances(state)
    leak = sum(month.ledger.values()) - state.economy.money[0]
    if not abs(leak) <= TOLERANCE * sum(map(abs, month.ledger.values())):
        state.check_finite(month.label)
        raise ArithmeticError(f"The ledger is out by {leak:g} in {month.label}.")


def bring_in(state: State, amounts: Floats) -> Floats:
    """Charge the outside sector for money that enters the metro."""
    state.economy.outside[0] -= amounts.sum()
    return amounts


def collect_tax(state: State, month: Month[Any], tax: str, zones: Ints, amounts: Floats) -> None:
    """Put in the treasuries what the caller has taken from the payers."""
    by_zone = total_by(zones, amounts, month.area.zones)
    month.flow(tax)[:] += by_zone
    state.municipalities.treasury += month.area.by_municipality(by_zone)


def withdraw(state: State, families: Ints, amounts: Floats) -> Floats:
    """Take up to each amount from its family, cash first, and return what was paid."""
    return _withdraw(
        state.families.cash, state.families.deposit, families.astype(np.int64), amounts
    )


@njit
def _withdraw(cash: Floats, deposit: Floats, families: Ints, amounts: Floats) -> Floats:
    paid = np.empty(len(families))
    for at, family in enumerate(families):  # A family may have several bills.
        from_cash = min(cash[family], amounts[at])
        from_deposit = min(deposit[family], amounts[at] - from_cash)
        cash[family] -= from_cash
        deposit[family] -= from_deposit
        paid[at] = from_cash + from_deposit
    return paid


@njit
def pay_while_funds_last(funds: Floats, payers: Ints, bills: Floats) -> Bools:
    """Take each bill in turn from its payer's funds, if they cover it. Returns which were."""
    paid = np.zeros(len(bills), np.bool_)
    for at in range(len(bills)):
        if bills[at] <= funds[payers[at]]:
            funds[payers[at]] -= bills[at]
            paid[at] = True
    return paid
