"""The market for goods (book, 7.6)."""

import numpy as np

from ps2gis.model.arrays import NONE, Bools, Floats, IntMatrix, Ints, kernel
from ps2gis.model.bank import due
from ps2gis.model.compiled.allocation import empty, zeros
from ps2gis.model.compiled.masks import positions
from ps2gis.model.engine import Turn
from ps2gis.model.ledger import collect_by_zone, withdraw
from ps2gis.model.sampling import random_words, samples, shuffle
from ps2gis.model.state import State
from ps2gis.model.stream import Stream
from ps2gis.params import Params


def consume(state: State, turn: Turn[Params]) -> None:
    """In random order, each family buys from the cheapest or the nearest firm of its sample."""
    shoppers, choices, goes_nearest, homes, shops = _set_out(state, turn, turn.rng)
    _buy(state, turn, shoppers, choices, goes_nearest, turn.space.distances(state, homes, shops))


@kernel
def _set_out(state: State, turn: Turn[Params], rng: Stream) -> tuple[Ints, Ints, Bools, Ints, Ints]:
    shoppers = shuffle(positions(state.families.alive), rng)
    choices = samples(_sellers(state), len(shoppers), turn.params.market_size, rng)
    goes_nearest, homes, shops = _draw_walkers(state, rng, shoppers, choices)
    return shoppers, choices, goes_nearest, homes, shops


@kernel
def _buy(
    state: State,
    turn: Turn[Params],
    shoppers: Ints,
    choices: IntMatrix,
    goes_nearest: Bools,
    distances: Floats,
) -> None:
    spent, takings = shop(state, budgets(state, turn), shoppers, choices, goes_nearest, distances)
    for family in range(len(spent)):
        state.families.consumption[family] = withdraw(state, family, spent[family])
    for firm in range(len(takings)):
        state.firms.sold[firm] = state.firms.revenue[firm] = 0
    _book_sales(state, turn, takings)


@kernel
def budgets(state: State, turn: Turn[Params]) -> Floats:
    """A family spends its permanent income, as far as its cash and deposit allow."""
    families, loans, budget = state.families, state.loans, empty(len(state.families.alive))
    for family in range(len(budget)):
        within_reach = families.cash[family] + turn.params.deposit_draw * families.deposit[family]
        budget[family] = min(families.permanent_income[family], within_reach)
    if turn.params.bills_first:
        for family in range(len(budget)):
            if families.alive[family] and families.voucher_months[family] == 0:
                budget[family] = max(
                    budget[family] - state.houses.rent[families.house[family]], 0.0
                )
        for loan in range(len(loans.alive)):
            if loans.alive[loan]:
                budget[loans.family[loan]] = max(budget[loans.family[loan]] - due(state, loan), 0.0)
    return budget


@kernel
def _sellers(state: State) -> Ints:
    sells = empty(len(state.firms.alive), np.bool_)
    for firm in range(len(sells)):
        sells[firm] = not state.firms.builder[firm]
    return positions(sells)


@kernel
def _draw_walkers(
    state: State, rng: Stream, shoppers: Ints, choices: Ints
) -> tuple[Bools, Ints, Ints]:
    """Which shoppers go to the nearest firm, and the pairs of house and firm that they compare."""
    words, goes_nearest = random_words(len(shoppers), rng), empty(len(shoppers), np.bool_)
    for shopper in range(len(shoppers)):
        goes_nearest[shopper] = words[shopper] < 2**31
    walkers, width = positions(goes_nearest), choices.shape[1]
    homes, shops = (
        empty(len(walkers) * width, np.int32),
        empty(len(walkers) * width, np.int32),
    )
    for row in range(len(walkers)):
        walker = walkers[row]
        home = state.families.house[shoppers[walker]]
        for at in range(width):
            pair = row * width + at
            homes[pair], shops[pair] = home, choices[walker, at]
    return goes_nearest, homes, shops


@kernel
def shop(
    state: State,
    budget: Floats,
    shoppers: Ints,
    choices: Ints,
    goes_nearest: Bools,
    distances: Floats,
) -> tuple[Floats, Floats]:
    """What each family spends and each firm takes.

    `distances` holds the choices of those who go to the nearest firm, one after another.
    """
    price, stock = state.firms.price, state.firms.stock
    spent, takings = zeros(len(budget)), zeros(len(price))
    # Choosing before anyone buys lets the processor weigh several shoppers at once.
    first_choice, walked = empty(len(shoppers), np.int32), 0
    for shopper in range(len(shoppers)):
        first_choice[shopper] = _choose(state, choices, shopper, goes_nearest, distances, walked)
        walked += choices.shape[1] * goes_nearest[shopper]
    walked = 0
    for shopper in range(len(shoppers)):
        best, family = int(first_choice[shopper]), shoppers[shopper]
        if best != NONE and stock[best] <= 0:
            best = _choose(state, choices, shopper, goes_nearest, distances, walked)
        walked += choices.shape[1] * goes_nearest[shopper]
        if best != NONE:
            bought = min(budget[family] / price[best], stock[best])
            stock[best] -= bought
            spent[family] = min(bought * price[best], budget[family])
            takings[best] += spent[family]
    return spent, takings


@kernel
def _choose(
    state: State, choices: Ints, shopper: int, goes_nearest: Bools, distances: Floats, walked: int
) -> int:
    """The cheapest or nearest firm of the shopper's sample that has stock."""
    best, lowest, walks = NONE, np.inf, goes_nearest[shopper]
    for at in range(choices.shape[1]):
        firm = choices[shopper, at]
        cost = distances[walked + at] if walks else state.firms.price[firm]
        cost = cost if state.firms.stock[firm] > 0 else np.inf
        best, lowest = (firm if cost < lowest else best), min(cost, lowest)
    return best


def buy_for_municipalities(state: State, turn: Turn[Params]) -> None:
    """Municipalities spread their purchases over firms by the value of their stock."""
    firms, budget = state.firms, state.municipalities.goods_budget
    if not np.count_nonzero(budget):
        return
    sellers: Bools = ~firms.builder
    on_offer = firms.stock * firms.price * sellers
    outlay = min(budget.sum(), on_offer.sum())
    if outlay > 0:
        part = outlay / on_offer.sum()
        firms.stock[sellers] *= 1 - part
        budget *= 1 - outlay / budget.sum()
        _book_sales(state, turn, on_offer * part)


@kernel
def _book_sales(state: State, turn: Turn[Params], takings: Floats) -> None:
    firms, by_zone = state.firms, zeros(turn.world.zones)
    for firm in range(len(takings)):
        tax = takings[firm] * turn.params.tax_consumption
        firms.sold[firm] += takings[firm] / firms.price[firm]
        firms.revenue[firm] += takings[firm] - tax
        firms.balance[firm] += takings[firm] - tax
        by_zone[firms.zone[firm]] += tax
    collect_by_zone(state, turn, turn.flows.tax_consumption, by_zone)
