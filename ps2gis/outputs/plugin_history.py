"""The histories that the QGIS plugin charts: of a house, an AP, a municipality or a region."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

import numpy as np
from psycopg import sql
from psycopg.rows import dict_row

from ps2gis.db.connection import Connection, one_value
from ps2gis.engine.arrays import Floats
from ps2gis.engine.indicators.catalogue import INDICATORS, Indicator
from ps2gis.errors import NotFoundError
from ps2gis.experiments.intervals import estimate
from ps2gis.runs.records import RunInfo, catalogue_of, read_info

# A place's `kind`, and the columns that name it. A source has a run, or an experiment and scenario.
Place = Source = dict[str, Any]
# By indicator: each month's value, then any interval, difference and interval of that.
Series = dict[str, list[Sequence[Any]]]

_CHARTED = (
    *("price_m2", "standard_price_m2", "house_price", "rent", "rent_burden", "vacancy", "renting"),
    *("income", "unemployment", "commute_m", "population", "families", "houses", "sales"),
)
_OF_A_HOUSE = {"price_m2": "price_m2", "house_price": "price", "rent": "rent"}
_OF_A_HOUSE |= {f"real_{name}": f"real_{column}" for name, column in _OF_A_HOUSE.items()}


def histories(
    conn: Connection, place: Place, sources: list[Source], indicator: str = ""
) -> list[dict[str, Any]]:
    """The place's history in each source. It has no series in one that lacks the place.

    `indicator` is charted beside the usual ones.
    """
    runs = [_run_of(conn, source) for source in sources]
    return [
        _history(conn, place, source, run, indicator, first=runs[0])
        for source, run in zip(sources, runs, strict=True)
    ]


def _run_of(conn: Connection, source: Source) -> RunInfo:
    if "run" in source:
        return read_info(conn, source["run"])
    query = """SELECT min(run) FROM gis.runs
               WHERE experiment = %(experiment)s AND scenario = %(scenario)s AND status = 'done'"""
    if (name := one_value(conn, query, source)) is None:
        raise NotFoundError(
            "No finished run of {scenario!r} is stored in {experiment!r}.".format(**source)
        )
    return read_info(conn, name)


def _history(
    conn: Connection, place: Place, source: Source, run: RunInfo, wanted: str, *, first: RunInfo
) -> dict[str, Any]:
    catalogue = catalogue_of(run)
    plain = [*_CHARTED, wanted.removeprefix("real_")]
    if "run" in source:  # An experiment's rows are slower, since each is worked out on request.
        plain += (name for name in catalogue if name not in INDICATORS)
    names = [n for name in dict.fromkeys(plain) for n in (name, f"real_{name}") if n in catalogue]
    sales: Series = {}
    estimated = False  # From the APs' figures, for want of a snapshot.
    if place["kind"] == "house":
        series, sales = _house(conn, place["house_id"], run.name, first.name)
    elif place["kind"] == "region" and "run" in source:
        months = _region_months(conn, place, run.name)
        series = _by_column(months, {name: name for name in names})
        estimated = any(row["basis"] != "counted" for row in months)
    elif place["kind"] == "region":
        series = _region_in_scenario(conn, place, source, names)
        estimated = run.snapshots != "monthly"
    elif "run" in source:
        series = _area(conn, place, run.name, names)
    else:
        series = _area_in_scenario(conn, place, source, names)
    assumed = one_value(conn, "SELECT assumed_from FROM gis.runs WHERE run = %s", [run.name])
    described = (_described(catalogue[n], series.get(n, ()), sales.get(n, ())) for n in names)
    return {
        "place": _place_name(conn, place, run.name),
        "generated": run.generated,
        "estimated": estimated,
        "assumed_from": assumed and f"{assumed:%Y-%m}",
        "series": {item["name"]: item for item in described if item["points"]},
    }


def _described(
    indicator: Indicator, rows: Iterable[Sequence[Any]], sales: Iterable[Sequence[Any]]
) -> dict[str, Any]:
    """A month with no value keeps its point, so that a line has a gap there."""

    def point(month: datetime, *values: float | None) -> list[Any]:
        known = (v if v is not None and math.isfinite(v) else None for v in values)
        return [f"{month:%Y-%m}", *map(indicator.shown, known)]

    points = [point(*row) for row in rows]
    return {
        "name": indicator.name,
        "label": indicator.translated().label,
        "unit": indicator.shown_unit,
        "is_percent": indicator.is_fraction,
        "points": points if any(row[1] is not None for row in points) else [],
        "sales": [point(*row) for row in sales],
    }


def _place_name(conn: Connection, place: Place, run: str) -> str | None:
    """For a house, the name of its AP."""
    if place["kind"] == "region":
        return str(place["region"])
    if place["kind"] == "house":
        query = """SELECT p.name FROM sim.houses h
                   JOIN sim.run r ON r.name = h.run
                   JOIN sim.place p ON p.world_id = r.world_id AND p.zone = h.zone
                   WHERE h.run = %(run)s AND h.id = %(house_id)s"""
    else:
        query = """SELECT coalesce(name, municipality) FROM gis.places
                   WHERE run = %(run)s AND level = %(kind)s
                       AND coalesce(ap_code, municipality_code)::text = %(code)s"""
    row = conn.execute(query, place | {"run": run}).fetchone()
    return row[0] if row else None


def _by_column(rows: Sequence[dict[str, Any]], columns: dict[str, str]) -> Series:
    return {
        name: [(row["month"], row[column]) for row in rows if column in row]
        for name, column in columns.items()
    }


def _house(conn: Connection, house: int, run: str, first_run: str) -> tuple[Series, Series]:
    """Its values and its sales. Another run has the house only if it stands on the same spot."""
    values = {"run": run, "first": first_run, "house": house}
    same = """SELECT FROM sim.houses a JOIN sim.houses b USING (id, x, y, size)
              WHERE a.run = %(run)s AND b.run = %(first)s AND id = %(house)s"""
    if not conn.execute(same, values).rowcount:
        return {}, {}
    cursor = conn.cursor(row_factory=dict_row)
    query = sql.SQL("SELECT * FROM {} WHERE run = %(run)s AND house_id = %(house)s ORDER BY month")
    held, sold = (
        cursor.execute(query.format(sql.Identifier("gis", view)), values).fetchall()
        for view in ("house_month", "sales")
    )
    return _by_column(held, _OF_A_HOUSE), _by_column(sold, _OF_A_HOUSE)


def _area(conn: Connection, place: Place, run: str, names: Sequence[str]) -> Series:
    found = conn.execute(
        """SELECT r.id, p.place FROM sim.run r JOIN sim.place p USING (world_id)
           WHERE r.name = %(run)s AND p.level = %(kind)s
               AND coalesce(p.ap_code, p.municipality_code)::text = %(code)s""",
        place | {"run": run},
    ).fetchone()
    if found is None:
        return {}
    query = "SELECT * FROM sim.indicator WHERE run_id = %s AND place = %s ORDER BY month"
    cursor = conn.cursor(row_factory=dict_row)
    months = {row["month"]: row for row in cursor.execute(query, found)}
    query = "SELECT month, name, value FROM sim.measure WHERE run_id = %s AND place = %s"
    for month, name, value in conn.execute(query, found):
        if month in months:  # A run under way may have stored another meanwhile.
            months[month][name] = value
    return {name: [(month, row.get(name)) for month, row in months.items()] for name in names}


def _area_in_scenario(
    conn: Connection, place: Place, source: Source, names: Sequence[str]
) -> Series:
    rows = conn.execute(
        """SELECT indicator, month, mean, low, high, diff, diff_low, diff_high
           FROM sim.compared_month
           WHERE experiment = %(experiment)s AND scenario = %(scenario)s AND level = %(kind)s
               AND coalesce(ap_code, municipality_code)::text = %(code)s
               AND indicator = ANY(%(names)s)
           ORDER BY month""",
        place | source | {"names": list(names)},
    )
    series: Series = defaultdict(list)
    for name, *point in rows:
        series[name].append(point)
    return series


def _region_months(conn: Connection, place: Place, run: str) -> list[dict[str, Any]]:
    query = """SELECT month, basis, population, families, houses, house_price, price_m2,
                      standard_price_m2, rent, vacancy, renting, income, sales, real_house_price,
                      real_price_m2, real_standard_price_m2, real_rent, real_income
               FROM gis.region_month
               WHERE run = %(run)s AND regions = %(regions)s AND region = %(region)s ORDER BY 1"""
    return conn.cursor(row_factory=dict_row).execute(query, place | {"run": run}).fetchall()


def _region_in_scenario(
    conn: Connection, place: Place, source: Source, names: Sequence[str]
) -> Series:
    """As the experiment's views do for an AP: means over seeds, and differences paired by seed."""
    pairs = conn.execute(
        """SELECT own.name, base.name
           FROM sim.paired_runs p, unnest(p.run_ids, p.baseline_ids) ids (own, base)
           JOIN sim.run own ON own.id = ids.own
           LEFT JOIN sim.run base ON base.id = ids.base
           WHERE p.experiment = %(experiment)s AND p.scenario = %(scenario)s""",
        source,
    ).fetchall()
    rows = {run: _region_months(conn, place, run) for run in {r for p in pairs for r in p} if run}
    by_month = {(run, row["month"]): row for run, months in rows.items() for row in months}
    series: Series = defaultdict(list)
    for first in rows[pairs[0][0]]:
        month = first["month"]
        for name in first.keys() & set(names):
            values = [[by_month.get((run, month), {}).get(name) for run in pair] for pair in pairs]
            own, base = np.array(values, float).T
            series[name].append([month, *_with_interval(own), *_with_interval(own - base)])
    return series


def _with_interval(sample: Floats) -> tuple[float | None, ...]:
    mean, interval = estimate(sample)
    return mean, *(interval or (None, None))
