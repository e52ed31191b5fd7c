"""Choose the database, and connect to it once its schema is known to be this version's."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from ps2gis.db import schema
from ps2gis.db.client import (
    DISK_FULL,
    Connection,
    describe,
    engine,
    explain,
    one_value,
    open_connection,
    widened_search_path,
)
from ps2gis.db.server.cluster import OWNER, READER, Cluster
from ps2gis.db.waiting import waiting
from ps2gis.errors import DatabaseError

__all__ = [
    "DISK_FULL",
    "Connection",
    "chosen_url",
    "connect",
    "connect_reader",
    "database_url",
    "describe",
    "engine",
    "explain",
    "one_value",
    "open_connection",
    "reader_url",
]


def chosen_url(db: str | None) -> str | None:
    """The database that the user named, or None for the private cluster."""
    url = db or os.environ.get("PS2GIS_DATABASE_URL")
    if not url:
        return None
    url = re.sub(r"^postgresql\+\w+://", "postgresql://", url)
    try:
        settings = conninfo_to_dict(url)
    except psycopg.Error:
        settings = None  # libpq's own message would quote the password.
    # A bare @ or / in a password spills it into the host or the port.
    if (
        settings is None
        or "@" in f"{settings.get('host')}{settings.get('dbname')}"
        or not re.fullmatch(r"[\d,]*", str(settings.get("port", "")))
    ):
        raise DatabaseError(
            "The database URL is malformed. Write postgresql://user:password@host:port/database, "
            "with any special character of the password percent-encoded (@ is %40)."
        )
    return url


def database_url(db: str | None = None) -> str:
    """The owner's URL. With none named, the private cluster is started."""
    if url := chosen_url(db):
        return url
    cluster = Cluster()
    cluster.start()
    return cluster.url()


def reader_url(db: str | None = None) -> str:
    """A connection string that cannot write.

    The private cluster has a role for it. Elsewhere it is PS2GIS_READER_URL, or else the owner's
    own login with read-only transactions.
    """
    url = _reader_login(database_url(db))
    # QGIS and psql need PostGIS on their search path too.
    with suppress(DatabaseError), connect(url, check_schema=False) as conn:
        if path := widened_search_path(conn):
            return _with_setting(url, "search_path", path)
    return url


def _reader_login(url: str) -> str:
    settings, cluster = conninfo_to_dict(url), Cluster()
    if cluster.exists() and cluster.password(OWNER):
        private = conninfo_to_dict(cluster.url())
        if all(settings.get(key) == private[key] for key in ("host", "port", "password")):
            return cluster.url(READER, str(settings["dbname"]))
    if named := os.environ.get("PS2GIS_READER_URL"):
        return database_url(named)
    return _with_setting(url, "default_transaction_read_only", "on")


def _with_setting(url: str, name: str, value: str) -> str:
    escaped = re.sub(r"[\\ ]", r"\\\g<0>", value)
    options = f"{conninfo_to_dict(url).get('options', '')} -c {name}={escaped}"
    return make_conninfo(url, options=options.strip())


@contextmanager
def connect(db: str | None = None, *, check_schema: bool = True) -> Iterator[Connection]:
    """An autocommit connection to a database of this version's schema.

    An empty database gets the schema. Any database failure in the block becomes a DatabaseError.
    """
    url = database_url(db)
    conn = open_connection(url)
    try:
        if check_schema:
            _require_current_schema(conn, url)
        yield conn
    except psycopg.Error as error:
        raise DatabaseError(explain(error)) from error
    finally:
        conn.close()


@contextmanager
def connect_reader(db: str | None = None) -> Iterator[Connection]:
    """Like `connect`, but unable to write."""
    with connect(db):
        url = _reader_login(database_url(db))
    with connect(url, check_schema=False) as conn:
        conn.execute("SET default_transaction_read_only = on")
        yield conn


def _require_current_schema(conn: Connection, url: str) -> None:
    """Give an empty database the schema, and refuse one of another revision."""
    with waiting("another session, which has locked the database's tables"):
        revision = schema.stored_revision(conn)
    schema.refuse_newer(revision)
    if revision is None:
        from ps2gis.db.migrate import upgrade  # Alembic is slow to import, and seldom needed.

        upgrade(conn, url)
    elif revision != schema.known_revisions()[-1]:
        raise DatabaseError(
            f"This database is from an older ps2gis (schema {revision}). Run `ps2gis db upgrade`."
        )
