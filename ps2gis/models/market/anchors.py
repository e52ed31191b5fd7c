"""Set a start's prices and rents to the asking prices that were observed."""

import numpy as np

from ps2gis.engine.area import StudyArea
from ps2gis.engine.arrays import Floats, ratio
from ps2gis.models.market import incomes, nation

SALE, RENT = 0, 1
POOLED_LISTINGS = 10  # A municipality's listings count as this many of a zone's own.
# Where a city's APs are mapped, its richest tenth lives in ones that cost more than the mean, by
# their number to this power. It is fitted to FipeZap's cities, and serves where they are one zone.
PREMIUM_BY_AREAS = 0.053
# In some cities only the best flats are advertised. At their rents few families could form.
HIGHEST_MEAN_BURDEN = 0.25


def anchored(area: StudyArea, kind: int, asking: Floats) -> Floats:
    """[zone]: what to multiply the `asking` prices or rents of a m² by.

    A municipality's level is FipeZap's, else its listings', else that of the others. Listings
    also set the pattern among its zones.
    """
    given, town = nation.inputs(area), area.zone_municipality
    count = given.listings[kind]
    gaps = np.nan_to_num(np.log(given.listed[kind] / asking))
    listed_level = ratio(area.by_municipality(count * gaps), area.by_municipality(count))
    pattern = (gaps - np.nan_to_num(listed_level)[town]) * count / (count + POOLED_LISTINGS)

    advertised = np.log(given.advertised[kind] / _as_fipezap(area, asking * np.exp(pattern)))
    level = np.where(np.isnan(advertised), listed_level, advertised)
    known = ~np.isnan(level)
    if known.any():
        households = area.by_municipality(given.households)
        level[~known] = np.average(level[known], weights=households[known])
    return np.asarray(np.exp(np.nan_to_num(level)[town] + pattern))


def within_means(area: StudyArea, rents: Floats) -> Floats:
    """[zone]: what cuts its mean `rents` to what its municipality's families could pay."""
    given = nation.inputs(area)
    income, rent = (area.by_municipality(given.households * each) for each in (given.income, rents))
    return np.asarray(np.minimum(HIGHEST_MEAN_BURDEN * income / rent, 1)[area.zone_municipality])


def _as_fipezap(area: StudyArea, asking: Floats) -> Floats:
    """[municipality]: the mean that FipeZap would find.

    It averages advertised flats, which are taken to lie where the richest tenth of families lives.
    """
    weights = incomes.census_homes(area)[-1]
    asking = asking * area.inputs.areas**PREMIUM_BY_AREAS
    return ratio(area.by_municipality(weights * asking), area.by_municipality(weights))
