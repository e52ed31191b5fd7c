"""The algorithms, alone, in a model and through `qgis_process`."""

import json
import os
import shutil
from pathlib import Path

import geopandas
import pandas as pd
import pytest
import shapely

from ps2gis import frames
from tests.plugin.qgis_profile import Profile
from tests.server import rows, value

CITY = {"METRO": "Sample City", "YEAR": "2010", "MONTHS": 4, "PERCENT": 0.4}
PYTHON = os.environ.get("PS2GIS_QGIS_PYTHON", "/usr/bin/python3")
NAME = '--Água\'s "100%" <run>'


def process(profile, steps, *, fails=False, **variables):
    script = Path(__file__).with_name("processing_user.py")
    reply = profile.run(PYTHON, script, json.dumps(steps, default=str), **variables)
    assert reply.returncode == 0, reply.stderr
    outcome = json.loads(reply.stdout.splitlines()[-1])
    assert outcome["ok"] != fails, outcome["log"]
    return outcome


@pytest.fixture(scope="module")
def study(profile, module_db):
    """The folder of a model's outputs. It chains every algorithm that makes or reads a run."""
    folder = profile.root
    areas = frames.query("SELECT geom FROM gis.areas WHERE year = 2010", db=module_db)
    west, south, east, north = areas.total_bounds
    middle = (west + east) / 2
    halves = [shapely.box(west, south, middle, north), shapely.box(middle, south, east, north)]
    own = geopandas.GeoDataFrame({"lado": ["Oeste", "Leste"]}, geometry=halves, crs=4674)
    own.to_crs(5880).to_file(folder / "halves.shp")
    own.assign(factor=0.0).iloc[:1].to_file(folder / "ban.gpkg")
    steps = {
        "loadlayer": {"INPUT": folder / "ban.gpkg", "KIND": "zoning", "NAME": "no building"},
        "run": CITY | {"NAME": NAME, "SETTINGS": "building_factor=2; mortgage_rate_shift=0.01"},
        "fork": {"RUN": "@run.NAME", "AT": "2010-02", "SETTINGS": "@loadlayer.SETTING"},
        "compare": CITY | {"VARY": "@loadlayer.VARIATION", "SEEDS": 1, "MONTHS": 1},
        "summarise": {"RUN": "@run.NAME", "FIELD": "lado", "NAME": "halves"},
        "export": {"RUN": "@fork.NAME", "TABLE": "indicators", "OUTPUT": f"{folder}/fork.csv"},
    }
    steps["summarise"] |= {"INPUT": folder / "halves.shp", "OUTPUT": folder / "summary.gpkg"}
    process(profile, steps)
    return folder


def test_a_run_takes_its_options_and_any_name(study, module_db):
    query = """SELECT rules, months_done, share, params -> 'building_factor',
                      params -> 'mortgage_rate_shift' FROM gis.runs WHERE run = %s"""
    assert rows(module_db, query, NAME) == [("market", 4, 0.004, 2, 0.01)]


def test_a_fork_takes_the_loaded_layer_and_is_exported(study, module_db):
    query = "SELECT run, params ->> 'zoning' FROM gis.runs WHERE parent = %s"
    assert rows(module_db, query, NAME) == [(f"{NAME} (2)", "no building")]
    stored = frames.indicators(f"{NAME} (2)", db=module_db)
    assert list(pd.read_csv(study / "fork.csv").price_m2) == pytest.approx(list(stored.price_m2))


def test_a_layers_variation_compares_it_with_none(study, module_db):
    query = """SELECT DISTINCT scenario, baseline FROM gis.experiment_metro_means
               WHERE experiment = 'zoning' ORDER BY 1"""
    assert rows(module_db, query) == [
        *(("zoning=no building", "zoning=none"), ("zoning=none", "zoning=none"))
    ]


def test_a_summary_shares_the_metros_houses_among_the_polygons(study, module_db):
    summary = geopandas.read_file(study / "summary.gpkg")
    assert summary.region.value_counts().to_dict() == {"Oeste": 4, "Leste": 4}
    whole = frames.indicators(NAME, db=module_db)
    assert list(summary.groupby("month").houses.sum()) == list(whole.houses)


def test_qgiss_own_variables_stay_out_and_the_language_goes_in(profile, study, tmp_path):
    """Either of these would stop the command."""
    (tmp_path / "typer.py").write_text("raise SystemExit('this is the wrong typer')")
    prefix = profile.run(PYTHON, "-c", "import sys; print(sys.prefix)").stdout.strip()
    of_qgis = {"PYTHONPATH": str(tmp_path), "PYTHONHOME": prefix}
    page = tmp_path / "report.html"
    steps = {"report": {"RUN": NAME, "OUTPUT": page}}
    assert process(profile, steps, **of_qgis, PS2GIS_LANG="pt")["outputs"] == {"OUTPUT": str(page)}
    assert 'lang="pt-BR"' in page.read_text()


def test_a_mistake_gets_the_commands_own_message(profile):
    outcome = process(profile, {"run": CITY | {"METRO": "Sampel City", "NAME": "x"}}, fails=True)
    assert "There is no metro named 'Sampel City'. Nearest: Sample City" in outcome["log"]


def test_qgis_process_finds_the_algorithms(profile, study, tmp_path):
    table = tmp_path / "sales.csv"
    values = (f"RUN={NAME}", "TABLE=sales", f"OUTPUT={table}")
    # Debian 12's qgis_process is a script, which adds an option that the program does not know.
    program = os.path.realpath(shutil.which("qgis_process") or "qgis_process")
    program = shutil.which(f"{program}.bin") or program
    reply = profile.run(program, "run", "ps2gis:export", "--", *values)
    assert reply.returncode == 0, reply.stderr
    assert "asking_price" in pd.read_csv(table)


def test_inputs_load_from_folders_with_progress(empty_db, published, tmp_path):
    profile, series = Profile(tmp_path, empty_db), tmp_path / "series"
    series.mkdir()
    (series / "bcdata.sgs.433.csv").write_text("data;valor\n01/01/2010;0,75\n01/02/2010;0,78\n")
    values = {"SOURCE": published, "OBSERVED": series, "FETCH": False}
    outcome = process(profile, {"loadinputs": values})
    assert {0, 100} < set(outcome["progress"])
    assert value(empty_db, "SELECT name FROM ref.metro") == "Goiânia"
    assert "bcdata.sgs.433.csv" in outcome["log"]
