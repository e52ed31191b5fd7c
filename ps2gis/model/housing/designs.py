"""The sizes and qualities that houses come in, and what houses like a design sell for."""

import numpy as np

from ps2gis.model.arrays import Floats, Ints, kernel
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
    band, bands = _size_bands(size)
    # [band and quality, zone]: sums over the houses in that band or a lower one.
    worth = zeros((bands * BEST_QUALITY, zones))
    number = zeros((len(worth), zones), np.int32)
    for house in range(len(houses.alive)):
        row = band[houses.size[house]] * BEST_QUALITY + houses.quality[house] - 1
        worth[row, houses.zone[house]] += houses.price[house]
        number[row, houses.zone[house]] += 1
    for row in range(BEST_QUALITY, len(worth)):
        for zone in range(zones):
            worth[row, zone] += worth[row - BEST_QUALITY, zone]
        for zone in range(zones):
            number[row, zone] += number[row - BEST_QUALITY, zone]
    prices, found = zeros((len(size), zones)), zeros((len(size), zones), np.int32)
    for design in range(len(size)):
        below = band[size[design] - SIMILAR_SIZE - 1] * BEST_QUALITY
        top = band[size[design] + SIMILAR_SIZE] * BEST_QUALITY
        worst = max(quality[design] - SIMILAR_QUALITY, 1)
        for grade in range(worst - 1, min(quality[design] + SIMILAR_QUALITY, BEST_QUALITY)):
            for zone in range(zones):
                prices[design, zone] += worth[top + grade, zone] - worth[below + grade, zone]
                found[design, zone] += number[top + grade, zone] - number[below + grade, zone]
        for zone in range(zones):
            prices[design, zone] /= max(int(found[design, zone]), 1)
    return prices


@kernel
def _size_bands(sizes: Ints) -> tuple[Ints, int]:
    """Each size's band, and how many there are. Those like a design fill whole bands."""
    band = zeros(LARGEST + SIMILAR_SIZE + 2, np.int64)
    for size in sizes:
        band[size - SIMILAR_SIZE] = band[size + SIMILAR_SIZE + 1] = 1
    for size in range(1, len(band)):
        band[size] += band[size - 1]
    return band, band[len(band) - 1] + 1
