"""A run's or an experiment's rows of each view, in batches, ready for any file format."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pyarrow as pa
from psycopg import sql

from ps2gis.db.connection import Connection
from ps2gis.outputs import arrow_tables
from ps2gis.outputs.qgis.experiment_layers import compared_indicators
from ps2gis.outputs.qgis.layers import LINE, LINES, POINT, POINTS, POLYGON, rows_of, view_columns
from ps2gis.outputs.qgis.run_layers import mapped_indicators
from ps2gis.outputs.stored_result import StoredResult


class ExportedView(NamedTuple):
    view: str
    geometry: str = ""
    level: str = ""  # Whose shape each row repeats: "ap", "municipality" or "region".
    sampled: bool = False  # Only the chosen snapshots are written.
    by_default: bool = True


_PLANS = (
    ExportedView("plan_areas", POLYGON),
    ExportedView("plan_lines", LINES),
    ExportedView("plan_points", POINTS),
)
_SHARED = (
    ExportedView("runs"),
    ExportedView("places", POLYGON),
    ExportedView("borders", POLYGON),
    *_PLANS,
)
_RUN = (
    ExportedView("ap_month", POLYGON, "ap"),
    ExportedView("municipality_month", POLYGON, "municipality"),
    ExportedView("ap_growth", POLYGON, "ap"),
    ExportedView("ap_measures", POLYGON, "ap"),
    ExportedView("region_month", POLYGON, "region"),
    ExportedView("indicators"),
    ExportedView("measures"),
    ExportedView("ledger"),
    ExportedView("sales", POINT),
    ExportedView("moves", LINE),
    ExportedView("house_month", POINT, sampled=True),
    ExportedView("firm_month", POINT, sampled=True),
    ExportedView("commute_flows", LINE, sampled=True),
    ExportedView("commutes", LINE, sampled=True, by_default=False),
    ExportedView("family_month", sampled=True, by_default=False),
    ExportedView("person_month", sampled=True, by_default=False),
    ExportedView("loan_month", sampled=True, by_default=False),
)
_EXPERIMENT = (
    ExportedView("experiment_ap", POLYGON, "ap", sampled=True),
    ExportedView("experiment_municipality", POLYGON, "municipality", sampled=True),
    ExportedView("experiment_metro"),
    ExportedView("experiment_ap_means", POLYGON, "ap"),
    ExportedView("experiment_municipality_means", POLYGON, "municipality"),
    ExportedView("experiment_metro_means"),
)


def known_tables(result: StoredResult) -> dict[str, ExportedView]:
    """The main table comes first."""
    own = _RUN if result.kind == "run" else _EXPERIMENT
    return {table.view: table for table in (*own, *_SHARED)}


class Extract:
    """Rows of places and regions do not repeat their shapes, which would be 99% of the bytes.

    In their `geom` is a position in `shapes`. Any other `geom` is WKB.
    """

    def __init__(self, conn: Connection, result: StoredResult) -> None:
        self.result, self._conn = result, conn
        runs = [run.name for run in result.runs]
        worlds = conn.execute("SELECT name, world_id FROM sim.run WHERE name = ANY(%s)", [runs])
        self._worlds: dict[str, int] = dict(worlds.fetchall())
        places = conn.execute(
            """SELECT world_id, level, coalesce(ap_code, municipality_code), ST_AsBinary(geom)
               FROM sim.place WHERE world_id = ANY(%s) AND level <> 'metro'
               ORDER BY world_id, place""",
            [list(self._worlds.values())],
            binary=True,
        ).fetchall()
        if result.kind == "run":
            query = """SELECT world_id, 'region', regions, region, ST_AsBinary(geom)
                       FROM sim.region WHERE world_id = %s ORDER BY id"""
            places += conn.execute(query, [self._worlds[result.name]], binary=True).fetchall()
        distinct: dict[bytes, int] = {}
        self._positions = {p[:-1]: distinct.setdefault(p[-1], len(distinct)) for p in places}
        self.shapes = pa.array(list(distinct), pa.binary())

    def columns(self, table: ExportedView) -> list[tuple[str, str, str]]:
        """Each column's name, type and comment, which names the run's money."""
        money, columns = self.result.money, view_columns(self._conn, table.view)
        return [(name, kind, money.comment(comment)) for name, kind, comment in columns]

    def batches(self, table: ExportedView) -> Iterator[Any]:
        """Arrow tables, none of them empty."""
        names = [name for name, _, _ in self.columns(table) if name != "geom"]
        columns = sql.SQL(", ").join(map(sql.Identifier, names))
        if table.geometry and not table.level:
            columns += sql.SQL(", encode(ST_AsBinary(geom), 'hex') AS geom")
        keys = [n for n in ("month", "fid") if n in names] + [n for n in names if n.endswith("_id")]
        order = sql.SQL(", ").join(map(sql.Identifier, keys[:2] or names[:1]))
        for run, where in self._selections(table):
            query = sql.SQL("SELECT {} FROM {} ORDER BY {}")
            rows = rows_of(table.view, where)
            batch = arrow_tables.read(self._conn, query.format(columns, rows, order)).table
            if len(batch):
                yield self._with_geometry(batch, table, run) if table.geometry else batch

    def _selections(self, table: ExportedView) -> Iterator[tuple[str, dict[str, object]]]:
        """Each batch's filter, with a run that has its shapes."""
        result = self.result
        owner: dict[str, object] = {result.kind: result.name}
        if table.view in ("places", "borders"):
            yield result.run.name, {"run": list(result.cities.values())}
        elif table in _PLANS:
            yield result.run.name, {"run": [run.name for run in result.runs]}
        elif result.kind == "run" and table.sampled:
            yield from ((result.name, owner | {"month": month}) for month in result.snapshots)
        elif result.kind == "run" or table.view == "runs":
            yield result.run.name, owner
        else:
            if table.sampled:
                owner["month"] = list(result.snapshots)
                mapped = (mapped_indicators(run) + compared_indicators(run) for run in result.runs)
                owner["indicator"] = sorted({item.name for items in mapped for item in items})
            yield from ((s.run.name, owner | {"scenario": s.name}) for s in result.scenarios)

    def _with_geometry(self, batch: Any, table: ExportedView, run: str) -> Any:
        if table.level:
            names = ("regions", "region") if table.level == "region" else (f"{table.level}_code",)
            keys = zip(*(batch[name].to_pylist() for name in names), strict=True)
            positions = [self._positions[self._worlds[run], table.level, *key] for key in keys]
            return batch.append_column("geom", pa.array(positions, pa.int32()))
        wkb = pa.array(
            [text and bytes.fromhex(text) for text in batch["geom"].to_pylist()], pa.binary()
        )
        return batch.drop_columns("geom").append_column("geom", wkb)

    def glossary(self, written: list[ExportedView]) -> Any:
        """What each column means, with its unit."""
        return pa.Table.from_pylist(
            [
                {"table": table.view, "column": name, "meaning": comment}
                for table in written
                for name, _, comment in self.columns(table)
            ]
        )
