"""Distances in memory: the arithmetic of ST_Distance, on the coordinates that PostGIS projected."""

import math

import numpy as np

from ps2gis.model.arrays import Floats, Ints, kernel
from ps2gis.model.state import State


def straight_lines(state: State, houses: Ints, firms: Ints) -> Floats:
    homes, shops = state.houses, state.firms
    pairs = houses.astype(np.int32, copy=False), firms.astype(np.int32, copy=False)
    return _straight_lines(homes.x, homes.y, shops.x, shops.y, *pairs)


@kernel
def _straight_lines(
    house_x: Floats, house_y: Floats, firm_x: Floats, firm_y: Floats, houses: Ints, firms: Ints
) -> Floats:
    metres = np.empty(len(houses))
    for pair in range(len(houses)):
        house, firm = np.uint32(houses[pair]), np.uint32(firms[pair])
        east, north = house_x[house] - firm_x[firm], house_y[house] - firm_y[firm]
        metres[pair] = math.sqrt(east * east + north * north)
    return metres
