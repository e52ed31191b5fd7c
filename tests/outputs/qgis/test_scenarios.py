"""A scenario's layers, regions, assumed months and Portuguese, as real QGIS draws them."""

import json

import psycopg
import pytest

from ps2gis._language import speaking
from ps2gis.db.connection import connect
from ps2gis.etl.add import add_inputs
from ps2gis.experiments.ensemble import experiment
from ps2gis.outputs.export.raster import write_raster
from ps2gis.outputs.export.writing import export
from ps2gis.outputs.qgis.extent import bounds
from ps2gis.outputs.qgis.fields import LABELS
from ps2gis.outputs.qgis.layers import view_columns
from ps2gis.outputs.qgis.project import plan_project
from ps2gis.outputs.qgis.writing import write_project
from ps2gis.outputs.stored_result import reading
from ps2gis.runs.lifecycle import run
from tests.outputs.headless import probe
from tests.server import rows, scratch_database, value

CITY = {"metro": "Sample City", "rules": "market", "share": 0.004, "distance": "memory"}
PLANS = {"plan_0_pin", "plan_0_site", "plan_0_route", "plan_0_zone"}


def add_layer(db, folder, kind, features):
    """Each feature is its fields, and SQL for its shape from the APs' box `b` and centre `c`."""
    query = """SELECT ST_AsGeoJSON({})::json FROM (
                   SELECT ST_Extent(geom)::geometry AS b, ST_Centroid(ST_Collect(geom)) AS c
                   FROM gis.areas WHERE year = 2010) city"""
    found = [
        {"type": "Feature", "properties": fields, "geometry": value(db, query.format(shape))}
        for fields, shape in features
    ]
    path = folder / f"{kind}.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": found}))
    add_inputs(path, kind=kind, name=kind, db=db)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("scenarios")


@pytest.fixture(scope="module")
def db(server, sample_template, folder):
    with scratch_database(server, sample_template) as db:
        estate = {"name": "Estate", "opens": "2010-03", "units": 5000}
        line = {"name": "BRT", "opens": "2010-03", "speed_kmh": 60}
        half = "ST_MakeEnvelope(ST_X(c), ST_YMin(b), {}(b), ST_YMax(b))"
        add_layer(db, folder, "projects", [(estate, "ST_Buffer(c, 0.01)")])
        add_layer(db, folder, "transit", [(line, "ST_MakeLine(c, ST_Translate(c, 0.05, 0))")])
        add_layer(db, folder, "zoning", [({"name": "Belt", "factor": 0}, "ST_Buffer(c, 0.004)")])
        sides = {"West": "ST_XMin", "East": "ST_XMax"}
        add_layer(db, folder, "regions", [({"name": k}, half.format(v)) for k, v in sides.items()])
        layers = {kind: kind for kind in ("projects", "transit", "zoning")}
        run(name="plan", months=4, params=layers, db=db, **CITY)
        vary = {"projects": ["none", "projects"]}
        experiment("estate", seeds=2, months=4, vary=vary, workers=1, db=db, **CITY)
        with psycopg.connect(db, autocommit=True) as conn:
            conn.execute("UPDATE sim.world SET assumed_from = '2010-04-01'")
        yield db


@pytest.fixture(scope="module")
def opened(db, folder):
    with speaking("pt"):
        paths = {"plan": write_project("plan", folder / "plan.qgz", db=db)}
    paths["estate"] = write_project("estate", folder / "estate.qgz", db=db)
    for name in ("plan", "estate"):
        paths[f"offline {name}"] = export(name, folder / f"{name}.gpkg", db=db)[1]
    requests = {
        k: {"project": p, "months": ["2010-01"], "folder": folder} for k, p in paths.items()
    }
    raster = write_raster("plan", folder / "two.tif", months="2010-01,2010-04", cell=500, db=db)
    requests["raster"] = {"raster": raster}
    return dict(zip(requests, probe(*requests.values()), strict=True))


@pytest.mark.parametrize("kind", ["plan", "offline plan"])
def test_a_runs_layers_are_drawn_faintly_until_they_open(opened, kind):
    project = opened[kind]
    assert project["complaints"] == []
    assert set(project["checked"]) >= PLANS
    assert len(project["layout"]["layers"]) == len(PLANS) + 3
    for key in PLANS:
        before, after = (project["layers"][key]["frames"][month] for month in ("2010-01", "off"))
        assert (before["features"], after["features"]) == (1, 1)
        assert (before["digest"] == after["digest"]) == (key == "plan_0_zone")


@pytest.mark.parametrize("kind", ["plan", "offline plan"])
def test_a_layer_of_regions_gets_a_map(opened, kind):
    (layer,) = (
        layer
        for layer in opened[kind]["layers"].values()
        if layer["properties"].get("ps2gis/regions") == "regions"
    )
    frames = [(frame["months"], frame["features"]) for frame in layer["frames"].values()]
    assert (layer["rows"], frames) == (8, [(["2010-04"], 2), (["2010-01"], 2)])


@pytest.mark.parametrize("kind", ["estate", "offline estate"])
def test_an_experiment_opens_on_real_prices_under_its_scenarios_layers(opened, kind):
    project = opened[kind]
    shown = set(project["checked"]) - {"outline", "borders", "land"}
    assert shown == {"1_real_standard_price_m2", "plan_1_pin", "plan_1_site"}
    assert project["layers"]["1_real_standard_price_m2"]["legend"][1].endswith("% or more")
    assert project["layout"]["labels"]["assumed"].startswith("From April 2010, national series")


def test_a_relative_difference_is_over_the_baselines_mean(db):
    found = rows(
        db,
        """SELECT s.relative_diff, s.mean / b.mean - 1, s.ap_name = p.name
           FROM gis.experiment_ap s
           JOIN gis.experiment_ap b USING (experiment, month, indicator, ap_code)
           JOIN gis.places p USING (ap_code)
           WHERE s.scenario <> s.baseline AND b.scenario = s.baseline AND p.run = 'plan'
               AND indicator = 'houses' AND month = '2010-04-01'""",
    )
    ours, expected, named = zip(*found, strict=True)
    assert ours == pytest.approx(expected)
    assert max(ours) > 0
    assert all(named)


def test_a_project_in_portuguese_has_its_numbers_and_dates(opened):
    labels, prices = opened["plan"]["layout"]["labels"], opened["plan"]["layers"]["price_m2"]
    assert (labels["title"], labels["date"]) == ("Preço do m²", "abril de 2010")
    english = opened["offline plan"]["layers"]["price_m2"]["legend"]
    assert prices["legend"][1] == english[1].replace(",", ".").replace("or more", "ou mais")
    assert "reais nominais por m²" in prices["tip"]
    assert " de 2010</b>" in prices["tip"]
    assert opened["plan"]["layers"]["houses"]["aliases"]["size"] == "Área construída [m²]"


@pytest.mark.parametrize("name", ["plan", "estate"])
def test_every_column_of_a_map_has_a_label_to_translate(db, name):
    with reading(name, db) as (conn, result):
        views = {layer.view for layer in plan_project(conn, result).layers}
        columns = {column for view in views for column, _, _ in view_columns(conn, view)}
    assert columns - {*LABELS, *result.catalogue} == {"geom"}


def test_a_raster_of_two_months_opens_on_the_last_in_colour(opened):
    raster = opened["raster"]
    assert (raster["renderer"], raster["bands"]) == ("singlebandpseudocolor", [2])


def test_a_raster_keeps_a_style_that_the_user_saved(db, tmp_path):
    (tmp_path / "a.qml").write_text("<qgis/>")
    write_raster("plan", tmp_path / "a.tif", cell=1000, db=db)
    assert (tmp_path / "a.qml").read_text() == "<qgis/>"


def test_a_far_island_is_left_out_of_the_frame(db):
    with connect(db) as conn, conn.transaction(force_rollback=True):
        mainland = bounds(conn, ["plan"], 4674)
        conn.execute(
            """UPDATE sim.place SET geom = ST_Multi(ST_Union(geom, ST_Translate(geom, 11, 0)))
               WHERE zone = 0"""
        )
        assert bounds(conn, ["plan"], 4674) == pytest.approx(mainland)
