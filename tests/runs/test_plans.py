"""Scenario layers in whole runs: from the file, through PostGIS, to the stored houses."""

import numpy as np
import pytest
import shapely
from pytest import approx

import ps2gis
from ps2gis.db.connection import connect
from ps2gis.runs.simulation import Simulation, prepare, simulate
from ps2gis.runs.spec import make_spec
from tests.etl.files import write
from tests.runs.invariants import check_homes, check_money
from tests.runs.plans import MARKET, box, line, load, point
from tests.runs.stored import contents
from tests.server import rows, value

ESTATE, WEST = box(2, 2, 3, 3), box(-30, -30, 0, 30)
EVERYTHING = {"projects": "estate", "transit": "brt", "zoning": "belt", "levers": "grants"}


def load_everything(db, folder, opens):
    projects = {"units": [5000, 2000, 0], "jobs": [0, 0, 3000], "income_limit": [None, 2000, None]}
    sites = ESTATE, point(-4, 1), point(5, -5)
    load(db, folder, "estate", *sites, **projects, opens=opens, tenure=["sale", "social", None])
    load(db, folder, "brt", line((0, 0), (0, 12)), speed_kmh=90, opens=opens, cost=1e9)
    load(
        db,
        folder,
        "belt",
        WEST,
        box(0, -30, 30, 0),
        factor=[0, 1],
        max_density=[None, 8],
        opens=opens,
    )
    table = f"município;início;subsídio;desconto_fgts\nvila exemplo;{opens};30.000;0,04\n"
    ps2gis.add_inputs(write(folder, "grants.csv", table), db=db)


@pytest.fixture(scope="module")
def planned(module_db, tmp_path_factory):
    load_everything(module_db, tmp_path_factory.mktemp("plans"), "2010-04")
    options = {"params": EVERYTHING, "snapshots": "quarterly", "db": module_db}
    ps2gis.run(**MARKET, **options, name="planned", months=9)
    return options


def simulation(conn, **params):
    return Simulation(conn, prepare(conn, make_spec(**MARKET, params=params)))


def test_a_projects_homes_stand_inside_its_polygon_from_its_date(module_db, planned):
    query = """SELECT count(*) FROM gis.house_month WHERE run = 'planned' AND month = '2010-06-01'
               AND built = '2010-04-01' AND ST_DWithin(geom, ST_GeomFromText(%s, 4674), 0.00001)"""
    assert value(module_db, query, ESTATE.wkt) == 20
    query = """SELECT month::date::text, balance FROM gis.ledger
               WHERE run = 'planned' AND sector = 'programmes' AND balance < 0 ORDER BY month"""
    month, balance = rows(module_db, query)[0]
    assert (month, balance < -1e9 * MARKET["share"]) == ("2010-04-01", True)


def test_every_kind_at_once_keeps_the_books_and_everyone_housed(module_db, planned):
    with connect(module_db) as conn:
        playing = simulation(conn, **EVERYTHING, policy="mix", policy_start=0)
        playing.advance()
        for _ in range(18):
            month = playing.advance()
            check_homes(playing.state)
            check_money(playing.state, month)
    assert playing.state.loans.discount.any() and playing.state.zones.recent_help.any()


def test_a_run_keeps_its_layers_and_resumes_under_them(db, tmp_path):
    load_everything(db, tmp_path, "2010-04")
    options = MARKET | {"params": EVERYTHING, "snapshots": "quarterly", "db": db}
    ps2gis.run(**options, name="whole", months=12)
    ps2gis.run(**options, name="cut", months=6)
    load_everything(db, tmp_path, "2010-08")
    ps2gis.resume("cut", months=12, db=db)
    assert contents(db, "cut") == contents(db, "whole")
    query = """SELECT kind, count(*), max(opens)::date::text FROM gis.run_layers
               WHERE run = 'cut' GROUP BY 1 ORDER BY 1"""
    counts = {"levers": 2, "projects": 3, "transit": 1, "zoning": 2}
    assert rows(db, query) == [(kind, count, "2010-04-01") for kind, count in counts.items()]


def test_a_fork_that_adds_layers_equals_a_run_that_had_them(module_db, planned):
    ps2gis.run(**MARKET, name="plain", months=9, snapshots="quarterly", db=module_db)
    ps2gis.fork("plain", at="2010-03", name="later", params=EVERYTHING, db=module_db)
    assert contents(module_db, "later") == contents(module_db, "planned")
    query = "SELECT DISTINCT used_from::date::text FROM gis.run_layers WHERE run = 'later'"
    assert value(module_db, query) == "2010-04-01"
    with pytest.raises(ps2gis.InputError, match="feature 1 opens in 2010-04, before the first"):
        ps2gis.fork("plain", at="2010-06", name="too late", params=EVERYTHING, db=module_db)


def test_empty_layers_and_those_that_open_after_the_end_change_nothing(db, tmp_path):
    def series(**params):
        return simulate(make_spec(**MARKET, months=12, params=params), db=db)

    kinds = ("projects", "transit", "zoning")
    ps2gis.add_inputs(*(ps2gis.write_template(k, tmp_path / f"{k}.gpkg") for k in kinds), db=db)
    load_everything(db, tmp_path, "2011")
    usual = series(**dict.fromkeys(EVERYTHING, "none"))
    for found in (series(**EVERYTHING), series(**{kind: kind for kind in kinds})):
        assert all(np.array_equal(usual[name], found[name], equal_nan=True) for name in usual)


def test_zoning_starts_on_its_date_and_a_cap_closes_land_as_it_fills(db, tmp_path):
    whole = box(-30, -30, 30, 30)
    load(db, tmp_path, "dated", whole, whole, factor=[2, 0.25], opens=["2010-02", "2010-03"])
    load(db, tmp_path, "capped", whole, max_density=20)
    with connect(db) as conn:
        playing, factors = simulation(conn, zoning="dated"), []
        for _ in range(4):
            factors.append(playing.advance().spatial.licence_factors.mean())
        assert factors == approx([1, 1, 2, 0.5], abs=1e-3)

        playing = simulation(conn, zoning="capped")
        spatial, zones = playing.advance().spatial, playing.area.zones
        # Homes that fill each zone's densest patch to half the cap.
        query = """SELECT 10 * sum(weight) / max(weight * 10000 / ST_Area(geom::geography))
                   FROM sim.patch WHERE (world_id, zoning_id) = (%s, 0)
                   GROUP BY zone ORDER BY zone"""
        homes = np.array(conn.execute(query, [playing.recipe.world_id]).fetchall()).ravel()
        spatial.close_full_land(homes, np.full(zones, 0.99))
        assert spatial.licence_factors == approx(1, abs=1e-3)
        spatial.close_full_land(homes, np.full(zones, 1.01))
        assert (spatial.licence_factors < 0.999).all()
    with pytest.raises(ps2gis.InputError, match="feature 1 has a max_density"):
        ps2gis.run("sample city", share=0.002, params={"zoning": "capped"}, db=db)


def test_travel_times_count_the_way_to_the_stop_the_wait_the_ride_and_a_change(db, tmp_path):
    with connect(db) as conn:
        area = simulation(conn).area
        query = """SELECT ST_AsBinary(centre) FROM sim.place
                   WHERE level = 'ap' AND world_id = (SELECT max(id) FROM sim.world)
                   ORDER BY zone"""
        centres = shapely.from_wkb([wkb for (wkb,) in conn.execute(query)])
        a, b, c, other = 0, 14, 29, 1

        def km(start, end):
            return (
                np.hypot(*(np.diff(at[[start, end]])[0] for at in (area.zone_x, area.zone_y)))
                / 1000
            )

        shapes = [shapely.LineString(centres[pair]) for pair in ([a, b], [b, c])]
        fields = {"speed_kmh": [60, 120], "headway_min": [10, 4], "opens": [2011, 2012]}
        fields = {name: [*values, None, None, None] for name, values in fields.items()}
        load(db, tmp_path, "metro", *shapes, *centres[[a, b, c]], suffix="gpkg", **fields)
        month = simulation(conn, transit="metro").advance()
    first, both = (month.plan.network_in(number).minutes for number in (12, 24))
    assert month.plan.network_in(11) is None
    assert first[a, b] == approx(5 + km(a, b), abs=0.02)
    assert first[other, b] == approx(2 * km(other, a) + 5 + km(a, b), abs=0.02)
    assert both[a, c] == approx(5 + km(a, b) + 2 + km(b, c) / 2, abs=0.02)


FAR = box(200, 200, 201, 201)


@pytest.mark.parametrize(
    ("kind", "shapes", "fields", "message"),
    [
        ("projects", [ESTATE, FAR], {"units": 10}, "Second lies outside Sample City"),
        ("projects", [ESTATE, box(0, 0, 90, 1)], {"units": 10}, "Second lies mostly outside"),
        ("transit", [line((0, 0), (1, 1)), FAR.exterior], {"speed_kmh": 30}, "Second lies outside"),
        (
            "transit",
            [line((0, 0), (5, 0)), point(2, 2)],
            {"speed_kmh": 30},
            "Second is a stop more",
        ),
        (
            "transit",
            [line((0, 0), (5, 0)), point(2, 0)],
            {"speed_kmh": 30},
            "First has only one stop",
        ),
        ("zoning", [FAR, FAR], {"factor": 0}, "no inhabited land of this metro with First, Second"),
    ],
)
def test_a_feature_that_does_not_fit_the_metro_is_named(
    module_db, tmp_path, kind, shapes, fields, message
):
    shapes = [shapely.LineString(s) if s.geom_type == "LinearRing" else s for s in shapes]
    load(module_db, tmp_path, "wrong", *shapes, **fields, opens=2012, name=["First", "Second"])
    with pytest.raises(ps2gis.InputError, match=message):
        ps2gis.run(**MARKET, params={kind: "wrong"}, name="wrong", db=module_db)
    assert value(module_db, "SELECT count(*) FROM sim.layer WHERE name = 'wrong'") == 0


def test_a_lever_for_another_metros_municipality_is_named(module_db, tmp_path):
    table = "municipality,opens,rent_cap\nVila Exenplo,2012,0.02\n"
    ps2gis.add_inputs(write(tmp_path, "caps.csv", table), db=module_db)
    with pytest.raises(ps2gis.InputError, match=r"line 2: .*Nearest: Vila Exemplo"):
        ps2gis.run(**MARKET, params={"levers": "caps"}, db=module_db)
