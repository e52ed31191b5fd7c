"""Bring a database to this version's schema, in one transaction."""

from pathlib import Path
from typing import cast

from alembic import command
from alembic.config import Config
from psycopg import errors, sql
from sqlalchemy.exc import DBAPIError

from ps2gis._resources import bundled
from ps2gis.db import schema
from ps2gis.db.client import Connection, engine, explain
from ps2gis.db.quantiles import define_student_quantile
from ps2gis.db.server.cluster import READER
from ps2gis.db.views import restate_views
from ps2gis.db.waiting import waiting
from ps2gis.errors import DatabaseError

SCHEMAS = ("ref", "sim", "gis")
_MIGRATION_LOCK = 0x70733267_00000001


def upgrade(conn: Connection, url: str, *, revision: str = "head") -> None:
    """Migrate, then restate the views, their comments and the reader's rights."""
    schema.refuse_newer(schema.stored_revision(conn))
    try:
        with (
            waiting("the schema to be brought up to date, after other sessions' queries end"),
            engine(url).begin() as transaction,
        ):
            raw = cast(Connection, transaction.connection.driver_connection)
            raw.execute("SELECT pg_advisory_xact_lock(%s)", [_MIGRATION_LOCK])
            if schema.stored_revision(raw) is None:
                _claim(raw)
            define_student_quantile(raw)
            config = Config(attributes={"connection": transaction})
            location = str(bundled("sql", "migrations"))
            config.set_main_option("script_location", location.replace("%", "%%"))
            command.upgrade(config, revision)
            if revision == "head":
                restate_views(raw)
                if raw.execute("SELECT 1 FROM pg_roles WHERE rolname = %s", [READER]).fetchone():
                    grant_reading(raw, READER)
    except DBAPIError as error:
        raise DatabaseError(explain(cast(errors.Error, error.orig))) from error


def run_folder(conn: Connection, folder: Path) -> None:
    """Run a folder's SQL files in the order of their names."""
    for file in sorted(folder.glob("*.sql")):
        conn.execute(file.read_bytes())


def grant_reading(conn: Connection, role: str) -> None:
    """Let a role read all that ps2gis stores, now and later."""
    for statement in (
        "GRANT USAGE ON SCHEMA {schemas} TO {role}",
        "GRANT SELECT ON ALL TABLES IN SCHEMA {schemas} TO {role}",
        "ALTER DEFAULT PRIVILEGES IN SCHEMA {schemas} GRANT SELECT ON TABLES TO {role}",
    ):
        schemas = sql.SQL(", ").join(map(sql.Identifier, SCHEMAS))
        conn.execute(sql.SQL(statement).format(schemas=schemas, role=sql.Identifier(role)))


def _claim(conn: Connection) -> None:
    taken = conn.execute(
        "SELECT nspname FROM pg_namespace WHERE nspname = ANY(%s)", [list(SCHEMAS)]
    ).fetchall()
    if taken:
        names = ", ".join(name for (name,) in taken)
        raise DatabaseError(
            f"This database already has a schema that ps2gis did not make ({names}). "
            "Give ps2gis a database of its own."
        )
    try:
        conn.execute("CREATE EXTENSION IF NOT EXISTS postgis")
    except errors.Error as error:
        raise DatabaseError(
            "This database has no PostGIS, and ps2gis could not add it. Ask its administrator "
            f"to run CREATE EXTENSION postgis. {explain(error)}"
        ) from error
    for name in SCHEMAS:
        conn.execute(sql.SQL("CREATE SCHEMA {}").format(sql.Identifier(name)))
