"""The market for goods (book, 7.6)."""

import numpy as np

from ps2gis.model.arrays import NONE, Bools, Floats, IntMatrix, Ints, kernel
from ps2gis.model.bank import due
from ps2gis.model.compiled.allocation import empty, zeros
from ps2gis.model.compiled.masks import positions, short_positions
from ps2gis.model.distance import UNMEASURED, squared
from ps2gis.model.engine import Turn
from ps2gis.model.ledger import collect_by_zone, withdraw
from ps2gis.model.sampling import random_words, samples, shuffle
from ps2gis.model.state import State
from ps2gis.model.stream import Stream
from ps2gis.params import Params


def consume(state: State, turn: Turn[Params]) -> None:
    """In random order, each family buys from the cheapest or the nearest firm of its sample."""
    shoppers, choices, goes_nearest = _set_out(state, turn, turn.rng)
    metres = UNMEASURED
    if not turn.space.in_memory:
        homes = state.families.house[shoppers.compress(goes_nearest)]
        metres = turn.space.distances(state, homes[:, None], choices.compress(goes_nearest, axis=0))
    _buy(state, turn, shoppers, choices, goes_nearest, metres)


@kernel
def _set_out(state: State, turn: Turn[Params], rng: Stream) -> tuple[Ints, IntMatrix, Bools]:
    """The shoppers, the firms that each compares, and whether each goes to the nearest."""
    shoppers = shuffle(positions(state.families.alive), rng)
    choices = samples(_sellers(state), len(shoppers), turn.params.market_size, rng)
    words, goes_nearest = random_words(len(shoppers), rng), empty(len(shoppers), np.bool_)
    for shopper in range(len(shoppers)):
        goes_nearest[shopper] = words[shopper] >= 0
    return shoppers, choices, goes_nearest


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
def shop(
    state: State,
    budget: Floats,
    shoppers: Ints,
    choices: Ints,
    goes_nearest: Bools,
    distances: Floats,
) -> tuple[Floats, Floats]:
    """What each family spends and each firm takes.

    `distances` holds the choices of those who go to the nearest firm, one after another, or is
    UNMEASURED.
    """
    price, stock = state.firms.price, state.firms.stock
    # A firm with no stock is infinitely dear, and infinitely far to the east.
    asked, east, takings = empty(len(price)), empty(len(price)), zeros(len(price))
    for firm in range(len(price)):
        asked[firm] = price[firm] if stock[firm] > 0 else np.inf
        east[firm] = state.firms.x[firm] if stock[firm] > 0 else np.inf
    chosen = _first_choices(state, shoppers, choices, goes_nearest, distances, asked, east)
    outlay, walk = empty(len(shoppers)), 0
    for shopper in range(len(shoppers)):
        outlay[shopper] = budget[shoppers[shopper]]
    for shopper in range(len(shoppers)):
        best = int(chosen[shopper])
        if best != NONE and stock[best] <= 0:
            if not goes_nearest[shopper]:
                best = _cheapest(choices, shopper, asked)
            elif len(distances):
                best = _least_measured(state, choices, shopper, distances, walk)
            else:
                home = state.families.house[shoppers[shopper]]
                x, y = state.houses.x[home], state.houses.y[home]
                best = _nearest(choices, shopper, x, y, east, state.firms.y)
        walk += goes_nearest[shopper]
        if best == NONE:
            outlay[shopper] = 0
            continue
        bought = min(outlay[shopper] / price[best], stock[best])
        stock[best] -= bought
        if stock[best] <= 0:
            asked[best] = east[best] = np.inf
        outlay[shopper] = min(bought * price[best], outlay[shopper])
        takings[best] += outlay[shopper]
    spent = zeros(len(budget))
    for shopper in range(len(shoppers)):
        spent[shoppers[shopper]] = outlay[shopper]
    return spent, takings


@kernel
def _first_choices(
    state: State,
    shoppers: Ints,
    choices: Ints,
    goes_nearest: Bools,
    distances: Floats,
    asked: Floats,
    east: Floats,
) -> Ints:
    """Choosing before anyone buys, one kind of shopper at a time, spares the processor guesses."""
    chosen, by_price = empty(len(shoppers), np.int32), empty(len(shoppers), np.bool_)
    for shopper in range(len(shoppers)):
        by_price[shopper] = not goes_nearest[shopper]
    for shopper in short_positions(by_price):
        chosen[shopper] = _cheapest(choices, shopper, asked)
    walkers = short_positions(goes_nearest)
    if len(distances):
        for walk in range(len(walkers)):
            chosen[walkers[walk]] = _least_measured(state, choices, walkers[walk], distances, walk)
        return chosen
    x, y = empty(len(walkers)), empty(len(walkers))
    for walk in range(len(walkers)):
        home = state.families.house[shoppers[walkers[walk]]]
        x[walk], y[walk] = state.houses.x[home], state.houses.y[home]
    for walk in range(len(walkers)):
        shopper = walkers[walk]
        chosen[shopper] = _nearest(choices, shopper, x[walk], y[walk], east, state.firms.y)
    return chosen


@kernel
def _cheapest(choices: Ints, shopper: int, prices: Floats) -> int:
    best, lowest = NONE, np.inf
    for at in range(choices.shape[1]):
        firm = choices[shopper, at]
        best, lowest = (firm if prices[firm] < lowest else best), min(lowest, prices[firm])
    return best


@kernel
def _nearest(choices: Ints, shopper: int, x: float, y: float, east: Floats, north: Floats) -> int:
    best, lowest = NONE, np.inf
    for at in range(choices.shape[1]):
        firm = choices[shopper, at]
        square = squared(x - east[firm], y - north[firm])  # In the same order as its root.
        best, lowest = (firm if square < lowest else best), min(lowest, square)
    return best


@kernel
def _least_measured(state: State, choices: Ints, shopper: int, distances: Floats, walk: int) -> int:
    """`_nearest`, by the distances that were asked for."""
    best, lowest, width = NONE, np.inf, choices.shape[1]
    for at in range(width):
        firm, metres = choices[shopper, at], distances[walk * width + at]
        if state.firms.stock[firm] > 0 and metres < lowest:
            best, lowest = firm, metres
    return best


def buy_for_municipalities(state: State, turn: Turn[Params]) -> None:
    """Municipalities spread their purchases over firms by the value of their stock."""
    firms, budget = state.firms, state.municipalities.goods_budget
    if not any(budget.tolist()):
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
