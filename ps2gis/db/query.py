"""Run a user's query, read-only, and write its result as CSV."""

import csv
import itertools
import re
from typing import TextIO

from psycopg import pq
from psycopg.postgres import types
from psycopg.types.string import TextLoader

from ps2gis.db.connection import connect_reader
from ps2gis.db.mistakes import answering_mistakes
from ps2gis.errors import InputError

_TEXT_TYPES = {types[name].oid for name in ("text", "varchar", "bpchar", "name")}
_DECIMAL_TYPES = {types[name].oid for name in ("float4", "float8", "numeric")}


def spreadsheet_safe(text: str) -> str:
    """Keep a spreadsheet from taking text for a formula."""
    is_formula = text.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{text}" if is_formula and not re.fullmatch(r"[+-][\d.,]*", text) else text


def write_csv(
    query: str, out: TextIO, *, decimal_comma: bool = False, db: str | None = None
) -> None:
    """One statement's rows, with a header, as PostgreSQL prints them. Rows are streamed.

    With `decimal_comma`, numbers have a comma, and semicolons part the cells.
    """
    writer = csv.writer(out, delimiter=";" if decimal_comma else ",", lineterminator="\n")
    with connect_reader(db) as conn, answering_mistakes(conn, query):
        # A prepared statement is a single one, so nothing can follow a COMMIT.
        conn.execute("BEGIN READ ONLY")
        conn.pgconn.prepare(b"", query.encode())
        described = conn.pgconn.describe_prepared(b"")
        if described.status == pq.ExecStatus.COMMAND_OK and not described.nfields:
            raise InputError("`ps2gis sql` is read-only, and takes one query that returns rows.")
        columns = range(described.nfields)
        header = [spreadsheet_safe((described.fname(at) or b"").decode()) for at in columns]
        kinds = [described.ftype(at) for at in columns]
        if described.status != pq.ExecStatus.COMMAND_OK:
            conn.execute("ROLLBACK; BEGIN READ ONLY")  # Running it then gives the real error.
        cursor = conn.cursor()
        for at in columns:
            cursor.adapters.register_loader(described.ftype(at), TextLoader)
        rows = cursor.stream(query.encode())
        first = list(itertools.islice(rows, 1))
        writer.writerow(header)
        for row in itertools.chain(first, rows):
            cells = zip(row, kinds, strict=True)
            writer.writerow(cell and _written(cell, kind, decimal_comma) for cell, kind in cells)


def _written(cell: str, kind: int, decimal_comma: bool) -> str:
    if kind in _TEXT_TYPES:
        return spreadsheet_safe(cell)
    return cell.replace(".", ",") if decimal_comma and kind in _DECIMAL_TYPES else cell
