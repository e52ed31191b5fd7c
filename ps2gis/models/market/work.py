"""Jobs, wages and pensions. Workplaces sell to the nation, which pays their wage bills."""

import numpy as np

from ps2gis.engine.arrays import NONE, Bools, Floats, Ints, total_by
from ps2gis.engine.ledger import bring_in, collect_tax
from ps2gis.engine.sampling import round_at_random
from ps2gis.engine.state import People
from ps2gis.models.market import nation, travel
from ps2gis.models.market.params import MarketParams, ThisMonth
from ps2gis.models.market.state import MarketState

WORKING_AGE, RETIREMENT_AGE = 18, 65
JOBS_COMPARED = 12
_HIRED_AT_ONCE = 100_000  # It bounds the memory of the first round.


def in_workforce(people: People) -> Bools:
    return (people.age >= WORKING_AGE) & (people.age < RETIREMENT_AGE)


def normal_earnings(people: People, params: MarketParams) -> Floats:
    """Each person's wage or pension, whether or not they have a job today."""
    part = in_workforce(people) + params.pension * (people.age >= RETIREMENT_AGE)
    return np.asarray(people.wage * part)


def lost_earnings(people: People, params: MarketParams) -> Floats:
    jobless = in_workforce(people) & (people.firm == NONE)
    return np.asarray(people.wage * (jobless * (1 - params.jobless_income)))


def by_family(state: MarketState, amounts: Floats) -> Floats:
    # The dead, whose family is NONE, fall in a first entry that is dropped.
    return total_by(state.people.family + 1, amounts, len(state.families) + 1)[1:]


def start_careers(state: MarketState, month: ThisMonth) -> None:
    """A newborn will earn what its family's adults do or, half the time, what anyone does."""
    people, rng = state.people, month.rng
    born = np.flatnonzero(people.alive & (people.wage == 0))
    earning = np.flatnonzero(people.wage > 0)
    if len(born) and len(earning):
        family = people.family[born]
        others = (
            state.families.members[family] - total_by(family, None, len(state.families))[family]
        )
        at_home = by_family(state, people.wage)[family] / np.maximum(others, 1)
        anyone = people.wage[rng.choice(earning, len(born))]
        people.wage[born] = np.where((rng.random(len(born)) < 0.5) & (at_home > 0), at_home, anyone)


def hire_and_fire(state: MarketState, month: ThisMonth) -> None:
    """Some jobs end. Job seekers are then hired until unemployment is at its given rate."""
    people, rng = state.people, month.rng
    workforce = in_workforce(people)
    people.firm[~workforce] = NONE
    seekers, workers = (
        np.flatnonzero(workforce & is_so) for is_so in (people.firm == NONE, people.firm != NONE)
    )
    allowed = nation.unemployment(month) * (len(seekers) + len(workers))
    ending = max(month.params.job_loss * len(workers), allowed - len(seekers))
    leavers = rng.choice(workers, min(int(round_at_random(ending, rng)), len(workers)), False)
    people.firm[leavers] = NONE
    posts = max(int(round_at_random(len(seekers) + len(leavers) - allowed, rng)), 0)
    hired = rng.choice(np.concatenate([seekers, leavers]), posts, replace=False)
    for first in range(0, posts, _HIRED_AT_ONCE):
        batch = hired[first : first + _HIRED_AT_ONCE]
        people.firm[batch] = _choose_jobs(state, month, batch)
    state.firms.workers = np.bincount(people.firm + 1, minlength=len(state.firms) + 1)[1:]
    state.economy.unemployment[0] = nation.unemployment(month)


def _choose_jobs(state: MarketState, month: ThisMonth, people: Ints) -> Ints:
    """Each compares some workplaces, and favours the near ones."""
    offers = month.rng.integers(len(state.firms), size=(len(people), JOBS_COMPARED))
    homes = state.families.house[state.people.family[people]]
    metres = month.spatial.distances(state.houses, homes, state.firms, offers)
    km = travel.commute_km(state, month, metres, homes[:, None], offers)
    utility = month.rng.gumbel(size=offers.shape) - km / month.params.commute_km
    return np.asarray(offers[np.arange(len(people)), utility.argmax(axis=1)])


def pay_wages(state: MarketState, month: ThisMonth) -> None:
    """Wages, pensions and what the jobless get all come from outside. Firms add the wage tax."""
    people, families, firms, params = state.people, state.families, state.firms, month.params
    people.wage *= nation.wage_level(month) / nation.wage_level(month, ago=1)
    paid = by_family(state, normal_earnings(people, params) - lost_earnings(people, params))
    families.cash += bring_in(state, paid)
    families.income += paid
    firms.wage_bill = total_by(people.firm + 1, people.wage, len(firms) + 1)[1:]
    tax = bring_in(state, firms.wage_bill * params.tax_labor)
    collect_tax(state, month, "tax_labor", firms.zone, tax)
    firms.revenue = firms.wage_bill + tax


def update_permanent_income(state: MarketState, month: ThisMonth) -> None:
    """The month's income, with the jobless counted as if in work."""
    lost = by_family(state, lost_earnings(state.people, month.params))
    state.families.permanent_income = state.families.income + lost
