"""How far work is. A trip's time counts as the distance that it would cover at the usual speed."""

import functools

import numpy as np

from ps2gis.engine.area import StudyArea
from ps2gis.engine.arrays import Floats, Ints
from ps2gis.models.market import nation
from ps2gis.models.market.params import MarketParams, ThisMonth, as_in_book
from ps2gis.models.market.state import MarketState
from ps2gis.models.policyspace2.economy import hiring
from ps2gis.models.policyspace2.housing.location import km_between_zones


def zone_km(area: StudyArea, known_km: Floats | None = None) -> Floats:
    """[Z, Z]. A zone's own firms lie half its width away, which matters in a large one."""
    km = km_between_zones(area, known_km)
    np.fill_diagonal(km, np.sqrt(nation.inputs(area).urban_km2) / 2)
    return km


@functools.lru_cache(maxsize=2)
def usual_km(area: StudyArea, params: MarketParams) -> Floats:
    """The same, by travel time where that is chosen and known."""
    minutes = area.inputs.travel_minutes
    by_time = params.commute_by == "travel_time" and minutes.size
    return zone_km(area, minutes * params.travel_speed / 60 if by_time else None)


def _km_by_lines(month: ThisMonth) -> Floats | None:
    network = month.plan.network_in(month.number)
    return None if network is None else network.minutes * month.params.travel_speed / 60


def access_gained(state: MarketState, month: ThisMonth) -> Floats | float:
    """By zone: the rise in the log of the firms within reach, from new lines and workplaces."""
    by_lines, added, firms = _km_by_lines(month), state.zones.added_firms, month.area.inputs.firms
    if by_lines is None and not added.any():
        return 0
    usual = usual_km(month.area, month.params)
    km = usual if by_lines is None else np.minimum(usual, by_lines)
    before, after = (np.exp(-distance / month.params.access_km) for distance in (usual, km))
    return np.asarray(np.log((1 + after @ (firms + added)) / (1 + before @ firms)))


def commute_km(
    state: MarketState, month: ThisMonth, metres: Floats, homes: Ints, firms: Ints
) -> Floats:
    """Each trip takes a new line where that is quicker."""
    km, by_lines = (
        hiring.commute_km(state, as_in_book(month), metres, homes, firms),
        _km_by_lines(month),
    )
    if by_lines is None:
        return km
    return np.minimum(km, by_lines[state.houses.zone[homes], state.firms.zone[firms]])
