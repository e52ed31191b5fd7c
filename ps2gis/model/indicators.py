"""The month's indicators (book, 5.11), for the metro, each municipality and each zone."""

import math

import numpy as np

from ps2gis.model import inequality
from ps2gis.model.arrays import FloatMatrix, Floats, Ints, kernel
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
_ROW = {name: row for row, name in enumerate((*tuple(Stocks.columns)[1:], *_FLOWS, "1"))}
_TOPS, _BOTTOMS = (
    np.array([_ROW[name] for name in side]) for side in zip(*_RATIOS.values(), strict=True)
)
_DERIVED = ("inflation", "gdp_growth", "price_to_income")
_UNEVENNESS = ("median_income", "gini", "segregation", "morans_i")
_NAMES = (*_RATIOS, *_DERIVED, *_UNEVENNESS)  # The rows of what `_describe` returns.
_COUNT = len(_NAMES)
_INFLATION, _GROWTH, _PRICE_TO_INCOME = map(_NAMES.index, _DERIVED)
_MEDIAN, _GINI, _SEGREGATION, _MORANS_I = map(_NAMES.index, _UNEVENNESS)
_PRICE_INDEX, _GDP, _FIRMS = map(_NAMES.index, ("price_index", "gdp", "firms"))
_PRICE, _PRICE_M2, _RECEIVED = map(_NAMES.index, ("house_price", "price_m2", "received"))
_LOANS = _NAMES.index("loans")
_LATE, _LONG_LATE = map(_NAMES.index, ("loans_in_arrears", "loans_long_in_arrears"))


def measure(state: State, turn: Turn[Params]) -> None:
    stocks = Stocks.blank(turn.world.zones)
    take_stock(state, stocks)
    found = _describe(state, turn.world, stocks.matrix(), turn.flows.matrix())
    _add_unevenness(state, turn.world, found, *by_income(state, turn))
    turn.indicators = dict(zip(_NAMES, found, strict=True))
    del turn.indicators["received"]


@kernel
def _describe(state: State, world: World, stocks: FloatMatrix, flows: FloatMatrix) -> FloatMatrix:
    """[indicator, place]."""
    totals, found = _roll_up(world, stocks, flows), empty((_COUNT, world.places))
    for row in range(len(_TOPS)):
        top, bottom = _TOPS[row], _BOTTOMS[row]
        for place in range(world.places):
            found[row, place] = _over(totals[top, place], totals[bottom, place])
    for place in range(world.places):
        found[_PRICE_TO_INCOME, place] = _over(found[_PRICE, place], 12 * found[_RECEIVED, place])
        if found[_LOANS, place] == 0:
            found[_LATE, place] = found[_LONG_LATE, place] = 0
    _add_growth(state, found)
    return found


@kernel
def _add_unevenness(
    state: State, world: World, found: FloatMatrix, incomes: Floats, families: Ints
) -> None:
    homes = home_zones(state, families)
    median, gini = inequality.spread(world, incomes, homes)
    sorting = inequality.segregation(world, incomes, homes)
    clustering = inequality.morans_i(world, found[_PRICE_M2][world.places - world.zones :])
    for place in range(world.places):
        found[_MEDIAN, place], found[_GINI, place] = median[place], gini[place]
        found[_SEGREGATION, place], found[_MORANS_I, place] = sorting[place], clustering[place]


@kernel
def _roll_up(world: World, stocks: FloatMatrix, flows: FloatMatrix) -> Floats:
    """[total, place], from the totals of each zone. The last row is all ones."""
    ones = len(stocks) + len(flows)
    totals = zeros((ones + 1, world.places))
    for place in range(world.places):
        totals[ones, place] = 1
    for row in range(ones):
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
def _add_growth(state: State, found: FloatMatrix) -> None:
    """Inflation and growth over last month. While no firm has staff and stock, the index stays."""
    last = state.places
    for place in range(len(last.alive)):
        known, index = last.price_index[place], found[_PRICE_INDEX, place]
        if known == 0:
            known = 1.0 if found[_FIRMS, place] > 0 else math.nan
        if math.isnan(index):
            index = found[_PRICE_INDEX, place] = known
        found[_INFLATION, place] = index / known - 1
        found[_GROWTH, place] = _over(found[_GDP, place], last.gdp[place]) - 1
        last.price_index[place] = 0.0 if math.isnan(index) else index
        last.gdp[place] = found[_GDP, place]
