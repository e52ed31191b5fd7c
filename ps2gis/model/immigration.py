"""Newcomers, who keep each municipality near IBGE's estimate (book, 7.13)."""

import numpy as np

from ps2gis.model.arrays import NONE, Floats, Ints, kernel
from ps2gis.model.compiled.allocation import empty, zeros
from ps2gis.model.compiled.masks import short_positions
from ps2gis.model.engine import Turn
from ps2gis.model.households import population_by_zone
from ps2gis.model.housing import rental, tenure
from ps2gis.model.membership import join
from ps2gis.model.sampling import round_one, uniform
from ps2gis.model.state import ADULT_AGE, State
from ps2gis.model.stream import Stream
from ps2gis.model.synthesis import LEAST_CASH, MOST_CASH
from ps2gis.model.vectors import by_municipality, filled, repeated
from ps2gis.params import Params


def immigrate(state: State, turn: Turn[Params]) -> None:
    """A twelfth of each municipality's shortfall comes, and stays if it can rent a house there."""
    rng = turn.rng
    towns, incomes, families, vacant = _arrivals(state, turn, rng)
    found = rental.find_rentals(
        state, turn, rng, rental.MUNICIPALITY, towns, incomes, families, vacant
    )
    state.families.reserve(len(towns))
    state.people.reserve(len(towns) * (int(turn.params.family_size) + 1))
    _settle(state, turn, rng, *found)


@kernel
def _arrivals(state: State, turn: Turn[Params], rng: Stream) -> tuple[Ints, Floats, Ints, Ints]:
    """The families that come, as the rental market takes them, and the houses to let."""
    params, world = turn.params, turn.world
    present = by_municipality(world, population_by_zone(state))
    counts = empty(len(present), np.int64)
    for town in range(len(present)):
        estimate = world.inputs.population_estimate[turn.month // 12, town] * params.share
        counts[town] = round_one(max(estimate - present[town], 0.0) / 12 / params.family_size, rng)
    towns = repeated(counts)
    return towns, zeros(len(towns)), filled(len(towns), NONE), tenure.houses_to_let(state, turn)


@kernel
def _family_sizes(homes: Ints, mean: float, rng: Stream) -> Ints:
    """For those that found a home."""
    sizes, count = empty(len(homes), np.int64), 0
    for home in homes:
        if home != NONE:
            sizes[count] = round_one(mean, rng)
            count += 1
    return sizes[:count]


@kernel
def _draw_models(state: State, rng: Stream, sizes: Ints) -> Ints:
    """The resident whom each newcomer takes after. Each family has at least one adult."""
    people, newcomers = state.people, 0
    for size in sizes:
        newcomers += size
    living, models = short_positions(people.alive), empty(newcomers, np.int64)
    for at in range(newcomers):
        models[at] = living[rng.integers(0, len(living))]
    is_adult = empty(len(people.alive), np.bool_)
    for person in range(len(is_adult)):
        is_adult[person] = people.age[person] >= ADULT_AGE
    adults, head = short_positions(is_adult), 0
    for size in sizes:
        if len(adults):
            models[head] = adults[rng.integers(0, len(adults))]
        head += size
    return models


@kernel
def _settle(state: State, turn: Turn[Params], rng: Stream, homes: Ints, rents: Floats) -> None:
    sizes = _family_sizes(homes, turn.params.family_size, rng)
    if not len(sizes):
        return
    models = _draw_models(state, rng, sizes)
    people, families = state.people, state.families
    first_family, first_person = len(families.alive), len(people.alive)
    for at in range(len(homes)):
        if homes[at] == NONE:
            continue
        family = families.append()
        tenure.occupy(state, family, homes[at], rents[at])
        for _ in range(sizes[family - first_family]):
            person = people.append()
            model = models[person - first_person]
            join(state, person, family)
            people.female[person], people.age[person] = people.female[model], people.age[model]
            people.birth_month[person] = people.birth_month[model]
            people.schooling[person] = people.schooling[model]
            families.cash[family] += uniform(LEAST_CASH, MOST_CASH, rng)
        state.economy.outside[0] -= families.cash[family]
