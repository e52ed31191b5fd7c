"""The levels that a run starts from, and that its later months are measured against."""

import functools

import numpy as np

from ps2gis.engine.area import StudyArea
from ps2gis.engine.arrays import Floats
from ps2gis.models.market import nation
from ps2gis.models.market.params import MarketParams, ThisMonth
from ps2gis.models.policyspace2.housing.location import job_access

REFERENCE_INCOME, REFERENCE_ACCESS = 3000, 10_000


def firms_within_reach(area: StudyArea, decay_km: float, known_km: Floats | None = None) -> Floats:
    """A zone's own firms lie half its width away, which matters where a whole town is one zone."""
    km = np.full((area.zones, area.zones), np.nan) if known_km is None else known_km.copy()
    np.fill_diagonal(km, np.sqrt(nation.inputs(area).urban_km2) / 2)
    return job_access(area, decay_km, km)


@functools.lru_cache(maxsize=2)
def first_prices(area: StudyArea, params: MarketParams) -> Floats:
    income = nation.inputs(area).income / REFERENCE_INCOME
    access = firms_within_reach(area, params.access_km) / REFERENCE_ACCESS
    return params.starting_price * income**params.price_by_income * access**params.price_by_access


def first_yield(area: StudyArea, params: MarketParams) -> Floats | float:
    """A year's rent over the price: by zone, or one for all."""
    return params.starting_yield


def first_rents(area: StudyArea, params: MarketParams) -> Floats:
    return first_prices(area, params) * first_yield(area, params) / 12


def usual_sizes(area: StudyArea) -> Floats:
    """Each zone's median home, in square metres. Richer zones have larger ones."""
    return np.asarray(60 * (nation.inputs(area).income / REFERENCE_INCOME) ** 0.3)


def spare_homes(area: StudyArea, params: MarketParams) -> Floats | float:
    """Vacant homes for each family: by zone, or one for all."""
    return params.spare_houses


def metro_spare_homes(area: StudyArea, params: MarketParams) -> float:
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
    return 1.0
