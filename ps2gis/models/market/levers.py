"""Taxes, credit and subsidies that a scenario sets by municipality and date."""

import numpy as np

from ps2gis.engine.arrays import Floats, Ints, ratio, total_by
from ps2gis.models.market import nation, outset
from ps2gis.models.market.params import MarketParams, ThisMonth, as_in_book
from ps2gis.models.market.state import MarketState
from ps2gis.models.policyspace2.government import finances

HELP_MONTHS = 24  # The mean age of the sales whose subsidies sellers have in mind.
USUAL_TURNOVER = 0.04  # Homes sold a year. It stands for the sales before the start.


def lever(month: ThisMonth, name: str) -> Floats:
    """By zone: the parameter, or the latest value that the scenario's table gives."""
    values = np.full(month.area.zones, getattr(month.params, name))
    for item in month.plan.levers:
        if item.name == name and item.opens <= month.number:
            values[item.zones] = item.value
    return values


def _usual(name: str) -> float:
    """The starting prices already allow for this value."""
    return float(MarketParams.model_fields[name].default)


def pay_publicly(state: MarketState, month: ThisMonth, zones: Ints, amounts: Floats) -> Floats:
    """Charge the public programmes for money that the caller hands on."""
    state.economy.programmes[0] -= amounts.sum()
    month.tally("public_cost", zones, amounts)
    return amounts


def grants(month: ThisMonth, zones: Ints, income: Floats) -> Floats:
    """What a first home's buyer would be given in each zone."""
    level = nation.price_level(month)
    eligible = income <= lever(month, "subsidy_income_limit")[zones] * level
    return np.asarray(eligible * lever(month, "subsidy")[zones] * level)


def discounts(month: ThisMonth, zones: Ints, income: Floats) -> Floats:
    """What the FGTS would take off such a buyer's yearly rate, down to no interest."""
    eligible = income <= lever(month, "fgts_income_limit")[zones] * nation.price_level(month)
    discount = np.minimum(lever(month, "fgts_discount"), nation.mortgage_rate(month))
    return np.asarray(eligible * discount[zones])


def saved_by_help(month: ThisMonth, grant: Floats, discount: Floats, price: Floats) -> Floats:
    """The part of the yearly cost of owning that a grant and a cheaper loan take away."""
    return np.minimum(grant / price + discount / month.params.user_cost, 1)


def note_help(state: MarketState, month: ThisMonth) -> None:
    """Keep a fading mean of what help saved the buyers of each zone."""
    zones, fading = state.zones, 1 - 1 / HELP_MONTHS
    if not zones.recent_sales.any():
        zones.recent_sales = outset.first_stock(month) * USUAL_TURNOVER * HELP_MONTHS / 12
    zones.recent_sales = fading * zones.recent_sales + total_by(month.sales.zone, None, len(zones))
    zones.recent_help = fading * zones.recent_help + month.flow("saved_by_help")


def mean_help(state: MarketState) -> Floats:
    return ratio(state.zones.recent_help, state.zones.recent_sales, 0)


def burden_of_property_tax(month: ThisMonth) -> Floats:
    """By zone: what living in a home costs with the tax, over that with the usual tax."""
    first_yield = outset.first_yield(month.area, month.params)
    return (first_yield + lever(month, "tax_property")) / (first_yield + _usual("tax_property"))


def kept_by_sellers(month: ThisMonth) -> Floats:
    """By zone: a price less the transfer tax, over that with the usual tax."""
    return np.maximum(1 - lever(month, "tax_transfer"), 1e-9) / (1 - _usual("tax_transfer"))


def collect_property_tax(state: MarketState, month: ThisMonth) -> None:
    rates = lever(month, "tax_property").take(state.houses.zone)
    finances.tax_houses(state, as_in_book(month), rates)
