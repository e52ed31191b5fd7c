"""What each zone holds at the end of a month: the sums that indicators are made from."""

import math

import numpy as np

from ps2gis.model.arrays import NONE, Bools, Floats, kernel
from ps2gis.model.compiled.allocation import empty, zeros
from ps2gis.model.compiled.masks import positions
from ps2gis.model.households import home_zone, net_wealth
from ps2gis.model.housing.tenure import is_let
from ps2gis.model.labor import of_working_age
from ps2gis.model.state import State
from ps2gis.model.table import Table, scratch

AFFORDABLE_RENT = 0.3  # Of permanent income.
LONG_ARREARS = 3  # Months.
_BATCH = 512


class Stocks(Table):
    """A row for each zone. Every column is a sum."""

    zones: Floats = scratch("f8")
    qli: Floats = scratch("f8")
    population: Floats = scratch("f8")
    workforce: Floats = scratch("f8")
    jobless: Floats = scratch("f8")
    commuters: Floats = scratch("f8")
    commute: Floats = scratch("f8")
    families: Floats = scratch("f8")
    income: Floats = scratch("f8")
    received: Floats = scratch("f8")
    consumption: Floats = scratch("f8")
    savings: Floats = scratch("f8")
    wealth: Floats = scratch("f8")
    houses: Floats = scratch("f8")
    vacant: Floats = scratch("f8")
    house_price: Floats = scratch("f8")
    price_m2: Floats = scratch("f8")
    standard_price_m2: Floats = scratch("f8")
    tenants: Floats = scratch("f8")
    rent: Floats = scratch("f8")
    tenant_income: Floats = scratch("f8")
    affordable: Floats = scratch("f8")
    defaults: Floats = scratch("f8")
    firms: Floats = scratch("f8")
    staff: Floats = scratch("f8")
    gdp: Floats = scratch("f8")
    firm_balance: Floats = scratch("f8")
    firm_profit: Floats = scratch("f8")
    trading: Floats = scratch("f8")
    goods_price: Floats = scratch("f8")
    loans: Floats = scratch("f8")
    late_loans: Floats = scratch("f8")
    long_late_loans: Floats = scratch("f8")


@kernel
def take_stock(state: State, stocks: Stocks) -> None:
    _sum_people(state, stocks)
    _sum_families(state, stocks, net_wealth(state))
    _sum_houses(state, stocks)
    _sum_leases(state, stocks, is_let(state))
    _sum_firms(state, stocks)
    _sum_loans(state, stocks)


@kernel
def _sum_people(state: State, stocks: Stocks) -> None:
    people, houses, firms = state.people, state.houses, state.firms
    # By zone, then 2 × employed + of working age.
    counts, metres = zeros((len(stocks.alive), 4), np.int32), zeros((len(stocks.alive), 4))
    # Three short loops over a batch run faster than one long one.
    zones, lengths = empty(_BATCH, np.int32), empty(_BATCH)
    for first in range(0, len(people.alive), _BATCH):
        size = min(_BATCH, len(people.alive) - first)
        for at in range(size):
            house = max(int(state.families.house[max(int(people.family[first + at]), 0)]), 0)
            firm = max(int(people.firm[first + at]), 0)
            east, north = houses.x[house] - firms.x[firm], houses.y[house] - firms.y[firm]
            zones[at], lengths[at] = houses.zone[house], east * east + north * north
        for at in range(size):
            lengths[at] = math.sqrt(lengths[at])
        for at in range(size):
            kind = 2 * (people.firm[first + at] != NONE) + of_working_age(people.age[first + at])
            counts[zones[at], kind] += people.alive[first + at]
            metres[zones[at], kind] += lengths[at]
    for zone in range(len(counts)):
        stocks.commute[zone] = metres[zone, 2] + metres[zone, 3]
        stocks.jobless[zone] = counts[zone, 1]
        stocks.workforce[zone] = counts[zone, 1] + counts[zone, 3]
        stocks.commuters[zone] = counts[zone, 2] + counts[zone, 3]
        stocks.population[zone] = counts[zone, 0] + counts[zone, 1] + stocks.commuters[zone]


@kernel
def _sum_families(state: State, stocks: Stocks, wealth: Floats) -> None:
    families = state.families
    for family in range(len(wealth)):
        if families.house[family] != NONE:
            zone = home_zone(state, family)
            stocks.families[zone] += 1
            stocks.income[zone] += families.permanent_income[family]
            stocks.received[zone] += families.income[family]
            stocks.consumption[zone] += families.consumption[family]
            stocks.savings[zone] += families.cash[family] + families.deposit[family]
            stocks.wealth[zone] += wealth[family]


@kernel
def _sum_houses(state: State, stocks: Stocks) -> None:
    houses = state.houses
    for house in range(len(houses.alive)):
        zone, price, size = houses.zone[house], houses.price[house], houses.size[house]
        stocks.houses[zone] += 1
        stocks.vacant[zone] += houses.occupant[house] == NONE
        stocks.house_price[zone] += price
        stocks.price_m2[zone] += price / size
        stocks.standard_price_m2[zone] += price / (size * houses.quality[house])
    for at in range(len(stocks.alive)):
        stocks.zones[at], stocks.qli[at] = 1, state.zones.qli[at]


@kernel
def _sum_leases(state: State, stocks: Stocks, let: Bools) -> None:
    houses, families = state.houses, state.families
    for house in positions(let):
        zone, tenant = houses.zone[house], houses.occupant[house]
        rent, income = houses.rent[house], families.permanent_income[tenant]
        stocks.tenants[zone] += 1
        stocks.rent[zone] += rent
        stocks.tenant_income[zone] += income
        stocks.affordable[zone] += rent < AFFORDABLE_RENT * income
        stocks.defaults[zone] += families.missed_rent[tenant]


@kernel
def _sum_firms(state: State, stocks: Stocks) -> None:
    firms = state.firms
    for firm in range(len(firms.alive)):
        zone, trading = firms.zone[firm], (firms.workers[firm] > 0) & (firms.stock[firm] > 0)
        stocks.firms[zone] += 1
        stocks.staff[zone] += firms.workers[firm]
        stocks.gdp[zone] += firms.revenue[firm]
        stocks.firm_balance[zone] += firms.balance[firm]
        stocks.firm_profit[zone] += firms.profit[firm]
        stocks.trading[zone] += trading
        stocks.goods_price[zone] += firms.price[firm] * trading


@kernel
def _sum_loans(state: State, stocks: Stocks) -> None:
    loans = state.loans
    for loan in range(len(loans.alive)):
        if loans.alive[loan]:
            zone = home_zone(state, loans.family[loan])
            stocks.loans[zone] += 1
            stocks.late_loans[zone] += loans.months_late[loan] > 0
            stocks.long_late_loans[zone] += loans.months_late[loan] > LONG_ARREARS
