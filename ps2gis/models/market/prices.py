"""Rents follow demand and empty homes. Prices follow what rents are worth, and what buyers pay."""

import numpy as np

from ps2gis.engine.arrays import Floats, total_by
from ps2gis.models.market import levers, location, nation, outset
from ps2gis.models.market.params import ThisMonth
from ps2gis.models.market.state import MarketState

MEMORY_MONTHS = 24  # The mean age of the price changes that expectations rest on.
POOLED_SALES = 10  # The metro's sales count as this many of a zone's own.


def real_income_per_head(state: MarketState, month: ThisMonth) -> float:
    families = state.families
    return float(families.permanent_income.sum() / families.members.sum()) / nation.price_level(
        month
    )


def excess_demand(state: MarketState, month: ThisMonth) -> Floats:
    """The log of the housing that each zone's would-be residents want, over its homes.

    Both are measured against the start, when the market is in balance.
    """
    params, economy = month.params, state.economy
    families = np.count_nonzero(state.families.alive) / economy.first_families[0]
    income = real_income_per_head(state, month) / economy.first_income[0]
    rent = location.cost_of_living_in(state, month)
    first_demand = outset.first_demand(month)
    choice = location.wishes(state, month).mean(axis=0) * first_demand.sum() / first_demand
    demand = families * choice * income**params.income_elasticity * rent**-params.rent_elasticity
    inhabited = nation.inputs(month.area).households > 0
    return np.log(np.where(inhabited, demand / location.stock_growth(state, month), 1))


def worth_of_rents(state: MarketState, month: ThisMonth, saved: Floats | float = 0) -> Floats:
    """The price at which owning costs the same as renting.

    Owning costs more as mortgage rates rise, and less as prices are expected to. The part of that
    cost that public help has `saved` counts as a cheaper mortgage does.
    """
    params = month.params
    rate_rise = nation.mortgage_rate(month) - nation.inputs(month.area).mortgage_rate[0]
    rate_rise = rate_rise - params.user_cost * saved
    added_cost = params.rate_weight * rate_rise - params.gains_weight * state.economy.gains[0]
    worth = 12 * state.zones.rent / outset.first_yield(month.area, params)
    return np.asarray(worth * np.exp(-added_cost / params.user_cost))


def paid_over_valuation(state: MarketState, month: ThisMonth) -> Floats:
    """The mean log gap in each zone's sales of the month, pooled with the metro's."""
    sales, count = month.sales, month.area.zones
    if not len(sales):
        return np.zeros(count)
    gaps = np.log(sales.price / state.houses.price[sales.house])
    pooled = total_by(sales.zone, gaps, count) + POOLED_SALES * gaps.mean()
    return np.asarray(pooled / (total_by(sales.zone, None, count) + POOLED_SALES))


def update_prices(state: MarketState, month: ThisMonth) -> None:
    params, zones = month.params, state.zones
    vacancy = location.local_vacancy(state, outset.relative_vacancy(month))
    pressure = excess_demand(state, month) - params.vacancy_weight * vacancy
    zones.rent *= np.exp(params.rent_speed * pressure)
    worth = worth_of_rents(state, month, levers.mean_help(state))
    growth = params.price_speed * np.log(worth / zones.price)
    growth += params.sales_weight * paid_over_valuation(state, month)
    zones.price *= np.exp(growth)
    yearly = 12 * np.average(growth, weights=outset.first_stock(month))
    state.economy.gains += (yearly - state.economy.gains) / MEMORY_MONTHS
    value_houses(state, month)


def value_houses(state: MarketState, month: ThisMonth) -> None:
    level = state.zones.price * nation.price_level(month)
    state.houses.price = state.standard_m2() * level.take(state.houses.zone)


def market_rents(state: MarketState, month: ThisMonth) -> Floats:
    """What each house would be rented for today."""
    level = state.zones.rent * nation.price_level(month)
    return state.standard_m2() * level.take(state.houses.zone)
