"""Array helpers for kernels. numba has most of them, but takes seconds to compile its own."""

import numpy as np

from ps2gis.model.arrays import Floats, Ints, kernel
from ps2gis.model.compiled.allocation import empty, zeros
from ps2gis.model.world import World


@kernel
def total(values: Floats) -> float:
    """Four running sums, which a processor adds side by side, and in one order on any machine."""
    first = second = third = fourth = 0.0
    for block in range(len(values) // 4):
        first, second = first + values[4 * block], second + values[4 * block + 1]
        third, fourth = third + values[4 * block + 2], fourth + values[4 * block + 3]
    for at in range(len(values) // 4 * 4, len(values)):
        first += values[at]
    return first + second + third + fourth


@kernel
def first_ids(count: int) -> Ints:
    ids = empty(count, np.int64)
    for at in range(count):
        ids[at] = at
    return ids


@kernel
def filled(count: int, value: int) -> Ints:
    values = empty(count, np.int64)
    for at in range(count):
        values[at] = value
    return values


@kernel
def repeated(counts: Ints) -> Ints:
    """Each position, as many times as its count: [2, 0, 1] gives [0, 0, 2]."""
    end = 0
    for count in counts:
        end += count
    result, end = empty(end, np.int64), 0
    for position in range(len(counts)):
        for _ in range(counts[position]):
            result[end] = position
            end += 1
    return result


@kernel
def greatest_first(values: Floats) -> Ints:
    """The positions in falling order of value, and equals in their own order: a merge sort."""
    order, merged, run = first_ids(len(values)), empty(len(values), np.int64), 1
    while run < len(values):
        for start in range(0, len(values), 2 * run):
            middle, end = min(start + run, len(values)), min(start + 2 * run, len(values))
            left, right = start, middle
            for at in range(start, end):
                if left < middle and (right == end or values[order[left]] >= values[order[right]]):
                    merged[at], left = order[left], left + 1
                else:
                    merged[at], right = order[right], right + 1
        order, merged, run = merged, order, 2 * run
    return order


@kernel
def by_municipality(world: World, by_zone: Floats) -> Floats:
    totals = zeros(world.municipalities)
    for zone in range(len(by_zone)):
        totals[world.zone_municipality[zone]] += by_zone[zone]
    return totals
