"""Play a generated city with no database. Such models make their own points and distances."""

from collections.abc import Iterator
from typing import Any, cast

import numpy as np

from ps2gis.model.engine import BEFORE_START, Model, Turn
from ps2gis.model.world import Space, World
from ps2gis.params import Parameters


def play(
    model: Model, params: Parameters, seed: int, months: int
) -> Iterator[tuple[Any, Turn[Any]]]:
    """The state and the turn after each month: the same as in a stored run of that seed."""
    assert model.city is not None
    area, state = model.city(params), model.state()
    nowhere = np.full(len(area.zones), np.nan)
    world = World(area.year, area.zone_municipality, nowhere, nowhere, np.empty((0, 2), int), None)
    for month in range(BEFORE_START, months):
        turn = Turn(world, cast(Space, None), params, seed, month)
        model.play(state, turn)
        if month != BEFORE_START:
            yield state, turn
