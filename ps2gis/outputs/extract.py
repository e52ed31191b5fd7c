"""A run's or an experiment's rows of each view, in batches, ready for any file format."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pyarrow as pa
from psycopg import sql

from ps2gis.db.connection import Connection
from ps2gis.outputs import tables
from ps2gis.outputs.layers import LINE, POINT, POLYGON, rows_of, view_columns
from ps2gis.outputs.run_layers import mapped_indicators
from ps2gis.outputs.subject import Subject


class Table(NamedTuple):
    view: str
    geometry: str = ""
    level: str = ""  # Whose shape each row repeats: "ap" or "municipality".
    sampled: bool = False  # Only the chosen snapshots are written.
    by_default: bool = True


_SHARED = (Table("runs"), Table("places", POLYGON), Table("borders", POLYGON))
_RUN = (
    Table("ap_month", POLYGON, "ap"),
    Table("municipality_month", POLYGON, "municipality"),
    Table("ap_growth", POLYGON, "ap"),
    Table("ap_measures", POLYGON, "ap"),
    Table("indicators"),
    Table("measures"),
    Table("ledger"),
    Table("sales", POINT),
    Table("moves", LINE),
    Table("house_month", POINT, sampled=True),
    Table("firm_month", POINT, sampled=True),
    Table("commute_flows", LINE, sampled=True),
    Table("commutes", LINE, sampled=True, by_default=False),
    Table("family_month", sampled=True, by_default=False),
    Table("person_month", sampled=True, by_default=False),
    Table("loan_month", sampled=True, by_default=False),
)
_EXPERIMENT = (
    Table("experiment_ap", POLYGON, "ap", sampled=True),
    Table("experiment_municipality", POLYGON, "municipality", sampled=True),
    Table("experiment_metro"),
    Table("experiment_ap_means", POLYGON, "ap"),
    Table("experiment_municipality_means", POLYGON, "municipality"),
    Table("experiment_metro_means"),
)


def known_tables(subject: Subject) -> dict[str, Table]:
    """The main table comes first."""
    own = _RUN if subject.kind == "run" else _EXPERIMENT
    return {table.view: table for table in (*own, *_SHARED)}


class Extract:
    """Rows of APs and municipalities do not repeat their shapes, which would be 99% of the bytes.

    In their `geom` is a position in `shapes`. Any other `geom` is WKB.
    """

    def __init__(self, conn: Connection, subject: Subject) -> None:
        self.subject, self._conn = subject, conn
        runs = [scenario.run for scenario in subject.scenarios] or [subject.name]
        worlds = conn.execute("SELECT name, world_id FROM sim.run WHERE name = ANY(%s)", [runs])
        self._worlds: dict[str, int] = dict(worlds.fetchall())
        places = conn.execute(
            """SELECT world_id, level, coalesce(ap_code, municipality_code), ST_AsBinary(geom)
               FROM sim.place WHERE world_id = ANY(%s) AND level <> 'metro'
               ORDER BY world_id, place""",
            [list(self._worlds.values())],
            binary=True,
        ).fetchall()
        distinct: dict[bytes, int] = {}
        self._positions = {p[:3]: distinct.setdefault(p[3], len(distinct)) for p in places}
        self.shapes = pa.array(list(distinct), pa.binary())

    def columns(self, table: Table) -> list[tuple[str, str, str]]:
        return view_columns(self._conn, table.view)

    def batches(self, table: Table) -> Iterator[Any]:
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
            batch = tables.read(self._conn, query.format(columns, rows, order)).table
            if len(batch):
                yield self._with_geometry(batch, table, run) if table.geometry else batch

    def _selections(self, table: Table) -> Iterator[tuple[str, dict[str, object]]]:
        """Each batch's filter, with a run that has its shapes."""
        subject = self.subject
        owner: dict[str, object] = {subject.kind: subject.name}
        if table.view in ("places", "borders"):
            yield subject.run.name, {"run": list(subject.cities.values())}
        elif subject.kind == "run" and table.sampled:
            yield from ((subject.name, owner | {"month": month}) for month in subject.snapshots)
        elif subject.kind == "run" or table.view == "runs":
            yield subject.run.name, owner
        else:
            if table.sampled:
                owner["month"] = list(subject.snapshots)
                owner["indicator"] = [indicator.name for indicator in mapped_indicators(subject)]
            yield from ((s.run, owner | {"scenario": s.name}) for s in subject.scenarios)

    def _with_geometry(self, batch: Any, table: Table, run: str) -> Any:
        if table.level:
            world, codes = self._worlds[run], batch[f"{table.level}_code"].to_pylist()
            positions = [self._positions[world, table.level, code] for code in codes]
            return batch.append_column("geom", pa.array(positions, pa.int32()))
        wkb = pa.array(
            [text and bytes.fromhex(text) for text in batch["geom"].to_pylist()], pa.binary()
        )
        return batch.drop_columns("geom").append_column("geom", wkb)

    def glossary(self, written: list[Table]) -> Any:
        """What each column means, with its unit."""
        return pa.Table.from_pylist(
            [
                {"table": table.view, "column": name, "meaning": comment}
                for table in written
                for name, _, comment in self.columns(table)
            ]
        )
