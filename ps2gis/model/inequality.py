"""Medians, Gini coefficients, segregation and spatial autocorrelation, for every place at once.

A level is the metro (0), its municipalities (1) or its zones (2).
"""

import math

import numpy as np

from ps2gis.model.arrays import Floats, Ints, kernel
from ps2gis.model.compiled.allocation import empty, zeros
from ps2gis.model.world import World

RANK_BANDS = 20  # The segregation integral is taken at every twentieth of the income ranks.


@kernel
def _places_at(world: World, level: int) -> Ints:
    """The place of that level which each zone belongs to."""
    places = zeros(world.zones, np.int64)
    for zone in range(world.zones if level else 0):
        places[zone] = 1 + (
            world.zone_municipality[zone] if level == 1 else world.municipalities + zone
        )
    return places


@kernel
def _count_by_zone(zones: Ints, count: int) -> Ints:
    sizes = zeros(count, np.int64)
    for at in range(len(zones)):
        sizes[zones[at]] += 1
    return sizes


@kernel
def _count_by_place(world: World, zones: Ints) -> Ints:
    by_zone, sizes = _count_by_zone(zones, world.zones), zeros(world.places, np.int64)
    for level in range(3):
        places = _places_at(world, level)
        for zone in range(world.zones):
            sizes[places[zone]] += by_zone[zone]
    return sizes


@kernel
def zone_medians(ascending: Floats, zones: Ints, count: int) -> Floats:
    """The zones' medians alone, for a step that needs no more of `spread`."""
    offsets, medians = _count_by_zone(zones, count), zeros(count)
    for zone in range(count):
        if offsets[zone] == 0:
            medians[zone] = math.nan
    for at in range(len(ascending)):
        offset = offsets[zones[at]] - 1  # Twice this family's distance below the middle.
        offsets[zones[at]] = offset - 1
        if -1 <= offset <= 1:
            medians[zones[at]] += ascending[at] if offset == 0 else ascending[at] / 2
    return medians


@kernel
def spread(world: World, ascending: Floats, zones: Ints) -> tuple[Floats, Floats]:
    """Each place's median and Gini coefficient, from sorted incomes and their zones."""
    sizes, offsets = _count_by_place(world, zones), empty(world.places, np.int64)
    median, total, gini = zeros(world.places), zeros(world.places), empty(world.places)
    lorenz = zeros(world.places)  # The sum of the running totals.
    for place in range(world.places):
        offsets[place] = 1 + sizes[place]
    metro_total = metro_lorenz = 0.0
    for at in range(len(ascending)):
        income, town = ascending[at], 1 + world.zone_municipality[zones[at]]
        metro_total += income
        metro_lorenz += metro_total
        _add_income(income, town, offsets, total, lorenz, median)
        _add_income(income, 1 + world.municipalities + zones[at], offsets, total, lorenz, median)
    total[0], lorenz[0] = metro_total, metro_lorenz
    if len(ascending):
        median[0] = ascending[(len(ascending) - 1) // 2] / 2 + ascending[len(ascending) // 2] / 2
    for place in range(world.places):
        excess = sizes[place] + 1 - 2 * lorenz[place] / total[place]
        gini[place] = max(excess, 0.0) / sizes[place] if total[place] > 0 else 0.0
        if sizes[place] == 0:
            median[place] = gini[place] = math.nan
    return median, gini


@kernel
def _add_income(
    income: float, place: int, offsets: Ints, total: Floats, lorenz: Floats, median: Floats
) -> None:
    offset, running = offsets[place] - 2, total[place] + income
    offsets[place], total[place] = offset, running  # Twice this family's distance below the middle.
    lorenz[place] += running
    if -1 <= offset <= 1:
        median[place] += income if offset == 0 else income / 2


@kernel
def segregation(world: World, ascending: Floats, zones: Ints) -> Floats:
    """The rank-order index (Pangallo et al., eqs. 14 to 16) of the metro and each municipality.

    Zones weigh by their families, since unlike the paper's cells they differ in size.
    """
    sizes, index, largest = _count_by_place(world, zones), empty(world.places), 0
    for place in range(1 + world.municipalities, world.places):
        largest = max(largest, sizes[place])
    logs = empty(largest + 1)  # Zones' counts repeat, and a logarithm is slow.
    for count in range(len(logs)):
        logs[count] = _n_log_n(count)
    within, inhabited = zeros(world.places), zeros(world.places)
    pooled = zeros((world.places, RANK_BANDS), np.int64)
    for level in range(2):
        places = _places_at(world, level)
        if level == 0:
            counts = _count_by_metro_band(ascending, zones, world.zones)
        else:
            counts = _count_by_band(ascending, zones, places, sizes)
        for zone in range(world.zones):
            place, everyone, below = places[zone], sizes[1 + world.municipalities + zone], 0
            inhabited[place] += everyone > 0
            for band in range(RANK_BANDS):
                below += counts[zone, band]
                pooled[place, band] += below
                within[place] += logs[everyone] - logs[below] - logs[everyone - below]  # Eq. 14.
    for place in range(world.places):
        overall = _overall_entropy(pooled[place]) if inhabited[place] > 1 else 0.0
        index[place] = 1 - within[place] / overall if overall > 0 else math.nan
    return index


@kernel
def _count_by_band(ascending: Floats, zones: Ints, places: Ints, sizes: Ints) -> Ints:
    """[zone, band]: families by their income rank within the place. Equal incomes share a band."""
    counts, last = zeros((len(places), RANK_BANDS), np.int64), zeros(len(sizes))
    band, room = zeros(len(sizes), np.int64), empty(len(sizes), np.int64)
    for place in range(len(sizes)):
        room[place] = _band_start(1, sizes[place])
    for at in range(len(ascending)):
        place = places[zones[at]]
        while room[place] <= 0 and _is_higher(ascending[at], last[place]):
            band[place] += 1
            start = _band_start(band[place], sizes[place])
            room[place] += _band_start(band[place] + 1, sizes[place]) - start
        room[place], last[place] = room[place] - 1, ascending[at]
        counts[zones[at], band[place]] += 1
    return counts


@kernel
def _count_by_metro_band(ascending: Floats, zones: Ints, count: int) -> Ints:
    """`_count_by_band` where all are in one place, so that each band is a slice."""
    counts, start = zeros((count, RANK_BANDS), np.int64), 0
    for band in range(RANK_BANDS):
        end = _band_start(band + 1, len(ascending))
        while end < len(ascending) and not _is_higher(ascending[end], ascending[end - 1]):
            end += 1
        for at in range(start, end):
            counts[zones[at], band] += 1
        start = end
    return counts


@kernel
def _is_higher(income: float, other: float) -> bool:
    """By more than rounding. Equal incomes lie in order of id, which follows the zones."""
    return income > other * (1 + 1e-12)


@kernel
def _band_start(band: int, families: int) -> int:
    return (band * families + RANK_BANDS - 1) // RANK_BANDS


@kernel
def _n_log_n(count: int) -> float:
    return count * math.log2(count) if count else 0.0


@kernel
def _overall_entropy(below: Ints) -> float:
    """The integral of E(p) is 1 / (2 ln 2). Its own sum stands in, so the index can reach 1."""
    everyone, total = below[RANK_BANDS - 1], 0.0
    for count in below:
        total += _n_log_n(everyone) - _n_log_n(count) - _n_log_n(everyone - count)
    return total


@kernel
def morans_i(world: World, values: Floats) -> Floats:
    """Moran's I of the metro and each municipality, with equal weights for zones that touch."""
    count, total, variation = zeros(world.places), zeros(world.places), zeros(world.places)
    pairs, index, deviation = zeros(world.places), zeros(world.places), empty(world.zones)
    for level in range(2):
        places = _places_at(world, level)
        for zone in range(world.zones):
            if not math.isnan(values[zone]):
                count[places[zone]] += 1
                total[places[zone]] += values[zone]
        for zone in range(world.zones):
            deviation[zone] = values[zone] - total[places[zone]] / count[places[zone]]
            if not math.isnan(values[zone]):
                variation[places[zone]] += deviation[zone] * deviation[zone]
        for pair in range(len(world.neighbours)):
            one, other = world.neighbours[pair, 0], world.neighbours[pair, 1]
            if places[one] == places[other] and not math.isnan(values[one] + values[other]):
                pairs[places[one]] += 1
                index[places[one]] += deviation[one] * deviation[other]
    for place in range(world.places):
        scale = pairs[place] * variation[place]
        index[place] = count[place] * index[place] / scale if scale > 0 else math.nan
    return index
