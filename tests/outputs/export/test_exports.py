import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio

from ps2gis import frames
from ps2gis.errors import InputError, NotFoundError
from ps2gis.outputs.export import geopackage
from ps2gis.outputs.export.raster import write_raster
from ps2gis.outputs.export.surfaces import RasterGrid
from ps2gis.outputs.export.writing import export
from tests.outputs.names import ODD_NAME
from tests.server import value


@pytest.mark.parametrize("name", ["a.gpkg", "a.parquet"])
def test_areas_come_back_as_they_are_stored(stored, tmp_path, name):
    path = export("base", tmp_path / name, snapshots="last", db=stored)[0]
    found = gpd.read_file(path, layer="ap_month") if name == "a.gpkg" else gpd.read_parquet(path)
    last = frames.areas("base", db=stored)
    assert (found.crs.to_epsg(), len(found)) == (4674, 14 * len(last))
    found = found.tail(len(last))
    assert list(found.ap_code) == list(last.ap_code)
    np.testing.assert_array_equal(found.price_m2, last.price_m2)
    assert list(found.geometry.to_wkb()) == list(last.geometry.to_wkb())


def test_a_geopackage_holds_the_chosen_snapshots_and_tables(stored, tmp_path, monkeypatch):
    monkeypatch.setattr(geopackage, "_ROWS_AT_ONCE", 1)
    package, project = export(
        "base", tmp_path / "a.gpkg", snapshots="yearly", tables=["family_month"], db=stored
    )
    assert sorted(tmp_path.iterdir()) == [package, project]
    for table in ("house_month", "family_month"):
        months = pyogrio.read_dataframe(package, layer=table).month.dt.strftime("%Y-%m")
        assert list(months.unique()) == ["2010-01", "2010-12", "2011-02"]
        count = f"SELECT count(*) FROM gis.{table} WHERE run = 'base' AND month = '2010-12-01'"
        assert (months == "2010-12").sum() == value(stored, count)
    columns = pyogrio.read_dataframe(package, layer="columns").set_index(["table", "column"])
    assert "not reais" in columns.meaning["house_month", "price"]


def test_a_folder_of_csv_keeps_names_as_text_and_points_as_numbers(stored, tmp_path):
    paths = export(ODD_NAME, tmp_path / "out", format="csv", db=stored)
    assert {"indicators.csv", "sales.csv", "columns.csv"} <= {path.name for path in paths}
    assert "measures.csv" not in {path.name for path in paths}
    houses = pd.read_csv(tmp_path / "out" / "house_month.csv").query("month == '2010-08-01'")
    last = frames.snapshot(ODD_NAME, db=stored)
    assert set(houses.run) == {f"'{ODD_NAME}"}
    assert list(houses.lon) == pytest.approx(list(last.geometry.x), abs=1e-12)


def test_an_experiment_exports_its_intervals(stored, tmp_path):
    (path,) = export("trial", tmp_path / "a.csv", tables=["experiment_metro_means"], db=stored)
    found = pd.read_csv(path).dropna(subset="diff_low")
    assert found.scenario.nunique() == 2
    assert (found.diff_low <= found.diff_high).all()


@pytest.mark.parametrize(
    ("name", "file", "options", "message"),
    [
        ("base", "a.shp", {}, "must end in"),
        ("base", "a.csv", {"format": "gpkg"}, "must end in .gpkg"),
        ("base", "missing/a.gpkg", {}, "no folder"),
        ("base", "a", {"format": "xls"}, "gpkg, parquet or csv"),
        ("base", "a.csv", {"tables": ["sale"]}, "Nearest: sales"),
        ("base", "a.csv", {"tables": ["sales", "moves"]}, "one table"),
        ("base", "a.csv", {"tables": ["measures"]}, "no rows"),
        ("base", "a.gpkg", {"snapshots": "daily"}, "yearly or last"),
        ("bare", "a.csv", {"tables": ["house_month"]}, "no snapshot"),
    ],
)
def test_a_refused_export_leaves_nothing(stored, tmp_path, name, file, options, message):
    with pytest.raises((InputError, NotFoundError), match=message):
        export(name, tmp_path / file, db=stored, **options)
    assert list(tmp_path.iterdir()) == []


def test_an_export_that_stops_halfway_keeps_the_old_file(stored, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    old = tmp_path / "a.gpkg"
    old.write_text("old")
    monkeypatch.setattr(geopackage, "add_project", interrupt)
    with pytest.raises(KeyboardInterrupt):
        export("bare", old, db=stored)
    assert (list(tmp_path.iterdir()), old.read_text()) == ([old], "old")


def test_smoothing_keeps_the_total_and_weighs_by_distance():
    grid = RasterGrid.over((0, 0, 1000, 1000), 10, 100, 2)
    x, y = np.array([405.0, 605.0]), np.array([505.0, 505.0])
    assert grid.density(x, y, np.array([3.0, 4.0])).sum() * 0.01**2 == pytest.approx(7)
    means = grid.ratio(x, y, np.array([10.0, 20.0]), np.ones(2))
    across = means[int((grid.north - 505) // 10)]
    at = {east: across[int((east - grid.west) // 10)] for east in (405, 505, 905)}
    far = np.exp(-2)  # The other point is two bandwidths away.
    assert (at[405], at[505]) == pytest.approx(((10 + 20 * far) / (1 + far), 15))
    assert np.isnan(at[905])


def test_a_raster_is_a_cog_with_a_band_for_each_month(stored, tmp_path):
    path = write_raster("base", tmp_path / "a.tif", months="2010-01,2011-02", db=stored)
    houses = frames.snapshot("base", db=stored)
    assert sorted(tmp_path.iterdir()) == [path.with_suffix(".qml"), path]
    with rasterio.open(path) as file:
        assert file.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert file.descriptions == ("2010-01", "2011-02")
        assert "not reais" in file.units[0]
        cells = file.read(2, masked=True)
        points = houses.to_crs(file.crs).geometry
        sampled = cells[rasterio.transform.rowcol(file.transform, points.x, points.y)]
    assert (
        houses.price_m2.min() - 1e-5 <= cells.min() <= cells.max() <= houses.price_m2.max() + 1e-5
    )
    assert np.ma.corrcoef(sampled, houses.price_m2)[0, 1] > 0.5


@pytest.mark.parametrize(("name", "tolerance"), [("base", 1e-5), ("bare", 0.02)])
def test_density_adds_up_to_the_population(stored, tmp_path, name, tolerance):
    """Without snapshots an AP's cells only approach its area."""
    with rasterio.open(
        write_raster(name, tmp_path / "a.tif", surface="density", db=stored)
    ) as file:
        people = file.read(1, masked=True).sum() * file.res[0] ** 2 / 1e6
    expected = frames.indicators(name, db=stored).population.iloc[-1]
    assert people == pytest.approx(expected, rel=tolerance)


def test_price_change_compares_the_same_houses(stored, tmp_path):
    """A kernel far wider than the city gives the whole city's change everywhere."""
    options = {"surface": "price-change", "cell": 9000, "bandwidth": 300_000, "since": "2010-02"}
    path = write_raster("base", tmp_path / "a.tif", db=stored, **options)
    before, after = (frames.snapshot("base", month=m, db=stored) for m in ("2010-02", "2011-02"))
    change = after[after.house_id.isin(before.house_id)].price.sum() / before.price.sum() - 1
    with rasterio.open(path) as file:
        assert file.read(1, masked=True).mean() == pytest.approx(change, abs=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"surface": "rent"}, "price, density, price-change"),
        ({"months": "2010-04"}, "Nearest: 2010-03, 2010-06"),
        ({"months": "April"}, "YYYY-MM"),
        ({"cell": 0}, "in metres"),
        ({"cell": 0.5}, "larger --cell"),
        ({"since": "2010-03"}, "price-change"),
    ],
)
def test_a_refused_raster_leaves_nothing(stored, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        write_raster(ODD_NAME, tmp_path / "a.tif", db=stored, **options)
    assert list(tmp_path.iterdir()) == []
