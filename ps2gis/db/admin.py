"""The functions behind `ps2gis db`."""

from pathlib import Path

import psycopg

from ps2gis._files import in_existing_folder
from ps2gis._progress import log
from ps2gis.db import connection, schema
from ps2gis.db.backup import archive, saving
from ps2gis.db.connection import chosen_url, connect, describe
from ps2gis.db.server.cluster import OWNER, Cluster
from ps2gis.db.server.process import postmaster
from ps2gis.db.server.repair import repair
from ps2gis.errors import DatabaseError, InputError, Ps2gisError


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


def backup_database(file: str | Path, *, overwrite: bool = False, db: str | None = None) -> int:
    """Write a backup, check it against the database, and return its number of runs."""
    path = in_existing_folder(Path(file).expanduser())
    if path.exists() and not (overwrite and path.is_file()):
        raise InputError(f"Cannot write {path}: it exists already.")
    url = connection.database_url(db)
    with connect(url, check_schema=False) as conn:
        return saving.save(conn, url, path, whole=not chosen_url(db)).runs


def restore_would_replace(*, db: str | None = None) -> bool:
    """Whether a restore would take the place of stored work."""
    if chosen_url(db):
        return False
    with connect(check_schema=False) as conn:
        return archive.holds_work(conn)


def restore_database(file: str | Path, *, overwrite: bool = False, db: str | None = None) -> int:
    """Restore, check, upgrade and analyse a backup, and return its number of runs.

    With `overwrite`, it replaces all that the private database holds. On a server that you name,
    it replaces nothing.
    """
    from ps2gis.db.backup import restoring

    path = Path(file).expanduser()
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    if url := chosen_url(db):
        return restoring.restore_shared(url, path).runs
    cluster = Cluster()
    cluster.start()
    return restoring.restore_private(cluster, path, overwrite=overwrite).runs


def upgrade_database(*, db: str | None = None, backup: bool = True, server: bool = False) -> str:
    """Migrate to this version's schema, and return its revision.

    An older database is first backed up, where there is room. With `server`, the private cluster
    also moves to the newest PostgreSQL that is installed.
    """
    from ps2gis.db.migrate import upgrade

    named = chosen_url(db)
    if named and server:
        raise InputError(f"ps2gis moves only its private cluster, not {describe(named)}.")
    if not named:
        _consider_new_server(move=server)
    url = connection.database_url(db)
    with connect(url, check_schema=False) as conn:
        if backup and schema.stored_revision(conn) in schema.known_revisions()[:-1]:
            try:
                saving.save_before_upgrade(conn, url, whole=not named)
            except (Ps2gisError, psycopg.Error) as error:
                raise DatabaseError(
                    f"The backup failed, so nothing was upgraded. --no-backup skips it. {error}"
                ) from error
        upgrade(conn, url)
        return str(schema.stored_revision(conn))


def _consider_new_server(*, move: bool) -> None:
    from ps2gis.db.backup.new_server import carry_over, newer_server

    cluster = Cluster()
    newer = newer_server(cluster)
    if newer and move:
        kept = carry_over(cluster)
        log.info("Moved to PostgreSQL %s. Delete %s when you no longer need it.", newer, kept)
    elif newer:
        log.info("PostgreSQL %s is installed. `ps2gis db upgrade --server` moves to it.", newer)
    elif move:
        log.info("No newer PostgreSQL is installed with PostGIS.")


def share_database(role: str, *, db: str | None = None) -> None:
    """Let an existing role read all inputs and runs."""
    from ps2gis.db.migrate import grant_reading

    with connect(db) as conn, conn.transaction():
        grant_reading(conn, role)
