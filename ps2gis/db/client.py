"""Talk to the server at a URL, and turn its failures into plain messages without passwords."""

from typing import TYPE_CHECKING, Any

import psycopg
from psycopg.abc import Params, QueryNoTemplate
from psycopg.conninfo import conninfo_to_dict

from ps2gis.db.waiting import waiting
from ps2gis.errors import DatabaseError

if TYPE_CHECKING:
    import sqlalchemy

Connection = psycopg.Connection[tuple[Any, ...]]

DISK_FULL = "The database's disk is full. Free some space, for example with `ps2gis runs delete`."


def describe(url: str) -> str:
    """Where a URL points, without its password."""
    settings = conninfo_to_dict(url)
    shown = [key for key in ("service", "host", "port", "dbname", "user") if key in settings]
    return " ".join(f"{key}={settings[key]}" for key in shown)


def open_connection(url: str) -> Connection:
    """A bare autocommit connection, for a caller that has checked the schema and will close it."""
    try:
        with waiting(f"the server at {describe(url)} to answer"):
            return _connect(url, autocommit=True)
    except psycopg.Error as error:
        reason = str(error).strip().splitlines()[0]
        raise DatabaseError(f"Cannot connect to {describe(url)}: {reason}") from None


def engine(url: str) -> "sqlalchemy.Engine":
    """A SQLAlchemy engine that keeps no connection open and holds no password in its URL."""
    import sqlalchemy

    return sqlalchemy.create_engine(
        "postgresql+psycopg://",
        creator=lambda: _connect(url, autocommit=False),
        poolclass=sqlalchemy.NullPool,
    )


def explain(error: psycopg.Error) -> str:
    reason = error.diag.message_primary or str(error).strip().partition("\n")[0]
    if isinstance(error, psycopg.errors.DiskFull) or "No space left" in reason:
        return DISK_FULL
    if isinstance(error, psycopg.OperationalError) and (error.sqlstate or "08")[:2] in ("08", "57"):
        return f"The connection to the database was lost or the query stopped: {reason}"
    return " ".join(filter(None, [f"The database said: {reason}.", error.diag.message_hint]))


def postgis_schema(conn: Connection) -> str | None:
    query = """SELECT nspname FROM pg_extension e JOIN pg_namespace n ON n.oid = e.extnamespace
               WHERE extname = 'postgis'"""
    row = conn.execute(query).fetchone()
    return str(row[0]) if row else None


def widened_search_path(conn: Connection) -> str | None:
    """The search path that ps2gis gave this session to reach PostGIS, if it had to."""
    query = "SELECT setting FROM pg_settings WHERE name = 'search_path' AND source = 'session'"
    row = conn.execute(query).fetchone()
    return str(row[0]) if row else None


def _connect(url: str, *, autocommit: bool) -> Connection:
    conn = psycopg.connect(url, autocommit=True, **_connection_defaults(url))
    try:
        # Managed servers often keep PostGIS in a schema that is off the search path.
        conn.execute(
            """SELECT set_config('search_path', concat_ws(', ',
                   nullif(current_setting('search_path'), ''), quote_ident(nspname)), false)
               FROM pg_extension e JOIN pg_namespace n ON n.oid = e.extnamespace
               WHERE extname = 'postgis' AND nspname <> ALL (current_schemas(true))"""
        )
    except BaseException:
        conn.close()
        raise
    conn.autocommit = autocommit
    return conn


def _connection_defaults(url: str) -> dict[str, Any]:
    defaults = {"connect_timeout": 15, "application_name": "ps2gis", "keepalives_idle": 30}
    unset = {key: value for key, value in defaults.items() if key not in conninfo_to_dict(url)}
    return unset | {"client_encoding": "utf8"}


def one_value(conn: Connection, query: QueryNoTemplate, values: Params | None = None) -> Any:
    """The result of a query that returns one row of one column."""
    ((value,),) = conn.execute(query, values).fetchall()
    return value
