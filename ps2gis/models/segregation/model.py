"""A grid city where buyers from outside meet leaving residents in a double auction."""

from dataclasses import dataclass, field

import numpy as np

from ps2gis.engine.area import LoadedArea
from ps2gis.engine.arrays import Bools, Floats, Ints, ratio, total_by
from ps2gis.engine.indicators.by_place import citywide, mean, total
from ps2gis.engine.indicators.catalogue import FRACTION, Indicator
from ps2gis.engine.indicators.inequality import Distribution
from ps2gis.engine.model import CitySize, Model
from ps2gis.engine.month import BEFORE_START, Month
from ps2gis.engine.state import Houses, State
from ps2gis.engine.table import scratch
from ps2gis.models.grid_city import GridCity
from ps2gis.models.mechanisms.double_auction_book import Quotes, aspiration, location_chances, match
from ps2gis.models.segregation.params import SegregationParams
from ps2gis.models.segregation.theory import class_segregation

YEAR = 2000  # The paper's steps have no dates. Each is stored as a month.
CELL_M = 1000
ThisMonth = Month[SegregationParams]


class Dwellings(Houses):
    """All alike, so of size and quality 1. Each is worth its location's market price."""

    income_class: Ints = scratch("i2")  # The occupant's.
    listed: Bools = scratch("?")
    price_when_listed: Floats = scratch("f8")


@dataclass
class City(State):
    houses: Dwellings = field(default_factory=Dwellings)
    market_price: Floats = field(default_factory=lambda: np.empty(0))
    residents: Floats = field(default_factory=lambda: np.empty(0))  # [location, class]


def grid_of(params: SegregationParams) -> GridCity:
    return GridCity(params.grid_side, CELL_M)


def distances(params: SegregationParams) -> Floats:
    """From the centre to each location, in locations."""
    return np.hypot(*grid_of(params).offsets)


def city(params: SegregationParams) -> LoadedArea:
    return grid_of(params).study_area("Grid city", YEAR)


def city_size(params: SegregationParams) -> CitySize:
    dwellings = grid_of(params).cells * params.dwellings
    sales = min(params.buyers * (1 + params.outside_buyers), params.sale_chance * dwellings)
    return CitySize(families=dwellings, houses=dwellings, sales=sales)


def settle_residents(state: City, month: ThisMonth) -> None:
    params, grid = month.params, grid_of(month.params)
    state.market_price = np.full(grid.cells, params.starting_price * params.lowest_income)
    zones = np.repeat(np.arange(grid.cells), params.dwellings)
    houses = state.houses.add(
        len(zones),
        **grid.scatter(zones, month.rng),
        since=BEFORE_START,
        size=1,
        quality=1,
        price=state.market_price[zones],
    )
    classes = month.rng.choice(params.income_classes, len(houses), p=params.shares)
    _move_in(state, houses, classes, params)


def list_dwellings(state: City, month: ThisMonth) -> None:
    houses = state.houses
    houses.months_listed += houses.listed
    fresh = ~houses.listed & (month.rng.random(len(houses)) < month.params.sale_chance)
    houses.listed |= fresh
    houses.price_when_listed[fresh] = houses.price[fresh]


def choose_locations(state: City, month: ThisMonth) -> None:
    params, rng = month.params, month.rng
    chances = location_chances(
        params.incomes[:-1, None],
        (1 + params.levies[:-1, None]) * state.market_price,
        attractiveness(state, params),
        params.attractiveness_weight,
    )
    arriving = np.diff(np.round(np.cumsum(params.shares) * params.buyers), prepend=0).astype(int)
    looking = np.where(chances.any(axis=1), arriving, 0)
    central = distances(params) <= params.outside_radius
    outsiders = round(params.outside_buyers * params.buyers)
    month.notes["buyers"] = rng.multinomial(
        np.append(looking, outsiders), np.vstack([chances, central / central.sum()])
    )
    month.notes["priced_out"] = 1 - looking.sum() / params.buyers if params.buyers else np.nan


def hold_auctions(state: City, month: ThisMonth) -> None:
    params, houses, buyers = month.params, state.houses, month.notes["buyers"]
    classes, locations = np.divmod(
        np.repeat(np.arange(buyers.size), buyers.ravel()), buyers.shape[1]
    )
    listed = np.flatnonzero(houses.listed)
    asks = aspiration(
        houses.price_when_listed[listed],
        houses.months_listed[listed],
        markup=params.seller_markup,
        discount=params.seller_discount,
        patience=params.seller_patience,
    )
    bids = Quotes(locations, (params.incomes / (1 + params.levies))[classes])
    trades = match(bids, Quotes(houses.zone[listed], asks), params.seller_power, month.rng)
    sold = listed[trades.ask]
    state.families.remove(houses.occupant[sold])
    families = _move_in(state, sold, classes[trades.bid], params)
    month.sales.record(
        houses, sold, buyer=families, asking_price=asks[trades.ask], price=trades.price
    )
    houses.listed[sold], houses.months_listed[sold] = False, 0

    zones, count = houses.zone[sold], month.area.zones
    paid = ratio(total_by(zones, trades.price, count), total_by(zones, None, count))
    state.market_price = np.where(np.isnan(paid), state.market_price, paid)
    houses.price = state.market_price[houses.zone]


def measure(state: City, month: ThisMonth) -> None:
    area, params, residents = month.area, month.params, state.residents
    zones, incomes = np.arange(area.zones), params.incomes
    shares = residents.sum(axis=0) / residents.sum()
    arriving = np.append(params.shares, params.outside_buyers)
    price, dwellings = mean(area, zones, state.market_price), area.by_place(residents.sum(axis=1))
    month.indicators.update(
        families=dwellings,
        houses=dwellings,
        house_price=price,
        price_m2=price,
        income=area.by_place(residents @ incomes) / dwellings,
        gini=citywide(area, Distribution(incomes).gini(shares)[0]),
        segregation=citywide(area, class_segregation(residents, shares)),
        buyer_segregation=citywide(area, class_segregation(residents, arriving)),
        sales=total(area, month.sales.zone),
        attractiveness=mean(area, zones, attractiveness(state, params)),
        on_sale=total(area, state.houses.zone[state.houses.listed]) / dwellings,
        poorest_class=area.by_place(residents[:, 0]) / dwellings,
        priced_out=citywide(area, month.notes["priced_out"]),
    )


def attractiveness(state: City, params: SegregationParams) -> Floats:
    """Eqs. 1 and 7."""
    income = state.residents @ params.incomes
    social: Floats = income / income.mean()
    return np.exp(-((distances(params) / params.steepness) ** 2)) * social


def _move_in(state: City, dwellings: Ints, classes: Ints, params: SegregationParams) -> Ints:
    houses, kinds = state.houses, params.income_classes + 1
    income = params.incomes[classes]
    families = state.families.add(
        len(dwellings), house=dwellings, permanent_income=income, income=income
    )
    houses.owner[dwellings] = houses.occupant[dwellings] = families
    houses.income_class[dwellings] = classes
    cells = houses.zone * kinds + houses.income_class
    state.residents = total_by(cells, None, len(state.market_price) * kinds).reshape(-1, kinds)
    return families


MODEL = Model(
    name="segregation",
    title="Income segregation (Pangallo, Nadal and Vignes, 2019)",
    params=SegregationParams,
    start=(settle_residents,),
    steps=(list_dwellings, choose_locations, hold_auctions, measure),
    state=City,
    year=YEAR,
    months=150,
    city=city,
    city_size=city_size,
    measures=(
        Indicator(
            "buyer_segregation",
            "Segregation, ranked among buyers",
            "0 to 1",
            "Rank-order segregation with the buyers' income ranks, so being priced out counts",
        ),
        Indicator("attractiveness", "Attractiveness", "index", "Intrinsic times social appeal"),
        Indicator("on_sale", "On sale", FRACTION, "Dwellings on the market"),
        Indicator("poorest_class", "Poorest class", FRACTION, "Residents of the poorest class"),
        Indicator("priced_out", "Priced out", FRACTION, "Buyers who can afford no location"),
    ),
    headlines=("house_price", "segregation", "income", "poorest_class", "priced_out", "sales"),
    restorable=False,
)
