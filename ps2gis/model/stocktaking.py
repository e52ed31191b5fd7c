"""What each zone holds at the end of a month: the sums that indicators are made from."""

from ps2gis.model.arrays import NONE, Bools, Floats, kernel
from ps2gis.model.compiled.masks import positions
from ps2gis.model.households import net_wealth
from ps2gis.model.housing.tenure import is_let
from ps2gis.model.state import State
from ps2gis.model.table import Table, scratch
from ps2gis.model.workforce import MICROMETRES, count_workforce

AFFORDABLE_RENT = 0.3  # Of permanent income.
LONG_ARREARS = 3  # Months.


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
    count_workforce(state)
    zones = state.zones
    for at in range(len(stocks.alive)):
        stocks.workforce[at], stocks.jobless[at] = zones.workforce[at], zones.jobless[at]
        stocks.population[at], stocks.commuters[at] = zones.population[at], zones.commuters[at]
        stocks.commute[at] = zones.commute[at] / MICROMETRES


@kernel
def _sum_families(state: State, stocks: Stocks, wealth: Floats) -> None:
    families = state.families
    for family in range(len(wealth)):
        zone = families.zone[family]
        stocks.families[zone] += families.alive[family]
        stocks.income[zone] += families.permanent_income[family]
        stocks.received[zone] += families.income[family]
        stocks.consumption[zone] += families.consumption[family]
        stocks.savings[zone] += families.cash[family] + families.deposit[family]
        stocks.wealth[zone] += wealth[family]


@kernel
def _sum_houses(state: State, stocks: Stocks) -> None:
    """Most houses lie next to others of their zone, so each such run is summed on its own."""
    houses, house = state.houses, 0
    while house < len(houses.alive):
        zone, first, vacant = houses.zone[house], house, 0
        worth = per_m2 = standard = 0.0
        while house < len(houses.alive) and houses.zone[house] == zone:
            quality, price = houses.quality[house], houses.price[house]
            unit_price = price / (houses.size[house] * quality)
            worth, standard = worth + price, standard + unit_price
            per_m2 += unit_price * quality
            vacant += houses.occupant[house] == NONE
            house += 1
        stocks.houses[zone] += house - first
        stocks.vacant[zone] += vacant
        stocks.house_price[zone] += worth
        stocks.price_m2[zone] += per_m2
        stocks.standard_price_m2[zone] += standard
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
            zone = state.families.zone[loans.family[loan]]
            stocks.loans[zone] += 1
            stocks.late_loans[zone] += loans.months_late[loan] > 0
            stocks.long_late_loans[zone] += loans.months_late[loan] > LONG_ARREARS
