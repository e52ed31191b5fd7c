"""Restore a backup whole or not at all."""

from pathlib import Path

from psycopg import sql

from ps2gis._progress import log
from ps2gis.db import migrate, schema
from ps2gis.db.backup import archive
from ps2gis.db.backup.archive import Contents
from ps2gis.db.client import Connection, one_value, postgis_schema
from ps2gis.db.connection import connect
from ps2gis.db.server.cluster import DATABASE, READER, Cluster
from ps2gis.db.waiting import waiting
from ps2gis.errors import DatabaseError, InputError

_DRAFT, _REPLACED = f"{DATABASE}_being_restored", f"{DATABASE}_being_replaced"
_RESTORE_LOCK = 0x70733267_00000020
_OPTIONS = ("--no-owner", "--no-privileges", "--no-tablespaces", "--exit-on-error")


def restore_private(cluster: Cluster, file: Path, *, overwrite: bool) -> Contents:
    """Restore beside the cluster's database, which gives way only to a checked copy."""
    with connect(cluster.url(database="postgres"), check_schema=False) as admin:
        with waiting("another restore to end"):
            admin.execute("SELECT pg_advisory_lock(%s)", [_RESTORE_LOCK])
        _refuse_to_replace(cluster, overwrite=overwrite)
        contents = _read(admin, file)
        _drop_leftovers(admin)
        admin.execute(f"CREATE DATABASE {_DRAFT} TEMPLATE template0")
        try:
            _fill_draft(cluster.url(database=_DRAFT), file, contents)
            _refuse_to_replace(cluster, overwrite=overwrite)
            _swap(admin)
        finally:
            _drop_leftovers(admin)
    return contents


def restore_shared(url: str, file: Path) -> Contents:
    """Restore ps2gis's schemas on somebody's server, where nothing is ever replaced."""
    with connect(url, check_schema=False) as conn:
        if archive.tables(conn, whole=False):
            raise InputError(
                "This database already has tables in ref, sim or gis, and ps2gis replaces none on "
                "a server that you name. Restore into a new database, before any other ps2gis "
                "command touches it."
            )
        contents = _read(conn, file)
        _provide_postgis(conn, contents)
        for name in schema.SCHEMAS:
            conn.execute(sql.SQL("CREATE SCHEMA IF NOT EXISTS {}").format(sql.Identifier(name)))
        only_ours = (f"--schema={name}" for name in schema.SCHEMAS)
        try:
            _load(conn, url, file, "--single-transaction", *only_ours)
        except DatabaseError:
            conn.execute(f"DROP SCHEMA {', '.join(schema.SCHEMAS)}")
            raise
    _finish(url, contents, whole=False)
    left = [".".join(t) for t, rows in contents.rows.items() if rows and t[0] not in schema.SCHEMAS]
    if left:
        log.warning("Not restored, as they lie outside ref, sim and gis: %s.", ", ".join(left))
    return contents


def _read(conn: Connection, file: Path) -> Contents:
    with waiting("the backup to be checked"):
        contents = archive.read_archive(archive.client_for(conn, "pg_restore"), file)
    if contents.revision not in schema.known_revisions():
        raise InputError(
            f"{file} is from a newer ps2gis (schema {contents.revision}). Upgrade ps2gis."
        )
    return contents


def _refuse_to_replace(cluster: Cluster, *, overwrite: bool) -> None:
    with connect(cluster.url(), check_schema=False) as conn:
        if not overwrite and archive.holds_work(conn):
            raise InputError("The private database is not empty, so nothing was restored.")
        refuse_while_running(conn)


def refuse_while_running(conn: Connection) -> None:
    if one_value(conn, "SELECT to_regclass('gis.runs')") and (
        busy := conn.execute("SELECT run FROM gis.runs WHERE status = 'running'").fetchone()
    ):
        raise InputError(f"The run {busy[0]!r} is running. Try again when it has ended.")


def _fill_draft(url: str, file: Path, contents: Contents) -> None:
    with connect(url, check_schema=False) as conn:
        if not contents.whole:
            _provide_postgis(conn, contents)
        _load(conn, url, file, "--jobs=2")
        # The backup's own rights name roles of the server that it came from.
        for table in {("public", "qgis_projects"), ("public", "layer_styles")} & {*contents.rows}:
            grant = sql.SQL("GRANT SELECT ON {} TO {}")
            conn.execute(grant.format(sql.Identifier(*table), sql.Identifier(READER)))
    _finish(url, contents, whole=True)


def _provide_postgis(conn: Connection, contents: Contents) -> None:
    """A backup names PostGIS's schema in every geometry column."""
    migrate.add_postgis(conn, contents.postgis_schema)
    if (here := postgis_schema(conn)) != contents.postgis_schema:
        raise DatabaseError(
            f"The backup needs PostGIS in the schema {contents.postgis_schema}, and this database "
            f"has it in {here}. Restore into a database that has it there, or has none."
        )


def _load(conn: Connection, url: str, file: Path, *options: str) -> None:
    with waiting("the backup to be restored"):
        program = archive.client_for(conn, "pg_restore")
        archive.run_client(program, url, *_OPTIONS, *options, file.absolute())


def _finish(url: str, contents: Contents, *, whole: bool) -> None:
    with connect(url, check_schema=False) as conn:
        with waiting("the restored tables to be checked"):
            found = archive.count_rows(conn, whole=whole)
        ours = {t: n for t, n in contents.rows.items() if t in found or t[0] in schema.SCHEMAS}
        archive.require_same_rows(ours, found, "the restored database")
        migrate.upgrade(conn, url)
        with waiting("the restored tables to be analysed"):
            conn.execute("ANALYZE")


def _swap(admin: Connection) -> None:
    with waiting("other sessions to leave the database"), admin.transaction():
        admin.execute(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = %s", [DATABASE]
        )
        admin.execute(f"ALTER DATABASE {DATABASE} RENAME TO {_REPLACED}")
        admin.execute(f"ALTER DATABASE {_DRAFT} RENAME TO {DATABASE}")


def _drop_leftovers(admin: Connection) -> None:
    with waiting("the space of the unused database to be freed"):
        for name in (_DRAFT, _REPLACED):
            admin.execute(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")
