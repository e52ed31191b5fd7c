"""Distances in memory: the arithmetic of ST_Distance, on the coordinates that PostGIS projected."""

import math

import numpy as np

from ps2gis.model.arrays import Floats, Ints, kernel
from ps2gis.model.state import State

# Given in place of distances, it has a market's kernel measure each pair as it comes to it.
UNMEASURED: Floats = np.zeros(0)


@kernel
def squared(east: float, north: float) -> float:
    return east * east + north * north


@kernel
def take_roots(squares: Floats) -> None:
    """In a loop of their own, a processor takes several at once."""
    for at in range(len(squares)):
        squares[at] = math.sqrt(squares[at])


def straight_lines(state: State, houses: Ints, firms: Ints) -> Floats:
    east = state.houses.x[houses] - state.firms.x[firms]
    north = state.houses.y[houses] - state.firms.y[firms]
    return np.sqrt(east * east + north * north).ravel()
