"""How the papers' models turn their arrays into one figure for each place."""

import numpy as np

from ps2gis.model.arrays import Bools, Floats, Ints, ratio, total_by
from ps2gis.model.world import World


def total(world: World, zones: Ints, values: Floats | Ints | Bools | None = None) -> Floats:
    """The sum of `values`, or the number of rows, in each place."""
    return world.by_place(total_by(zones, values, world.zones))


def mean(world: World, zones: Ints, values: Floats | Ints | Bools) -> Floats:
    return ratio(total(world, zones, values), total(world, zones))


def citywide(world: World, value: float) -> Floats:
    """A figure that the smaller places lack."""
    values = np.full(world.places, np.nan)
    values[0] = value
    return values


def gini(values: Floats) -> float:
    ordered, count = np.sort(values), len(values)
    if not ordered.sum():
        return 0.0
    return float((2 * np.arange(1, count + 1) - count - 1) @ ordered / (count * ordered.sum()))
