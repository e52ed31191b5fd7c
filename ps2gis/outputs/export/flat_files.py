"""GeoParquet and CSV, a table to a file."""

import codecs
import json
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyproj
import shapely
from pyarrow import compute, csv, parquet

from ps2gis.db.query import spreadsheet_safe
from ps2gis.outputs.arrow_tables import shapes
from ps2gis.outputs.export.extract import ExportedView, Extract
from ps2gis.outputs.qgis.layers import POINT


def write_parquet(path: Path, extract: Extract, table: ExportedView) -> bool:
    """Say whether there were rows. If not, no file is written."""
    writer = None
    with ExitStack() as stack:
        for batch in extract.batches(table):
            if table.level:  # Parquet's dictionary stores each shape once.
                repeated = pa.DictionaryArray.from_arrays(
                    batch["geom"].combine_chunks(), extract.shapes
                )
                batch = batch.drop_columns("geom").append_column("geom", repeated)
            if writer is None:
                writer = parquet.ParquetWriter(
                    path,
                    batch.schema,
                    compression="zstd",
                    dictionary_pagesize_limit=extract.shapes.nbytes + (1 << 20),
                    store_schema=False,
                )
                stack.enter_context(writer).add_key_value_metadata(_metadata(extract, table))
            writer.write_table(batch)
    return writer is not None


def _metadata(extract: Extract, table: ExportedView) -> dict[str, str]:
    meanings = {name: comment for name, _, comment in extract.columns(table)}
    metadata: dict[str, Any] = {"ps2gis": {"credit": extract.result.credit, "columns": meanings}}
    if table.geometry:
        crs = pyproj.CRS.from_epsg(4674).to_json_dict()
        column = {"encoding": "WKB", "geometry_types": [table.geometry], "crs": crs}
        metadata["geo"] = {
            "version": "1.0.0",
            "primary_column": "geom",
            "columns": {"geom": column},
        }
    return {key: json.dumps(value) for key, value in metadata.items()}


def write_csv(
    path: Path, extract: Extract, table: ExportedView, *, decimal_comma: bool = False
) -> bool:
    """Points get `lon` and `lat`. Other shapes are left out."""
    return write_rows(
        path, (_flatten(batch, table) for batch in extract.batches(table)), decimal_comma
    )


def write_rows(path: Path, batches: Iterable[Any], decimal_comma: bool = False) -> bool:
    writer = None
    with ExitStack() as stack:
        for batch in batches:
            columns = [_cells(column, decimal_comma) for column in batch.columns]
            cells = pa.table(columns, batch.column_names)
            if writer is None:
                file = stack.enter_context(path.open("wb"))
                if decimal_comma:  # It is for spreadsheets, and without this Excel garbles accents.
                    file.write(codecs.BOM_UTF8)
                options = csv.WriteOptions(delimiter=";" if decimal_comma else ",")
                writer = stack.enter_context(
                    csv.CSVWriter(file, cells.schema, write_options=options)
                )
            writer.write_table(cells)
    return writer is not None


def _flatten(batch: Any, table: ExportedView) -> Any:
    if table.geometry == POINT:
        points = shapes(batch["geom"])
        batch = batch.append_column("lon", pa.array(shapely.get_x(points)))
        batch = batch.append_column("lat", pa.array(shapely.get_y(points)))
    return batch.drop_columns("geom") if table.geometry else batch


def _cells(column: Any, decimal_comma: bool) -> Any:
    if decimal_comma and pa.types.is_floating(column.type):
        return compute.replace_substring(column.cast(pa.string()), ".", ",")
    if column.type == pa.timestamp("us"):
        return column.cast(pa.date32())
    if column.type != pa.string():
        return column
    coded = compute.dictionary_encode(column.combine_chunks())
    safe = [spreadsheet_safe(text) for text in coded.dictionary.to_pylist()]
    return pa.array(safe, pa.string()).take(coded.indices)
