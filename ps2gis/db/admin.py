"""The functions behind `ps2gis db`."""

from ps2gis.db import connection, schema
from ps2gis.db.connection import chosen_url, connect, describe
from ps2gis.db.server.cluster import OWNER, Cluster
from ps2gis.db.server.process import postmaster
from ps2gis.db.server.repair import repair
from ps2gis.errors import InputError


def start_database(*, db: str | None = None) -> None:
    """Start the private cluster unless `db` names a server, and make sure of the schema."""
    with connect(db):
        pass


def stop_database(*, db: str | None = None) -> bool:
    """Stop the private cluster, and say whether it was running."""
    if url := chosen_url(db):
        raise InputError(f"ps2gis stops only its private cluster, not {describe(url)}.")
    return Cluster().stop()


def database_url(*, db: str | None = None, reader: bool = False) -> str:
    """The connection string of the owner or the read-only login, password included."""
    return connection.reader_url(db) if reader else connection.database_url(db)


def database_status(*, db: str | None = None) -> dict[str, str]:
    """Where the database is and what it holds. Nothing is started or changed."""
    status, url = {}, chosen_url(db)
    if url is None:
        cluster = Cluster()
        status["folder"] = str(cluster.server_folder.resolve())
        cluster.refuse_anothers_folder()
        if not cluster.running():
            return status | {"state": _why_silent(cluster)}
        url = cluster.url()
    with connect(url, check_schema=False) as conn:
        ((server, postgis, size),) = conn.execute(
            """SELECT current_setting('server_version'),
                      (SELECT extversion FROM pg_extension WHERE extname = 'postgis'),
                      pg_size_pretty(pg_database_size(current_database()))"""
        ).fetchall()
        return status | {
            "state": "running",
            "address": describe(url),
            "server": f"PostgreSQL {server}, PostGIS {postgis or 'not added yet'}",
            "schema": schema.stored_revision(conn) or "none yet",
            "size": size,
        }


def _why_silent(cluster: Cluster) -> str:
    if not cluster.exists():
        return "not made yet"
    if cluster.major() is None:
        return "its folder has gone"
    if not cluster.password(OWNER):
        return "its password is lost: run `ps2gis db repair`"
    return (
        "running, but out of reach: try `ps2gis db start`"
        if postmaster(cluster.data)
        else "stopped"
    )


def repair_database(*, empty: bool = False, db: str | None = None) -> list[str]:
    """Restore access to the private cluster, and say what was done.

    With `empty`, start an empty cluster in place of one whose folder has gone.
    """
    if url := chosen_url(db):
        raise InputError(f"ps2gis repairs only its private cluster, not {describe(url)}.")
    return repair(Cluster(), empty=empty)


def upgrade_database(*, db: str | None = None) -> str:
    """Migrate to this version's schema, and return its revision."""
    from ps2gis.db.migrate import upgrade

    url = connection.database_url(db)
    with connect(url, check_schema=False) as conn:
        upgrade(conn, url)
        return str(schema.stored_revision(conn))


def share_database(role: str, *, db: str | None = None) -> None:
    """Let an existing role read all inputs and runs."""
    from ps2gis.db.migrate import grant_reading

    with connect(db) as conn, conn.transaction():
        grant_reading(conn, role)
