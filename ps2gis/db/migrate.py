"""Bring a database to this version's schema, in one transaction."""

from pathlib import Path
from typing import cast

from alembic import command
from alembic.config import Config
from psycopg import errors, sql
from sqlalchemy.exc import DBAPIError

from ps2gis._resources import bundled
from ps2gis.db import schema
from ps2gis.db.client import Connection, engine, explain, one_value, postgis_schema
from ps2gis.db.quantiles import define_student_quantile
from ps2gis.db.schema import SCHEMAS
from ps2gis.db.server.cluster import READER
from ps2gis.db.views import restate_views
from ps2gis.db.waiting import waiting
from ps2gis.errors import DatabaseError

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
    postgis = str(postgis_schema(conn))
    if not one_value(conn, "SELECT has_schema_privilege(%s, %s, 'USAGE')", [role, postgis]):
        # The server only warns if that schema is not ours to share.
        grant = sql.SQL("GRANT USAGE ON SCHEMA {} TO {}")
        conn.execute(grant.format(sql.Identifier(postgis), sql.Identifier(role)))


def add_postgis(conn: Connection, name: str | None = None) -> None:
    """Make sure of PostGIS. If it is missing, it goes in the schema `name`, or the default one."""
    if postgis_schema(conn) is None:
        statement = "CREATE EXTENSION postgis"
        if name:
            place = sql.Identifier(name).as_string()
            statement = f"CREATE SCHEMA IF NOT EXISTS {place}; {statement} SCHEMA {place}"
        try:
            conn.execute(statement.encode())
        except errors.Error as error:
            raise DatabaseError(
                "This database has no PostGIS, and ps2gis could not add it. Ask its administrator "
                f"to run CREATE EXTENSION postgis. {explain(error)}"
            ) from error
    found = postgis_schema(conn)
    if found in SCHEMAS:
        raise DatabaseError(
            f"This database keeps PostGIS in the schema {found}, a name that ps2gis needs for "
            "itself. Give ps2gis a database with PostGIS in another schema, such as extensions. "
            f"If nothing else refers to this one by name: ALTER SCHEMA {found} RENAME TO postgis."
        )
    if not one_value(conn, "SELECT has_schema_privilege(%s, 'USAGE')", [found]):
        raise DatabaseError(
            f"PostGIS is in the schema {found}, which you may not use. Ask the administrator to "
            f"run GRANT USAGE ON SCHEMA {found} TO {conn.info.user}."
        )


def _claim(conn: Connection) -> None:
    add_postgis(conn)
    taken = conn.execute(
        "SELECT nspname FROM pg_namespace WHERE nspname = ANY(%s)", [list(SCHEMAS)]
    ).fetchall()
    if taken:
        names = ", ".join(name for (name,) in taken)
        raise DatabaseError(
            f"This database already has a schema that ps2gis did not make ({names}). "
            "Give ps2gis a database of its own."
        )
    for name in SCHEMAS:
        conn.execute(sql.SQL("CREATE SCHEMA {}").format(sql.Identifier(name)))
