"""gis.region_month, against the same figures worked out in pandas from the plain rows."""

import geopandas as gpd
import pandas as pd
import psycopg
import pytest
import shapely

from ps2gis import frames
from ps2gis.errors import InputError, NotFoundError
from ps2gis.outputs.export.regions import write_regions
from ps2gis.runs.lifecycle import run
from tests.server import value
from tests.study_area.layers import load_regions

FIGURES = [
    "population", "families", "houses", "house_price", "price_m2", "standard_price_m2", "rent",
    "vacancy", "renting", "income", "sales", "real_price_m2", "real_rent",
]  # fmt: skip
ODD = '=A\'s "half"'


@pytest.fixture(scope="module")
def halves(module_db, tmp_path_factory):
    """Two halves that cut through APs, a strip over both, and a garden with no house."""
    city = {"share": 0.004, "months": 7, "distance": "memory", "db": module_db}
    run("Sample City", name="before", **city)
    west, south, east, north = frames.areas("before", db=module_db).total_bounds
    houses = frames.snapshot("before", db=module_db).geom
    x, y = houses.x.median() + 1e-6, houses.y.median() + 1e-6
    shapes = {
        ODD: shapely.box(west, south, x, north),
        "East": shapely.box(x, south, east, north),
        "Strip": shapely.box(west, y - 0.01, east, y + 0.01),
        "Garden": shapely.box(x, y, x + 1e-6, y + 1e-6),
    }
    folder = tmp_path_factory.mktemp("regions")
    load_regions(module_db, folder, "halves", shapes | {"Far": shapely.box(-60, -4, -59, -3)})
    towns = frames.areas("before", level="municipality", db=module_db)
    load_regions(module_db, folder, "towns", dict(zip(towns.municipality, towns.geom, strict=True)))
    load_regions(module_db, folder, "far", {"Far": shapely.box(-60, -4, -59, -3)})
    run("Sample City", name="quarterly", snapshots="quarterly", **city)
    run("Sample City", name="bare", snapshots="none", **city)
    return shapes


def history(db, name, layer):
    return frames.regions(name, layer, db=db).set_index(["region", "month"]).sort_index()


@pytest.mark.parametrize("region", [ODD, "East", "Strip"])
def test_a_snapshots_figures_are_those_of_the_houses_inside(module_db, halves, region):
    found = history(module_db, "before", "halves").loc[region].iloc[-1]
    houses = frames.snapshot("before", db=module_db)
    houses = houses[houses.intersects(halves[region])]
    homes = houses[houses.status != "vacant"]
    ap = frames.areas("before", db=module_db).set_index("ap_code").loc[homes.ap_code]
    expected = {
        "houses": len(houses),
        "families": len(homes),
        "house_price": houses.price.mean(),
        "price_m2": houses.price_m2.mean(),
        "real_price_m2": houses.real_price_m2.mean(),
        "rent": houses.rent.mean(),
        "vacancy": 1 - len(homes) / len(houses),
        "renting": (homes.status == "rented").mean(),
        "population": (ap.population / ap.families).sum(),
        "income": ap.income.mean(),
    }
    assert dict(found[list(expected)]) == pytest.approx(expected)
    assert (found.basis, found.geom.equals(halves[region])) == ("counted", True)


@pytest.mark.parametrize("name", ["before", "quarterly", "bare"])
def test_regions_of_whole_aps_are_exact_with_or_without_snapshots(module_db, halves, name):
    own = frames.indicators(name, level="municipality", db=module_db)
    own = own.set_index(["municipality", "month"]).sort_index()[FIGURES]
    found = history(module_db, name, "towns")[FIGURES]
    assert found.to_numpy() == pytest.approx(own.to_numpy(), nan_ok=True, rel=1e-6)


def test_with_no_snapshots_an_ap_is_shared_by_where_its_people_live(module_db, halves):
    patches = frames.query(
        "SELECT ap_code, weight, p.geom FROM sim.patch p JOIN sim.place USING (world_id, zone)",
        db=module_db,
    )
    shapes = patches.geom.to_numpy()
    inside = shapely.area(shapely.intersection(shapes, halves["East"])) / shapely.area(shapes)
    sums = patches.assign(inside=patches.weight * inside).groupby("ap_code")[["inside", "weight"]]
    share = sums.sum().eval("inside / weight")
    assert share.between(0.05, 0.95).any()
    aps = frames.areas("bare", db=module_db).set_index("ap_code")
    found = history(module_db, "bare", "halves").loc["East"].iloc[-1]
    assert found.basis == "apportioned by population"
    assert found.population == pytest.approx((share * aps.population).sum())
    houses = share * aps.houses
    assert found.price_m2 == pytest.approx((houses * aps.price_m2).sum() / houses.sum())


def test_the_price_at_quality_1_is_the_markets_own(module_db, halves):
    run("Sample City", name="market", rules="market", share=0.004, months=1, db=module_db)
    found = frames.regions("market", "towns", db=module_db).set_index("region")
    towns = frames.areas("market", level="municipality", db=module_db).set_index("municipality")
    # A municipality's weights are the census's homes, and a region's are the sampled ones.
    expected = list(towns.standard_price_m2[found.index])
    assert list(found.standard_price_m2) == pytest.approx(expected, rel=0.03)


def test_between_snapshots_a_count_moves_with_the_aps(module_db, halves):
    """The three runs differ only in their snapshots."""
    counted, found, shared = (
        history(module_db, name, "halves").loc["Strip"].reset_index()
        for name in ("before", "quarterly", "bare")
    )
    assert list(found.index[found.basis == "counted"]) == [2, 5, 6]
    assert set(found.basis) == {"counted", "scaled from a snapshot"}
    for month, snapshot in enumerate([2, 2, 2, 2, 2, 5, 6]):
        moved = shared.price_m2[month] / shared.price_m2[snapshot]
        assert found.price_m2[month] == pytest.approx(counted.price_m2[snapshot] * moved)


def test_sales_are_counted_in_every_month_of_every_run(module_db, halves):
    sales = frames.sales("bare", db=module_db)
    sales = sales[sales.intersects(halves["East"])].groupby("month").price_m2
    found = history(module_db, "bare", "halves").loc["East"].query("sales > 0")
    assert list(found.sales) == list(sales.size()) != []
    assert list(found.sale_price_m2) == pytest.approx(list(sales.mean()))


def test_an_empty_region_has_rows_and_one_elsewhere_has_none(module_db, halves):
    found = history(module_db, "before", "halves")
    assert set(found.index.levels[0]) == set(halves)
    garden = found.loc["Garden"]
    assert (list(garden.houses), garden.price_m2.isna().all()) == ([0] * 7, True)
    assert value(module_db, "SELECT count(*) = count(DISTINCT fid) FROM gis.region_month")


@pytest.mark.parametrize("statistics", ["", "SET enable_hashjoin = off; SET enable_material = off"])
@pytest.mark.parametrize(
    ("columns", "condition", "calls"),
    [
        ("*", "month >= '2010-02-01' AND month < '2010-03-01' OR month IS NULL", [1, 1, 1]),
        ("price_m2", "region <> 'East' AND geom && ST_MakeEnvelope(-90, -90, 0, 0)", [7, 0, 1]),
        ("count(*), min(month), ST_Extent(geom)", "true", [0, 0, 0]),
    ],
)
def test_only_the_months_and_columns_asked_for_are_counted(
    module_db, halves, statistics, columns, condition, calls
):
    with psycopg.connect(module_db) as conn:
        conn.execute(f"SET track_functions = 'all'; {statistics}")
        conn.execute(
            f"""SELECT {columns} FROM gis.region_month
                WHERE run = 'before' AND regions = 'halves' AND ({condition})"""
        )
        made = dict(conn.execute("SELECT funcname, calls FROM pg_stat_xact_user_functions"))
    assert [made.get(name, 0) for name in ("count_houses", "count_sales", "locate_houses")] == calls


def test_the_files_hold_the_views_rows(module_db, halves, tmp_path):
    expected = frames.regions("before", "halves", db=module_db)
    paths = [
        write_regions("before", tmp_path / f"a.{suffix}", regions="halves", db=module_db)
        for suffix in ("gpkg", "parquet", "csv")
    ]
    for found in (gpd.read_file(paths[0], layer="region_month"), gpd.read_parquet(paths[1])):
        found = found.sort_values(["month", "region"]).reset_index(drop=True)
        assert list(found.price_m2) == pytest.approx(list(expected.price_m2), nan_ok=True)
        assert found.geometry.geom_equals(expected.geom).all()
    assert set(pd.read_csv(paths[2]).region) == {f"'{ODD}", "East", "Strip", "Garden"}
    write_regions("before", paths[2], regions="halves", decimal_comma=True, db=module_db)
    prices = pd.read_csv(paths[2], sep=";", decimal=",").price_m2
    assert list(prices) == pytest.approx(list(expected.price_m2), nan_ok=True)


def test_the_command_prints_a_month_and_says_how_it_was_found(module_db, halves, cli):
    said = cli("regions", "bare", "--regions", "halves", "--db", module_db).stdout
    assert "2010-07, by halves: apportioned by population" in said
    assert all(region in said for region in halves)


@pytest.mark.parametrize(
    ("layer", "error", "message"),
    [
        ("Halves", NotFoundError, "Nearest: halves"),
        ("far", InputError, "No region of 'far' lies in Sample City"),
        (None, InputError, "Name a layer of regions: halves, towns"),
    ],
)
def test_a_wrong_layer_is_named(module_db, halves, tmp_path, layer, error, message):
    with pytest.raises(error, match=message):
        write_regions("before", tmp_path / "a.csv", regions=layer, db=module_db)
    assert list(tmp_path.iterdir()) == []


def test_prices_within_keeps_polygons_apart_or_says_that_it_joined_them(module_db, halves, caplog):
    layer = gpd.GeoDataFrame({"side": [ODD, "East"]}, geometry=[halves[ODD], halves["East"]])
    each = frames.prices_within("before", layer, by="side", db=module_db)
    own = history(module_db, "before", "halves")
    assert list(each[each.side == "East"].price_m2) == pytest.approx(list(own.loc["East"].price_m2))
    assert caplog.text == ""
    joined = frames.prices_within("before", layer, db=module_db)
    assert list(joined.houses) == list(each.groupby("month").houses.sum())
    assert "The 2 polygons are taken as one area" in caplog.text
