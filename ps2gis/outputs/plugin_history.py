"""The histories that the QGIS plugin charts: of a house, an AP, a municipality or a region."""

import math
import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import datetime
from functools import cache, partial
from typing import Any

import numpy as np
from psycopg import sql
from psycopg.rows import dict_row

from ps2gis._student import student_quantile
from ps2gis.db.connection import Connection, one_value
from ps2gis.engine.arrays import Floats
from ps2gis.engine.indicators.catalogue import INDICATORS, Indicator
from ps2gis.errors import NotFoundError
from ps2gis.runs.records import RunInfo, catalogue_of, read_info

Place = dict[str, Any]  # Its `kind`, and the columns that name it.
Source = dict[str, Any]  # A run, or an experiment and a scenario.
# A run's figures for the place, by month and name.
Months = dict[datetime, dict[str, Any]]
# By indicator: each month's value, then any interval, difference and interval of that.
Series = dict[str, list[Sequence[Any]]]

_CHARTED = (
    *("price_m2", "standard_price_m2", "house_price", "rent", "rent_burden", "vacancy", "renting"),
    *("income", "unemployment", "commute_minutes", "population", "families", "houses", "sales"),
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
    catalogue = catalogue_of(runs[0])
    plain = [*_CHARTED, indicator.removeprefix("real_")]
    if "run" in sources[0]:  # They would slow a scenario, which has many runs to read.
        plain += (name for name in catalogue if name not in INDICATORS)
    names = [n for name in dict.fromkeys(plain) for n in (name, f"real_{name}") if n in catalogue]
    reader = _region_months if place["kind"] == "region" else _area_months
    read = cache(partial(reader, conn, place, names))  # A scenario reads its baseline's runs too.
    found = []
    for source, run in zip(sources, runs, strict=True):
        sales: Series = {}
        if place["kind"] == "house":
            series, sales = _house(conn, place["house_id"], run.name, runs[0].name)
        elif "run" in source:
            series = _by_column(read(run.name).values(), {name: name for name in names})
        else:
            series = _over_seeds(_paired_runs(conn, place, source), read, names)
        own = catalogue_of(run)
        described = [_described(own[n], series[n], sales.get(n, ())) for n in series if n in own]
        charted = {item["name"]: item for item in described if item["points"]}
        found.append(_facts(conn, place, run) | {"series": charted})
    return found


def _facts(conn: Connection, place: Place, run: RunInfo) -> dict[str, Any]:
    assumed = one_value(conn, "SELECT assumed_from FROM gis.runs WHERE run = %s", [run.name])
    return {
        "place": _place_name(conn, place, run.name),
        "generated": run.generated,
        "estimated": place["kind"] == "region" and run.snapshots != "monthly",
        "assumed_from": assumed and f"{assumed:%Y-%m}",
    }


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
                       AND coalesce(ap_code, municipality_code) = %(code)s"""
    row = conn.execute(query, place | {"run": run}).fetchone()
    return row[0] if row else None


def _by_column(rows: Collection[dict[str, Any]], columns: dict[str, str]) -> Series:
    return {
        name: [(row["month"], row.get(column)) for row in rows] for name, column in columns.items()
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


def _area_months(conn: Connection, place: Place, names: Sequence[str], run: str) -> Months:
    found = conn.execute(
        """SELECT r.id, p.place FROM sim.run r JOIN sim.place p USING (world_id)
           WHERE r.name = %(run)s AND p.level = %(kind)s
               AND coalesce(p.ap_code, p.municipality_code) = %(code)s""",
        place | {"run": run},
    ).fetchone()
    if found is None:
        return {}
    shared = sql.SQL(", ").join(sql.Identifier(name) for name in names if name in INDICATORS)
    query = sql.SQL(
        "SELECT month, {} FROM sim.indicator WHERE (run_id, place) = (%s, %s) ORDER BY 1"
    )
    cursor = conn.cursor(row_factory=dict_row)
    months = {row["month"]: row for row in cursor.execute(query.format(shared), found)}
    # With the months named, every value is found by its whole key.
    measures = conn.execute(
        """SELECT month, name, value FROM sim.measure
           WHERE run_id = %s AND place = %s AND month = ANY(%s) AND name = ANY(%s)""",
        [*found, list(months), [name for name in names if name not in INDICATORS]],
    )
    for month, name, value in measures:
        months[month][name] = value
    return months


def _region_months(conn: Connection, place: Place, _names: Sequence[str], run: str) -> Months:
    query = """SELECT month, population, families, houses, house_price, price_m2, standard_price_m2,
                      rent, vacancy, renting, income, sales, real_house_price, real_price_m2,
                      real_standard_price_m2, real_rent, real_income
               FROM gis.region_month
               WHERE run = %(run)s AND regions = %(regions)s AND region = %(region)s ORDER BY 1"""
    rows = conn.cursor(row_factory=dict_row).execute(query, place | {"run": run})
    return {row["month"]: row for row in rows}


def _paired_runs(conn: Connection, place: Place, source: Source) -> list[tuple[str, str | None]]:
    """The scenario's finished runs, each with any baseline's run of its seed that has the place."""
    pairs = conn.execute(
        """SELECT own.name, base.name
           FROM sim.paired_runs p, unnest(p.run_ids, p.baseline_ids) ids (own, base)
           JOIN sim.run own ON own.id = ids.own
           LEFT JOIN sim.run base ON base.id = ids.base
           WHERE p.experiment = %(experiment)s AND p.scenario = %(scenario)s""",
        source,
    ).fetchall()
    reshaped = """SELECT FROM sim.compared
                  WHERE experiment = %(experiment)s AND scenario = %(scenario)s
                      AND level = %(kind)s AND coalesce(ap_code, municipality_code) = %(code)s
                      AND baseline_place IS NULL LIMIT 1"""
    unpaired = "code" in place and conn.execute(reshaped, place | source).rowcount
    return [(own, None if unpaired else base) for own, base in pairs]


def _over_seeds(
    pairs: Sequence[tuple[str, str | None]], read: Callable[[str], Months], names: Sequence[str]
) -> Series:
    """What the experiment's views give. They look up each value apart, which is too slow here."""
    if not (months := list(read(pairs[0][0]))):
        return {}

    def table(run: str | None) -> list[list[float | None]]:
        rows = read(run) if run else {}
        return [[rows.get(month, {}).get(name) for month in months] for name in names]

    own, base = (np.array([table(run) for run in runs], float) for runs in zip(*pairs, strict=True))
    figures = np.stack([*_with_intervals(own), *_with_intervals(own - base)], axis=-1).tolist()
    return {
        name: [[month, *point] for month, point in zip(months, points, strict=True)]
        for name, points in zip(names, figures, strict=True)
    }


def _with_intervals(samples: Floats) -> tuple[Floats, Floats, Floats]:
    """Means over the first axis, and their 95% Student intervals. NaN where runs are too few."""
    counts = np.isfinite(samples).sum(axis=0)
    quantiles = np.array([student_quantile(count - 1) for count in range(len(samples) + 1)])
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        mean = np.nanmean(samples, axis=0)
        margin = quantiles[counts] * np.nanstd(samples, axis=0, ddof=1) / np.sqrt(counts)
    return mean, mean - margin, mean + margin
