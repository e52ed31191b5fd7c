"""Reais and model units in the views and outputs, from one experiment that has both."""

import zipfile
from html import unescape

import pandas as pd
import psycopg
import pytest
import rasterio

from ps2gis import frames
from ps2gis.engine.indicators.catalogue import MONEY_M2, REAL_MONTH
from ps2gis.engine.indicators.money import Money
from ps2gis.experiments.ensemble import experiment
from ps2gis.experiments.summary import headline_rows
from ps2gis.models.registry import RULES, find_model
from ps2gis.outputs.export.raster import write_raster
from ps2gis.outputs.export.writing import export
from ps2gis.outputs.qgis.project import plan_project
from ps2gis.outputs.qgis.writing import write_project
from ps2gis.outputs.report.writing import write_report
from ps2gis.outputs.stored_result import reading
from ps2gis.runs.records import list_runs
from ps2gis.runs.summary import headlines
from tests.server import rows, value

CAVEAT = "ranking of neighbourhoods is not realistic"
# In the second month, prices per m² have tripled and the price level has doubled.
BY_HAND = """
    UPDATE sim.indicator SET price_index = extract(month FROM month), vacancy = 0.125,
        standard_price_m2 = 2000 * extract(month FROM month) - 1000,
        real_standard_price_m2 = 500 * extract(month FROM month) + 500;
    UPDATE sim.houses_month m
        SET rent = 800, price = size * (2000 * extract(month FROM month) - 1000)
        FROM sim.houses h WHERE (h.run, h.id) = (m.run, m.id);
    UPDATE sim.sale SET price = 2400 * size::int4, asking_price = 100000;
    INSERT INTO ref.listing (name, kind, price, size, geom, source_id)
        SELECT 'made up', 'sale', 1e5, 50, centre, 0 FROM sim.place WHERE level = 'ap'"""


@pytest.fixture(scope="module")
def runs(module_db, request):
    """Each run by its rules."""
    experiment(
        "both",
        metro="Sample City",
        vary="rules=book,market",
        with_rules=request.config.rootpath / "examples" / "vacancy_tax.py",
        seeds=1,
        months=2,
        share=0.004,
        snapshots="monthly",
        workers=1,
        db=module_db,
    )
    with psycopg.connect(module_db) as conn:
        conn.execute(BY_HAND)
    return {run.rules: run for run in list_runs(db=module_db)}


@pytest.fixture(scope="module")
def market(runs):
    return runs["market"].name


def layers_of(name, db):
    with reading(name, db) as (conn, result):
        project = plan_project(conn, result)
    return project, {layer.key: layer for layer in project.themes}


@pytest.mark.parametrize(
    ("unit", "in_reais", "in_model_units"),
    [
        (MONEY_M2, "nominal reais per m²", "model units per m², not reais"),
        (REAL_MONTH, "reais of January 2000 a month", "model units a month, not reais"),
        ("money", "nominal reais", "model units, not reais"),
        ("moneylenders", "moneylenders", "moneylenders"),
    ],
)
def test_a_unit_names_the_money(unit, in_reais, in_model_units):
    assert Money(True, 2000).comment(f"A [b] [{unit}]") == f"A [b] [{in_reais}]"
    assert Money(False, 2000).unit(unit) == in_model_units


def test_the_database_knows_which_rules_count_in_reais(module_db, runs):
    query = "SELECT r FROM unnest(%s::text[]) r WHERE sim.money_unit(r) = 'reais'"
    assert rows(module_db, query, list(RULES)) == [(r,) for r in RULES if find_model(r).in_reais]
    found = {rules: (run.money_unit, run.share) for rules, run in runs.items()}
    assert found == {"book": ("model units", 0.004), "market": ("reais", 0.004)}


def test_only_model_units_are_scaled_to_the_listings(module_db, runs):
    assert rows(module_db, "SELECT run FROM gis.price_scale") == [(runs["book"].name,)]


def test_the_views_divide_by_the_months_price_index(module_db, market):
    houses = frames.snapshot(market, db=module_db)
    assert set(houses.real_price_m2) == {1500}
    assert list(houses.real_price) == list(1500 * houses["size"])
    assert list(houses.real_rent.fillna(0)) == list(400 * (houses.status == "rented"))
    sales = frames.query("SELECT * FROM gis.sales WHERE month = '2010-02-01'", db=module_db)
    assert (set(sales.real_price_m2), set(sales.real_asking_price)) == ({1200}, {50_000})
    assert list(sales.real_price) == list(1200 * sales["size"])
    query = "SELECT max(price_change), max(real_price_change) FROM gis.ap_growth WHERE run = %s"
    assert rows(module_db, query, market) == [(2, 0.5)]


def test_the_price_functions_give_real_values(module_db, market):
    index = frames.price_index(market, db=module_db)
    assert (list(index["index"]), list(index.real_index)) == ([100, 300], [100, 150])
    assert list(frames.house_history(market, 0, db=module_db).real_price_m2) == [1000, 1500]
    city = frames.areas(market, db=module_db)
    centre = city.geom.iloc[0].centroid
    for found in (
        frames.prices_within(market, city, db=module_db),
        frames.prices_near(market, centre.x, centre.y, 1e5, db=module_db),
    ):
        assert (list(found.real_price_m2), list(found.real_rent)) == ([1000, 1500], [800, 400])


def test_the_terminal_shows_reais_and_per_cent(module_db, market):
    table = {label: rest for label, *rest in headlines(market, db=module_db).rows}
    assert table["Vacancy"] == [12.5, 12.5, 12.5, "per cent"]
    real = table["Real price per m² at quality 1"]
    assert real == [1000, 1250, 1500, "reais of January 2010 per m²"]
    assert table["Vacancy tax"][-1] == "nominal reais a month"


def test_a_project_in_reais_leads_with_prices_and_offers_real_ones(module_db, market):
    project, layers = layers_of(market, module_db)
    assert (project.main.key, project.main.unit) == ("price_m2", "nominal reais per m²")
    assert layers["real_price_m2"].unit == "reais of January 2010 per m²"
    assert all('"real_price_change"' in rule.test for rule in layers["price_change"].rules)
    assert layers["measure_gross_yield"].unit == "per cent"
    assert "measure_vacancy_tax" in layers and "qli" not in layers
    aliases = {field.alias for fields in project.fields.values() for field in fields}
    assert "Real rent [reais of January 2010 a month]" in aliases
    assert not any("model units" in alias for alias in aliases)


@pytest.mark.parametrize("rules", ["book", "market"])
def test_maps_name_their_money_and_only_the_books_carry_its_caveat(
    module_db, runs, rules, tmp_path
):
    name, book = runs[rules].name, rules == "book"
    project = zipfile.ZipFile(write_project(name, tmp_path / "a.qgz", db=module_db))
    page = unescape(write_report(name, tmp_path / "a.html", db=module_db).read_text("utf-8"))
    for text in (project.read("project.qgs").decode(), page):
        assert (CAVEAT in text, "Money is in nominal reais" in text) == (book, not book)
    assert ("scaled to the listings" in page, "Quality of life" in page) == (book, book)
    assert "Map: Vacancy tax" in page
    assert book or ("<b>12.5%</b>" in page and ": +50%</title>" in page)


def test_an_export_names_the_money(module_db, market, tmp_path):
    export(market, tmp_path / "a", format="csv", tables=["house_month"], db=module_db)
    meanings = pd.read_csv(tmp_path / "a" / "columns.csv", index_col="column").meaning
    assert meanings["price"].endswith("[nominal reais]")
    assert meanings["real_price"].endswith("[reais of January 2010]")


@pytest.mark.parametrize(
    ("surface", "expected", "unit"),
    [
        ("price", 3000, "nominal reais per m²"),
        ("real-price", 1500, "reais of January 2010 per m²"),
        ("price-change", 0.5, "fraction, net of inflation"),
    ],
)
def test_rasters_in_reais(module_db, market, tmp_path, surface, expected, unit):
    path = write_raster(market, tmp_path / "a.tif", surface=surface, cell=1000, db=module_db)
    with rasterio.open(path) as file:
        cells = file.read(1, masked=True)
        assert file.units == (unit,)
    assert (cells.min(), cells.max()) == pytest.approx((expected, expected))


def test_an_experiment_takes_no_difference_between_the_two(module_db, runs, tmp_path):
    for view in ("experiment_metro", "experiment_ap_means"):
        query = f"SELECT array_agg(DISTINCT baseline) FROM gis.{view} WHERE scenario = %s"
        assert value(module_db, query, "rules=market") == ["rules=market"]
    title, _, table = headline_rows("both", db=module_db)
    units = {row[1]: row[-1] for row in table if row[0] == "House price"}
    assert units == {"rules=book": "model units", "rules=market": "nominal reais"}
    page = write_report("both", tmp_path / "a.html", db=module_db).read_text("utf-8")
    assert all("No difference is taken between the two" in text for text in (title, page))
    assert "Differences from the baseline" not in page
    _, layers = layers_of("both", module_db)
    units = layers["0_price_m2"].unit, layers["1_price_m2"].unit
    assert units == ("model units per m², not reais", "nominal reais per m²")
