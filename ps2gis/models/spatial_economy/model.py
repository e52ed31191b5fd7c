"""A square city whose consumption tax becomes quality of life, under 1, 4 or 7 governments."""

from dataclasses import dataclass, field

import numpy as np

from ps2gis.engine import ledger
from ps2gis.engine.area import LoadedArea
from ps2gis.engine.arrays import NONE, Bools, Floats, Ints, ratio, total_by
from ps2gis.engine.indicators.by_place import citywide, total
from ps2gis.engine.indicators.catalogue import MONEY, Indicator
from ps2gis.engine.indicators.inequality import Distribution
from ps2gis.engine.model import CitySize, Model
from ps2gis.engine.month import BEFORE_START, Month
from ps2gis.engine.state import Families, Firms, People, State
from ps2gis.engine.table import scratch
from ps2gis.models.grid_city import GridCity
from ps2gis.models.spatial_economy import markets
from ps2gis.models.spatial_economy.params import SpatialEconomyParams

YEAR = 2000
WORKING_DAYS = 21
WORKING_AGES = (17, 70)
# The paper's square runs from −10 to 10; a unit is drawn as a kilometre. Every design has the same
# sixteen zones, so one seed gives the same city under all three.
GRID = GridCity(4, 5000)
REGION_OF_ZONE = {
    1: np.zeros(16, int),
    4: np.array([2, 2, 3, 3, 2, 2, 3, 3, 0, 0, 1, 1, 0, 0, 1, 1]),
    7: np.array([2, 2, 5, 6, 2, 2, 3, 4, 0, 0, 1, 1, 0, 0, 1, 1]),
}
# The paper gives no starting ranges. All but the ages follow PolicySpace (2018).
AGES, SCHOOLING, CASH, SIZES = (0, 80), (1, 15), (50, 150), (20, 120)
CAPITAL_SHAPE, CAPITAL_SCALE = (1.5, 10), 10_000

ThisMonth = Month[SpatialEconomyParams]


class Citizens(People):
    skill: Floats = scratch("f8")  # Output in a day.
    of_working_age: Bools = scratch("?")  # Nobody grows older.


class Consumers(Families):
    consumed: Floats = scratch("f8")  # Since the start. The paper's utility is in proportion.


class Producers(Firms):
    quarter_balance: Floats = scratch("f8")
    turnover: Floats = scratch("f8")  # Since the start, before tax.


@dataclass
class Square(State):
    people: Citizens = field(default_factory=Citizens)
    families: Consumers = field(default_factory=Consumers)
    firms: Producers = field(default_factory=Producers)
    distance: Floats = field(default_factory=lambda: np.empty(0))  # [firm, house]
    nearest: Ints = field(default_factory=lambda: np.empty(0, int))  # [house, rank]


def city(params: SpatialEconomyParams) -> LoadedArea:
    return GRID.study_area("Square city", YEAR, regions=REGION_OF_ZONE[params.regions])


def city_size(params: SpatialEconomyParams) -> CitySize:
    return CitySize(params.people, params.families, params.houses, params.firms)


def found_city(state: Square, month: ThisMonth) -> None:
    params, rng, houses, firms = month.params, month.rng, state.houses, state.firms
    state.zones.add(GRID.cells, qli=1)
    state.municipalities.add(params.regions)
    state.economy.add(1)

    size = rng.integers(*SIZES, params.houses, endpoint=True)
    places = GRID.scatter(rng.integers(GRID.cells, size=params.houses), rng)
    price = size * params.starting_price_m2
    houses.add(params.houses, **places, since=BEFORE_START, size=size, quality=1, price=price)
    capital = rng.beta(*CAPITAL_SHAPE, params.firms) * CAPITAL_SCALE
    places = GRID.scatter(rng.integers(GRID.cells, size=params.firms), rng)
    money = dict.fromkeys(("capital", "balance", "quarter_balance"), capital)
    firms.add(params.firms, **places, since=BEFORE_START, **money)
    state.distance = np.hypot(firms.x[:, None] - houses.x, firms.y[:, None] - houses.y)
    state.nearest = np.argsort(state.distance.T.copy(), axis=1)

    family = rng.integers(params.families, size=params.people)
    schooling = rng.integers(*SCHOOLING, params.people, endpoint=True)
    age = rng.integers(*AGES, params.people, endpoint=True)
    state.people.add(
        params.people,
        family=family,
        age=age,
        of_working_age=(age >= WORKING_AGES[0]) & (age <= WORKING_AGES[1]),
        schooling=schooling,
        skill=schooling**params.productivity_exponent,
    )
    ids = state.families.add(
        params.families,
        house=np.arange(params.families),
        members=np.bincount(family, minlength=params.families),
        cash=total_by(family, rng.uniform(*CASH, params.people), params.families),
    )
    houses.owner[ids] = houses.occupant[ids] = ids


def produce_and_pay(state: Square, month: ThisMonth) -> None:
    """Eqs. 3 and 6. A firm pays even when that takes its balance below zero."""
    people, firms, families = state.people, state.firms, state.families
    firms.stock += WORKING_DAYS * firms.skill
    wages = month.params.wage_factor * people.skill * (people.firm != NONE)
    people.wage = wages
    firms.wage_bill = month.params.wage_factor * firms.skill
    firms.balance -= firms.wage_bill
    families.income = families.permanent_income = total_by(people.family, wages, len(families))
    families.cash += families.income


def consume(state: Square, month: ThisMonth) -> None:
    """Eq. 5. Each person goes to the cheapest or the nearest firm of a sample, by a coin's toss."""
    params, rng, families, firms = month.params, month.rng, state.families, state.firms
    family, count = state.people.family, len(state.people)
    each = np.maximum(families.cash, 0) / np.maximum(families.members, 1)
    most = np.minimum(each, each**params.consumption_exponent)
    draws = rng.random((3, count))
    sellers = markets.choose_firms(
        families.house.take(family),
        state.nearest,
        firms.price,
        firms.price.argsort(kind="stable"),
        markets.best_rank_chances(len(firms), params.market_size),
        draws,
    )
    families.consumption, takings = markets.sell(
        most, family, sellers, firms.price, firms.stock, draws[2], int(rng.random() * count)
    )
    families.cash -= families.consumption
    families.consumed += families.consumption
    firms.turnover += takings
    firms.revenue = takings * (1 - params.tax_consumption)
    firms.balance += firms.revenue
    month.tally("tax_consumption", firms.zone, takings - firms.revenue)


def invest_taxes(state: Square, month: ThisMonth) -> None:
    """Eqs. 7 and 1. A region where nobody lives keeps its money until someone does."""
    area, regions, houses = month.area, state.municipalities, state.houses
    residents = total_by(houses.zone[state.families.house], state.families.members, area.zones)
    population = area.by_municipality(residents)
    regions.treasury += area.by_municipality(month.flow("tax_consumption"))
    invested = regions.treasury * (population > 0)
    regions.treasury -= invested
    state.economy.outside[0] += invested.sum()
    state.zones.qli += (invested / np.maximum(population, 1))[area.zone_municipality]
    houses.price = houses.size * state.zones.qli[houses.zone] * month.params.starting_price_m2


def review_profits_and_prices(state: Square, month: ThisMonth) -> None:
    """Profit is the gain since the quarter began. Eq. 4."""
    firms, params = state.firms, month.params
    firms.profit = firms.balance - firms.quarter_balance
    if month.number % 3 == 2:
        firms.quarter_balance = firms.balance
    firms.price = np.where(firms.stock < params.low_stock, firms.price * (1 + params.markup), 1)


def hire_and_fire(state: Square, month: ThisMonth) -> None:
    """A firm with profit, cash or no staff opens one post. Any other lets one worker go."""
    people, firms = state.people, state.firms
    acting, arrival, criterion = month.rng.random((3, len(firms)))
    acts = acting >= month.params.labor_market_rest * (month.number != BEFORE_START)
    hiring = (firms.profit > 0) | (firms.workers == 0)
    if month.params.hire_while_solvent:
        hiring |= firms.balance > 0
    markets.dismiss(people.firm, acts & ~hiring, firms.workers, criterion)
    queue = arrival.argsort()
    markets.hire(
        people.firm,
        (people.of_working_age & (people.firm == NONE)).nonzero()[0],
        queue[(acts & hiring)[queue]],
        state.families.house.take(people.family),
        people.schooling + month.rng.random(len(people)),  # The fraction breaks ties.
        state.distance,
        criterion,
    )
    markets.count_staff(people.firm, people.skill, firms.workers, firms.skill)


def move_house(state: Square, month: ThisMonth) -> None:
    """A vacant house has no owner, so the difference in price crosses to the outside sector."""
    families, houses = state.families, state.houses
    count = len(families)
    seekers = month.rng.choice(count, int(count * month.params.market_entry), replace=False)
    seekers = seekers[families.members[seekers] > 0]
    old, cash = families.house[seekers].astype(int), families.cash[seekers]
    poor = cash < np.partition(families.cash, count // 2)[count // 2]
    quality = houses.size * state.zones.qli[houses.zone]  # Eq. 2.
    vacant = np.flatnonzero(houses.occupant == NONE)
    new = markets.swap_houses(old, cash, poor, vacant, houses.price, quality)
    moved = new != old
    movers, old, new = month.notes["moved"] = seekers[moved], old[moved], new[moved]
    gain = houses.price[old] - houses.price[new]
    families.cash[movers] += gain
    state.economy.outside[0] -= gain.sum()
    houses.owner[old] = houses.occupant[old] = NONE
    houses.owner[new] = houses.occupant[new] = movers
    families.house[movers] = new


def record_moves(state: Square, month: ThisMonth) -> None:
    houses, (movers, old, new) = state.houses, month.notes["moved"]
    price, members = houses.price[new], state.families.members[movers]
    month.sales.record(houses, new, buyer=movers, asking_price=price, price=price)
    month.moves.add(len(new), origin=houses.zone[old], destination=houses.zone[new], people=members)


def measure(state: Square, month: ThisMonth) -> None:
    area, families, houses, firms = month.area, state.families, state.houses, state.firms
    homes = houses.zone[families.house]
    workforce = np.flatnonzero(state.people.of_working_age)
    seekers_at = homes[state.people.family[workforce]]
    inhabited = families.members > 0
    population, dwellings = total(area, homes, families.members), total(area, houses.zone)
    households, cash = total(area, homes, inhabited), total(area, homes, families.cash)
    zones = np.ones(area.zones)
    qli = area.by_place(state.zones.qli) / area.by_place(zones)
    qli[0] = qli[1 : 1 + area.municipalities].mean()
    jobless = total(area, seekers_at, state.people.firm[workforce] == NONE)
    month.indicators.update(
        population=population,
        families=households,
        houses=dwellings,
        price_index=citywide(area, firms.price.mean()),
        gdp=total(area, firms.zone, firms.revenue),
        unemployment=ratio(jobless, total(area, seekers_at)),
        savings=ratio(cash, households),
        qli=qli,
        house_price=ratio(total(area, houses.zone, houses.price), dwellings),
        price_m2=area.by_place(state.zones.qli * month.params.starting_price_m2)
        / area.by_place(zones),
        sales=total(area, month.sales.zone),
        tax_consumption=area.by_place(month.flow("tax_consumption")),
        cumulative_gdp=total(area, firms.zone, firms.turnover),
        family_money=cash,
        utility_gini=citywide(
            area, Distribution(families.consumed[inhabited] / families.members[inhabited]).gini()[0]
        ),
    )


REPORTING = (record_moves, ledger.close_books, measure)  # They change nothing.

MODEL = Model(
    name="spatial-economy",
    title="The spatial economy (Furtado and Eberhardt, 2016)",
    params=SpatialEconomyParams,
    start=(found_city, hire_and_fire, ledger.open_books),
    steps=(
        produce_and_pay,
        consume,
        invest_taxes,
        review_profits_and_prices,
        hire_and_fire,
        move_house,
        *REPORTING,
    ),
    state=Square,
    year=YEAR,
    months=240,
    city=city,
    city_size=city_size,
    measures=(
        Indicator("cumulative_gdp", "Cumulative GDP", MONEY, "Firms' sales since the start"),
        Indicator("family_money", "Families' money", MONEY, "Sum of families' cash"),
        Indicator(
            "utility_gini",
            "Gini of utility",
            "0 to 1",
            "Gini coefficient of families' spending per member since the start",
        ),
    ),
    headlines=("cumulative_gdp", "qli", "utility_gini", "family_money", "unemployment"),
    restorable=False,
)
