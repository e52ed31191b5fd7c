"""Runs from the census of 2022, on the sample city."""

import numpy as np
import pytest

from ps2gis.db.connection import connect
from ps2gis.errors import InputError
from ps2gis.etl.add import add_inputs
from ps2gis.models.market import incomes, location, outset, prices
from ps2gis.runs.simulation import Simulation, prepare
from ps2gis.runs.spec import make_spec
from ps2gis.study_area.ages import BAND_OF_AGE
from tests.etl.files import CENTRE, SUBURB, square_in, write, zones
from tests.runs.invariants import check_homes, check_money
from tests.server import rows
from tests.study_area.test_market import change

FROM_2022 = {"rules": "market", "year": 2022, "distance": "memory"}
NO_TENANTS = {"starting_tenants": 0}  # So that no home is made smaller to suit one.


def started(conn, metro="sample city", **options):
    simulation = Simulation(conn, prepare(conn, make_spec(metro, **FROM_2022 | options)))
    return simulation, simulation.advance()


def fipezap(db, price, rent):
    change(
        db,
        f"""INSERT INTO ref.asking_price (code, month, sale_price_m2, rent_price_m2, source_id)
            SELECT '{CENTRE}', '2022-08-01', {price}, {rent}, max(id) FROM ref.source""",
    )


def test_at_full_size_a_municipality_is_its_census(module_db):
    with connect(module_db) as conn:
        state = started(conn, SUBURB, share=1)[0].state
    census = dict(
        rows(module_db, "SELECT measure, value FROM ref.census_figure WHERE code = %s", SUBURB)
    )
    assert len(state.people) == pytest.approx(census["people"], abs=1)
    assert len(state.families) == pytest.approx(census["households"], abs=1)
    assert state.houses.is_vacant.sum() == pytest.approx(census["vacant"], abs=2)
    income = state.families.permanent_income.sum() / len(state.people)
    assert income == pytest.approx(census["income_per_head"], rel=1e-3)
    bands = rows(module_db, "SELECT by_band FROM ref.age_band WHERE code = %s ORDER BY sex", SUBURB)
    drawn = np.bincount(11 * state.people.female + BAND_OF_AGE[state.people.age])
    assert drawn == pytest.approx(np.ravel(bands), abs=2)


def test_the_first_month_shows_the_census_and_the_second_moves_on(module_db):
    with connect(module_db) as conn:
        simulation, _ = started(conn, share=0.02)
        homes, ages = simulation.state.families.house.copy(), simulation.state.people.age.copy()
        check_money(simulation.state, simulation.advance())
        assert np.array_equal(simulation.state.families.house, homes)
        assert np.array_equal(simulation.state.people.age, ages)
        assert len(simulation.advance().moves)


def test_the_start_is_in_balance_whatever_each_zones_vacancy(module_db):
    with connect(module_db) as conn:
        simulation, month = started(conn, share=0.05)
        state = simulation.state
        assert prices.excess_demand(state, month) == pytest.approx(0, abs=0.002)
        assert prices.worth_of_rents(state, month) == pytest.approx(state.zones.price)
        normal = outset.relative_vacancy(month)
        gaps = (abs(location.local_vacancy(state, each)).max() for each in (normal, 1))
        assert next(gaps) < 0.005 < next(gaps)
        first = simulation.advance().indicators["income"][0]
    given = simulation.area.market
    assert first == pytest.approx(np.average(given.income, weights=given.households), rel=0.01)


def test_a_run_reaches_december_2050_on_the_given_population(module_db):
    with connect(module_db) as conn:
        simulation, _ = started(conn, SUBURB, share=0.01, months=348)
        for _ in range(348):
            month = simulation.advance()
    check_homes(simulation.state)
    check_money(simulation.state, month)
    assert month.label == "2050-12"
    given = simulation.area.market.population[-1] * 0.01
    assert month.indicators["population"][0] == pytest.approx(given, rel=0.03)


def test_fipezap_is_what_sellers_ask_where_the_richest_live(db):
    fipezap(db, 9000, 30)
    with connect(db) as conn:
        simulation, month = started(conn, share=0.05, params=NO_TENANTS)
        free = started(conn, share=0.004, params={"anchor_prices": False})[0].state.zones
    area, state = simulation.area, simulation.state
    houses = state.houses
    weights = incomes.census_homes(area)[-1] * (area.zone_municipality == 0)
    weights = (weights / np.bincount(houses.zone))[houses.zone]
    asked = 1.15 * np.average(houses.price / houses.size, weights=weights)
    assert asked == pytest.approx(9000, rel=0.01)
    rents = prices.market_rents(state, month) / houses.size
    assert np.average(rents, weights=weights) == pytest.approx(30, rel=0.01)
    factors = state.zones.price / free.price
    assert factors == pytest.approx(factors[0])
    assert factors[0] != pytest.approx(1, rel=0.05)


def test_rents_that_few_could_pay_are_cut(db):
    fipezap(db, 9000, 300)
    with connect(db) as conn:
        simulation, month = started(conn, share=0.05, params=NO_TENANTS)
    state = simulation.state
    burden = prices.market_rents(state, month).mean() / state.families.permanent_income.mean()
    assert burden == pytest.approx(0.25, abs=0.01)


def test_listings_set_the_level_and_the_pattern(db, tmp_path):
    first, second = (square_in(shape).centroid for shape in list(zones(db, CENTRE).values())[:2])
    lines = [f"{first.x},{first.y},900000,100\n", f"{second.x},{second.y},300000,100\n"]
    table = "longitude,latitude,price,size\n" + "".join(lines * 500)
    add_inputs(write(tmp_path, "flats.csv", table), kind="sale", year=2022, db=db)
    with connect(db) as conn:
        price = started(conn, share=0.004)[0].state.zones.price
    assert price[:2] * outset.MEAN_PREMIUM * 1.15 == pytest.approx([9000, 3000], rel=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rules": "book"}, "book rules cannot start from 2022. They count in model money"),
        ({"rules": "balanced"}, "balanced rules cannot start from 2022.*--rules market"),
        ({"months": 349}, "end in 2050, so a run from 2022 lasts at most 348 months"),
        ({"params": {"spare_houses": 0.2}}, "gives the vacant homes"),
    ],
)
def test_what_cannot_start_from_2022_says_why(options, message):
    with pytest.raises(InputError, match=message):
        make_spec("sample city", **FROM_2022 | options)


def test_the_defaults_of_2022_give_way_to_the_user():
    params = make_spec("sample city", **FROM_2022, params={"building_cost": 1800}).params
    assert (params.building_cost, params.starting_gains) == (1800, 0)
