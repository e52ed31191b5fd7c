"""A GeoPackage that holds its own styles and project."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyogrio

from ps2gis.outputs.export.extract import ExportedView, Extract
from ps2gis.outputs.qgis.browser import default_styles, project_metadata, style_name
from ps2gis.outputs.qgis.layers import POLYGON
from ps2gis.outputs.qgis.project import Project

_ROWS_AT_ONCE = 500_000


def write_table(path: Path, extract: Extract, table: ExportedView) -> bool:
    """Say whether there were rows. If not, no table is made."""
    name = f"{table.view}_values" if table.level else table.view
    names = []
    for batch in _merged(extract.batches(table)):
        if table.level:
            batch = batch.rename_columns([*batch.column_names[:-1], "shape"])
        _append(path, name, batch, "" if table.level else table.geometry, extract.result.credit)
        names = batch.column_names
    if "month" in names:
        _execute(path, f"CREATE INDEX {name}_by_month ON {name} (month)")
    if names and table.level:
        _add_spatial_view(path, extract, table.view, names[:-1])
    return bool(names)


def _merged(batches: Iterable[Any]) -> Iterator[Any]:
    """GDAL indexes a new table in bulk, but a row at a time when it appends."""
    held = []
    for batch in batches:
        held.append(batch)
        if sum(map(len, held)) >= _ROWS_AT_ONCE:
            yield pa.concat_tables(held)
            held = []
    if held:
        yield pa.concat_tables(held)


def _append(path: Path, name: str, batch: Any, geometry: str = "", description: str = "") -> None:
    # The standard wants every time in UTC.
    in_utc = pa.schema(
        field.with_type(pa.timestamp("s", "UTC")) if pa.types.is_timestamp(field.type) else field
        for field in batch.schema
    )
    shape = {"geometry_name": "geom", "geometry_type": geometry, "crs": "EPSG:4674"}
    pyogrio.write_arrow(
        batch.cast(in_utc, safe=False),
        path,
        layer=name,
        driver="GPKG",
        append=path.exists() and _has_table(path, name),
        dataset_options={"VERSION": "1.3"},
        layer_options={"DESCRIPTION": description},
        **(shape if geometry else {}),
    )


def _execute(path: Path, statement: str, *values: object) -> list[Any]:
    with closing(sqlite3.connect(path)) as file, file:
        return file.execute(statement, values).fetchall()


def _has_table(path: Path, name: str) -> bool:
    return bool(_execute(path, "SELECT 1 FROM gpkg_contents WHERE table_name = ?", name))


def _add_spatial_view(path: Path, extract: Extract, view: str, columns: list[str]) -> None:
    """Join a table of values to the shapes, which are stored once."""
    if not _has_table(path, "shapes"):
        numbers = pa.array(range(len(extract.shapes)), pa.int32())
        shapes = pa.table({"shape": numbers, "geom": extract.shapes})
        _append(path, "shapes", shapes, POLYGON, extract.result.credit)
        _execute(path, "CREATE UNIQUE INDEX shapes_by_number ON shapes (shape)")
    listed = ", ".join(f'v."{name}" AS "{name}"' for name in columns)
    for statement in (
        f"""CREATE VIEW {view} AS SELECT {listed}, s.geom AS geom
            FROM {view}_values v CROSS JOIN shapes s ON s.shape = v.shape""",
        f"""INSERT INTO gpkg_contents
                (table_name, identifier, data_type, description, min_x, min_y, max_x, max_y, srs_id)
            SELECT '{view}', '{view}', data_type, description, min_x, min_y, max_x, max_y, srs_id
            FROM gpkg_contents WHERE table_name = 'shapes'""",
        f"INSERT INTO gpkg_geometry_columns VALUES ('{view}', 'geom', 'MULTIPOLYGON', 4674, 0, 0)",
    ):
        _execute(path, statement)


def add_project(path: Path, project: Project, content: bytes, glossary: Any) -> None:
    """Add the columns' meanings, and the two tables that QGIS's browser reads."""
    _append(path, "columns", glossary)
    defaults = default_styles(project)
    styles = [
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": layer.view,
            "f_geometry_column": "geom",
            "styleName": style_name(project, layer),
            "styleQML": project.style(layer),
            "styleSLD": "",
            "useAsDefault": defaults[layer.view] == layer,
            "description": layer.note,
            "owner": "ps2gis",
            "ui": "",
            "update_time": "",
        }
        for layer in project.styled
    ]
    _append(path, "layer_styles", pa.Table.from_pylist(styles))
    name = project.result.name
    _execute(
        path, "CREATE TABLE qgis_projects (name TEXT PRIMARY KEY, metadata BLOB, content BLOB)"
    )
    metadata = json.dumps(project_metadata(name))
    _execute(path, "INSERT INTO qgis_projects VALUES ('ps2gis', ?, ?)", metadata, content.hex())
