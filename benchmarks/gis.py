"""How quickly QGIS and SQL answer, on Brasília at 1% with ten runs and one of 10% stored.

Autovacuum is off and nothing is analysed by hand, so no figure rests on fresh statistics.
"""

import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

from benchmarks.figures import Figure, command_cost
from ps2gis import add_inputs
from ps2gis.db.connection import Connection, connect, one_value
from ps2gis.runs.lifecycle import run
from ps2gis.runs.records import delete_run
from ps2gis.runs.storage.run_store import name_is_taken
from tests.outputs.headless import probe

RUNS = 10
_LARGE, _LARGE_MONTHS = "gis-benchmark-large", 120
_QUIET_PROFILE = """[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[qgis]
checkVersion=false
"""
_MONTH = "2015-06-01"
_REPEATS = 5
# The filter that QGIS's Temporal Controller sends.
_FRAME = f"(month >= '{_MONTH}' AND month < '2015-07-01' OR month IS NULL)"


def measure(db: str, data: Path) -> Iterator[Figure]:
    names = [f"gis-benchmark-{seed}" for seed in range(RUNS)]
    try:
        _alter_system(db, "SET autovacuum = off")
        add_inputs(data / "observed" / "census2022", db=db)  # With the Federal District's RAs.
        # Stored first, it is the run that QGIS's unfiltered look at each view meets.
        run("brasilia", name=_LARGE, share=0.1, months=_LARGE_MONTHS, distance="memory", db=db)
        for seed, name in enumerate(names):
            run("brasilia", name=name, seed=seed, distance="memory", db=db)
        yield from measure_run(db, names[len(names) // 2], _LARGE)
    finally:
        _alter_system(db, "RESET autovacuum")
        with connect(db) as conn:
            for name in (*names, _LARGE):
                if name_is_taken(conn, name):
                    delete_run(name, db=db)


def _alter_system(db: str, change: str) -> None:
    with connect(db) as conn:
        conn.execute(f"ALTER SYSTEM {change}")
        conn.execute("SELECT pg_reload_conf()")


def measure_run(db: str, name: str, large: str) -> Iterator[Figure]:
    with connect(db) as conn:
        yield from _queries(conn, name, large)
        yield _rows_read(conn, name)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with mock.patch.dict(os.environ, {"PGSERVICEFILE": str(folder / "pg_service.conf")}):
            yield from _commands(db, {"1%": name, "10%": large}, folder)
            for share in ("1%", "10%"):
                yield from _desktop(folder / f"{share}.qgz")
            yield from _frames(folder / "1%.qgz")


def _commands(db: str, runs: dict[str, str], folder: Path) -> Iterator[Figure]:
    commands = {"qgis": (".qgz", []), "export": (".gpkg", ["--snapshots", "yearly"])}
    for command, (suffix, options) in commands.items():
        work, seconds = f"`{' '.join(['ps2gis', command, *options])}`", []
        for share, name in runs.items():
            path = folder / f"{share}{suffix}"
            seconds.append(command_cost(command, name, "-o", path, *options, "--db", db).seconds)
            method = f"Wall time. The file has {path.stat().st_size / 1e6:.3g} MB"
            yield Figure(f"{work} at {share}", seconds[-1], "s", method)
        method = "10% over 1%, which has a tenth of the rows. Target: 10 at most"
        yield Figure(f"{work}, growth", seconds[1] / seconds[0], "times", method)


def _desktop(project: Path) -> Iterator[Figure]:
    profiles = project.parent / "profiles"
    settings = profiles / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True, exist_ok=True)
    settings.write_text(_QUIET_PROFILE)
    script = Path(__file__).with_name("qgis_desktop.py")
    options = ["--profiles-path", str(profiles), "--noversioncheck", "--nologo"]
    variables = {"PATH": "/usr/bin:/bin", "PYTHONPATH": "", "BENCHMARK_PROJECT": str(project)}
    subprocess.run(
        ["xvfb-run", "-a", "timeout", "600", "qgis", *options, "--code", str(script)],
        env=os.environ | variables,
        stdout=subprocess.DEVNULL,
        check=True,
    )
    found, share = json.loads(Path(f"{project}.json").read_text()), project.stem
    method = "In the desktop, from Project ▸ Open to the drawn map. Target: 5 s"
    yield Figure(f"Open the project at {share}", found["open"], "s", method)
    method = f"In the desktop, {found['houses']:,} houses. Target: 3 s"
    yield Figure(f"Open the month's table at {share}", found["table"], "s", method)


def _queries(conn: Connection, name: str, large: str) -> Iterator[Figure]:
    ((house, ap, lon, lat),) = conn.execute(
        """SELECT house_id, ap_code, ST_X(geom), ST_Y(geom) FROM gis.house_month
           WHERE run = %s AND month = %s AND house_id = 5000""",
        [name, _MONTH],
    )
    month = f"WHERE run = %s AND month = '{_MONTH}'"
    regions = """SELECT region, price_m2 FROM gis.region_month
                 WHERE run = %s AND regions = 'census subdistricts'"""
    queries = {
        "One house's history": ("SELECT * FROM gis.house_history(%s, %s)", [name, house]),
        "One month's map of APs": (f"SELECT fid, price_m2, geom FROM gis.ap_month {month}", [name]),
        "One month's map of houses": (
            f"SELECT fid, price, geom FROM gis.house_month {month}",
            [name],
        ),
        "One AP's series": (
            "SELECT month, price_m2 FROM gis.ap_month WHERE run = %s AND ap_code = %s",
            [name, ap],
        ),
        "Prices within 1 km": ("SELECT * FROM gis.prices_near(%s, %s, %s, 1000)", [name, lon, lat]),
        "Price index by AP": ("SELECT * FROM gis.price_index(%s, 'ap')", [name]),
        "One month of the 33 RAs": (f"{regions} AND month = '{_MONTH}'", [name]),
        "One month of the 33 RAs at 10%": (f"{regions} AND month = '{_MONTH}'", [large]),
        "Every month of the 33 RAs": (regions, [name]),
    }
    for work, (query, values) in queries.items():
        times = []
        for _ in range(_REPEATS):
            started = time.perf_counter()
            if not conn.execute(query, values, binary=True, prepare=False).fetchall():
                raise RuntimeError(f"No rows from: {query}")
            times.append(time.perf_counter() - started)
        method = f"Planned, run and fetched; median of {_REPEATS}"
        yield Figure(work, 1000 * statistics.median(times), "ms", method)


def _rows_read(conn: Connection, name: str) -> Figure:
    query = (
        f"EXPLAIN (ANALYZE, FORMAT JSON) SELECT * FROM gis.house_month WHERE run = %s AND {_FRAME}"
    )
    (report,) = one_value(conn, query, [name])
    nodes: list[dict[str, Any]] = []
    json.loads(json.dumps(report), object_hook=nodes.append)
    counts = ("Actual Rows", "Rows Removed by Filter", "Rows Removed by Index Recheck")
    read = sum(
        node["Actual Loops"] * sum(node.get(count, 0) for count in counts)
        for node in nodes
        if node.get("Relation Name", "").endswith("houses_month")
    )
    method = "Rows read over rows of that month, by EXPLAIN ANALYZE of QGIS's filter"
    return Figure(
        "Houses read for one month", read / report["Plan"]["Actual Rows"], "months", method
    )


def _frames(project: Path) -> Iterator[Figure]:
    months = ["off", "2012-03", "2015-06", "2018-09"]
    (found,) = probe({"project": project, "months": months, "timed": True})
    if found["complaints"] or not all(found["valid"].values()):
        raise RuntimeError(f"QGIS could not use the project: {found}")
    times = {
        layer: statistics.median(frame["seconds"] for frame in frames)
        for layer, frames in found["frames"].items()
    }
    method = "With borders and labels, 1600 by 1000 pixels, no cache; median of four frames"
    yield Figure("Draw a frame of prices", times["price_m2"], "s", method)
    slowest = max(times, key=lambda layer: times[layer])
    yield Figure(f"Draw a frame of the slowest layer ({slowest})", times[slowest], "s", method)
