"""Agreed sales are financed, paid for and handed over (book, Box 1)."""

import numpy as np

from ps2gis.model import bank
from ps2gis.model.arrays import NONE, Floats, Ints, Ints32, kernel
from ps2gis.model.compiled.allocation import empty, zeros
from ps2gis.model.engine import Turn
from ps2gis.model.housing import tenure
from ps2gis.model.housing.market import Deals, Market
from ps2gis.model.ledger import collect_by_zone, withdraw
from ps2gis.model.state import BUILDER, FAMILY, State
from ps2gis.params import Params


def settle(
    state: State,
    turn: Turn[Params],
    market: Market,
    deals: Deals,
    oldest: Ints32,
    employed: Ints32,
    rate: float,
) -> None:
    """`oldest` and `employed` are by family id. `rate` is that of new mortgages."""
    if len(deals.buyer):
        for table in (turn.sales, turn.moves, state.receipts, state.loans):
            table.reserve(len(deals.buyer))
        terms = market.buyers, market.savings, market.credit, market.houses, market.asking
        _hand_over(state, turn, *_finance(state, turn, *terms, *deals), oldest, employed, rate)


@kernel
def _finance(
    state: State,
    turn: Turn[Params],
    families: Ints,
    savings: Floats,
    credit: Floats,
    houses: Ints,
    asking: Floats,
    buyer: Ints,
    house: Ints,
    price: Floats,
) -> tuple[Ints, Ints, Floats, Floats]:
    """Charge the buyers. One whom the bank cannot finance drops out.

    Returns the others, their houses, what they paid, and the part of it that was lent.
    """
    buyers, sold = empty(len(buyer), np.int64), empty(len(buyer), np.int64)
    paid, loans, count, asked = empty(len(buyer)), empty(len(buyer)), 0, 0.0
    lendable = bank.lendable(state, turn)
    for deal in range(len(buyer)):
        gap = max(price[deal] - savings[buyer[deal]], 0.0)
        loan = gap if credit[buyer[deal]] else 0.0  # Without credit, a gap is only rounding.
        asked += loan
        if loan == 0 or asked <= lendable:
            buyers[count], sold[count], loans[count] = (
                families[buyer[deal]],
                houses[house[deal]],
                loan,
            )
            paid[count] = withdraw(state, buyers[count], price[deal] - loan) + loan
            _record(state, turn, sold[count], buyers[count], asking[house[deal]], price[deal], loan)
            count += 1
    return buyers[:count], sold[:count], paid[:count], loans[:count]


@kernel
def _record(
    state: State,
    turn: Turn[Params],
    house: int,
    buyer: int,
    asking: float,
    price: float,
    loan: float,
) -> None:
    houses, sales, row = state.houses, turn.sales, turn.sales.append()
    sales.house[row], sales.buyer[row], sales.zone[row] = house, buyer, houses.zone[house]
    sales.asking_price[row], sales.price[row], sales.loan[row] = asking, price, loan
    sales.lon[row], sales.lat[row] = houses.lon[house], houses.lat[house]
    sales.size[row], sales.quality[row] = houses.size[house], houses.quality[house]
    sales.months_listed[row] = houses.months_listed[house]


@kernel
def _hand_over(
    state: State,
    turn: Turn[Params],
    buyers: Ints,
    sold: Ints,
    paid: Floats,
    loans: Floats,
    oldest: Ints32,
    employed: Ints32,
    rate: float,
) -> None:
    convey(state, turn, sold, buyers, paid)
    bank.lend(state, turn, buyers, sold, loans, oldest, rate)
    choose_homes(state, turn, buyers, employed)


@kernel
def convey(state: State, turn: Turn[Params], sold: Ints, buyers: Ints, prices: Floats) -> None:
    """Pay the sellers and the transfer tax from money already taken, and hand over the houses.

    Reserve rows in `state.receipts` first.
    """
    _pay_sellers(state, turn, sold, prices)
    bank.redeem(state, sold)
    tenure.give(state, turn, sold, buyers, FAMILY)


@kernel
def _pay_sellers(state: State, turn: Turn[Params], sold: Ints, prices: Floats) -> None:
    houses, receipts, months = state.houses, state.receipts, turn.params.builder_months
    taxes = zeros(turn.world.zones)
    for at in range(len(sold)):
        house, tax = sold[at], prices[at] * turn.params.tax_transfer
        tenure.pay_owner(state, house, prices[at] - tax, False)
        if houses.owner_kind[house] == BUILDER:
            receipt = receipts.append()
            receipts.firm[receipt], receipts.months_left[receipt] = houses.owner[house], months
            receipts.amount[receipt] = (prices[at] - tax) / months
        taxes[houses.zone[house]] += tax
        turn.flows.sales[houses.zone[house]] += 1
        houses.months_listed[house] = 0
    collect_by_zone(state, turn, turn.flows.tax_transfer, taxes)


@kernel
def choose_homes(state: State, turn: Turn[Params], families: Ints, employed: Ints32) -> None:
    """Each lives in the dearest house that it owns and has not let; with no job, the cheapest."""
    homes = _best_homes(state, families, tenure.houses_of(state, families), employed)
    tenure.move(state, turn, families, homes, zeros(len(families)))


@kernel
def _best_homes(state: State, families: Ints, owned: Ints, employed: Ints32) -> Ints:
    """NONE for a family that lives there already."""
    houses, homes = state.houses, empty(len(families), np.int64)
    row_of = empty(len(state.families.alive), np.int32)
    for row in range(len(families)):
        row_of[families[row]], homes[row] = row, NONE
    for house in owned:
        owner = houses.owner[house]
        if houses.occupant[house] == NONE or houses.occupant[house] == owner:
            best, sign = homes[row_of[owner]], 1 if employed[owner] > 0 else -1
            if best == NONE or sign * houses.price[house] > sign * houses.price[best]:
                homes[row_of[owner]] = house
    for row in range(len(families)):
        if homes[row] == state.families.house[families[row]]:
            homes[row] = NONE
    return homes
