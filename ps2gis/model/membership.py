"""Who is in which family. Every change goes through here, so no step searches all the people.

A family's members are a chain, from its `first_member` through each one's `next_member`. The order
differs after a restore, so nothing may depend on it.
"""

import numpy as np

from ps2gis.model.arrays import NONE, Ints, kernel
from ps2gis.model.compiled.allocation import empty
from ps2gis.model.state import State
from ps2gis.model.workforce import uncount


@kernel
def index_families(state: State) -> None:
    """Work out families' members and zones, and zones' people, from the stored columns."""
    people, families = state.people, state.families
    for family in range(len(families.alive)):
        families.members[family], families.first_member[family] = 0, NONE
        if families.house[family] != NONE:
            families.zone[family] = state.houses.zone[families.house[family]]
    for zone in range(len(state.zones.alive)):
        state.zones.population[zone] = 0
    for person in range(len(people.alive)):
        if people.family[person] != NONE:
            join(state, person, people.family[person])


@kernel
def join(state: State, person: int, family: int) -> None:
    people, families = state.people, state.families
    people.family[person], people.next_member[person] = family, families.first_member[family]
    families.first_member[family] = person
    families.members[family] += 1
    state.zones.population[families.zone[family]] += 1


@kernel
def leave(state: State, person: int) -> None:
    following, families = state.people.next_member, state.families
    family = state.people.family[person]
    before = families.first_member[family]
    if before == person:
        families.first_member[family] = following[person]
    else:
        while following[before] != person:
            before = following[before]
        following[before] = following[person]
    families.members[family] -= 1
    state.zones.population[families.zone[family]] -= 1
    uncount(state, person)


@kernel
def relocate(state: State, family: int, zone: int) -> None:
    """The family has a new home, in that zone."""
    families = state.families
    state.zones.population[families.zone[family]] -= families.members[family]
    state.zones.population[zone] += families.members[family]
    families.zone[family], person = zone, families.first_member[family]
    while person != NONE:
        uncount(state, person)
        person = state.people.next_member[person]


@kernel
def members_of(state: State, families: Ints) -> Ints:
    count = 0
    for family in families:
        count += state.families.members[family]
    members, count = empty(count, np.int64), 0
    for family in families:
        person = state.families.first_member[family]
        while person != NONE:
            members[count], person = person, state.people.next_member[person]
            count += 1
    return members
