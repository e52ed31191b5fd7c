"""Every payment has a payer and a payee, so the sectors' balances keep their sum."""

from typing import Any

from ps2gis.model.arrays import Floats, Ints, kernel, total_by
from ps2gis.model.engine import Turn
from ps2gis.model.state import State
from ps2gis.model.vectors import total

TOLERANCE = 1e-9
SECTORS = ("families", "firms", "bank", "municipalities", "outside")


def balances(state: State) -> dict[str, float]:
    """Deposits are the families' money. The bank's own funds may be negative."""
    return dict(zip(SECTORS, _sum_sectors(state), strict=True))


@kernel
def _sum_sectors(state: State) -> tuple[float, ...]:
    families, towns, public = state.families, state.municipalities, 0.0
    for town in range(len(towns.alive)):
        public += towns.treasury[town] + towns.goods_budget[town] + towns.vouchers[town]
        public += towns.buy_fund[town] + towns.rent_fund[town] + towns.aid_fund[town]
    saved = total(families.cash) + total(families.deposit)
    economy = state.economy
    return saved, total(state.firms.balance), economy.bank[0], public, economy.outside[0]


def open_books(state: State, turn: Turn[Any]) -> None:
    """The money that the first people and firms hold is the stock for the whole run."""
    state.economy.outside[0] = 0
    state.economy.money[0] = sum(balances(state).values())


def close_books(state: State, turn: Turn[Any]) -> None:
    turn.ledger = balances(state)
    leak = sum(turn.ledger.values()) - state.economy.money[0]
    if not abs(leak) <= TOLERANCE * sum(map(abs, turn.ledger.values())):
        raise ArithmeticError(f"The ledger is out by {leak:g} in month {turn.month + 1}.")


def bring_in(state: State, amounts: Floats) -> Floats:
    """Charge the outside sector for money that enters the metro."""
    state.economy.outside[0] -= amounts.sum()
    return amounts


def collect_tax(state: State, turn: Turn[Any], tax: str, zones: Ints, amounts: Floats) -> None:
    """Put in the treasuries what the caller has taken from the payers."""
    collect_by_zone(state, turn, turn.flow(tax), total_by(zones, amounts, turn.world.zones))


@kernel
def collect_by_zone(state: State, turn: Turn[Any], flow: Floats, by_zone: Floats) -> None:
    """`collect_tax` from each zone's total. `flow` is the tax's column of `turn.flows`."""
    for zone in range(len(by_zone)):
        flow[zone] += by_zone[zone]
        state.municipalities.treasury[turn.world.zone_municipality[zone]] += by_zone[zone]


@kernel
def withdraw(state: State, family: int, amount: float) -> float:
    """Take up to `amount` from a family, cash first, and return what it could pay."""
    cash, deposit = state.families.cash, state.families.deposit
    from_cash = min(cash[family], amount)
    from_deposit = min(deposit[family], amount - from_cash)
    cash[family] -= from_cash
    deposit[family] -= from_deposit
    return float(from_cash + from_deposit)
