"""Set a start's prices and rents to the asking prices that were observed."""

import numpy as np

from ps2gis.engine.area import StudyArea
from ps2gis.engine.arrays import Floats, ratio
from ps2gis.models.market import incomes, nation

SALE, RENT = 0, 1
POOLED_LISTINGS = 10  # A municipality's listings count as this many of a zone's own.
# FipeZap averages advertised flats, which lie where the richest families live.
ADVERTISING_CLASSES = 1
# How far that puts it above the mean home, where a municipality's APs are one zone: the median
# of the cities whose APs are mapped.
HIDDEN_PREMIUM = 1.3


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


def _as_fipezap(area: StudyArea, asking: Floats) -> Floats:
    """[municipality]: the mean that FipeZap would find."""
    weights = incomes.census_homes(area)[-ADVERTISING_CLASSES:].sum(axis=0)
    asking = asking * np.where(area.inputs.areas > 1, HIDDEN_PREMIUM, 1)
    return ratio(area.by_municipality(weights * asking), area.by_municipality(weights))
