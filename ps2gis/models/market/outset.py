"""The levels that a run starts from, and that its later months are measured against."""

import functools

import numpy as np
from scipy.special import ndtr

from ps2gis.engine.area import StudyArea
from ps2gis.engine.arrays import Floats, ratio
from ps2gis.models.market import anchors, nation, travel
from ps2gis.models.market.params import MarketParams, ThisMonth
from ps2gis.models.market.presets import in_reais_of
from ps2gis.models.market.state import QUALITY_PREMIUM
from ps2gis.models.policyspace2.housing.location import job_access

REFERENCE_INCOME, REFERENCE_ACCESS = 3000, 10_000  # Reais of 2010 a month, and firms.
# The part of the first homes that has each quality is set by these cuts in a normal deviate, whose
# standard deviation is the root of 2.
QUALITY_CUTS = (-1, 0.4, 1.6)
MEAN_PREMIUM = float(
    np.diff(ndtr(np.divide(QUALITY_CUTS, np.sqrt(2))), prepend=0, append=1) @ QUALITY_PREMIUM[1:]
)
MEAN_OVER_MEDIAN_SIZE = 1.145  # Sizes are lognormal, and larger homes are also better.
LEAST_RELATIVE_VACANCY = 0.1


def firms_within_reach(area: StudyArea, decay_km: float) -> Floats:
    return job_access(area, decay_km, travel.zone_km(area))


def _relative_incomes(area: StudyArea) -> Floats:
    return nation.inputs(area).income / in_reais_of(area.year, REFERENCE_INCOME)


def _is_anchored(area: StudyArea, params: MarketParams) -> bool:
    return params.anchor_prices and nation.inputs(area).advertised.size > 0


@functools.lru_cache(maxsize=2)
def first_prices(area: StudyArea, params: MarketParams) -> Floats:
    """What a m² of quality 1 is worth. Sellers ask more, and that is what adverts show."""
    income = _relative_incomes(area)
    access = firms_within_reach(area, params.access_km) / REFERENCE_ACCESS
    prices = params.starting_price * income**params.price_by_income * access**params.price_by_access
    if _is_anchored(area, params):
        # The usual markup, so that a scenario with another one starts from the same values.
        asking = prices * MEAN_PREMIUM * (1 + MarketParams.model_fields["asking_markup"].default)
        prices = prices * anchors.anchored(area, anchors.SALE, asking)
    return np.asarray(prices)


@functools.lru_cache(maxsize=2)
def first_yield(area: StudyArea, params: MarketParams) -> Floats | float:
    """A year's rent over the price: by zone, or one for all."""
    if not _is_anchored(area, params):
        return params.starting_yield
    asking = first_prices(area, params) * MEAN_PREMIUM * params.starting_yield / 12
    factors = anchors.anchored(area, anchors.RENT, asking)
    rents = asking * factors * usual_sizes(area) * MEAN_OVER_MEDIAN_SIZE
    return params.starting_yield * factors * anchors.within_means(area, rents)


def first_rents(area: StudyArea, params: MarketParams) -> Floats:
    return first_prices(area, params) * first_yield(area, params) / 12


def usual_sizes(area: StudyArea) -> Floats:
    """Each zone's median home, in square metres. Richer zones have larger ones."""
    return np.asarray(60 * _relative_incomes(area) ** 0.3)


def spare_homes(area: StudyArea, params: MarketParams) -> Floats | float:
    """Vacant homes for each family: by zone, or one for all."""
    given = nation.inputs(area)
    return ratio(given.vacant, given.households, 0) if given.vacant.size else params.spare_houses


def metro_spare_homes(area: StudyArea, params: MarketParams) -> float:
    given = nation.inputs(area)
    if given.vacant.size:
        return float(given.vacant.sum() / given.households.sum())
    return params.spare_houses


def first_stock(month: ThisMonth) -> Floats:
    """The census's homes at this sample, free of the noise of rounding."""
    return _homes(month, spare_homes(month.area, month.params))


def first_demand(month: ThisMonth) -> Floats:
    """The same homes, spread as the census's families are."""
    return _homes(month, metro_spare_homes(month.area, month.params))


def _homes(month: ThisMonth, spare: Floats | float) -> Floats:
    homes = nation.inputs(month.area).households * month.params.share * (1 + spare)
    return np.maximum(homes, 1e-9)


def relative_vacancy(month: ThisMonth) -> Floats | float:
    """Each zone's first vacancy over the metro's. It counts as the zone's normal one."""
    if not nation.inputs(month.area).vacant.any():
        return 1.0
    spare, usual = (find(month.area, month.params) for find in (spare_homes, metro_spare_homes))
    return np.maximum(spare / (1 + spare) * (1 + usual) / usual, LEAST_RELATIVE_VACANCY)
