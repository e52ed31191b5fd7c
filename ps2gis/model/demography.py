"""Ageing, deaths and births, each checked in the month of a person's birthday (book, 7.12)."""

from typing import Any

import numpy as np

from ps2gis.model import membership
from ps2gis.model.arrays import Ints, kernel
from ps2gis.model.compiled.allocation import empty
from ps2gis.model.compiled.masks import positions
from ps2gis.model.engine import Turn
from ps2gis.model.firms import leave_job, skill_by_schooling
from ps2gis.model.state import State
from ps2gis.model.stream import Stream
from ps2gis.model.world import MOST_SCHOOLING, OLDEST_AGE

NEWBORN_SHAPE, NEWBORN_SCALE = 3.0, 3.0  # Of the gamma distribution of years of schooling.


def grow_older(state: State, turn: Turn[Any]) -> None:
    turn.notes["celebrants"] = _celebrate(state, turn.month % 12)


@kernel
def _celebrate(state: State, month: int) -> Ints:
    people = state.people
    has_birthday = empty(len(people.alive), np.bool_)
    for person in range(len(has_birthday)):
        has_birthday[person] = (people.birth_month[person] == month) & people.alive[person]
    celebrants = positions(has_birthday)
    for person in celebrants:
        people.age[person] += 1
    return celebrants


def die(state: State, turn: Turn[Any]) -> None:
    _die(state, turn, turn.rng, turn.notes["celebrants"])


@kernel
def _die(state: State, turn: Turn[Any], rng: Stream, checked: Ints) -> None:
    people, skills = state.people, skill_by_schooling(turn)
    risks = turn.world.inputs.mortality[turn.month // 12]
    for person in checked:
        sex, age = int(people.female[person]), min(int(people.age[person]), OLDEST_AGE)
        draw, somewhere = rng.random(), False
        for region in range(len(risks)):  # Quicker than finding everyone's home.
            somewhere |= draw < risks[region, sex, age]
        if somewhere and draw < risks[_home_state(state, turn, person), sex, age]:
            leave_job(state, person, skills)
            membership.leave(state, person)
            people.remove(person)


def give_birth(state: State, turn: Turn[Any]) -> None:
    state.people.reserve(len(turn.notes["celebrants"]))
    _bear(state, turn, turn.rng, turn.notes["celebrants"])


@kernel
def _draw_mothers(state: State, turn: Turn[Any], rng: Stream, checked: Ints) -> Ints:
    people, factor = state.people, turn.params.fertility_factor
    chances = turn.world.inputs.fertility[turn.month // 12]
    mothers, count = empty(len(checked), np.int64), 0
    for person in checked:
        if people.female[person] & people.alive[person]:
            age, draw, somewhere = min(int(people.age[person]), OLDEST_AGE), rng.random(), False
            for region in range(len(chances)):
                somewhere |= draw < chances[region, age] * factor
            if somewhere and draw < chances[_home_state(state, turn, person), age] * factor:
                mothers[count] = person
                count += 1
    return mothers[:count]


@kernel
def _bear(state: State, turn: Turn[Any], rng: Stream, checked: Ints) -> None:
    people, first = state.people, len(state.people.alive)
    for mother in _draw_mothers(state, turn, rng, checked):
        child, years = people.append(), round(rng.gamma(NEWBORN_SHAPE, NEWBORN_SCALE))
        membership.join(state, child, people.family[mother])
        people.birth_month[child] = turn.month % 12
        people.schooling[child] = min(max(years, 1), MOST_SCHOOLING)
    for child in range(first, len(people.alive)):
        people.female[child] = rng.random() < 0.5


@kernel
def _home_state(state: State, turn: Turn[Any], person: int) -> int:
    town = turn.world.zone_municipality[state.families.zone[state.people.family[person]]]
    return int(turn.world.inputs.municipality_state[town])
