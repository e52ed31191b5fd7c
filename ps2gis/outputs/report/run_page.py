"""The content of one run's report."""

from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from ps2gis._language import _, format_month
from ps2gis.db.connection import Connection
from ps2gis.engine.indicators.catalogue import Indicator
from ps2gis.outputs.report import charts, maps, run_details
from ps2gis.outputs.report.plan_features import Feature, read_features
from ps2gis.outputs.report.readings import suffix_of
from ps2gis.outputs.stored_result import StoredResult
from ps2gis.runs.records import metro_series
from ps2gis.runs.storage.run_store import find_run


class Course(NamedTuple):
    indicator: Indicator
    first: float
    mean: float
    last: float


def run_content(conn: Connection, result: StoredResult) -> dict[str, Any]:
    run, catalogue = result.run, run_details.catalogue([result.run])
    rows = metro_series(conn, run.name)
    series = {
        key: [(r["month"], r[key]) for r in rows if r.get(key) is not None] for key in catalogue
    }
    lines = {key: tuple(zip(*points, strict=True)) for key, points in series.items() if points}
    courses = {
        key: Course(catalogue[key], values[0], fmean(values), values[-1])
        for key, (_months, values) in lines.items()
    }
    query = """SELECT reais_per_unit, listings, listed_price_m2, model_price_m2
               FROM gis.price_scale WHERE run = %s AND reais_per_unit IS NOT NULL"""
    found = conn.execute(query, [run.name]).fetchone()
    scale = run_details.Scale(*found) if found else None
    stored = find_run(conn, run.name)
    atlas = maps.read_atlas(conn, stored.recipe.world_id)
    features, assumed_from = read_features(conn, run.name), run_details.assumed_from(conn, [run])

    def chart(key: str) -> charts.Chart:
        item, (months, values) = catalogue[key], lines[key]
        line = charts.Line(charts.COLOURS[0], months, np.array([*map(item.shown, values)]))
        image = charts.over_time([line], suffix=suffix_of(item), assumed_from=assumed_from)
        return charts.Chart(item, image)

    return run_details.describe([run]) | {
        "run": run,
        "period": (result.months[0], result.months[-1]),
        "headlines": [courses[key] for key in run_details.headlines([run]) if key in courses],
        "courses": list(courses.values()),
        "prices": courses.get("price_m2") if result.money.in_reais else None,
        "real_prices": courses.get("real_price_m2"),
        "charts": [chart(key) for key in run_details.charted([run]) if key in lines],
        "assumed_from": assumed_from,
        "features": features,
        "atlases": [atlas],
        "maps": _maps(conn, result, stored.key.id, atlas, scale, features),
        "scales": {run.metro: scale} if scale else {},
    }


def _maps(
    conn: Connection,
    result: StoredResult,
    run: int,
    atlas: maps.Atlas,
    scale: run_details.Scale | None,
    features: list[Feature],
) -> list[maps.Map]:
    def read(key: str, month: int) -> dict[int, float]:
        query = """SELECT place, value FROM unnest(%s::int4[]) place, sim.reading(%s, %s, place, %s)
                   WHERE value IS NOT NULL"""
        places = [area.place for area in atlas.areas]
        return dict(conn.execute(query, [places, run, result.months[month], key]).fetchall())

    def price_change() -> maps.Map:
        since = format_month(result.months[0])
        key, title, unit = "price_m2", _("Change in price per m²"), _("since {month}", month=since)
        if result.money.in_reais:
            key, title = "real_standard_price_m2", _("Real change in price")
            unit = _("at constant quality, since {month}", month=since)
        first, last = read(key, 0), read(key, -1)
        growth = {at: 100 * (last[at] / first[at] - 1) for at in last if first.get(at)}
        return maps.change_map(title, unit, atlas, growth, suffix="%", features=features)

    drawn = []
    for key in run_details.mapped(result.run):
        indicator, last = result.catalogue[key].translated(), read(key, -1)
        if last:
            unit, values = run_details.map_values(indicator, last, scale)
            drawn.append(
                maps.level_map(
                    indicator.label,
                    unit,
                    atlas,
                    values,
                    suffix=suffix_of(indicator),
                    features=features,
                )
            )
        if last and key == "price_m2" and len(result.months) > 1:
            drawn.append(price_change())
    return drawn[: run_details.MOST_MAPS]
