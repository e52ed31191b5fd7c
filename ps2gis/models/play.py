"""Play a generated city with no database. Such models make their own points and distances."""

from collections.abc import Iterator
from typing import Any, cast

import numpy as np

from ps2gis.engine.area import SpatialQueries, StudyArea
from ps2gis.engine.model import Model
from ps2gis.engine.month import BEFORE_START, Month
from ps2gis.engine.parameters import Parameters


def play(
    model: Model, params: Parameters, seed: int, months: int
) -> Iterator[tuple[Any, Month[Any]]]:
    """Each month with the state after it: the same as in a stored run of that seed."""
    assert model.city is not None
    city, state = model.city(params), model.state()
    nowhere = np.full(len(city.zones), np.nan)
    area = StudyArea(
        city.year, city.zone_municipality, nowhere, nowhere, np.empty((0, 2), int), None
    )
    for number in range(BEFORE_START, months):
        month = Month(area, cast(SpatialQueries, None), params, seed, number)
        model.play(state, month)
        if number != BEFORE_START:
            yield state, month
