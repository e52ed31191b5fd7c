"""A run summarised by a layer of regions, as a file."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
from psycopg import sql

from ps2gis._files import drafts, output_path
from ps2gis._names import unknown
from ps2gis.db.connection import Connection
from ps2gis.errors import InputError
from ps2gis.outputs import arrow_tables
from ps2gis.outputs.export import flat_files, geopackage
from ps2gis.outputs.export.extract import ExportedView, Extract
from ps2gis.outputs.qgis.layers import POLYGON, rows_of
from ps2gis.outputs.stored_result import MonthLike, StoredResult, reading

_TABLE = ExportedView("region_month", POLYGON, "region")
_WRITERS: dict[str, Callable[[Path, Extract, ExportedView], bool]] = {
    ".gpkg": geopackage.write_table,
    ".csv": flat_files.write_csv,
    ".parquet": flat_files.write_parquet,
}
_HOW_TO_LOAD = "Load polygons with `ps2gis etl add FILE --kind regions --name NAME`."


def write_regions(
    run: str,
    output: str | Path | None = None,
    *,
    regions: str | None = None,
    month: MonthLike | None = None,
    decimal_comma: bool = False,
    db: str | None = None,
) -> Path:
    """Write each region's history, or one month of it, as a .gpkg, .csv or .parquet.

    `decimal_comma` writes CSV as Brazilian spreadsheets read it, with semicolons.
    """
    path = output_path(output, f"{run} {regions or 'regions'}", tuple(_WRITERS))
    write = _WRITERS[path.suffix.lower()]
    if decimal_comma:
        if write is not flat_files.write_csv:
            raise InputError(f"--decimal-comma is for CSV, not {path.suffix}.")
        write = partial(flat_files.write_csv, decimal_comma=True)
    with reading(run, db, kind="run") as (conn, result), drafts(path.parent) as scratch:
        extract = _RegionExtract(conn, result, chosen_rows(conn, result, regions, month))
        write(scratch / path.name, extract, _TABLE)
    return path


def chosen_rows(
    conn: Connection, result: StoredResult, layer: str | None, month: MonthLike | None
) -> dict[str, object]:
    """A checked filter on gis.region_month. With no `layer`, the run must have just one."""
    query = "SELECT DISTINCT regions FROM gis.regions WHERE run = %s ORDER BY 1"
    layers = [name for (name,) in conn.execute(query, [result.name])]
    if layer is None:
        if not layers:
            raise InputError(f"No loaded regions lie in {result.run.metro}. {_HOW_TO_LOAD}")
        if len(layers) > 1:
            raise InputError(f"Name a layer of regions: {', '.join(layers)}.")
        (layer,) = layers
    elif layer not in layers:
        if conn.execute("SELECT FROM sim.loaded_region WHERE regions = %s", [layer]).rowcount:
            raise InputError(f"No region of {layer!r} lies in {result.run.metro}.")
        raise unknown("layer of regions", layer, layers, _HOW_TO_LOAD)
    where: dict[str, object] = {"run": result.name, "regions": layer}
    return where if month is None else where | {"month": result.stored_month(month)}


class _RegionExtract(Extract):
    def __init__(self, conn: Connection, result: StoredResult, where: dict[str, object]) -> None:
        self.result, self._conn, self._where = result, conn, where
        query = "SELECT region, ST_AsBinary(geom) FROM gis.regions WHERE run = %s AND regions = %s"
        rows = conn.execute(query, [result.name, where["regions"]], binary=True)
        shapes: dict[str, bytes] = dict(rows.fetchall())
        self._numbers = {region: number for number, region in enumerate(shapes)}
        self.shapes = pa.array(shapes.values(), pa.binary())

    def batches(self, table: ExportedView) -> Iterator[Any]:
        names = [sql.Identifier(name) for name, _, _ in self.columns(table) if name != "geom"]
        query = sql.SQL("SELECT {} FROM {} ORDER BY month, region").format(
            sql.SQL(", ").join(names), rows_of(table.view, self._where)
        )
        rows = arrow_tables.read(self._conn, query).table
        numbers = [self._numbers[region] for region in rows["region"].to_pylist()]
        yield rows.append_column("geom", pa.array(numbers, pa.int32()))
