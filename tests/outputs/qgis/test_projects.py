"""Every kind of project, opened and drawn by real QGIS."""

import os
import re
import shutil
import zipfile
from urllib.parse import quote

import pytest
from psycopg.conninfo import conninfo_to_dict

from ps2gis.db.connection import reader_url
from ps2gis.outputs.export.writing import export
from ps2gis.outputs.qgis.service import install_service
from ps2gis.outputs.qgis.writing import write_project
from tests.outputs.headless import probe
from tests.outputs.names import ODD_NAME
from tests.server import value

AREAS = {"price_m2", "price_change", "rent_burden", "vacancy", "income", "unemployment", "qli"}
OVERLAYS = {"outline", "borders", "land"}
SNAPSHOTS = {"houses", "firms", "commutes"}
# The name of each kind's run, two months to draw, and its last month.
KINDS = {
    "run": ("base", ["2010-02", "2011-01"], "2011-02"),
    "quarterly": (ODD_NAME, ["2010-05", "2010-07", "2010-08"], "2010-08"),
    "one month": ("bare", ["2010-01"], "2010-01"),
    "paper": ("grid", None, None),
    "experiment": ("trial", ["2010-02", "2010-04"], "2010-04"),
}
OFFLINE = ("run", "quarterly", "experiment")
ALL = [*KINDS, *(f"offline {kind}" for kind in OFFLINE)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("projects")


@pytest.fixture(scope="module")
def kinds(stored):
    year = value(stored, "SELECT year FROM gis.runs WHERE run = 'grid'")
    return KINDS | {"paper": ("grid", [f"{year}-01", f"{year}-03"], f"{year}-03")}


@pytest.fixture(scope="module")
def opened(stored, folder, kinds):
    """What QGIS found. It runs west of Greenwich, where a slip of time zone changes the month."""
    live, offline = {}, {}
    (folder / "sent").mkdir()
    for kind, (name, months, _) in reversed(kinds.items()):
        path = write_project(name, folder / f"{kind}.qgz", db=stored)
        live[kind] = {"project": path, "months": months, "folder": folder}
        if kind == "run":
            live[kind]["restyle"] = dict.fromkeys(["price_m2", "houses"], ("2010-02", "2011-02"))
        if kind in OFFLINE:
            export(name, folder / "sent" / f"{kind}.gpkg", db=stored)
            moved = folder / "received" / f"{kind}.gpkg.qgz"
            offline[f"offline {kind}"] = live[kind] | {"project": moved}
    shutil.move(folder / "sent", folder / "received")

    service, package = install_service(db=stored), folder / "received" / "run.gpkg"
    database = conninfo_to_dict(stored)["dbname"]
    place = f"postgresql:?service={service}&dbname={database}&schema=public"
    live["in the browser"] = {"project": f"{place}&project={quote('ps2gis: base')}"}
    view = f"""service='{service}' key='fid' table="gis"."ap_month" (geom)"""
    live["by hand"] = {"view": view, "provider": "postgres"}
    offline["in the package"] = {"project": f"geopackage:{package}?projectName=ps2gis"}
    offline["offline by hand"] = {"view": f"{package}|layername=ap_month", "provider": "ogr"}
    zone = {"TZ": "America/Sao_Paulo"}
    answers = probe(*live.values(), env=zone)
    answers += probe(*offline.values(), env=zone | {"PGSERVICEFILE": os.devnull})
    return dict(zip([*live, *offline], answers, strict=True))


@pytest.mark.parametrize("kind", ALL)
def test_every_layer_is_valid_and_has_unique_ids(opened, kind):
    project = opened[kind]
    assert project["opened"]
    assert all(project["valid"].values()), project["valid"]
    assert project["complaints"] == []
    for key, layer in project["layers"].items():
        assert layer["rows"] > 0, key
        assert layer["unique"], key
        assert "[%" not in layer["tip"], key


@pytest.mark.parametrize("kind", ALL)
def test_an_area_map_shows_the_sliders_month_or_else_the_last(opened, kinds, kind):
    _, months, last = kinds[kind.removeprefix("offline ")]
    project = opened[kind]
    (main,) = set(project["checked"]) - OVERLAYS
    frames = project["layers"][main]["frames"]
    assert (project["step"], project["slider"]) == ([1, "mon"], [project["start"], last])
    assert project["animated"] != kind.endswith("experiment")
    assert frames["off"]["months"] == [last]
    assert [frames[month]["months"] for month in months] == [[month] for month in months]
    assert all(frame["colours"] > 20 for frame in frames.values())
    if len(months) > 1:
        assert frames[months[0]]["digest"] != frames[months[-1]]["digest"]


@pytest.mark.parametrize("kind", ALL)
def test_the_layout_exports_with_title_legend_scale_and_date(opened, kind):
    layout = opened[kind]["layout"]
    assert layout["exported"]
    assert layout["picture"]["colours"] > 100
    assert {"QgsLayoutItemLegend", "QgsLayoutItemScaleBar"} <= set(layout["kinds"])
    assert layout["layers"] == ["Municipalities", layout["labels"]["title"], "AP names"]
    assert layout["labels"]["title"].startswith("Price per m²")
    assert "Money is in model units" in layout["labels"]["credit"]
    assert "generated" in layout["labels"]["caption"]
    assert layout["labels"]["date"][-4:].isdigit()


@pytest.mark.parametrize("kind", ["run", "offline run"])
def test_a_run_has_every_map_and_draws_every_row(opened, stored, kind):
    project = opened[kind]
    layers = project["layers"]
    assert AREAS | SNAPSHOTS | {"new_houses", "sales", "moves", "borders"} <= set(layers)
    assert (set(project["checked"]), project["top"]) == (OVERLAYS | {"price_m2"}, "outline")
    assert project["widths"][1] == pytest.approx(project["widths"][0])  # Zoom Full.
    assert layers["price_m2"]["legend"][0] == "model units per m², not reais"
    assert (project["start"], project["end"]) == ("2010-01", "2011-03")
    assert project["layout"]["labels"]["date"] == "February 2011"
    assert "ranking of neighbourhoods is not realistic" in project["layout"]["labels"]["caveat"]
    count = "SELECT count(*) FROM gis.{} WHERE run = 'base' AND month = '2011-01-01'"
    views = dict.fromkeys(AREAS, "ap_month") | {"houses": "house_month", "firms": "firm_month"}
    for key, view in views.items():
        assert layers[key]["frames"]["2011-01"]["features"] == value(stored, count.format(view))
    for key in SNAPSHOTS:
        assert layers[key]["frames"]["off"]["months"] == ["2011-02"]
    assert layers["houses"]["aliases"]["price"] == "Price [model units, not reais]"


@pytest.mark.parametrize("kind", ["quarterly", "offline quarterly"])
def test_a_snapshot_stays_on_the_map_until_the_next(opened, kind):
    frames = opened[kind]["layers"]["houses"]["frames"]
    shown = {month: frame["months"] for month, frame in frames.items()}
    assert shown == {
        "2010-05": ["2010-03"],
        "2010-07": ["2010-06"],
        "2010-08": ["2010-08"],
        "off": ["2010-08"],
    }


@pytest.mark.parametrize("kind", ["run", "offline run"])
@pytest.mark.parametrize("key", ["price_m2", "houses"])
def test_a_graduated_style_keeps_the_month(opened, kind, key):
    frames = opened[kind]["restyled"][key]
    assert [frames[month]["months"] for month in ("2010-02", "2011-02")] == [
        ["2010-02"],
        ["2011-02"],
    ]
    # With the slider off, every month is fetched, and the symbol draws only the last.
    assert frames["off"]["digest"] == frames["2011-02"]["digest"]
    assert frames["off"]["colours"] > 5


def test_a_table_of_visible_features_leaves_the_month_to_the_slider(opened):
    layer = opened["run"]["layers"]["price_m2"]
    assert layer["rows_in_a_table"] == layer["rows"]


@pytest.mark.parametrize("kind", ["run", "offline run"])
def test_the_quick_table_holds_the_last_snapshot_alone(opened, stored, kind):
    count = "SELECT count(*) FROM gis.house_month WHERE run = 'base' AND month = '2011-02-01'"
    assert opened[kind]["layers"]["last_houses"]["rows"] == value(stored, count)


def test_a_users_ticked_layers_are_printed_in_their_place(opened):
    ours = opened["run"]["layout"]["layers"]
    assert opened["run"]["printed"] == ["above", *ours, "beneath"]


def test_a_tip_has_no_row_for_a_missing_value(opened):
    tip = opened["run"]["layers"]["houses"]["tip"]
    assert re.search(r"Quality</td><td><b>\d</b> \(1 to 4\)", tip)
    assert (">Rent<" in tip) == (">Rented<" in tip)


def test_every_layer_says_what_it_shows(opened):
    assert opened["quarterly"]["layers"]["price_m2"]["properties"] == {
        "ps2gis/run": ODD_NAME,
        "ps2gis/view": "ap_month",
        "ps2gis/indicator": "price_m2",
    }
    for layer in opened["experiment"]["layers"].values():
        assert layer["properties"]["ps2gis/experiment"] == "trial"


def test_names_stay_text(opened):
    project = opened["quarterly"]
    assert project["title"].endswith(ODD_NAME)
    assert project["layout"]["labels"]["caption"].endswith(ODD_NAME)
    assert "&lt;i>Águas &amp; Cia" in project["layers"]["price_m2"]["tip"]


def test_layers_without_data_are_left_out(opened):
    assert not (SNAPSHOTS | {"new_houses"}) & set(opened["one month"]["layers"])
    paper = set(opened["paper"]["layers"])
    assert {"measure_attractiveness", "measure_poorest_class", "houses"} <= paper
    assert not {"unemployment", "qli", "firms", "commutes"} & paper


@pytest.mark.parametrize("kind", ["experiment", "offline experiment"])
def test_an_experiment_maps_differences_and_marks_the_unsure(opened, kind):
    legend = opened[kind]["layers"]["1_price_m2"]["legend"]
    assert legend[0] == "difference, in % of the baseline"
    assert legend[-1].startswith("May be chance")
    low, high = legend[4].split(" to ")
    assert (low[0], high[0], low[1:]) == ("−", "+", high[1:])
    assert opened[kind]["layout"]["labels"]["title"] == "Price per m²: policy=aid"
    assert "under policy=none" in opened[kind]["layout"]["labels"]["note"]


@pytest.mark.parametrize("kind", ["in the browser", "in the package"])
def test_the_stored_project_opens(opened, kind):
    assert opened[kind]["title"].endswith("run base")
    assert all(opened[kind]["valid"].values())


@pytest.mark.parametrize("kind", ["by hand", "offline by hand"])
def test_a_view_added_by_hand_gets_its_style(opened, kind):
    expected = opened["run"]["layers"]["price_m2"]["frames"]["off"]
    assert opened[kind]["frame"]["months"] == ["2011-02"]
    assert opened[kind]["frame"]["features"] == expected["features"]


def test_no_project_holds_a_login(opened, stored, folder):
    secrets = {conninfo_to_dict(url).get("password") for url in (stored, reader_url(stored))}
    projects = list(folder.rglob("*.qgz"))
    assert len(projects) == len(ALL)
    for path in projects:
        xml = zipfile.ZipFile(path).read("project.qgs").decode()
        assert not any(word in xml for word in ("password", "host=", "user=", str(folder)))
        assert not any(secret in xml for secret in secrets if secret and len(secret) > 12)
