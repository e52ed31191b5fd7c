"""How open posts and job seekers are matched (book, 7.15)."""

import numpy as np

from ps2gis.errors import InputError
from ps2gis.model.arrays import NONE, Floats, IntMatrix, Ints, Ints32, kernel
from ps2gis.model.compiled.allocation import empty
from ps2gis.model.engine import Turn
from ps2gis.model.firms import wage_base
from ps2gis.model.sampling import distinct, round_one, samples
from ps2gis.model.state import State
from ps2gis.model.stream import Stream
from ps2gis.model.vectors import first_ids
from ps2gis.params import Params


def hire(
    state: State,
    turn: Turn[Params],
    posts: Ints,
    seekers: Ints,
    deciles: Floats,
    *,
    pool: float,
    chance: float,
) -> Ints:
    """Fill the posts that weigh schooling, then those that go by proximity. Returns who is left."""
    rng = turn.rng
    by_proximity = round_one(len(posts) * turn.params.distance_hiring, rng)
    for firms, weigh_schooling in ((posts[by_proximity:], True), (posts[:by_proximity], False)):
        candidates, costs, met, homes, desks = _meet(
            state, turn, rng, firms, seekers, deciles, pool
        )
        if len(homes):
            metres = commute_metres(state, turn, homes, desks)
            meetings = firms, candidates, met, metres, costs, weigh_schooling
            seekers = _employ(state, turn, rng, *meetings, chance, seekers)
    return seekers


@kernel
def _meet(
    state: State,
    turn: Turn[Params],
    rng: Stream,
    firms: Ints,
    seekers: Ints,
    deciles: Floats,
    pool: float,
) -> tuple[Ints, Floats, IntMatrix, Ints32, Ints32]:
    """The candidates, their costs, whom each firm meets, and each meeting's house and firm."""
    candidates = seekers
    if pool:
        candidates = distinct(len(seekers), min(round_one(pool, rng), len(seekers)), rng)
        for at in range(len(candidates)):
            candidates[at] = seekers[candidates[at]]
    if not len(firms):
        candidates = candidates[:0]
    costs = travel_costs(state, turn, rng, candidates, deciles)
    met = samples(first_ids(len(candidates)), len(firms), turn.params.hiring_sample, rng)
    homes, desks = _journeys(state, firms, candidates, met)
    return candidates, costs, met, homes, desks


@kernel
def travel_costs(
    state: State, turn: Turn[Params], rng: Stream, candidates: Ints, deciles: Floats
) -> Floats:
    """Each candidate's cost per km. The last wage's decile gives the chance of having a car."""
    params, costs = turn.params, empty(len(candidates))
    for at in range(len(candidates)):
        wage, decile = state.people.wage[candidates[at]], 0
        while decile < len(deciles) and deciles[decile] <= wage:
            decile += 1
        has_car = (rng.random() < params.car_ownership[decile]) & (wage > 0)
        costs[at] = params.car_cost if has_car else params.transit_cost
    return costs


@kernel
def _journeys(state: State, firms: Ints, candidates: Ints, met: Ints) -> tuple[Ints, Ints]:
    """The house and the firm of each meeting."""
    width = met.shape[1]
    homes, posts = empty(len(met) * width, np.int32), empty(len(met) * width, np.int32)
    for row in range(len(met)):
        for at in range(width):
            person = candidates[met[row, at]]
            home = state.families.house[state.people.family[person]]
            pair = row * width + at
            homes[pair], posts[pair] = home, firms[row]
    return homes, posts


def commute_metres(state: State, turn: Turn[Params], homes: Ints, firms: Ints) -> Floats:
    """The straight line, or the distance that the travel time stands for where one is known."""
    metres = turn.space.distances(state, homes, firms)
    if turn.params.commute_by == "distance":
        return metres
    table = turn.world.inputs.travel_minutes
    if not table.size:
        raise InputError(
            "commute_by=travel_time needs travel times between this area's APs. "
            "Load them with `ps2gis etl add`."
        )
    minutes = table[state.houses.zone[homes], state.firms.zone[firms]]
    return np.where(np.isnan(minutes), metres, minutes * turn.params.travel_speed / 60 * 1000)


@kernel
def scores(
    state: State,
    turn: Turn[Params],
    firms: Ints,
    candidates: Ints,
    met: IntMatrix,
    metres: Floats,
    costs: Floats,
    weigh_schooling: bool,
) -> Floats:
    """Eq. 10, for each firm (a row) and the candidates whom it meets."""
    width, wages = met.shape[1], wage_base(state, turn)
    score = empty((len(met), width))
    for row in range(len(met)):
        wage = wages[firms[row]]
        for at in range(width):
            candidate = met[row, at]
            schooling = state.people.schooling[candidates[candidate]]
            travel = metres[row * width + at] * 0.001 * costs[candidate]
            score[row, at] = wage - travel + schooling * weigh_schooling
    return score


@kernel
def match(score: Floats, met: Ints, candidates: int) -> Ints:
    """Each firm's hire, or NONE, as if the best pair still in the market always closed first.

    Each firm bids for the best candidate that it can win, and the firm outbid bids again. That
    gives the same pairs without a sort (the suitor algorithm of Manne and Halappanavar).
    """
    chosen, suitor = empty(len(met), np.int64), empty(candidates, np.int64)
    standing = empty(candidates)
    for candidate in range(candidates):
        suitor[candidate], standing[candidate] = NONE, -np.inf
    for newcomer in range(len(met)):
        firm = newcomer
        while firm != NONE:
            best, top = NONE, -np.inf
            for at in range(met.shape[1]):
                if score[firm, at] > max(top, standing[met[firm, at]]):
                    best, top = met[firm, at], score[firm, at]
            chosen[firm] = best
            if best == NONE:
                break
            standing[best] = top
            suitor[best], firm = firm, suitor[best]
    return chosen


@kernel
def _employ(
    state: State,
    turn: Turn[Params],
    rng: Stream,
    firms: Ints,
    candidates: Ints,
    met: IntMatrix,
    metres: Floats,
    costs: Floats,
    weigh_schooling: bool,
    chance: float,
    seekers: Ints,
) -> Ints:
    """Close each match with that chance, and return the seekers who are left."""
    score = scores(state, turn, firms, candidates, met, metres, costs, weigh_schooling)
    chosen = match(score, met, len(candidates))
    people = state.people
    for row in range(len(firms)):
        if rng.random() < chance and chosen[row] != NONE:
            hired = candidates[chosen[row]]
            people.firm[hired], people.wage[hired] = firms[row], 0
            state.firms.workers[firms[row]] += 1
    left, count = empty(len(seekers), np.int64), 0
    for person in seekers:
        if people.firm[person] == NONE:
            left[count] = person
            count += 1
    return left[:count]
