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


def spreadsheet_safe(text: str) -> str:
    """Keep a spreadsheet from taking text for a formula."""
    is_formula = text.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{text}" if is_formula and not re.fullmatch(r"[+-][\d.,]*", text) else text


def write_csv(query: str, out: TextIO, *, db: str | None = None) -> None:
    """One statement's rows, with a header, as PostgreSQL prints them. Rows are streamed."""
    writer = csv.writer(out, lineterminator="\n")
    with connect_reader(db) as conn, answering_mistakes(conn, query):
        # A prepared statement is a single one, so nothing can follow a COMMIT.
        conn.execute("BEGIN READ ONLY")
        conn.pgconn.prepare(b"", query.encode())
        described = conn.pgconn.describe_prepared(b"")
        if described.status == pq.ExecStatus.COMMAND_OK and not described.nfields:
            raise InputError("`ps2gis sql` is read-only, and takes one query that returns rows.")
        columns = range(described.nfields)
        header = [spreadsheet_safe((described.fname(at) or b"").decode()) for at in columns]
        is_text = [described.ftype(at) in _TEXT_TYPES for at in columns]
        if described.status != pq.ExecStatus.COMMAND_OK:
            conn.execute("ROLLBACK; BEGIN READ ONLY")  # Running it then gives the real error.
        cursor = conn.cursor()
        for at in columns:
            cursor.adapters.register_loader(described.ftype(at), TextLoader)
        rows = cursor.stream(query.encode())
        first = list(itertools.islice(rows, 1))
        writer.writerow(header)
        for row in itertools.chain(first, rows):
            cells = zip(row, is_text, strict=True)
            writer.writerow(
                spreadsheet_safe(cell) if text and cell else cell for cell, text in cells
            )
