"""Mortgages with constant amortisation (SAC), and the bridging loans of owners who move.

The bank is a national one, so it lends to all who qualify. A bridging loan has a term of 0:
nothing falls due until its house is sold.
"""

import numpy as np

from ps2gis.engine.arrays import Floats, Ints, ratio, total_by
from ps2gis.models.market import levers, nation
from ps2gis.models.market.params import ThisMonth, as_in_book
from ps2gis.models.market.state import MarketState
from ps2gis.models.policyspace2.economy import bank
from ps2gis.models.policyspace2.population.households import oldest_ages


def _bridges(state: MarketState) -> Ints:
    return np.flatnonzero(state.loans.alive & (state.loans.term == 0))


def bridged_houses(state: MarketState) -> Ints:
    return state.loans.house[_bridges(state)]


def terms(state: MarketState, month: ThisMonth, families: Ints) -> Ints:
    return bank.loan_terms(oldest_ages(state)[families], as_in_book(month).params)


def credit_limits(
    month: ThisMonth,
    zones: Ints,
    income: Floats,
    down_payment: Floats,
    term: Ints,
    discount: Floats,
) -> Floats:
    """The most that keeps the first instalment, and the loan over the price, within their caps."""
    first_instalment = 1 / np.maximum(term, 1) + _monthly_rates(month, discount)
    limit = (term > 0) * month.params.first_instalment_cap * income / first_instalment
    lent = levers.lever(month, "loan_to_value")[zones]
    return np.minimum(limit, ratio(down_payment * lent, 1 - lent, np.inf))


def _monthly_rates(month: ThisMonth, discount: Floats) -> Floats:
    cheaper = (1 + nation.mortgage_rate(month) - discount) ** (1 / 12) - 1
    return np.where(discount > 0, cheaper, nation.monthly_mortgage_rate(month))


def equity(state: MarketState, month: ThisMonth, families: Ints) -> Floats:
    """What the bank would advance on each family's home until it is sold. Nothing for a tenant."""
    houses, loans, homes = state.houses, state.loans, state.families.house[families]
    debt = total_by(loans.house[loans.alive], loans.debt[loans.alive], len(houses))[homes]
    spare = levers.lever(month, "loan_to_value")[houses.zone[homes]] * houses.price[homes] - debt
    return np.asarray(np.maximum(spare, 0) * (houses.owning_family[homes] == families))


def lend(
    state: MarketState,
    month: ThisMonth,
    families: Ints,
    houses: Ints,
    sums: Floats,
    term: Ints,
    discount: Floats,
) -> None:
    """Book the loans above zero, whose money has gone straight to the sellers."""
    lent = sums > 0
    rates = _monthly_rates(month, discount[lent])
    state.economy.bank[0] -= sums.sum()
    state.loans.add(
        int(lent.sum()),
        family=families[lent],
        house=houses[lent],
        principal=sums[lent],
        balance=sums[lent],
        rate=rates,
        discount=nation.monthly_mortgage_rate(month) - rates,
        term=term[lent],
    )


def bridge(state: MarketState, month: ThisMonth, families: Ints, advances: Floats) -> None:
    """Advance money on the homes that families leave. Their mortgages wait for the sale too."""
    loans, homes = state.loans, state.families.house[families]
    loans.term[np.isin(loans.house, homes) & np.isin(loans.family, families)] = 0
    lend(
        state,
        month,
        families,
        homes,
        advances,
        np.zeros(len(families), int),
        np.zeros(len(families)),
    )


def collect_instalments(state: MarketState, month: ThisMonth) -> None:
    loans, waiting = state.loans, _bridges(state)
    cheap = np.flatnonzero(loans.discount)
    zones, forgone = state.houses.zone[loans.house[cheap]], (loans.balance * loans.discount)[cheap]
    state.economy.bank[0] += levers.pay_publicly(state, month, zones, forgone).sum()
    month.tally("buyers_help", zones, forgone)
    loans.balance[waiting] *= 1 + loans.rate[waiting]
    bank.collect(state, np.flatnonzero(loans.term > 0))
