"""The sizes and qualities that houses come in, and what houses like a design sell for."""

import numpy as np

from ps2gis.model.arrays import NONE, Floats, Ints, kernel
from ps2gis.model.compiled.allocation import empty, zeros
from ps2gis.model.state import State
from ps2gis.model.stream import Stream

SMALLEST, LARGEST = 20, 120  # Square metres.
BEST_QUALITY = 4
SIMILAR_SIZE, SIMILAR_QUALITY = 10, 1


@kernel
def draw_designs(count: int, rng: Stream) -> tuple[Ints, Ints]:
    """Sizes and qualities."""
    size, quality = empty(count, np.int64), empty(count, np.int64)
    for at in range(count):
        size[at] = rng.integers(SMALLEST, LARGEST + 1)
    for at in range(count):
        quality[at] = rng.integers(1, BEST_QUALITY + 1)
    return size, quality


@kernel
def similar_prices(state: State, size: Ints, quality: Ints) -> Floats:
    """[design, zone]: the mean price of houses of about that size and quality, or 0 with none."""
    houses, zones = state.houses, len(state.zones.alive)
    # A zone at a time, so that its table stays in the processor's cache.
    last, previous = zeros(zones, np.int32), empty(len(houses.alive), np.int32)
    for house in range(len(previous)):
        zone = houses.zone[house]
        previous[house], last[zone] = last[zone] - 1, house + 1
    prices = empty((len(size), zones))
    for at in range(zones):
        up_to = _running_totals(state, last[at] - 1, previous)
        for design in range(len(size)):
            below, top = size[design] - SIMILAR_SIZE - 1, min(size[design] + SIMILAR_SIZE, LARGEST)
            total = count = 0.0
            for grade in range(
                quality[design] - SIMILAR_QUALITY, quality[design] + SIMILAR_QUALITY + 1
            ):
                if 1 <= grade <= BEST_QUALITY:
                    total += up_to[top, 2 * grade - 2] - up_to[below, 2 * grade - 2]
                    count += up_to[top, 2 * grade - 1] - up_to[below, 2 * grade - 1]
            prices[design, at] = total / max(count, 1.0)
    return prices


@kernel
def _running_totals(state: State, house: int, previous: Ints) -> Floats:
    """For a chain of houses, up to each size (a row): each quality's sum of prices and count."""
    houses, totals = state.houses, zeros((LARGEST + 1, 2 * BEST_QUALITY))
    while house != NONE:
        row, column = houses.size[house], 2 * houses.quality[house] - 2
        totals[row, column] += houses.price[house]
        totals[row, column + 1] += 1
        house = previous[house]
    for area in range(SMALLEST, LARGEST + 1):
        for entry in range(2 * BEST_QUALITY):
            totals[area, entry] += totals[area - 1, entry]
    return totals
