"""Private. Stored runs as DataFrames and GeoDataFrames.

Money is nominal, in the run's `money_unit`. The `real_` columns are net of inflation.
"""

import json
from datetime import date
from typing import Any, Literal

import geopandas as gpd
import pandas as pd
import psycopg
import shapely
from psycopg import sql

from ps2gis._names import unknown
from ps2gis._progress import log
from ps2gis.db.connection import Connection, connect_reader
from ps2gis.db.mistakes import answering_mistakes, passing_on_warnings
from ps2gis.errors import InputError
from ps2gis.outputs import arrow_tables
from ps2gis.outputs.export.regions import chosen_rows
from ps2gis.outputs.qgis.layers import rows_of, view_columns
from ps2gis.outputs.stored_result import reading
from ps2gis.runs.records import RunInfo

Level = Literal["metro", "municipality", "ap"]
Entity = Literal["houses", "firms", "commutes", "families", "people", "loans"]

_LEVELS = {"metro": "indicators", "municipality": "municipality_month", "ap": "ap_month"}
_ENTITIES = {
    "houses": "house_month",
    "firms": "firm_month",
    "commutes": "commutes",
    "families": "family_month",
    "people": "person_month",
    "loans": "loan_month",
}
_PRICES_WITHIN = "SELECT * FROM gis.real_prices_within(%s, %s::geometry)"


def query(
    statement: str, params: arrow_tables.Values = None, *, db: str | None = None
) -> pd.DataFrame:
    """One read-only SELECT, with `%s` or `%(name)s` for `params`.

    The result is a GeoDataFrame if it has a geometry column.
    """
    select = sql.SQL(statement.rstrip().rstrip(";"))
    with connect_reader(db) as conn:
        text = psycopg.ClientCursor(conn).mogrify(select, params)
        with answering_mistakes(conn, text):
            return _frame(conn, select, params)


def indicators(
    run: str | RunInfo, *, level: Level = "metro", db: str | None = None
) -> pd.DataFrame:
    """Every month's indicators, with a column for each of the model's own measures."""
    with reading(_name(run), db, kind="run") as (conn, result):
        return _indicators(conn, level, {"run": result.name}, shapes=False)


def areas(
    run: str | RunInfo,
    *,
    month: str | date | None = None,
    level: Literal["municipality", "ap"] = "ap",
    db: str | None = None,
) -> gpd.GeoDataFrame:
    """One month's indicators with their shapes. The default is the last month."""
    _check("level", level, ("municipality", "ap"))
    with reading(_name(run), db, kind="run") as (conn, result):
        shown = result.months[-1] if month is None else result.stored_month(month)
        return _indicators(conn, level, {"run": result.name, "month": shown}, shapes=True)


def regions(
    run: str | RunInfo,
    layer: str | None = None,
    *,
    month: str | date | None = None,
    db: str | None = None,
) -> gpd.GeoDataFrame:
    """Each region's history, or one month of it. `basis` says how each row was worked out.

    `layer` is the name that the regions were loaded under. It may be left out if the run has one.
    """
    with reading(_name(run), db, kind="run") as (conn, result):
        where = chosen_rows(conn, result, layer, month)
        names = [name for name, _, _ in view_columns(conn, "region_month") if name != "geom"]
        figures = sql.SQL("SELECT {} FROM {} ORDER BY month, region").format(
            sql.SQL(", ").join(map(sql.Identifier, names)), rows_of("region_month", where)
        )
        where.pop("month", None)  # Each shape is read once, not once a month.
        shapes = sql.SQL("SELECT region, geom FROM {}").format(rows_of("regions", where))
        frame = _frame(conn, figures).merge(_frame(conn, shapes), on="region", how="left")
        return gpd.GeoDataFrame(frame, geometry="geom")


def snapshot(
    run: str | RunInfo,
    entity: Entity = "houses",
    *,
    month: str | date | None = None,
    db: str | None = None,
) -> pd.DataFrame:
    """One snapshot, by default the last. Houses, firms and commutes are GeoDataFrames."""
    _check("entity", entity, tuple(_ENTITIES))
    with reading(_name(run), db, kind="run") as (conn, result):
        where = {"run": result.name, "month": result.snapshot_month(month)}
        rows = rows_of(_ENTITIES[entity], where)
        return _frame(conn, sql.SQL("SELECT * FROM {} ORDER BY 1, 2, 3").format(rows))


def sales(run: str | RunInfo, *, db: str | None = None) -> gpd.GeoDataFrame:
    """Every sale of the run."""
    return _of_run(run, db, "SELECT * FROM gis.sales WHERE run = %s ORDER BY month, fid")


def house_history(run: str | RunInfo, house_id: int, *, db: str | None = None) -> pd.DataFrame:
    """One house in each snapshot, and its sales."""
    return _of_run(run, db, "SELECT * FROM gis.real_house_history(%s, %s)", house_id)


def prices_near(
    run: str | RunInfo, lon: float, lat: float, radius_m: float, *, db: str | None = None
) -> pd.DataFrame:
    """Monthly prices within a radius of a point."""
    return _of_run(
        run, db, "SELECT * FROM gis.real_prices_near(%s, %s, %s, %s)", lon, lat, radius_m
    )


def prices_within(
    run: str | RunInfo,
    area: shapely.Geometry | gpd.GeoSeries | gpd.GeoDataFrame,
    *,
    by: str | None = None,
    db: str | None = None,
) -> pd.DataFrame:
    """Monthly prices inside polygons. A shape with no CRS is in longitude and latitude.

    `by` names a column of `area`, and gives a history for each of its values. Without it, the
    polygons are taken as one area, with a warning if there are several.
    """
    if by is None:
        if isinstance(area, gpd.GeoSeries | gpd.GeoDataFrame) and len(area) > 1:
            log.warning(
                f"The {len(area)} polygons are taken as one area. For a history of each, give "
                "by= the column of their names. To join them with no warning, use dissolve()."
            )
        return _of_run(run, db, _PRICES_WITHIN, _joined(area))
    if not isinstance(area, gpd.GeoDataFrame) or area.empty:
        raise InputError("With `by`, the area must be a GeoDataFrame of polygons.")
    if by not in area:
        raise unknown("column", by, map(str, area.columns))
    with reading(_name(run), db, kind="run") as (conn, result), passing_on_warnings(conn):
        histories = {
            name: _frame(conn, sql.SQL(_PRICES_WITHIN), [result.name, _joined(part)])
            for name, part in area.groupby(by, dropna=False)
        }
    if by in next(iter(histories.values())):
        raise InputError(f"The result has its own column {by}. Rename the area's.")
    return pd.concat(histories, names=[by]).reset_index(by).reset_index(drop=True)


def price_index(
    run: str | RunInfo, *, level: Level = "metro", db: str | None = None
) -> pd.DataFrame:
    """House prices at constant quality and fixed weights, nominal and real. Both start at 100."""
    _check("level", level, tuple(_LEVELS))
    return _of_run(run, db, "SELECT * FROM gis.real_price_index(%s, %s)", level)


def _name(run: str | RunInfo) -> str:
    return run.name if isinstance(run, RunInfo) else run


def _joined(area: object) -> str:
    """Polygons as one, in hexadecimal EWKB."""
    if isinstance(area, gpd.GeoSeries | gpd.GeoDataFrame):
        area = (area.to_crs(4674) if area.crs else area).make_valid().union_all()
    if not isinstance(area, shapely.Geometry) or not area.area > 0:
        raise InputError("The area must be a polygon, or a GeoSeries or GeoDataFrame of polygons.")
    return str(shapely.to_wkb(area, hex=True, include_srid=True))


def _check(kind: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise unknown(kind, str(value), choices)


def _of_run(run: str | RunInfo, db: str | None, statement: str, *values: Any) -> pd.DataFrame:
    with reading(_name(run), db, kind="run") as (conn, result), passing_on_warnings(conn):
        return _frame(conn, sql.SQL(statement), [result.name, *values])


def _indicators(
    conn: Connection, level: str, where: dict[str, Any], *, shapes: bool
) -> pd.DataFrame:
    _check("level", level, tuple(_LEVELS))
    view = _LEVELS[level]
    names = [name for name, _, _ in view_columns(conn, view) if shapes or name != "geom"]
    keys = ["month"] if level == "metro" else ["month", f"{level}_code"]
    columns, order = (sql.SQL(", ").join(map(sql.Identifier, part)) for part in (names, keys))
    select = sql.SQL("SELECT {} FROM {} ORDER BY {}").format(columns, rows_of(view, where), order)
    frame = _frame(conn, select)
    rows = rows_of("measures", where | {"level": level})
    measures = _frame(conn, sql.SQL("SELECT {}, measure, value FROM {}").format(order, rows))
    if measures.empty:
        return frame
    wide = measures.pivot(index=keys, columns="measure", values="value").reset_index()
    return frame.merge(wide, on=keys, how="left")


def _frame(
    conn: Connection, statement: sql.SQL | sql.Composed, values: arrow_tables.Values = None
) -> pd.DataFrame:
    table, types = arrow_tables.read(conn, statement, values)
    if len(set(table.column_names)) < len(types):
        raise InputError("Two columns of the query have the same name. Rename one with AS.")
    frame = table.to_pandas()
    geometries = []
    for name, kind in zip(table.column_names, types, strict=True):
        if kind in ("geometry", "geography"):
            shapes = arrow_tables.shapes(table[name])
            srid = int(shapely.get_srid(shapes).max(initial=-1))
            frame[name] = gpd.GeoSeries(shapes, crs={-1: 4674, 0: None}.get(srid, srid))
            geometries.append(name)
        elif kind in ("json", "jsonb"):
            frame[name] = [text and json.loads(text) for text in table[name].to_pylist()]
    return gpd.GeoDataFrame(frame, geometry=geometries[0]) if geometries else frame
