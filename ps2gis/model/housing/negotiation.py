"""The book's sales mechanism: view a sample, go for the dearest, split the difference (7.8)."""

import math

import numpy as np

from ps2gis.model.arrays import NONE, Floats, Ints, kernel
from ps2gis.model.compiled.allocation import empty
from ps2gis.model.engine import Turn
from ps2gis.model.housing.market import Deals, Market
from ps2gis.model.housing.rental import HOUSES_PER_FIRM_COMPARED
from ps2gis.model.sampling import random_words, shuffle_front
from ps2gis.model.state import State
from ps2gis.model.stream import Stream
from ps2gis.model.vectors import first_ids
from ps2gis.params import Params


def clear(state: State, turn: Turn[Params], market: Market) -> Deals:
    terms = (market.buyers, market.savings, market.credit, market.asking, market.sellers)
    return Deals(*_negotiate(turn, turn.rng, *terms, market.vacancy))


@kernel
def agreed_price(
    asking: float, savings: float, credit: float, cap: float, floor: float, seller_yields: bool
) -> float:
    """Eqs. 6 and 7. NaN means no deal."""
    offer = savings if savings >= asking else savings + credit
    if offer >= asking:
        return (asking + min(offer, cap * asking)) / 2
    if seller_yields and savings > floor * asking:
        return savings
    return math.nan


@kernel
def _negotiate(
    turn: Turn[Params],
    rng: Stream,
    buyers: Ints,
    savings: Floats,
    credit: Floats,
    asking: Floats,
    sellers: Ints,
    vacancy: float,
) -> tuple[Ints, Ints, Floats]:
    cap, floor = turn.params.price_cap, turn.params.price_floor
    viewings = HOUSES_PER_FIRM_COMPARED * turn.params.market_size
    words = random_words(len(buyers) * viewings, rng)
    yields = empty(len(words), np.bool_)
    for at in range(len(yields)):
        yields[at] = rng.random() < vacancy
    winners, chosen = empty(len(buyers), np.int64), empty(len(buyers), np.int64)
    prices, unsold, deals = empty(len(buyers)), first_ids(len(asking)), 0
    for buyer in range(len(buyers)):
        best, first = NONE, buyer * viewings
        for at in range(shuffle_front(unsold, words[first : first + viewings])):
            ask = asking[unsold[at]]
            if sellers[unsold[at]] != buyers[buyer] and (
                best == NONE or ask > asking[unsold[best]]
            ):
                price = agreed_price(
                    ask, savings[buyer], credit[buyer], cap, floor, yields[first + at]
                )
                if not math.isnan(price):
                    best, prices[deals] = at, price
        if best != NONE:
            winners[deals], chosen[deals], unsold[best] = (
                buyer,
                unsold[best],
                unsold[len(unsold) - 1],
            )
            unsold, deals = unsold[:-1], deals + 1
    return winners[:deals], chosen[:deals], prices[:deals]
