"""pg_dump's archives: run its programs, and count what a file and a database hold."""

import itertools
import os
import re
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple

from psycopg import sql
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from ps2gis.db.client import Connection, one_value
from ps2gis.db.schema import SCHEMAS
from ps2gis.db.server.binaries import find_client
from ps2gis.errors import DatabaseError, InputError

Table = tuple[str, str]  # Its schema and its name.

_NAME = rb'((?:"[^"]*")+|[^ ."]+)'
_COPY = re.compile(rb"COPY %b\.%b .*FROM stdin;\r?$" % (_NAME, _NAME))
_GEOMETRY = re.compile(rb" +geom %b\.geometry\b" % _NAME)
_REVISIONS = ("sim", "alembic_version")


class Contents(NamedTuple):
    revision: str
    rows: dict[Table, int]
    postgis_schema: str
    whole: bool  # A whole database, which brings its own extensions.

    @property
    def runs(self) -> int:
        return self.rows.get(("sim", "run"), 0)


def client_for(conn: Connection, name: str) -> Path:
    major = conn.info.server_version // 10000
    if path := find_client(name, major):
        return path
    raise DatabaseError(
        f"This server needs {name} of version {major} or later, and there is none. Install "
        f"PostgreSQL's client (postgresql-client-{major} on Debian), or set PS2GIS_PG_BIN."
    )


def run_client(program: Path, url: str, *arguments: str | Path) -> None:
    """Run pg_dump or pg_restore on a database. The password stays off the command line."""
    settings = conninfo_to_dict(url)
    password = settings.pop("password", None)
    target = make_conninfo("", **{key: str(value) for key, value in settings.items()})
    secret = {"PGPASSWORD": str(password)} if password else {}
    with _output_of(program, "--no-password", "--dbname", target, *arguments, extra=secret) as said:
        said.read()


@contextmanager
def _output_of(program: Path, *arguments: str | Path, extra: dict[str, str]) -> Iterator[IO[bytes]]:
    with tempfile.TemporaryFile() as complaints:
        with subprocess.Popen(
            [program, *arguments],
            env=os.environ | extra,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=complaints,
        ) as child:
            assert child.stdout
            try:
                yield child.stdout
            except BaseException:
                child.kill()
                raise
        if child.returncode:
            complaints.seek(0)
            lines = complaints.read().decode(errors="replace").strip().splitlines()
            raise DatabaseError("\n".join(lines[:4]) or f"{program.stem} was stopped.")


def read_archive(pg_restore: Path, file: Path) -> Contents:
    """Read the file to its end, which shows any damage."""
    rows: dict[Table, int] = {}
    revision, postgis_schema, whole = "", "public", False
    try:
        with _output_of(pg_restore, "--file", "-", file.absolute(), extra={}) as script:
            for line in script:
                if copy := _COPY.match(line):
                    table = (_unquoted(copy[1]), _unquoted(copy[2]))
                    data = itertools.takewhile(
                        lambda row: row not in (b"\\.\n", b"\\.\r\n"), script
                    )
                    first = list(itertools.islice(data, 1))
                    rows[table] = len(first) + sum(1 for _ in data)
                    if table == _REVISIONS and first:
                        revision = first[0].decode().strip()
                elif column := _GEOMETRY.match(line):
                    postgis_schema = _unquoted(column[1])
                elif line.startswith(b"CREATE EXTENSION IF NOT EXISTS postgis "):
                    whole = True
    except DatabaseError as error:
        raise InputError(f"{file} is damaged, or is not a backup. {error}") from None
    if not revision:
        raise InputError(f"{file} is a backup, but not of a ps2gis database.")
    return Contents(revision, rows, postgis_schema, whole)


def _unquoted(name: bytes) -> str:
    text = name.decode(errors="replace")
    return text[1:-1].replace('""', '"') if text.startswith('"') else text


def tables(conn: Connection, *, whole: bool) -> list[Table]:
    """The tables of ps2gis's schemas, or of the whole database, less those of extensions."""
    found = conn.execute(
        """SELECT n.nspname, c.relname FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
           WHERE c.relkind = 'r' AND n.nspname !~ '^(pg_|information_schema$)'
               AND (%s OR n.nspname = ANY(%s))
               AND c.oid NOT IN (SELECT objid FROM pg_depend
                                 WHERE classid = 'pg_class'::regclass AND deptype = 'e')""",
        [whole, list(SCHEMAS)],
    )
    return [(schema, name) for schema, name in found]


def count_rows(conn: Connection, *, whole: bool) -> dict[Table, int]:
    query, rows = sql.SQL("SELECT count(*) FROM ONLY {}"), {}
    for table in tables(conn, whole=whole):
        # Rolling back gives up the table's locks, of which a server has only so many.
        with conn.transaction(force_rollback=True):
            rows[table] = one_value(conn, query.format(sql.Identifier(*table)))
    return rows


def holds_work(conn: Connection) -> bool:
    query = sql.SQL("SELECT EXISTS (SELECT FROM {})")
    stored = (table for table in tables(conn, whole=True) if table != _REVISIONS)
    return any(one_value(conn, query.format(sql.Identifier(*table))) for table in stored)


def require_same_rows(wanted: dict[Table, int], found: dict[Table, int], copy: str) -> None:
    for table, count in wanted.items():
        if found.get(table) != count:
            raise DatabaseError(
                f"The check failed: {'.'.join(table)} should have {count:,} rows, and {copy} has "
                f"{found.get(table, 0):,}."
            )
