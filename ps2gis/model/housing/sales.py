"""The month's housing market: who looks, and what is offered (Box 1)."""

import importlib
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from ps2gis.model import bank
from ps2gis.model.arrays import NONE, Floats, Ints, kernel
from ps2gis.model.compiled.allocation import empty
from ps2gis.model.engine import Turn
from ps2gis.model.households import interest_rates, oldest_and_employed
from ps2gis.model.housing import rental, tenure
from ps2gis.model.housing.market import Market
from ps2gis.model.housing.settlement import settle
from ps2gis.model.sampling import distinct
from ps2gis.model.state import FAMILY, State
from ps2gis.model.stream import Stream
from ps2gis.model.vectors import greatest_first
from ps2gis.params import Params


def trade_houses(state: State, turn: Turn[Params]) -> None:
    """Split the seekers and the vacant houses between renting and sale, and run both markets."""
    rng, rate = turn.rng, interest_rates(turn)[1]
    renters, to_let, oldest, employed, terms = _survey(state, turn, rng, rate)
    if len(renters):
        rental.let_houses(state, turn, renters, to_let)
    market = Market(*terms)
    if len(market.buyers):
        deals = _mechanism(turn.params.housing_market).clear(state, turn, market)
        settle(state, turn, market, deals, oldest, employed, rate)


@kernel
def _survey(
    state: State, turn: Turn[Params], rng: Stream, rate: float
) -> tuple[Ints, Ints, Ints, Ints, tuple[Any, ...]]:
    """The renters, the houses to let, two facts about families, and the sales market's terms."""
    looking = rng.binomial(len(state.families.alive), turn.params.market_entry)
    seekers, count = distinct(len(state.families.alive), looking, rng), 0
    vacant = tenure.vacant_houses(state)
    for family in seekers:
        seekers[count] = family
        count += state.families.alive[family]
    seekers, vacancy = seekers[: count if len(vacant) else 0], len(vacant) / len(state.houses.alive)
    to_let, for_sale, asking, sellers = _list_houses(state, turn, rng, vacant, vacancy)
    oldest, employed = oldest_and_employed(state, seekers)
    limits = bank.credit_limits(state, turn, seekers, oldest, rate)
    renters, buyers, funds, credit = _rent_or_buy(state, turn, rng, seekers, limits, asking)
    return (
        renters,
        to_let,
        oldest,
        employed,
        (buyers, funds, credit, for_sale, asking, sellers, vacancy),
    )


@cache
def _mechanism(name: str) -> ModuleType:
    return importlib.import_module(f"{__package__}.{name}")


@kernel
def _list_houses(
    state: State, turn: Turn[Params], rng: Stream, vacant: Ints, vacancy: float
) -> tuple[Ints, Ints, Floats, Ints]:
    """The houses to let; then those for sale, their asking prices, and the families selling."""
    houses, size, let, listed = state.houses, len(vacant), 0, 0
    to_let, for_sale = empty(size, np.int64), empty(size, np.int64)
    asking, sellers = empty(size), empty(size, np.int64)
    for house in vacant:
        if rng.random() < turn.params.rental_share and tenure.can_be_let(state, turn, house):
            to_let[let] = house
            let += 1
        else:
            for_sale[listed] = house
            asking[listed] = houses.price[house] * (
                1 - vacancy if turn.params.vacancy_weight else 1
            )
            sellers[listed] = houses.owner[house] if houses.owner_kind[house] == FAMILY else NONE
            listed += 1
    return to_let[:let], for_sale[:listed], asking[:listed], sellers[:listed]


@kernel
def _rent_or_buy(
    state: State, turn: Turn[Params], rng: Stream, seekers: Ints, limits: Floats, asking: Floats
) -> tuple[Ints, Ints, Floats, Floats]:
    """The renters, by chance or for want of money; then the buyers, their savings and credit."""
    size, cheapest, renting = len(seekers), np.inf, 0
    for price in asking:
        cheapest = min(cheapest, price)
    renters, savings, means = empty(size, np.int64), empty(size), empty(size)
    for at in range(size):
        savings[at] = state.families.cash[seekers[at]] + state.families.deposit[seekers[at]]
        means[at] = savings[at] + limits[at]
        if rng.random() < turn.params.rental_share or means[at] < cheapest:
            renters[renting], means[at] = seekers[at], -np.inf
            renting += 1
    buyers = greatest_first(means)[: size - renting]
    funds, credit = empty(len(buyers)), empty(len(buyers))
    for rank in range(len(buyers)):
        at = buyers[rank]
        buyers[rank], funds[rank], credit[rank] = seekers[at], savings[at], limits[at]
    return renters[:renting], buyers, funds, credit
