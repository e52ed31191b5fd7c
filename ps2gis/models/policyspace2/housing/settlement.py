"""Agreed sales are financed, paid for and handed over (book, Box 1)."""

import numpy as np

from ps2gis.engine.arrays import Floats, Ints
from ps2gis.engine.ledger import collect_tax, pay_while_funds_last, withdraw
from ps2gis.engine.month import Month
from ps2gis.engine.state import BUILDER, FAMILY, State
from ps2gis.models.policyspace2.economy import bank
from ps2gis.models.policyspace2.housing import tenure
from ps2gis.models.policyspace2.housing.market import Deals, Market
from ps2gis.models.policyspace2.params import Params
from ps2gis.models.policyspace2.population.households import count_employed


def settle(state: State, month: Month[Params], market: Market, deals: Deals, oldest: Ints) -> Ints:
    """Finance and pay for the deals, and return the new owners.

    A buyer whom the bank cannot finance leaves the market.
    """
    loans = np.maximum(deals.price - market.savings[deals.buyer], 0)
    loans[market.credit[deals.buyer] == 0] = 0  # Such a gap is only rounding.
    lendable = np.array([bank.lendable(state, month.params)])
    if month.params.old_faults:
        closed = (loans == 0) | (np.cumsum(loans) <= lendable)
    else:
        closed = pay_while_funds_last(lendable, np.zeros(len(loans), np.int64), loans)
    buyers: Ints = market.buyers[deals.buyer[closed]]
    sold = market.houses[deals.house[closed]]
    if not len(buyers):
        return buyers
    prices, loans, asking = deals.price[closed], loans[closed], market.asking[deals.house[closed]]
    month.sales.record(
        state.houses, sold, buyer=buyers, asking_price=asking, price=prices, loan=loans
    )

    paid = withdraw(state, buyers, prices - loans) + loans
    convey(state, month, sold, buyers, paid)
    borrows = loans > 0
    borrowers = buyers[borrows]
    bank.lend(state, month, borrowers, sold[borrows], loans[borrows], oldest[borrowers])
    return buyers


def convey(
    state: State,
    month: Month[Params],
    sold: Ints,
    buyers: Ints,
    prices: Floats,
    tax_rates: Floats | None = None,
) -> None:
    """Pay the sellers and the transfer tax from money already taken, and hand over the houses."""
    houses, months = state.houses, month.params.builder_months
    tax = prices * (month.params.tax_transfer if tax_rates is None else tax_rates)
    collect_tax(state, month, "tax_transfer", houses.zone[sold], tax)
    tenure.pay_owners(state, sold, prices - tax)
    is_new = houses.owner_kind[sold] == BUILDER
    builders, proceeds = houses.owner[sold[is_new]], (prices - tax)[is_new]
    state.receipts.add(len(builders), firm=builders, amount=proceeds / months, months_left=months)

    bank.redeem(state, sold)
    tenure.give(state, month, sold, buyers, FAMILY)
    houses.months_listed[sold] = 0
    month.tally("sales", houses.zone[sold])


def choose_homes(state: State, month: Month[Params], families: Ints) -> None:
    """Each lives in its most expensive house that has no tenant; with no job, the cheapest."""
    if not len(families):
        return
    houses = state.houses
    options = tenure.houses_of(state, families)
    options = options[~houses.is_rented[options]]
    owner = houses.owner[options]
    rank = np.where(count_employed(state)[owner] > 0, -houses.price[options], houses.price[options])
    options = options[np.lexsort((rank, owner))]
    owners, first = np.unique(houses.owner[options], return_index=True)
    moves = state.families.house[owners] != options[first]
    tenure.move(state, month, owners[moves], options[first][moves])
