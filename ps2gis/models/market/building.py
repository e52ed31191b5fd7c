"""New homes: builders' where that pays, and poor families' own where it does not."""

import functools

import numpy as np
from scipy.special import expit

from ps2gis.engine.area import Points, StudyArea
from ps2gis.engine.arrays import Floats, Ints
from ps2gis.engine.ledger import withdraw
from ps2gis.engine.state import BUILDER, FAMILY
from ps2gis.models.market import incomes, levers, location, nation, outset
from ps2gis.models.market.params import MarketParams, ThisMonth
from ps2gis.models.market.state import QUALITY_PREMIUM, MarketState
from ps2gis.models.policyspace2.housing import tenure

TREND_MONTHS = 36  # The mean age of the growth in households that builders go by.
MARGIN_SPREAD = 0.25  # How widely the log of price over cost varies among a zone's sites.
NEW_QUALITIES = (2, 3, 4)
SMALLEST, LARGEST = 15, 400  # Square metres.
SMALL_HOME = 0.7  # Over the size of the zone's usual home.
SELF_BUILDING_CLASSES = 6  # The poorest tenths.


def draw_sizes(medians: Floats, deviates: Floats) -> Ints:
    sizes: Ints = np.rint(medians * np.exp(0.45 * deviates)).astype(np.int64)
    return np.clip(sizes, SMALLEST, LARGEST)


@functools.lru_cache(maxsize=2)
def first_room(area: StudyArea, params: MarketParams) -> Floats:
    """How much faster than the metro each zone can grow, a year.

    Land is easier to find where homes are sparse, and where a municipality was already opening it.
    """
    given = nation.inputs(area)
    density = np.log(np.maximum(given.households, 1) / given.urban_km2)
    room = params.growth_momentum * given.prior_growth[area.zone_municipality]
    room = room - params.density_drag * density
    return np.asarray(room - np.average(room, weights=given.households))


def _net_prices(state: MarketState, month: ThisMonth) -> Floats:
    return state.zones.price * levers.kept_by_sellers(month)


def sites_opened(state: MarketState, month: ThisMonth) -> Floats:
    return np.asarray(_sites_if_unzoned(state, month) * month.spatial.licence_factors)


def _sites_if_unzoned(state: MarketState, month: ThisMonth) -> Floats:
    """A month's new sites in each zone.

    They keep up with households, and more so as prices beat cost, unless homes stand empty.
    """
    area, params, growth = month.area, month.params, location.stock_growth(state, month)
    price = _net_prices(state, month) / outset.first_prices(area, params)
    margin = params.starting_margin + np.log(price / nation.real_building_cost(month))
    filling = np.log(growth) - np.average(np.log(growth), weights=outset.first_stock(month))
    first_occupancy = 1 / (1 + outset.metro_spare_homes(area, params))
    rate = (
        state.economy.household_growth[0]
        + params.supply_response * margin
        - params.vacancy_brake * max(tenure.vacancy(state) - 1 + first_occupancy, 0)
        + first_room(area, params)
        - params.density_drag * filling
    )
    stock = outset.first_stock(month) * growth
    return np.asarray(stock * np.maximum(rate, 0) / 12)


def paying_share(state: MarketState, month: ThisMonth) -> Floats:
    """The part of each zone's sites where a builder's home would sell for more than its cost."""
    price = _net_prices(state, month) * QUALITY_PREMIUM[list(NEW_QUALITIES)].mean()
    cost = month.params.building_cost * nation.real_building_cost(month)
    return np.asarray(expit(np.log(price / cost) / MARGIN_SPREAD))


def licences_wanted(state: MarketState, month: ThisMonth) -> Floats:
    return sites_opened(state, month) * paying_share(state, month) * month.params.building_factor


def fill_land(state: MarketState, month: ThisMonth) -> None:
    """Land closes once the homes expected on it reach zoning's cap on density."""
    params, first, paying = month.params, outset.first_stock(month), paying_share(state, month)
    month.spatial.close_full_land(first / params.share, state.zones.filling)
    taken = paying * params.building_factor + (1 - paying) * params.self_building_factor
    state.zones.filling += _sites_if_unzoned(state, month) * taken / first


def issue_licences(state: MarketState, month: ThisMonth) -> None:
    state.zones.licences += licences_wanted(state, month)


def plan_houses(state: MarketState, month: ThisMonth) -> None:
    """Builders start a home for each whole licence."""
    starts = np.floor(state.zones.licences) * (month.spatial.licence_factors > 0)
    state.zones.licences -= starts
    zones = np.repeat(np.arange(month.area.zones), starts.astype(int))
    months = month.params.building_months * month.rng.uniform(0.75, 1.25, len(zones))
    order_houses(state, month, zones, month.number + np.rint(months).astype(int))
    month.tally("houses_started", zones)


def order_houses(state: MarketState, month: ThisMonth, zones: Ints, due: Ints) -> None:
    rng, count = month.rng, len(zones)
    size = draw_sizes(outset.usual_sizes(month.area)[zones], rng.standard_normal(count))
    state.orders.add(
        count,
        firm=rng.choice(np.flatnonzero(state.firms.builder), count),
        zone=zones,
        size=size,
        quality=rng.choice(NEW_QUALITIES, count),
        cost=size * month.params.building_cost * nation.real_building_cost(month),
        due=due,
    )


def finish_houses(state: MarketState, month: ThisMonth) -> None:
    orders = state.orders
    done = np.flatnonzero(orders.alive & (orders.due <= month.number))
    design = orders.zone[done], orders.size[done], orders.quality[done]
    raise_houses(state, month, *design, orders.firm[done], BUILDER)
    orders.remove(done)


def build_own_homes(state: MarketState, month: ThisMonth) -> None:
    """The sites that builders pass over become plots, on which poorer tenants build.

    A family pays for materials as far as its savings go. The rest is its own work.
    """
    families, houses, params, rng = state.families, state.houses, month.params, month.rng
    passed_over = sites_opened(state, month) * (1 - paying_share(state, month))
    state.zones.plots += passed_over * params.self_building_factor
    open_plots = np.floor(state.zones.plots) * (month.spatial.licence_factors > 0)
    zones = np.repeat(np.arange(month.area.zones), open_plots.astype(int))
    tenants = houses.occupant[houses.is_rented].astype(np.int64)
    classes = incomes.classes_of(state, month, families.permanent_income[tenants])
    poor = np.flatnonzero(classes < SELF_BUILDING_CLASSES)
    if not (len(zones) and len(poor)):
        return
    # Of a few who hear of a plot, the one to whom its zone appeals most is likeliest to take it.
    heard = rng.choice(poor, (len(zones), location.VIEWS))
    appeal = np.log(location.appeal(state, month)[classes[heard], zones[:, None]])
    keenest = heard[np.arange(len(zones)), (appeal + rng.gumbel(size=heard.shape)).argmax(axis=1)]
    builders, taken = np.unique(tenants[keenest], return_index=True)
    zones = zones[taken]
    np.subtract.at(state.zones.plots, zones, 1)

    medians = SMALL_HOME * outset.usual_sizes(month.area)[zones]
    size = draw_sizes(medians, rng.standard_normal(len(zones)))
    homes = raise_houses(state, month, zones, size, np.ones(len(zones), int), builders, FAMILY)
    state.economy.outside[0] += withdraw(state, builders, state.houses.price[homes]).sum()
    tenure.move(state, month, builders, homes)
    month.tally("self_built", zones)


def raise_houses(
    state: MarketState,
    month: ThisMonth,
    zone: Ints,
    size: Ints,
    quality: Ints,
    owner: Ints,
    kind: int,
    points: Points | None = None,
) -> Ints:
    """They stand at the `points` given, or else wherever zoning allows."""
    level = state.zones.price[zone] * nation.price_level(month)
    month.tally("houses_built", zone)
    return state.houses.add(
        len(zone),
        zone=zone,
        since=month.number,
        size=size,
        quality=quality,
        price=size * QUALITY_PREMIUM[quality] * level,
        owner=owner,
        owner_kind=kind,
        **(points or month.spatial.place(zone, month.rng, zoned=True))._asdict(),
    )


def watch_households(state: MarketState, month: ThisMonth) -> None:
    economy, count = state.economy, np.count_nonzero(state.families.alive)
    yearly = 12 * np.log(count / economy.families)
    economy.household_growth += (yearly - economy.household_growth) / TREND_MONTHS
    economy.families[0] = count
