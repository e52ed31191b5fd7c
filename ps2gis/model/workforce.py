"""Each zone's workers, job seekers and commutes, kept up by counting again only those who changed.

The sums are whole numbers, so they equal a fresh count and a resumed run's.
"""

import math

import numpy as np

from ps2gis.model.arrays import NONE, kernel
from ps2gis.model.compiled.allocation import empty
from ps2gis.model.compiled.masks import positions
from ps2gis.model.distance import squared
from ps2gis.model.state import WORKING_AGES, State

MICROMETRES = 1e6  # In a metre.
_UNCOUNTED, _SEEKING = 0, 1  # The statuses with no job: outside working age, and within it.


@kernel
def of_working_age(age: int) -> bool:
    """Below the least age, the difference wraps around. 16 bits let a loop take more at once."""
    return bool(np.uint16(age - WORKING_AGES[0]) <= WORKING_AGES[1] - WORKING_AGES[0])


@kernel
def _status(firm: int, age: int) -> int:
    return 2 * (firm - NONE) + of_working_age(age)


@kernel
def count_workforce(state: State) -> None:
    people, houses, firms = state.people, state.houses, state.firms
    has_changed = empty(len(people.alive), np.bool_)
    for person in range(len(has_changed)):
        status = np.int32(_status(people.firm[person], people.age[person]))
        has_changed[person] = status != people.counted_status[person]
    for person in positions(has_changed):
        uncount(state, person)
        home, firm = state.families.house[people.family[person]], people.firm[person]
        people.counted_status[person] = _status(firm, people.age[person])
        people.counted_zone[person] = houses.zone[home]
        if firm != NONE:
            east, north = houses.x[home] - firms.x[firm], houses.y[home] - firms.y[firm]
            people.commute[person] = math.sqrt(squared(east, north)) * MICROMETRES + 0.5
        _add_to_zone(state, person, 1)


@kernel
def uncount(state: State, person: int) -> None:
    """Call it when a person dies or changes home. A change of job or age is noticed without."""
    _add_to_zone(state, person, -1)
    state.people.counted_status[person], state.people.commute[person] = _UNCOUNTED, 0


@kernel
def _add_to_zone(state: State, person: int, sign: int) -> None:
    zones, zone = state.zones, state.people.counted_zone[person]
    status = state.people.counted_status[person]
    zones.workforce[zone] += sign * (status & 1)
    zones.jobless[zone] += sign * (status == _SEEKING)
    zones.commuters[zone] += sign * (status > _SEEKING)
    zones.commute[zone] += sign * state.people.commute[person]
