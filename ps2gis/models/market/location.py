"""Where families want to live: by rent, access to work, neighbours and the choice of homes."""

import functools

import numpy as np

from ps2gis.engine.area import StudyArea
from ps2gis.engine.arrays import Floats, Ints, group_starts, ratio, total_by
from ps2gis.models.market import incomes, levers, outset, travel
from ps2gis.models.market.params import MarketParams, ThisMonth
from ps2gis.models.market.state import MarketState
from ps2gis.models.policyspace2.housing.location import job_access

VIEWS = 6  # Homes that a family looks at before it picks one.
POOLED_HOMES = 20  # The metro's vacancy counts as this many of a zone's own homes.
# The poorest mind the rent half as much again as the middle, and the richest half as much.
_RENT_WEIGHTS = np.linspace(1.5, 0.5, incomes.CLASSES)[:, None]


@functools.lru_cache(maxsize=2)
def access(area: StudyArea, params: MarketParams) -> Floats:
    """The log of the firms within reach, by travel time where that is chosen and known."""
    return np.log(job_access(area, params.access_km, travel.usual_km(area, params)))


def stock_growth(state: MarketState, month: ThisMonth) -> Floats:
    """Each zone's homes, over those at the start."""
    added = total_by(state.houses.zone[state.houses.since >= 0], None, month.area.zones)
    return 1 + added / outset.first_stock(month)


def local_vacancy(state: MarketState, normal: Floats | float = 1.0) -> Floats:
    """Each zone's vacancy less `normal` times the metro's. A small zone's counts for little."""
    zone, vacant, count = state.houses.zone, state.houses.is_vacant, len(state.zones)
    homes = total_by(zone, None, count)
    excess = total_by(zone[vacant], None, count) - homes * vacant.mean() * normal
    return np.asarray(excess / (homes + POOLED_HOMES))


def income_ranks(state: MarketState, month: ThisMonth) -> Floats:
    """The mean rank of each zone's residents, from 0 to 1."""
    living, count = state.families.living(), len(state.zones)
    rank = (
        incomes.classes_of(state, month, state.families.permanent_income[living]) + 0.5
    ) / incomes.CLASSES
    zones = state.home_zones(living)
    return ratio(total_by(zones, rank, count), total_by(zones, None, count), 0.5)


def cost_of_living_in(state: MarketState, month: ThisMonth) -> Floats:
    """By zone: the real rent and the property tax, over those at the start."""
    rent = state.zones.rent / outset.first_rents(month.area, month.params)
    return rent * levers.burden_of_property_tax(month)


def wishes(state: MarketState, month: ThisMonth) -> Floats:
    """[class, zone]: the chance that a family would choose each zone, by a logit.

    Each zone's attraction to each class is whatever makes the census's pattern the families' own
    choice at the start, so only changes since then appear.
    """
    area, params, zones = month.area, month.params, state.zones
    reach = access(area, params) - zones.first_access + travel.access_gained(state, month)
    utility = (
        params.access_weight * reach
        + params.neighbours_weight * (income_ranks(state, month) - zones.first_rank)
        + params.choice_weight * np.log(stock_growth(state, month))
        - params.rent_weight * _RENT_WEIGHTS * np.log(cost_of_living_in(state, month))
    )
    weights = incomes.census_homes(area) * np.exp(utility)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def appeal(state: MarketState, month: ThisMonth) -> Floats:
    """[class, zone]: the wishes for each home there. Families go by it for the whole month."""
    if "appeal" not in month.notes:
        homes = outset.first_stock(month) * stock_growth(state, month)
        # Where more homes always stood empty, each of them draws fewer families.
        homes = homes * outset.relative_vacancy(month)
        month.notes["appeal"] = wishes(state, month) / homes + 1e-15
    return np.asarray(month.notes["appeal"])


def view(
    state: MarketState, month: ThisMonth, income: Floats, offers: Ints, count: int = VIEWS
) -> Ints:
    """[family, count]: positions among `offers`, drawn by their zones' appeal to its class."""
    classes, seen = incomes.classes_of(state, month, income), np.empty((len(income), count), int)
    edges = appeal(state, month)[:, state.houses.zone[offers]].cumsum(axis=1)
    tickets = month.rng.random(seen.shape) * edges[classes, -1:]
    for kind in np.unique(classes):
        seen[classes == kind] = np.searchsorted(edges[kind], tickets[classes == kind])
    return seen


def view_in_one_zone(state: MarketState, month: ThisMonth, income: Floats, offers: Ints) -> Ints:
    """[family, VIEWS]: the same, but each family first settles on a zone.

    Its wishes already weigh the rent. Comparing rents across zones would count that twice.
    """
    zones = state.houses.zone[offers]
    chosen = zones[view(state, month, income, offers, 1)]
    by_zone, counts = np.argsort(zones, kind="stable"), np.bincount(zones)
    within = month.rng.integers(counts[chosen], size=(len(income), VIEWS))
    return np.asarray(by_zone[group_starts(counts)[chosen] + within])
