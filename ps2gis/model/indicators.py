"""The month's indicators (book, 5.11), for the metro, each municipality and each zone."""

import math

import numpy as np

from ps2gis.model import inequality
from ps2gis.model.arrays import NONE, FloatMatrix, Floats, Ints, kernel
from ps2gis.model.compiled.allocation import empty, zeros
from ps2gis.model.engine import Turn
from ps2gis.model.events import Flows
from ps2gis.model.households import by_income, home_zones
from ps2gis.model.state import State
from ps2gis.model.stocktaking import Stocks, take_stock
from ps2gis.model.world import World
from ps2gis.params import Params

# Indicators that are one total over another, or over 1. `received` only serves price_to_income.
_RATIOS = {
    "price_index": ("goods_price", "trading"),
    "unemployment": ("jobless", "workforce"),
    "workers_per_firm": ("staff", "firms"),
    "commute_m": ("commute", "commuters"),
    "income": ("income", "families"),
    "received": ("received", "families"),
    "wealth": ("wealth", "families"),
    "savings": ("savings", "families"),
    "consumption": ("consumption", "families"),
    "qli": ("qli", "zones"),
    "house_price": ("house_price", "houses"),
    "price_m2": ("price_m2", "houses"),
    "standard_price_m2": ("standard_price_m2", "houses"),
    "vacancy": ("vacant", "houses"),
    "renting": ("tenants", "families"),
    "rent": ("rent", "tenants"),
    "rent_burden": ("rent", "tenant_income"),
    "affordable_rent": ("affordable", "tenants"),
    "rent_default": ("defaults", "tenants"),
    "loans_in_arrears": ("late_loans", "loans"),
    "loans_long_in_arrears": ("long_late_loans", "loans"),
}
_SUMS = ("population", "families", "houses", "firms", "gdp", "firm_balance", "firm_profit", "loans")
_FLOWS = tuple(Flows.columns)[1:]
_RATIOS |= {name: (name, "1") for name in (*_SUMS, *_FLOWS)}
_ROW = {name: row for row, name in enumerate((*tuple(Stocks.columns)[1:], *_FLOWS))} | {"1": NONE}
_TOPS, _BOTTOMS = (
    np.array([_ROW[name] for name in side]) for side in zip(*_RATIOS.values(), strict=True)
)


def measure(state: State, turn: Turn[Params]) -> None:
    world, stocks = turn.world, Stocks.blank(turn.world.zones)
    take_stock(state, stocks)
    ratios = _divide(world, stocks.matrix(), turn.flows.matrix(), _TOPS, _BOTTOMS)
    found = dict(zip(_RATIOS, ratios, strict=True))
    found["inflation"], found["gdp_growth"] = _growth(
        state, found["price_index"], found["gdp"], found["firms"]
    )
    found["price_to_income"] = _price_to_income(found["house_price"], found.pop("received"))
    _none_late_without_loans(
        found["loans"], found["loans_in_arrears"], found["loans_long_in_arrears"]
    )
    found["median_income"], found["gini"], found["segregation"], found["morans_i"] = _unevenness(
        state, world, *by_income(state, turn), found["price_m2"]
    )
    turn.indicators = found


@kernel
def _unevenness(
    state: State, world: World, incomes: Floats, families: Ints, price_m2: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    homes = home_zones(state, families)
    median, gini = inequality.spread(world, incomes, homes)
    clustering = inequality.morans_i(world, price_m2[world.places - world.zones :])
    return median, gini, inequality.segregation(world, incomes, homes), clustering


@kernel
def _roll_up(world: World, stocks: FloatMatrix, flows: FloatMatrix) -> Floats:
    """[total, place], from the totals of each zone."""
    totals = zeros((len(stocks) + len(flows), world.places))
    for row in range(len(totals)):
        for zone in range(world.zones):
            value = stocks[row, zone] if row < len(stocks) else flows[row - len(stocks), zone]
            totals[row, 0] += value
            totals[row, 1 + world.zone_municipality[zone]] += value
            totals[row, 1 + world.municipalities + zone] = value
    return totals


@kernel
def _over(top: float, bottom: float) -> float:
    return top / bottom if bottom != 0 else math.nan


@kernel
def _divide(
    world: World, stocks: FloatMatrix, flows: FloatMatrix, tops: Ints, bottoms: Ints
) -> Floats:
    totals, ratios = _roll_up(world, stocks, flows), empty((len(tops), world.places))
    for row in range(len(tops)):
        for place in range(world.places):
            bottom = 1.0 if bottoms[row] == NONE else totals[bottoms[row], place]
            ratios[row, place] = _over(totals[tops[row], place], bottom)
    return ratios


@kernel
def _price_to_income(price: Floats, monthly_income: Floats) -> Floats:
    years = empty(len(price))
    for place in range(len(years)):
        years[place] = _over(price[place], 12 * monthly_income[place])
    return years


@kernel
def _none_late_without_loans(loans: Floats, late: Floats, long_late: Floats) -> None:
    for place in range(len(loans)):
        if loans[place] == 0:
            late[place] = long_late[place] = 0


@kernel
def _growth(state: State, index: Floats, gdp: Floats, firms: Floats) -> tuple[Floats, Floats]:
    """Inflation and growth over last month. While no firm has staff and stock, `index` stays."""
    last, inflation, growth = state.places, empty(len(gdp)), empty(len(gdp))
    for place in range(len(gdp)):
        known = last.price_index[place]
        if known == 0:
            known = 1.0 if firms[place] > 0 else math.nan
        if math.isnan(index[place]):
            index[place] = known
        inflation[place] = index[place] / known - 1
        growth[place] = _over(gdp[place], last.gdp[place]) - 1
        last.price_index[place] = 0.0 if math.isnan(index[place]) else index[place]
        last.gdp[place] = gdp[place]
    return inflation, growth
