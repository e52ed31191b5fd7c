"""The census's spread of incomes, and families' place in it."""

import functools

import numpy as np
from scipy.special import ndtr, ndtri

from ps2gis.engine.area import StudyArea
from ps2gis.engine.arrays import Floats, Ints, ratio
from ps2gis.engine.state import State
from ps2gis.models.market import nation
from ps2gis.models.market.params import ThisMonth
from ps2gis.models.market.presets import in_reais_of

CLASSES = 10  # Tenths of the families, by permanent income.
INCOME_FLOOR = 400  # A family's, in reais of 2010 a month: four fifths of the minimum wage.
HIGHEST_GINI = 0.85
LEAST_SPREAD = 0.5  # Of log incomes within a zone.


def floors(area: StudyArea) -> Floats:
    return np.minimum(in_reais_of(area.year, INCOME_FLOOR), nation.inputs(area).income / 2)


def spread(area: StudyArea) -> Floats:
    """Each zone's standard deviation of log incomes above the floor, which are lognormal.

    What the gaps between its zones leave of a municipality's Gini lies within them.
    """
    given, town = nation.inputs(area), area.zone_municipality
    weights = ratio(given.households, area.by_municipality(given.households)[town], 0)

    def mean(by_zone: Floats) -> Floats:
        return area.by_municipality(weights * by_zone)

    above = given.income - floors(area)
    gini = np.minimum(given.gini * ratio(mean(given.income), mean(above), 1), HIGHEST_GINI)
    whole = 2 * ndtri((gini + 1) / 2) ** 2
    between = mean((np.log(above) - mean(np.log(above))[town]) ** 2)
    return np.asarray(np.sqrt(np.maximum(whole - between, LEAST_SPREAD**2))[town])


@functools.lru_cache(maxsize=2)
def census_homes(area: StudyArea) -> Floats:
    """[class, zone]: where each class lives at the census, as shares that sum to 1."""
    given, deviation, floor = nation.inputs(area), spread(area), floors(area)
    middle = np.log(given.income - floor) - deviation**2 / 2

    def below(incomes: Floats) -> Floats:
        logs = np.log(np.maximum(incomes[:, None] - floor, 1e-9))
        return np.asarray(ndtr((logs - middle) / deviation))

    grid = np.geomspace(floor.min(), 100 * given.income.max(), 1000)
    ranks = np.average(below(grid), axis=1, weights=given.households)
    cuts = np.interp(np.arange(1, CLASSES) / CLASSES, ranks, grid)
    homes = np.diff(below(cuts), axis=0, prepend=0, append=1) * given.households
    return np.asarray(homes / homes.sum(axis=1, keepdims=True))


def class_cuts(state: State, month: ThisMonth) -> Floats:
    """They are found once a month."""
    if "class_cuts" not in month.notes:
        incomes = np.sort(state.families.permanent_income[state.families.alive])
        month.notes["class_cuts"] = incomes[np.arange(1, CLASSES) * len(incomes) // CLASSES]
    return np.asarray(month.notes["class_cuts"])


def classes_of(state: State, month: ThisMonth, incomes: Floats) -> Ints:
    """From 0, the poorest."""
    return np.searchsorted(class_cuts(state, month), incomes)
