"""People by zone, sex and single year of age, from the census's bands."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from ps2gis.engine.area import OLDEST_AGE
from ps2gis.engine.arrays import Floats, ratio

BAND_STARTS = np.array([0, 5, 10, 15, 20, 25, 30, 40, 50, 60, 70])
BAND_OF_AGE = np.searchsorted(BAND_STARTS, np.arange(OLDEST_AGE + 1), side="right") - 1
# Past 70, each year of age has fewer people by its deaths, and by this: fewer were born.
_SMALLER_COHORTS = 0.03
_FEWER_BIRTHS = 0.85  # Brazil's children under 12 in 2022, over those in 2010, roughly.
_FITTING_ROUNDS = 30


def in_bands(by_age: Floats) -> Floats:
    return np.asarray(np.add.reduceat(by_age, BAND_STARTS, axis=-1))


def single_years(bands: Floats, mortality: Floats) -> Floats:
    """[sex, age] that sums to each of [sex, band], with no step between bands."""
    open_from = BAND_STARTS[-1]
    below = np.cumsum(np.insert(bands[:, :-1], 0, 0, axis=1), axis=1)
    young = np.diff(PchipInterpolator(BAND_STARTS, below, axis=1)(np.arange(open_from + 1)))
    old = np.cumprod((1 - mortality[:, open_from - 1 : -1]) * (1 - _SMALLER_COHORTS), axis=1)
    return np.hstack([young.clip(0), old * bands[:, -1:] / old.sum(axis=1, keepdims=True)])


def aged(people: Floats, mortality: Floats, years: int) -> Floats:
    """[sex, age] some years on, with no migration."""
    later = people
    for _ in range(years):
        later = np.roll(later * (1 - mortality), 1, axis=1)
    return np.hstack([people[:, :years] * _FEWER_BIRTHS, later[:, years:]])


def among_zones(pyramid: Floats, totals: Floats, leaning: Floats) -> Floats:
    """[zone, sex, age] that sums both to the `pyramid` and to each zone's total.

    `leaning` is [zone, sex, band]: how common each band is there. It is kept as far as they allow.
    """
    people = pyramid * (leaning[:, :, BAND_OF_AGE] + 1e-9)
    for _ in range(_FITTING_ROUNDS):
        people *= ratio(totals, people.sum(axis=(1, 2)), 0)[:, None, None]
        people *= ratio(pyramid, people.sum(axis=0), 0)
    return np.asarray(people)
