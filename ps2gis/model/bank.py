"""Deposits, and mortgages with constant amortisation, SAC (book, 7.11)."""

import numpy as np

from ps2gis.model.arrays import NONE, Floats, Ints, kernel
from ps2gis.model.compiled.allocation import zeros
from ps2gis.model.engine import Turn
from ps2gis.model.households import interest_rates
from ps2gis.model.housing import tenure
from ps2gis.model.ledger import collect_by_zone, withdraw
from ps2gis.model.state import BANK, State
from ps2gis.model.vectors import total
from ps2gis.params import Params

LONGEST_TERM = 360
_SETTLED = 1e-9  # A debt below this is rounding.


@kernel
def loan_term(turn: Turn[Params], oldest: int) -> int:
    """The months until a family's oldest member reaches the age limit."""
    return min(max(turn.params.max_loan_age - oldest, 0) * 12, LONGEST_TERM)


@kernel
def credit_limits(
    state: State, turn: Turn[Params], families: Ints, oldest: Ints, rate: float
) -> Floats:
    """Eq. 8, within the loan-to-value ratio. A family with a loan gets no other."""
    params, wallets, limits = turn.params, state.families, zeros(len(families))
    indebted = zeros(len(wallets.alive), np.bool_)
    for loan in range(len(state.loans.alive)):
        if state.loans.alive[loan]:
            indebted[state.loans.family[loan]] = True
    for at in range(len(families)):
        family = families[at]
        income, term = wallets.permanent_income[family], loan_term(turn, oldest[family])
        limit = income * params.payment_to_income * term
        if params.first_instalment_cap:
            first_instalment = 1 / max(term, 1) + max(rate, 0.0)  # For each unit lent.
            limit = min(limit, income * params.first_instalment_cap / first_instalment)
        if params.loan_to_value < 1:
            leverage = params.loan_to_value / (1 - params.loan_to_value)
            limit = min(limit, (wallets.cash[family] + wallets.deposit[family]) * leverage)
        limits[at] = 0.0 if indebted[family] else limit
    return limits


@kernel
def lendable(state: State, turn: Turn[Params]) -> float:
    """What the bank may still lend: within its cash, and within ν of its deposits."""
    deposits = total(state.families.deposit)
    lent = total(state.loans.balance) + total(state.loans.arrears)
    cash = state.economy.bank[0] + deposits
    return float(max(min(cash, turn.params.loans_to_deposits * deposits - lent), 0.0))


@kernel
def lend(
    state: State,
    turn: Turn[Params],
    families: Ints,
    houses: Ints,
    sums: Floats,
    oldest: Ints,
    rate: float,
) -> None:
    """Book, in reserved rows, the loans whose money has gone straight to the sellers."""
    book = state.loans
    for at in range(len(families)):
        if sums[at] > 0:
            loan = book.append()
            book.family[loan], book.house[loan] = families[at], houses[at]
            book.principal[loan] = book.balance[loan] = sums[at]
            book.rate[loan], book.term[loan] = rate, loan_term(turn, oldest[families[at]])
            state.economy.bank[0] -= sums[at]


@kernel
def _amortisation(state: State, loan: int) -> float:
    book = state.loans
    return float(min(book.principal[loan] / book.term[loan], book.balance[loan]))


@kernel
def due(state: State, loan: int) -> float:
    """This month's amortisation and interest, and any arrears."""
    book = state.loans
    instalment = _amortisation(state, loan) + book.balance[loan] * book.rate[loan]
    return float(max(instalment, 0.0) + book.arrears[loan])


@kernel
def collect_instalments(state: State, turn: Turn[Params]) -> None:
    book = state.loans
    for loan in range(len(book.alive)):
        if not book.alive[loan]:
            continue
        owed = due(state, loan)
        book.balance[loan] -= _amortisation(state, loan)
        paid = withdraw(state, book.family[loan], owed)
        state.economy.bank[0] += paid
        late = owed - paid > _SETTLED
        book.arrears[loan] = owed - paid if late else 0.0
        book.months_late[loan] = book.months_late[loan] + 1 if late else 0
        if not late and book.balance[loan] < _SETTLED:
            book.remove(loan)


@kernel
def redeem(state: State, sold: Ints) -> None:
    """The mortgage on a house that is sold falls due. What the seller cannot pay is lost."""
    book, is_sold = state.loans, zeros(len(state.houses.alive), np.bool_)
    for house in sold:
        is_sold[house] = True
    for loan in range(len(book.alive)):
        if book.alive[loan] and is_sold[book.house[loan]]:
            debt = book.balance[loan] + book.arrears[loan]
            state.economy.bank[0] += withdraw(state, book.family[loan], debt)
            book.remove(loan)


def foreclose(state: State, turn: Turn[Params]) -> None:
    """The bank takes the house at its price and pays back what exceeds the debt.

    Whoever lives there stays as the bank's tenant. Once vacant, the house is for sale.
    """
    params, book, houses = turn.params, state.loans, state.houses
    if not params.foreclosure_months:
        return
    ended = np.flatnonzero(book.months_late >= params.foreclosure_months)
    if not len(ended):
        return
    seized = book.house[ended].astype(np.int64)
    surplus = np.maximum(houses.price[seized] - book.balance[ended] - book.arrears[ended], 0)
    state.economy.bank[0] -= surplus.sum()
    np.add.at(state.families.cash, book.family[ended], surplus)
    book.remove(ended)
    homes = seized[(houses.occupant[seized] != NONE) & ~tenure.is_let(state)[seized]]
    houses.rent[homes] = houses.price[homes] * params.rent_to_price
    tenure.give(state, turn, seized, np.full(len(seized), NONE), BANK)
    turn.tally("foreclosures", houses.zone[seized])


def manage_deposits(state: State, turn: Turn[Params]) -> None:
    """The bank credits interest, net of tax. Families then deposit cash above their reserve."""
    _credit_interest(state, turn, interest_rates(turn)[0])


@kernel
def _credit_interest(state: State, turn: Turn[Params], rate: float) -> None:
    families, params, tax = state.families, turn.params, zeros(turn.world.zones)
    tax_rate = params.tax_firm if rate > 0 else 0.0
    state.economy.bank[0] -= total(families.deposit) * rate
    for family in range(len(families.alive)):
        tax[families.zone[family]] += families.deposit[family] * (rate * tax_rate)
    collect_by_zone(state, turn, turn.flows.tax_bank, tax)
    for family in range(len(families.alive)):
        reserve = params.reserve_months * families.permanent_income[family]
        excess = max(families.cash[family] - reserve, 0.0)
        families.cash[family] -= excess
        families.deposit[family] = families.deposit[family] * (1 + rate * (1 - tax_rate)) + excess
