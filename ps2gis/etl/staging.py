"""Copy a reader's rows into the temporary table `staged`, and repair their polygons."""

import re
import struct
from typing import Any, cast

import numpy as np
import pandas as pd
import psycopg
import shapely
import sqlalchemy as sa
from geoalchemy2 import functions as geo

from ps2gis.db import ref_tables as ref
from ps2gis.db.connection import Connection

_FEW_ROWS = 1000


def as_rows(columns: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame({name: _column(values) for name, values in columns.items()})


def stage(transaction: sa.Connection, table: sa.Table, rows: pd.DataFrame) -> sa.TableClause:
    conn = cast(Connection, transaction.connection.driver_connection)
    types = {
        name: "geometry" if name == "geom" else table.c[name].type.compile(transaction.dialect)
        for name in rows
    }
    definitions = ", ".join(f'"{name}" {kind}' for name, kind in types.items())
    conn.execute(f"CREATE TEMP TABLE staged ({definitions})")
    if "geom" in rows:
        conn.execute("ALTER TABLE staged ALTER geom SET STORAGE EXTERNAL")  # No packing.
        shapes = shapely.set_srid(rows["geom"].to_numpy(), ref.SRID)
        rows = rows.assign(geom=shapely.to_wkb(shapes, include_srid=True))
    rows = rows.astype(object).where(rows.notna(), None)
    with conn.cursor().copy("COPY staged FROM STDIN (FORMAT BINARY)") as copy:
        # Shapes and arrays are already in their binary form.
        copy.set_types([re.sub(r"geometry|.*\[]", "bytea", t.lower()) for t in types.values()])
        for row in rows.itertuples(index=False, name=None):
            copy.write_row(row)
    if len(rows) > _FEW_ROWS:
        conn.execute("ANALYZE staged")
    return sa.table("staged", *map(sa.column, types))


def repair(transaction: sa.Connection, staged: sa.TableClause) -> list[str]:
    """Make every shape a valid multipolygon. Returns notes of what that took."""
    notes = []
    valid = geo.ST_CollectionExtract(geo.ST_MakeValid(staged.c.geom), 3)
    mending = sa.update(staged).where(~geo.ST_IsValid(staged.c.geom)).values(geom=valid)
    if repaired := transaction.execute(mending).rowcount:
        notes.append(f"Invalid polygons repaired: {repaired:,}.")
    empty = sa.delete(staged).where(geo.ST_IsEmpty(staged.c.geom))
    if dropped := transaction.execute(empty).rowcount:
        notes.append(f"Polygons with no area left out: {dropped:,}.")
    transaction.exec_driver_sql(
        """UPDATE staged SET geom = ST_Multi(ST_CollectionExtract(geom, 3))
           WHERE GeometryType(geom) <> 'MULTIPOLYGON'"""
    )
    return notes


def _column(values: Any) -> Any:
    if isinstance(values, pd.Series | pd.Index):
        return values.to_numpy()
    if isinstance(values, np.ndarray) and values.ndim == 2:
        return _binary_arrays(values)
    return values


def _binary_arrays(table: Any) -> Any:
    """Each row as PostgreSQL's binary float8[]: psycopg builds them element by element."""
    header = struct.pack(">5i", 1, 0, psycopg.postgres.types["float8"].oid, table.shape[1], 1)
    elements = np.empty(table.shape, [("bytes", ">i4"), ("value", ">f8")])
    elements["bytes"], elements["value"] = 8, table
    return np.array([header + row.tobytes() for row in elements], dtype=object)
