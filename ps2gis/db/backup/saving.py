"""Write a backup, and read it back before it takes its name."""

import os
import shutil
from datetime import date
from pathlib import Path

from ps2gis._files import drafts, free_path
from ps2gis._progress import log
from ps2gis._resources import home
from ps2gis.db import schema
from ps2gis.db.backup import archive
from ps2gis.db.client import Connection, one_value
from ps2gis.db.server.binaries import find_client
from ps2gis.db.waiting import waiting
from ps2gis.errors import InputError


def save(conn: Connection, url: str, file: Path, *, whole: bool) -> archive.Contents:
    """Back up one instant of the database: all of it, or ps2gis's schemas alone."""
    if schema.stored_revision(conn) is None:
        raise InputError("ps2gis has stored nothing in this database, so there is no backup.")
    dump, restore = (archive.client_for(conn, name) for name in ("pg_dump", "pg_restore"))
    options = ["--format=custom", "--compress=1", "--encoding=UTF8"]
    options += [] if whole else [f"--schema={name}" for name in schema.SCHEMAS]
    with drafts(file.parent) as folder:
        draft = folder / file.name
        # The rows are counted in the snapshot that is dumped, so runs may go on meanwhile.
        with waiting("the backup to be written"), conn.transaction():
            conn.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            snapshot = one_value(conn, "SELECT pg_export_snapshot()")
            rows = archive.count_rows(conn, whole=whole)
            archive.run_client(dump, url, *options, "--snapshot", snapshot, "--file", draft)
        with waiting("the backup to be checked"):
            contents = archive.read_archive(restore, draft)
        archive.require_same_rows(rows, contents.rows, "the backup")
    return contents


def save_before_upgrade(conn: Connection, url: str, *, whole: bool) -> None:
    """Back up into the home, or say why not. A failed upgrade changes nothing in any case."""
    folder, size = (
        home() / "backups",
        one_value(conn, "SELECT pg_database_size(current_database())"),
    )
    if not find_client("pg_dump", conn.info.server_version // 10000):
        log.warning("No backup was made first: no pg_dump here is as new as the server.")
    elif _room(folder) < size:
        log.warning("No backup was made first: %s has no room for %.0f MB.", folder, size / 1e6)
    else:
        file = free_path(f"{date.today()} schema {schema.stored_revision(conn)}", ".dump", folder)
        log.info("Backing up to %s. Delete it when you no longer need it.", file)
        save(conn, url, file, whole=whole)


def _room(folder: Path) -> int:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return 0
    return shutil.disk_usage(folder).free if os.access(folder, os.W_OK) else 0
