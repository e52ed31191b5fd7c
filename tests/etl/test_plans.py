"""Scenario layers, as planners draw and save them."""

import geopandas
import pytest
import shapely

import ps2gis
from tests.etl.files import write, write_layer
from tests.runs.plans import box, line, load, point
from tests.server import rows

SITE, ROUTE = box(0, 0, 1, 1), line((0, 0), (5, 0))


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "kml"])
@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
def test_each_format_gives_the_same_project(module_db, tmp_path, suffix):
    fields = {"units": 1500, "opens": "2027-03", "tenure": "social", "income_limit": 2640}
    load(module_db, tmp_path, f"as {suffix}", SITE, suffix=suffix, Name="Vila d'Água", **fields)
    query = """SELECT feature, units, opens::text, tenure, income_limit FROM ref.project
               WHERE name = %s"""
    assert rows(module_db, query, f"as {suffix}") == [
        ("Vila d'Água", 1500, "2027-03-01", "social", 2640)
    ]


@pytest.mark.parametrize("opens", [2027, 2027.0, "2027", "01/2027", "15/01/2027", "jan/2027"])
def test_fields_and_dates_may_be_in_portuguese(module_db, tmp_path, opens):
    fields = {"Unidades": "1.500", "Inauguração": opens, "Modalidade": "Aluguel"}
    load(module_db, tmp_path, "pt", SITE, **fields)
    query = "SELECT units, opens::text, tenure FROM ref.project WHERE name = 'pt'"
    assert rows(module_db, query) == [(1500, "2027-01-01", "rent")]


@pytest.mark.parametrize(
    ("shape", "fields", "message"),
    [
        (SITE, {"units": 10, "opens": "soon"}, "'soon' is not a date"),
        (SITE, {"units": 10, "opens": 27}, "'27' is not a date"),
        (SITE, {"units": 10, "opens": "2027-13"}, "'2027-13' is not a date"),
        (SITE, {"units": 10, "opens": None}, "column opens: '' is not a date"),
        (SITE, {"units": 0, "opens": 2027}, "neither homes nor jobs"),
        (SITE, {"units": 10, "opens": 2027, "price": 250}, r"is below 5000.*\(reais\)"),
        (SITE, {"units": 10, "opens": 2027, "tenure": "social"}, "needs an income_limit"),
        (SITE, {"units": 10, "opens": 2027, "tenure": "lease"}, "not sale, rent or social"),
        (ROUTE, {"units": 10, "opens": 2027}, "is not a point or a polygon"),
        (None, {"units": 10, "opens": 2027}, "has no shape that can be read"),
        (ROUTE, {"speed_kmh": 60_000, "opens": 2027}, "is above 350.*km/h"),
        (ROUTE, {"speed_kmh": 60}, "has no field opens"),
        (SITE, {"speed_kmh": 60, "opens": 2027}, "is not a line"),
        (point(0, 0), {"speed_kmh": 60, "opens": 2027}, "stops but no line"),
        (SITE, {"max_density": 15_000}, "is above 2000.*a hectare"),
    ],
)
def test_a_wrong_feature_is_named(module_db, tmp_path, shape, fields, message):
    with pytest.raises(ps2gis.InputError, match=message) as refusal:
        load(module_db, tmp_path, "wrong", shape, name="Setor Sul", **fields)
    assert "Setor Sul" in str(refusal.value) or message.startswith(("has no field", "stops but"))


def test_a_misspelt_field_is_said_to_be_unread(module_db, tmp_path):
    report = load(module_db, tmp_path, "brt", ROUTE, speed_kmh=40, opens=2027, hedway=5)
    assert "Not read (columns): hedway." in report.files[0].notes


def test_a_feature_in_metres_or_with_swapped_coordinates_is_named(module_db, tmp_path):
    swapped = shapely.transform(SITE, lambda xy: xy[:, ::-1])
    with pytest.raises(ps2gis.InputError, match="feature 3 reaches outside Brazil"):
        load(module_db, tmp_path, "wrong", SITE, SITE, swapped, units=10, opens=2027)
    path = write_layer(tmp_path / "utm.gpkg", [shapely.Point(19e4, 825e4)], units=[1], opens=[2027])
    with pytest.raises(ps2gis.InputError, match="coordinate system"):
        ps2gis.add_inputs(path, db=module_db)


def test_a_line_in_pieces_shares_its_cost_and_takes_its_stops_from_the_template(db, tmp_path):
    path = ps2gis.write_template("transit", tmp_path / "brt.gpkg")
    pieces = [line((0, 0), (2, 0)), line((3, 0), (2, 0)), line((5, 0), (6, 0))]
    fields = {"speed_kmh": [40], "opens": ["2027"], "cost": [400.0]}
    for layer, shape, own in (
        ("transit", shapely.MultiLineString(pieces), fields),
        ("stops", point(1, 0), {"name": ["Praça"]}),
    ):
        geopandas.GeoDataFrame(own, geometry=[shape], crs=4674).to_file(path, layer=layer, mode="a")
    ps2gis.add_inputs(path, db=db)
    found = rows(db, "SELECT feature, round(cost) FROM ref.transit ORDER BY cost")
    assert found == [("feature 1", 100), ("feature 1", 300), ("Praça", None)]
    with pytest.raises(ps2gis.InputError, match="may hold a drawing"):
        ps2gis.write_template("transit", path)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("opens,subsidy,subsidi\n2027,1,1", "'subsidi' is no lever"),
        ("opens,tax_property\n2027,1.5", "line 2, column tax_property: '1.5' is above 0.2"),
        ("opens,rent_cap\n2027,0.1\n2027,0.2", "line 3 sets rent_cap again"),
    ],
)
def test_a_wrong_lever_is_named(module_db, tmp_path, table, message):
    with pytest.raises(ps2gis.InputError, match=message):
        ps2gis.add_inputs(write(tmp_path, "levers.csv", table), db=module_db)
