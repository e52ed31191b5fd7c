"""A run stores no state from before its first month. From 2022, that month shows the census."""

import functools

from ps2gis.engine.area import LATER_CENSUS
from ps2gis.engine.model import Step
from ps2gis.models.market import building, buying, households, renting
from ps2gis.models.market.params import ThisMonth
from ps2gis.models.market.state import MarketState
from ps2gis.models.policyspace2.population import demography

# These change what a census counts. Money flows in the first month as in any other.
_WAITING = (
    demography.grow_older,
    demography.die,
    demography.give_birth,
    households.form_couples,
    renting.move_into_own_homes,
    households.leave_home,
    households.migrate,
    building.finish_houses,
    building.build_own_homes,
    buying.trade_houses,
)


def showing_the_census(steps: tuple[Step, ...]) -> tuple[Step, ...]:
    return tuple(_after_the_census(step) if step in _WAITING else step for step in steps)


def _after_the_census(step: Step) -> Step:
    @functools.wraps(step)
    def later(state: MarketState, month: ThisMonth) -> None:
        if month.number > 0 or month.area.year != LATER_CENSUS:
            step(state, month)

    return later
