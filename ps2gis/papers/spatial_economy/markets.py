"""The three markets of the paper's appendices A to C, on arrays."""

from functools import cache

import numpy as np

from ps2gis.model.arrays import NONE, Bools, Floats, Ints, kernel


def best_rank(firms: int, sample: int, count: int, rng: np.random.Generator) -> Ints:
    """The rank of the best firm in each of `count` random samples, without drawing the samples."""
    return np.searchsorted(_best_rank_chances(firms, sample), rng.random(count), side="right")


@cache
def _best_rank_chances(firms: int, sample: int) -> Floats:
    """The chance that a sample holds a firm of each rank or better."""
    misses = np.maximum(1 - sample / (firms - np.arange(firms)), 0)
    return 1 - np.cumprod(misses)


def firm_at_price_rank(price: Floats, rank: Ints, rng: np.random.Generator) -> Ints:
    """Firms with the same price are equally likely."""
    order = np.argsort(price, kind="stable")
    ascending = price[order]
    first = np.searchsorted(ascending, ascending)[rank]
    tied = np.searchsorted(ascending, ascending, side="right")[rank] - first
    firms: Ints = order[first + (rng.random(len(rank)) * tied).astype(int)]
    return firms


@kernel
def sell(budget: Floats, firm: Ints, first: int, price: Floats, stock: Floats) -> Floats:
    """What each shopper spends. They queue from `first` on, and get change if stock runs out."""
    spent = np.zeros(len(budget))
    for place in range(len(budget)):
        shopper = (first + place) % len(budget)
        seller = firm[shopper]
        bought = min(budget[shopper] / price[seller], stock[seller])
        stock[seller] -= bought
        spent[shopper] = min(bought * price[seller], budget[shopper])
    return spent


@kernel
def hire(posts: Ints, by_distance: Bools, homes: Ints, schooling: Ints, distance: Floats) -> Ints:
    """Each candidate's new firm, or NONE. A firm takes the nearest or the most schooled one left."""
    employer = np.full(len(homes), NONE)
    for post in range(min(len(posts), len(homes))):
        best, best_score = NONE, -np.inf
        for candidate in range(len(homes)):
            away = distance[homes[candidate], posts[post]]
            score = -away if by_distance[post] else float(schooling[candidate])
            if employer[candidate] == NONE and score > best_score:
                best, best_score = candidate, score
        employer[best] = posts[post]
    return employer


@kernel
def swap_houses(
    homes: Ints, cash: Floats, poor: Bools, vacant: Ints, price: Floats, quality: Floats
) -> Ints:
    """Each seeker's home afterwards. The poor cash in on the cheapest; the rest try for the best."""
    chosen = homes.copy()
    for seeker in range(len(homes)):
        appeal = -price if poor[seeker] else quality
        best, home = 0, homes[seeker]
        for at in range(len(vacant)):
            if appeal[vacant[at]] > appeal[vacant[best]]:
                best = at
        target = vacant[best]
        if appeal[target] > appeal[home] and price[home] + cash[seeker] > price[target]:
            chosen[seeker], vacant[best] = target, home
    return chosen
