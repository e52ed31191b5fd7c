"""The labour market (book, 7.15)."""

import numpy as np

from ps2gis.errors import InputError
from ps2gis.model.arrays import NONE, Bools, Floats, Ints, kernel
from ps2gis.model.engine import Turn
from ps2gis.model.firms import count_staff, wage_base
from ps2gis.model.sampling import round_at_random, samples
from ps2gis.model.state import WORKING_AGES, State
from ps2gis.params import Params

POOL_POPULATION = 34_600  # `hiring_pool` is per this many people: Brasília at 1%.


def of_working_age(state: State) -> Bools:
    age = state.people.age
    return (age >= WORKING_AGES[0]) & (age <= WORKING_AGES[1])


def job_seekers(state: State) -> Ints:
    return np.flatnonzero(of_working_age(state) & (state.people.firm == NONE))


def fill_first_jobs(state: State, turn: Turn[Params]) -> None:
    """Every firm hires one person a round, until unemployment is down to its starting level."""
    allowed = int(of_working_age(state).sum() * turn.params.starting_unemployment)
    no_wages = np.zeros(0)
    while (excess := len(seekers := job_seekers(state)) - allowed) > 0:
        posts = turn.rng.permutation(len(state.firms))[:excess]
        _hire(state, turn, posts, seekers, no_wages, pool=0, chance=1)
    _take_stock(state, turn)


def hire_and_fire(state: State, turn: Turn[Params]) -> None:
    """A firm in the market opens one post, or after a loss lets one person go."""
    params, firms, people, rng = turn.params, state.firms, state.people, turn.rng
    seekers = job_seekers(state)  # Those dismissed today look for work next month.
    in_market = rng.random(len(firms)) < params.labor_market_entry
    posts = rng.permutation(np.flatnonzero(in_market & (firms.profit >= 0)))
    shrinking = in_market & (firms.profit < 0) & (firms.workers > 0)
    if shrinking.any():
        turns = (rng.random(len(firms)) * firms.workers).astype(np.int64)
        _dismiss(people.firm, np.where(shrinking, turns, NONE))

    wages = np.sort(people.wage[people.wage > 0])
    deciles = wages[np.arange(1, 10) * len(wages) // 10] if len(wages) else wages
    pool = params.hiring_pool * np.count_nonzero(people.alive) / POOL_POPULATION
    _hire(state, turn, posts, seekers, deciles, pool=pool, chance=params.match_chance)
    _take_stock(state, turn)


@kernel
def _dismiss(firm: Ints, countdown: Ints) -> None:
    """Each firm lets go the worker at which its countdown reaches zero."""
    for person in range(len(firm)):
        employer = firm[person]
        if employer != NONE and countdown[employer] != NONE:
            countdown[employer] -= 1
            if countdown[employer] == NONE:
                firm[person] = NONE


def _hire(
    state: State,
    turn: Turn[Params],
    posts: Ints,
    seekers: Ints,
    deciles: Floats,
    *,
    pool: float,
    chance: float,
) -> None:
    """Two rounds: posts that weigh schooling, then posts that go by proximity alone."""
    people, rng = state.people, turn.rng
    by_proximity = int(round_at_random(len(posts) * turn.params.distance_hiring, rng))
    for firms, weigh_schooling in ((posts[by_proximity:], True), (posts[:by_proximity], False)):
        candidates = seekers = seekers[people.firm[seekers] == NONE]
        if pool:
            size = min(int(round_at_random(pool, rng)), len(seekers))
            candidates = rng.choice(seekers, size, replace=False)
        if not (len(firms) and len(candidates)):
            continue
        costs = travel_costs(people.wage[candidates], deciles, turn.params, rng)
        met = samples(np.arange(len(candidates)), len(firms), turn.params.hiring_sample, rng)
        score = scores(state, turn, firms, candidates[met], costs[met], weigh_schooling)
        # A trace of noise breaks ties, which sorting would break differently on other processors.
        ranking = np.argsort(1e-9 * rng.random(score.size) - score.ravel())
        chosen = match(ranking, met, len(candidates))
        hires = (chosen != NONE) & (rng.random(len(firms)) < chance)
        hired = candidates[chosen[hires]]
        people.firm[hired] = firms[hires]
        people.wage[hired] = 0


def travel_costs(
    wages: Floats, deciles: Floats, params: Params, rng: np.random.Generator
) -> Floats:
    """Each candidate's cost per km. The last wage's decile gives the chance of having a car."""
    chance = np.array(params.car_ownership)[np.searchsorted(deciles, wages, side="right")]
    has_car = (wages > 0) & (rng.random(len(wages)) < chance)
    return np.where(has_car, params.car_cost, params.transit_cost)


def scores(
    state: State, turn: Turn[Params], firms: Ints, met: Ints, costs: Floats, weigh_schooling: bool
) -> Floats:
    """Eq. 10, for each firm (a row) and each person whom it meets."""
    homes = state.families.house[state.people.family[met.ravel()]]
    km = commute_km(state, turn, homes, np.repeat(firms, met.shape[1])).reshape(met.shape)
    score = wage_base(state, turn.params)[firms, None] - km * costs
    return score + state.people.schooling[met] if weigh_schooling else score


def commute_km(state: State, turn: Turn[Params], homes: Ints, firms: Ints) -> Floats:
    """The straight line, or the distance that the travel time stands for where one is known."""
    km = turn.space.distances(state, homes, firms) / 1000
    if turn.params.commute_by == "distance":
        return km
    table = turn.world.inputs.travel_minutes
    if not table.size:
        raise InputError(
            "commute_by=travel_time needs travel times between this area's APs. "
            "Load them with `ps2gis etl add`."
        )
    minutes = table[state.houses.zone[homes], state.firms.zone[firms]]
    return np.where(np.isnan(minutes), km, minutes * turn.params.travel_speed / 60)


@kernel
def match(ranking: Ints, met: Ints, candidates: int) -> Ints:
    """Each firm's hire, or NONE. The best pair still in the market closes first."""
    chosen = np.full(len(met), NONE)
    taken = np.zeros(candidates, np.bool_)
    left = min(candidates, len(met))
    for pair in ranking:
        firm, at = divmod(pair, met.shape[1])
        if chosen[firm] == NONE and not taken[met[firm, at]]:
            chosen[firm] = met[firm, at]
            taken[met[firm, at]] = True
            left -= 1
            if left == 0:
                break
    return chosen


def _take_stock(state: State, turn: Turn[Params]) -> None:
    count_staff(state, turn.params)
    workforce = of_working_age(state)
    jobless = np.count_nonzero(workforce & (state.people.firm == NONE))
    state.economy.unemployment[0] = jobless / max(int(np.count_nonzero(workforce)), 1)
