"""Distances in memory: the arithmetic of ST_Distance, on the coordinates that PostGIS projected."""

import math

import numpy as np

from ps2gis.model.arrays import Floats, Ints, Ints32, kernel
from ps2gis.model.compiled.allocation import empty
from ps2gis.model.state import State


def straight_lines(state: State, houses: Ints, firms: Ints) -> Floats:
    return _straight_lines(
        state, houses.astype(np.int32, copy=False), firms.astype(np.int32, copy=False)
    )


@kernel
def _straight_lines(state: State, houses: Ints32, firms: Ints32) -> Floats:
    homes, shops, metres = state.houses, state.firms, empty(len(houses))
    for pair in range(len(houses)):
        house, firm = houses[pair], firms[pair]
        east, north = homes.x[house] - shops.x[firm], homes.y[house] - shops.y[firm]
        metres[pair] = east * east + north * north
    for pair in range(len(metres)):  # On its own, this loop takes several roots at once.
        metres[pair] = math.sqrt(metres[pair])
    return metres
