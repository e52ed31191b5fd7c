"""The panel, in the QGIS desktop. One sitting does it all, and each test reads a part."""

import json
import sys
from pathlib import Path

import geopandas
import psycopg
import pytest
import shapely

from ps2gis import frames
from ps2gis._version import __version__
from ps2gis.outputs.plugin_answers import answer
from ps2gis.runs.lifecycle import run
from tests.server import rows, value

RUN, SCENARIO = "<b>Água's</b> {run}", "Linha 1: São João, Sé"
STORED_AS = "Linha 1 São João Sé"
MONTHS = 3


@pytest.fixture(scope="module")
def house(module_db):
    """One house in the last month, of three runs that the panel will find."""
    city = {"metro": "Sample City", "rules": "market", "share": 0.004, "distance": "memory"}
    run(name=RUN, months=MONTHS, params={"building_factor": 2}, **city, db=module_db)
    run(name="second", months=MONTHS, seed=1, snapshots="none", **city, db=module_db)
    run(name="long", months=1, **city, db=module_db)
    with psycopg.connect(module_db) as conn:  # As if it had been stopped after a month.
        conn.execute("UPDATE sim.run SET months = 480, state = 'open' WHERE name = 'long'")
    query = "SELECT * FROM gis.house_month WHERE run = %s ORDER BY month DESC, house_id LIMIT 1"
    return frames.query(query, [RUN], db=module_db).iloc[0]


@pytest.fixture(scope="module")
def seen(profile, module_db, house):
    firm = frames.query("SELECT * FROM gis.firm_month ORDER BY workers DESC LIMIT 1", db=module_db)
    ends, regions = [house.geom, firm.geom.item()], profile.root / "bairros.gpkg"
    around = geopandas.GeoDataFrame({"nome": ["Sé"]}, geometry=[house.geom.buffer(0.03)], crs=4674)
    around.to_file(regions)
    task = {
        "run": RUN,
        "house": [house.geom.x, house.geom.y],
        "no_house": [house.geom.x + 0.0003, house.geom.y],
        "regions": str(regions),
        "scenario": SCENARIO,
        "line": shapely.MultiLineString([ends]).wkt,
        "stops": [end.wkt for end in ends],
        "command": str(Path(sys.executable).with_name("ps2gis")),
    }
    (profile.root / "task.json").write_text(json.dumps(task))
    script = Path(__file__).with_name("desktop_user.py")
    screen = ("xvfb-run", "-a", "-s", "-screen 0 1400x860x24")
    reply = profile.run(*screen, "qgis", "--nologo", "--noversioncheck", "--code", script)
    assert reply.returncode == 0, reply.stdout + reply.stderr
    found = json.loads((profile.root / "seen.json").read_text())
    assert not found["errors"], "\n".join(found["errors"])
    return found


def values(points):
    return [point[1] for point in points]


def column(db, query, *given):
    return [found for (found,) in rows(db, f"{query} ORDER BY month", *given)]


def test_the_panel_lists_the_runs_and_opens_one(seen):
    assert seen["list"] == [
        ["long", "Sample City", "stopped at 0%"],
        ["second", "Sample City", "2010–2010"],
        [RUN, "Sample City", "2010–2010"],
    ]
    assert seen["opened"] == {"file": "", "month": "2010-03", "runs": [RUN], "valid": True}


def test_a_click_charts_an_ap_nominal_or_real_with_a_second_run(seen, module_db, house):
    query = "SELECT {} FROM gis.ap_month WHERE run = %s AND ap_code = %s"
    nominal = column(module_db, query.format("price_m2"), RUN, house.ap_code)
    assert values(seen["nominal"]["lines"][RUN]) == nominal
    assert (
        seen["nominal"]["title"]
        == column(module_db, query.format("ap_name"), RUN, house.ap_code)[0]
    )
    assert seen["nominal"]["legend"][0] == "Feb 2010"
    for name in (RUN, "second"):
        real = column(module_db, query.format("real_price_m2"), name, house.ap_code)
        assert values(seen["real"]["lines"][name]) == real
    assert seen["real"]["subtitle"] == "Real price per m² (reais of January 2010 per m²)"
    assert (len(seen["nominal"]["inks"]), len(seen["real"]["inks"])) == (1, 2)


def test_a_click_on_nothing_says_so(seen):
    assert seen["nowhere"] == {"note": "There is no house, area or region of ps2gis at that point."}


def test_a_click_on_a_house_charts_it_and_not_its_ap(seen, module_db, house):
    query = "SELECT price_m2 FROM gis.house_history(%s, %s)"
    assert values(seen["house"]["lines"][RUN]) == column(module_db, query, RUN, house.house_id)
    assert seen["house"]["title"].startswith(f"House {house.house_id}, ")


def test_a_summary_follows_the_clock_and_is_charted(seen, module_db):
    assert seen["summary"] == ["Price per m² by bairros", True]
    query = "SELECT price_m2 FROM gis.region_month WHERE run = %s AND regions = 'bairros'"
    assert values(seen["region"]["lines"][RUN]) == column(module_db, query, RUN)
    assert seen["region"]["title"] == "Sé"


def test_a_new_scenario_is_ready_to_draw_and_does_not_run_empty(seen):
    assert seen["new"] == [SCENARIO, True, True]
    assert seen["empty"] == f"{SCENARIO} is empty. Draw in it first."


def test_a_scenario_runs_as_its_baseline_did_and_opens_its_differences(seen, module_db):
    assert (seen["baseline"], seen["differences"]) == (RUN, [STORED_AS])
    assert seen["carried"] == [SCENARIO, 1]
    query = "SELECT price_m2 FROM gis.indicators WHERE run = %s"
    again = column(module_db, query, f"{STORED_AS}/transit=none/0")
    assert again == column(module_db, query, RUN)
    query = "SELECT GeometryType(geom) FROM gis.run_layers WHERE run = %s ORDER BY 1"
    drawn = rows(module_db, query, f"{STORED_AS}/transit={STORED_AS}/1")
    assert [shape.removeprefix("MULTI") for (shape,) in drawn].count("POINT") == 2
    assert len(drawn) == 3


def test_a_scenarios_chart_has_its_band_and_its_baselines(seen, module_db, house):
    query = """SELECT ARRAY[{}] FROM gis.experiment_ap
               WHERE scenario = %s AND ap_code = %s AND indicator = 'price_m2'"""
    scenario = f"transit={STORED_AS}"
    for chart, name, columns in (
        ("bands", scenario, "mean, low, high"),
        ("bands", "transit=none", "mean, low, high"),
        ("difference", scenario, "diff, diff_low, diff_high"),
    ):
        expected = column(module_db, query.format(columns), name, house.ap_code)
        drawn = [point[1:] for point in seen[chart]["lines"][name]]
        assert drawn == [pytest.approx(point, rel=1e-9, abs=1e-9) for point in expected]


def test_a_regions_band_is_worked_out_as_an_aps_is(seen, module_db):
    place = {"kind": "region", "regions": "bairros", "region": "Sé"}
    source = {"experiment": STORED_AS, "scenario": f"transit={STORED_AS}"}
    details = {"place": place, "sources": [source]}
    asked = {"version": __version__, "question": "histories", "details": details}
    (history,) = answer(json.dumps(asked), db=module_db)
    query = """SELECT price_m2 FROM gis.region_month
               WHERE run = %s AND regions = 'bairros' AND month = '2010-03-01'"""
    own, base = (
        [value(module_db, query, f"{STORED_AS}/transit={name}/{seed}") for seed in (0, 1)]
        for name in (STORED_AS, "none")
    )
    expected = []
    for a, b in (own, (own[0] - base[0], own[1] - base[1])):
        mean, margin = (a + b) / 2, 12.706205 * abs(a - b) / 2  # Student's t for two runs.
        expected += [mean, mean - margin, mean + margin]
    assert history["series"]["price_m2"]["points"][-1][1:] == pytest.approx(expected)


def test_cancelling_stops_the_command_and_keeps_its_months(seen, module_db):
    query = "SELECT status, months_done FROM gis.runs WHERE run = 'long'"
    ((status, done),) = rows(module_db, query)
    assert status == "interrupted"
    assert 1 < done < 480
    assert seen["cancelled"] == [False, f"stopped at {100 * done // 480}%"]


def test_in_portuguese_so_are_the_labels_numbers_and_dates(seen):
    assert seen["labels"] == ["Simulações", "Ramificar"]
    chart = seen["portuguese"]
    month, (reading, *_) = chart["legend"]
    assert month == "fev. de 2010"
    assert "Simulado, em uma cidade fictícia." in chart["notes"]
    assert "reais de janeiro" in chart["subtitle"] or "reais nominais" in chart["subtitle"]
    shown = reading.split(": ")[1].split()[0].replace(".", "").replace(",", ".")
    assert float(shown) == pytest.approx(next(iter(chart["lines"].values()))[1][1], abs=0.5)


def test_without_the_command_it_asks_where_that_is(seen):
    note, offered = seen["lost"]
    assert note.startswith("The ps2gis command was not found.")
    assert offered
    assert seen["found"] == 4


def test_unloading_takes_the_algorithms_away(seen):
    assert "native" in seen["left"]
    assert "ps2gis" not in seen["left"]
