"""The labour market: who seeks work, and which firms hire or fire (book, 7.15)."""

import numpy as np

from ps2gis.model.arrays import NONE, Floats, Floats32, Ints, kernel
from ps2gis.model.compiled.allocation import empty, zeros
from ps2gis.model.compiled.masks import count_true, positions
from ps2gis.model.engine import Turn
from ps2gis.model.firms import count_staff, leave_job, skill_by_schooling
from ps2gis.model.hiring import hire
from ps2gis.model.sampling import shuffle
from ps2gis.model.state import State
from ps2gis.model.stream import Stream
from ps2gis.model.workforce import of_working_age
from ps2gis.params import Params

POOL_POPULATION = 34_600  # `hiring_pool` is per this many people: Brasília at 1%.
WAGES_SAMPLED = 4000


@kernel
def job_seekers(state: State) -> Ints:
    people = state.people
    seeks = empty(len(people.alive), np.bool_)
    for person in range(len(seeks)):
        seeks[person] = of_working_age(people.age[person]) & (people.firm[person] == NONE)
    return positions(seeks)


@kernel
def measure_unemployment(state: State) -> int:
    """Set the rate, and return the size of the workforce."""
    people, workforce, jobless = state.people, np.int32(0), np.int32(0)
    for person in range(len(people.alive)):
        works = of_working_age(people.age[person])
        workforce = np.int32(workforce + works)
        jobless = np.int32(jobless + (works & (people.firm[person] == NONE)))
    state.economy.unemployment[0] = jobless / max(int(workforce), 1)
    return int(workforce)


def fill_first_jobs(state: State, turn: Turn[Params]) -> None:
    """Every firm hires one person a round, until unemployment is down to its starting level."""
    allowed = int(measure_unemployment(state) * turn.params.starting_unemployment)
    seekers, no_wages = job_seekers(state), np.zeros(0)
    while (excess := len(seekers) - allowed) > 0:
        posts = shuffle(np.arange(len(state.firms)), turn.rng)[:excess]
        seekers = hire(state, turn, posts, seekers, no_wages, pool=0.0, chance=1.0)
    count_staff(state, turn)
    measure_unemployment(state)


def hire_and_fire(state: State, turn: Turn[Params]) -> None:
    """A firm in the market opens one post, or after a loss lets one person go."""
    params, sample = turn.params, sample_wages(state.people.wage)
    posts, seekers, deciles, living = _open_market(state, turn, turn.rng, sample)
    pool = params.hiring_pool * living / POOL_POPULATION
    hire(state, turn, posts, seekers, deciles, pool=pool, chance=params.match_chance)
    measure_unemployment(state)


@kernel
def _open_market(
    state: State, turn: Turn[Params], rng: Stream, wages: Floats32
) -> tuple[Ints, Ints, Floats, int]:
    """The firms with a post, the job seekers, the wage deciles, and the population."""
    seekers = job_seekers(state)  # Those dismissed today look for work next month.
    posts, shrinking = _enter_market(state, turn, rng)
    shuffle(posts, rng)
    if len(shrinking):
        _dismiss(state, turn, rng, shrinking)
    living = count_true(state.people.alive)
    return posts, seekers, wage_deciles(wages), living


@kernel
def _enter_market(state: State, turn: Turn[Params], rng: Stream) -> tuple[Ints, Ints]:
    """The firms that hire, and those that fire."""
    firms = state.firms
    hires, fires = zeros(len(firms.alive), np.bool_), zeros(len(firms.alive), np.bool_)
    for firm in range(len(hires)):
        if rng.random() < turn.params.labor_market_entry:
            hires[firm] = firms.profit[firm] >= 0
            fires[firm] = firms.profit[firm] < 0 and firms.workers[firm] > 0
    return positions(hires), positions(fires)


@kernel
def _dismiss(state: State, turn: Turn[Params], rng: Stream, shrinking: Ints) -> None:
    """Each of these firms lets go a worker drawn at random."""
    employer, workers, skills = state.people.firm, state.firms.workers, skill_by_schooling(turn)
    countdown = zeros(len(workers) + 1, np.int32)  # Entry 0 is for the jobless.
    for firm in shrinking:
        countdown[firm + 1] = 1
    for firm in range(len(workers)):
        countdown[firm + 1] *= 1 + int(rng.random() * workers[firm])
    for person in range(len(employer)):
        countdown[employer[person] + 1] -= 1
        if countdown[employer[person] + 1] == 0:
            leave_job(state, person, skills)


def sample_wages(wages: Floats) -> Floats:
    """An evenly spaced sample, in rising order."""
    sample = wages[:: len(wages) // WAGES_SAMPLED + 1].copy()
    sample.sort()
    return sample


@kernel
def wage_deciles(ascending: Floats) -> Floats:
    """The nine cuts between the deciles of those who are paid. They only decide who drives."""
    unpaid = 0
    for wage in ascending:
        unpaid += wage <= 0
    paid = len(ascending) - unpaid
    cuts = empty(9 if paid else 0)
    for cut in range(len(cuts)):
        cuts[cut] = ascending[unpaid + (cut + 1) * paid // 10]
    return cuts
