"""The world of a start from 2022, on the sample city."""

import numpy as np
import pytest
import shapely

from ps2gis.db.connection import connect
from ps2gis.errors import InputError
from ps2gis.etl.add import add_inputs
from ps2gis.study_area.ages import in_bands, single_years
from ps2gis.study_area.metros import read_study_area
from tests.etl.files import CENTRE, square_in, write, write_layer, zones
from tests.server import rows
from tests.study_area.test_market import AUGUST, change, said

IN_CENTRE = 14  # The first zones.
BASIC = "v0001;v0002;v0003;v0004;v0007;v0009"


def read(db, year=2022):
    with connect(db) as conn:
        return read_study_area(conn, "sample city", year, market=True)


def census(db, measure):
    query = """SELECT value FROM ref.census_figure
               WHERE year = 2022 AND measure = %s AND length(code) = 7 ORDER BY code"""
    return np.array(rows(db, query, measure))[:, 0]


def by_town(area, by_zone):
    return np.bincount(area.zone_municipality, by_zone)


def people_of(area):
    return area.inputs.people.sum(axis=(1, 2))


def check_totals(db, area):
    given, people = area.market, census(db, "people")
    assert by_town(area, people_of(area)) == pytest.approx(people)
    assert by_town(area, given.households) == pytest.approx(census(db, "households"))
    assert by_town(area, given.vacant) == pytest.approx(census(db, "vacant"))
    income = by_town(area, given.income * given.households)
    assert income / people == pytest.approx(census(db, "income_per_head"))
    bands = rows(db, "SELECT by_band FROM ref.age_band WHERE code = %s ORDER BY sex", CENTRE)
    found = in_bands(area.inputs.people[:IN_CENTRE].sum(axis=0))
    assert found == pytest.approx(np.array(bands)[:, 0], rel=1e-3)


def test_with_no_finer_counts_zones_keep_their_shares(module_db):
    area, earlier = read(module_db), read(module_db, 2010)
    check_totals(module_db, area)
    assert area.zones == earlier.zones
    growth = (people_of(area) / people_of(earlier))[:IN_CENTRE]
    assert growth == pytest.approx(growth[0])
    assert said(area, "zones keep their shares of 2010")
    assert len(area.market.population) == 12 * len(area.inputs.mortality) == 348


def test_bairros_share_out_the_counts_and_the_finer_tracts_win(db, tmp_path):
    """One bairro is the first zone, and another the next twelve. The last zone is in none."""
    shapes, total = list(zones(db, CENTRE).values()), census(db, "people")[0]
    households, earlier = census(db, "households")[0], people_of(read(db, 2010))
    codes = [f"{CENTRE}001", f"{CENTRE}002"]
    table = (
        f"CD_BAIRRO;{BASIC};V06004\n{codes[0]};60000;26000;26000;0;20000;6000;9000\n"
        f"{codes[1]};{total - 80000:.0f};{households:.0f};{households:.0f};0;"
        f"{households - 28000:.0f};{(households - 28000) / 10:.0f};3000\n"
    )
    outlines = [shapes[0], shapely.union_all(shapes[1:13])]
    layer = write_layer(tmp_path / "bairros.gpkg", outlines, CD_BAIRRO=codes)
    add_inputs(layer, write(tmp_path, "bairros.csv", table), db=db)
    area = read(db)
    check_totals(db, area)
    people, given, rest = people_of(area), area.market, slice(1, 13)
    assert people[[0, 13]] == pytest.approx([60000, 20000], rel=0.005)
    assert people[rest] / people[1] == pytest.approx(earlier[rest] / earlier[1], rel=0.005)
    assert given.households[[0, 13]] == pytest.approx([20000, 8000], rel=0.005)
    spare = given.vacant / given.households
    assert spare[0] / spare[1] == pytest.approx(3, rel=0.01)
    others = np.average(given.income[rest], weights=given.households[rest])
    assert given.income[0] / others == pytest.approx(3, rel=0.03)
    assert said(area, "the bairros of 2022 gives the zones' people, households, vacancy, incomes")

    counts = {"v0001": total / IN_CENTRE, "v0002": 9, "v0003": 9, "v0004": 0, "v0007": 9}
    fields = {name: [round(count)] * IN_CENTRE for name, count in counts.items()}
    tracts = [f"{CENTRE}050000{n:02}" for n in range(IN_CENTRE)]
    add_inputs(write_layer(tmp_path / "t.gpkg", shapes, CD_SETOR=tracts, **fields), db=db)
    area = read(db)
    check_totals(db, area)
    assert people_of(area)[:IN_CENTRE] == pytest.approx(total / IN_CENTRE, rel=0.005)
    assert said(area, "the bairros of 2022 gives the zones' incomes (Vila Exemplo)")


def test_tracts_give_the_ages_and_where_homes_stand(db, tmp_path):
    """Each zone is two tracts: a small square with most of its people, and the rest."""
    shapes, each = list(zones(db, CENTRE).values()), round(census(db, "people")[0] / IN_CENTRE)
    squares = [square_in(shape) for shape in shapes]
    outlines = [*squares, *shapely.difference(shapes, squares)]
    codes = [f"{CENTRE}050000{n:02}" for n in range(len(outlines))]
    header = ";".join(f"V{number:05}" for number in range(1009, 1031))
    table = f"CD_SETOR;{BASIC};{header}\n" + "".join(
        f"{code};{round(each * (0.9 if n < IN_CENTRE else 0.1))};9;9;0;8;1;"
        f"{30 if n % IN_CENTRE == 0 else 10}{';10' * 21}\n"
        for n, code in enumerate(codes)
    )
    layer = write_layer(tmp_path / "tracts_2022.gpkg", outlines, CD_SETOR=codes)
    add_inputs(layer, write(tmp_path, "tracts.csv", table), db=db)
    area = read(db)
    check_totals(db, area)
    bands = in_bands(area.inputs.people)[:2, 0]
    odds = bands[:, 0] / bands[:, 1]
    assert odds[0] / odds[1] == pytest.approx(3, rel=0.01)
    patches = [patch for patch in area.patches if patch.zone == 0]
    inside = [squares[0].buffer(1e-7).covers(shapely.from_wkb(p.wkb)) for p in patches]
    assert np.average(inside, weights=[p.weight for p in patches]) == pytest.approx(0.9, abs=0.01)


def test_parts_that_hold_few_of_the_people_are_not_used(db, tmp_path):
    before, square = people_of(read(db)), square_in(next(iter(zones(db, CENTRE).values())))
    fields = {"v0001": [900], "v0002": [9], "v0003": [9], "v0004": [0], "v0007": [9]}
    add_inputs(
        write_layer(tmp_path / "b.gpkg", [square], CD_BAIRRO=[f"{CENTRE}001"], **fields), db=db
    )
    assert people_of(read(db)) == pytest.approx(before)


def test_single_years_keep_their_bands():
    bands = np.random.default_rng(0).uniform(0, 1000, (2, 11))
    people = single_years(bands, np.full((2, 111), 0.1))
    assert in_bands(people) == pytest.approx(bands)
    assert people[0, 71] / people[0, 70] == pytest.approx(0.9 * 0.97)


def test_what_stands_in_for_each_missing_table(db):
    change(
        db,
        """DELETE FROM ref.age_band; DELETE FROM ref.census_figure WHERE measure = 'vacant';
           UPDATE ref.census_figure SET measure = 'head_income', value = 1000
           WHERE measure = 'income_per_head'""",
    )
    area, households = read(db), census(db, "households")
    given = area.market
    assert by_town(area, given.income * given.households) / households == pytest.approx(1560)
    unoccupied = census(db, "dwellings") - households
    assert by_town(area, given.vacant) == pytest.approx(0.73 * unoccupied)
    assert by_town(area, people_of(area)) == pytest.approx(census(db, "people"))
    assert all(said(area, words) for words in ("10295", "count of vacant", "made older"))
    change(db, f"DELETE FROM ref.census_figure WHERE code = '{CENTRE}'")
    with pytest.raises(InputError, match="people of 2022 are not loaded for Vila Exemplo"):
        read(db)


def test_the_users_assumptions_replace_ours_but_never_an_observed_month(db, tmp_path):
    change(db, "DELETE FROM ref.national_series WHERE month >= '2025-01-01'")
    ours, earlier = read(db).market, read(db, 2010).market
    assert ours.last_observed == 35
    assert ours.price_level[: AUGUST + 1] == pytest.approx(1)
    assert ours.price_level[35] == pytest.approx(
        earlier.price_level[179] / earlier.price_level[151]
    )
    assert ours.price_level[47] / ours.price_level[35] == pytest.approx(1.04)
    assert ours.activity[47] / ours.activity[35] == pytest.approx(1.01)
    assert ours.mortgage_rate[53] == pytest.approx((ours.mortgage_rate[35] + 0.09) / 2)
    assert ours.mortgage_rate[71:] == pytest.approx(0.09)

    table = (
        "year,metro,inflation,mortgage_rate,population_growth\n"
        "2022,,10,,\n2030,,,12,1\n2040,Sample City,,,-1\n"
    )
    add_inputs(write(tmp_path, "assumptions.csv", table), db=db)
    area = read(db)
    theirs = area.market
    assert theirs.price_level[:36] == pytest.approx(ours.price_level[:36])
    assert theirs.price_level[47] / theirs.price_level[35] == pytest.approx(1.1)
    assert theirs.building_cost[47] / theirs.building_cost[35] == pytest.approx(1.1)
    assert theirs.mortgage_rate[[95, 96, 347]] == pytest.approx([0.09, 0.12, 0.12])
    growth = theirs.population[[95, 215, 347]] / ours.population[95]
    assert growth == pytest.approx([1, 1.01**10, 1.01**10 * 0.99**11])
    assert said(area, "From 2025-01, series 433 (IPCA) follows the user's assumptions")
    assert read(db, 2010).market.price_level == pytest.approx(earlier.price_level)


def test_a_projection_gives_growth_and_not_levels(db, tmp_path):
    towns = [town.code for town in read(db).municipalities]
    table = "mun_code,2022,2050\n" + "".join(
        f"{code},10,{30 if code == CENTRE else 10}\n" for code in towns
    )
    add_inputs(write(tmp_path, "projection.csv", table), db=db)
    people, path = census(db, "people"), read(db).market.population
    assert path[AUGUST] == pytest.approx(people.sum())
    assert path[342] == pytest.approx(people.sum() + 2 * people[0], rel=0.005)
