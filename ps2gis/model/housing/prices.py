"""What houses are worth (book, 7.7)."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from ps2gis.model.arrays import NONE, Floats, Ints, kernel
from ps2gis.model.compiled.allocation import empty, zeros
from ps2gis.model.engine import Turn
from ps2gis.model.households import by_income, home_zones
from ps2gis.model.housing.location import location_premium
from ps2gis.model.housing.tenure import vacancy
from ps2gis.model.inequality import zone_medians
from ps2gis.model.state import State
from ps2gis.model.world import World
from ps2gis.params import Params

_premiums: WeakKeyDictionary[World, tuple[Params, Floats]] = WeakKeyDictionary()


def location_values(state: State, turn: Turn[Params]) -> Floats:
    """Each zone's price for a square metre of quality 1, before the neighbourhood effect."""
    known = _premiums.get(turn.world)
    if known is None or known[0] is not turn.params:
        known = _premiums[turn.world] = turn.params, location_premium(turn.world, turn.params)
    return state.zones.qli * known[1]


@kernel
def neighborhood_status(median_income: Floats) -> Floats:
    """Median incomes scaled to 0..1 across the metro. A zone with no family (NaN) gets 0."""
    low, high, status = np.inf, -np.inf, zeros(len(median_income))
    for median in median_income:
        low, high = (median if median < low else low), (median if median > high else high)
    for zone in range(len(status)):
        if median_income[zone] > low:
            status[zone] = (median_income[zone] - low) / (high - low)
    return status


def update_prices(state: State, turn: Turn[Params]) -> None:
    """Eq. 5, but for vacancy, which enters when a price is asked."""
    _price_houses(state, turn, location_values(state, turn), *by_income(state, turn))


@kernel
def _price_houses(
    state: State, turn: Turn[Params], values: Floats, incomes: Floats, families: Ints
) -> None:
    zones = home_zones(state, families)
    status = neighborhood_status(zone_medians(incomes, zones, turn.world.zones))
    houses, params, level = state.houses, turn.params, empty(len(values))
    for zone in range(len(level)):
        level[zone] = values[zone] * (1 + params.neighborhood_effect * status[zone])
    for house in range(len(houses.alive)):
        price = houses.size[house] * houses.quality[house] * level[houses.zone[house]]
        if houses.months_listed[house]:
            decay = math.exp(params.listing_decay * houses.months_listed[house])
            price *= (1 - params.discount_floor) * decay + params.discount_floor
        houses.price[house] = price


@kernel
def age_listings(state: State, turn: Turn[Params]) -> None:
    houses = state.houses
    for house in range(len(houses.alive)):
        houses.months_listed[house] += houses.occupant[house] == NONE


@kernel
def slack_factor(state: State, turn: Turn[Params]) -> float:
    """How vacancy lowers rents and the will to build."""
    return max(turn.params.discount_floor, 1 - turn.params.vacancy_weight * vacancy(state))
