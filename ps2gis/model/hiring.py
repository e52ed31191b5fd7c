"""How open posts and job seekers are matched (book, 7.15)."""

import numpy as np

from ps2gis.errors import InputError
from ps2gis.model.arrays import NONE, Floats, IntMatrix, Ints, kernel
from ps2gis.model.compiled.allocation import empty, zeros
from ps2gis.model.distance import UNMEASURED, squared, take_roots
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
    rng, asks = turn.rng, not turn.space.in_memory or turn.params.commute_by != "distance"
    by_proximity = round_one(len(posts) * turn.params.distance_hiring, rng)
    for firms, weigh_schooling in ((posts[by_proximity:], True), (posts[:by_proximity], False)):
        candidates, costs, met = _meet(state, turn, rng, firms, seekers, deciles, pool)
        if met.size:
            metres = UNMEASURED
            if asks:
                homes = state.families.house[state.people.family[candidates]][met]
                metres = commute_metres(state, turn, homes, firms[:, None])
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
) -> tuple[Ints, Floats, IntMatrix]:
    """The candidates, their costs, and whom each firm meets."""
    candidates = seekers
    if pool:
        candidates = distinct(len(seekers), min(round_one(pool, rng), len(seekers)), rng)
        for at in range(len(candidates)):
            candidates[at] = seekers[candidates[at]]
    if not len(firms):
        candidates = candidates[:0]
    costs = travel_costs(state, turn, rng, candidates, deciles)
    met = samples(first_ids(len(candidates)), len(firms), turn.params.hiring_sample, rng)
    return candidates, costs, met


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
        draw = rng.random()
        has_car = wage > 0 and draw < params.car_ownership[decile]
        costs[at] = params.car_cost if has_car else params.transit_cost
    return costs


def commute_metres(state: State, turn: Turn[Params], homes: Ints, firms: Ints) -> Floats:
    """The straight line, or the distance that the travel time stands for where one is known.

    `homes` has a row for each of `firms`, which is a column.
    """
    metres = turn.space.distances(state, homes, firms)
    if turn.params.commute_by == "distance":
        return metres
    table = turn.world.inputs.travel_minutes
    if not table.size:
        raise InputError(
            "commute_by=travel_time needs travel times between this area's APs. "
            "Load them with `ps2gis etl add`."
        )
    minutes = table[state.houses.zone[homes], state.firms.zone[firms]].ravel()
    return np.where(np.isnan(minutes), metres, minutes * turn.params.travel_speed / 60 * 1000)


@kernel
def _straight_lines(state: State, firms: Ints, candidates: Ints, met: Ints) -> Floats:
    width, x, y = met.shape[1], empty(len(candidates)), empty(len(candidates))
    for at in range(len(candidates)):
        home = state.families.house[state.people.family[candidates[at]]]
        x[at], y[at] = state.houses.x[home], state.houses.y[home]
    metres = empty(len(met) * width)
    for row in range(len(met)):
        desk_x, desk_y = state.firms.x[firms[row]], state.firms.y[firms[row]]
        for at in range(width):
            candidate = met[row, at]
            metres[row * width + at] = squared(x[candidate] - desk_x, y[candidate] - desk_y)
    take_roots(metres)
    return metres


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
    far = metres if len(metres) else _straight_lines(state, firms, candidates, met)  # UNMEASURED.
    score, merit = empty((len(met), width)), zeros(len(candidates))
    for at in range(len(candidates) if weigh_schooling else 0):
        merit[at] = state.people.schooling[candidates[at]]
    for row in range(len(met)):
        wage = wages[firms[row]]
        for at in range(width):
            candidate = met[row, at]
            travel = far[row * width + at] * 0.001 * costs[candidate]
            score[row, at] = wage - travel + merit[candidate]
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
                bid = score[firm, at] if score[firm, at] > standing[met[firm, at]] else -np.inf
                best, top = (at if bid > top else best), max(top, bid)
            best = NONE if best == NONE else met[firm, best]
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
        left[count] = person
        count += people.firm[person] == NONE
    return left[:count]
