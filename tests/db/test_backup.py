"""Backups, restores and upgrades, on a private cluster of their own."""

import os
import shutil
import subprocess

import psycopg
import pytest

from ps2gis.db import admin, migrate, schema
from ps2gis.db.backup import archive, new_server, restoring, saving
from ps2gis.db.connection import connect, reader_url
from ps2gis.db.server import binaries
from ps2gis.errors import DatabaseError, InputError
from ps2gis.etl.sample.loading import load_sample
from ps2gis.runs.lifecycle import resume, run
from ps2gis.runs.storage.run_store import lock_run
from tests.runs.stored import SMALL, contents, status
from tests.server import default_cluster, program, rows, scratch_database, value

ODD_TABLE = 'public."my ""odd"". table"'


def execute(db, statement):
    with psycopg.connect(db, autocommit=True) as conn:
        conn.execute(statement)


def databases(cluster):
    found = rows(cluster.url(), "SELECT datname FROM pg_database WHERE datname LIKE 'ps2gis%'")
    return [name for (name,) in found]


@pytest.fixture(scope="module")
def cluster():
    with default_cluster() as cluster:
        load_sample()
        for name, months in (("short", 2), ("long", 4)):
            run(**SMALL, name=name, months=months, distance="memory")
        execute(cluster.url(), rf"CREATE TABLE {ODD_TABLE} AS SELECT E'\\.\n\\.' AS note")
        execute(cluster.url(), "CREATE TABLE public.qgis_projects AS SELECT 'mine' AS name")
        yield cluster


@pytest.fixture(scope="module")
def backup(cluster):
    file = cluster.home / "all.dump"
    assert admin.backup_database(file) == 2
    return file


def test_a_restore_asks_and_then_brings_everything_back(cluster, backup, cli):
    db = cluster.url()
    resume("short", months=3)
    execute(db, f"DROP TABLE {ODD_TABLE}")
    with pytest.raises(InputError, match="not empty"):
        admin.restore_database(backup)
    cli("db", "restore", backup, input="n\n", fails=True)
    assert status(db, "short") == ("done", 3)

    with psycopg.connect(reader_url(), autocommit=True):  # As QGIS would be.
        assert "Runs in it: 2" in cli("db", "restore", backup, input="y\n").stdout
    assert (status(db, "short"), databases(cluster)) == (("done", 2), ["ps2gis"])
    assert value(db, f"SELECT note FROM {ODD_TABLE}") == "\\.\n\\."
    assert value(db, "SELECT count(*) FROM pg_stat_user_tables WHERE last_analyze IS NULL") == 0
    assert value(reader_url(), "SELECT name FROM public.qgis_projects") == "mine"
    resume("short", months=4)
    assert contents(db, "short") == contents(db, "long")
    assert value(reader_url(), "SELECT count(*) FROM gis.house_month") > 0


def test_a_backup_replaces_a_file_only_when_told(cluster, cli, tmp_path):
    file = tmp_path / "notes"
    file.write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        admin.backup_database(file)
    cli("db", "backup", file, input="n\n", fails=True)
    assert file.read_text() == "mine"
    cli("db", "backup", file, "--yes")
    assert (file.read_bytes()[:5], list(tmp_path.iterdir())) == (b"PGDMP", [file])


def test_a_backup_that_lacks_rows_is_not_kept(cluster, tmp_path, monkeypatch):
    real = archive.run_client
    monkeypatch.setattr(
        archive, "run_client", lambda *given: real(*given, "--exclude-table-data=sim.ledger")
    )
    with pytest.raises(DatabaseError, match=r"sim\.ledger should have"):
        admin.backup_database(tmp_path / "partial.dump")
    assert list(tmp_path.iterdir()) == []


def test_the_password_is_on_no_command_line(cluster, tmp_path, monkeypatch):
    commands, real = [], subprocess.Popen

    def noting(command, **options):
        commands.append(" ".join(map(str, command)))
        return real(command, **options)

    monkeypatch.setattr(subprocess, "Popen", noting)
    admin.backup_database(tmp_path / "quiet.dump")
    assert any("--dbname" in command for command in commands)
    assert cluster.password("ps2gis") not in "".join(commands)


@pytest.mark.parametrize("damage", ["cut", "changed", "text"])
def test_a_damaged_file_replaces_nothing(cluster, backup, tmp_path, damage):
    whole, file = backup.read_bytes(), tmp_path / "damaged.dump"
    changed = whole[:-20000] + bytes(50) + whole[-19950:]
    file.write_bytes({"cut": whole[:-20000], "changed": changed, "text": b"run,month\n"}[damage])
    with pytest.raises(InputError, match="damaged, or is not a backup"):
        admin.restore_database(file, overwrite=True)
    assert status(cluster.url(), "long") == ("done", 4)


def test_a_restore_that_loses_rows_replaces_nothing(cluster, backup, monkeypatch):
    real, before = restoring._load, contents(cluster.url(), "long")

    def lossy(conn, *rest):
        real(conn, *rest)
        conn.execute("DELETE FROM sim.ledger")

    monkeypatch.setattr(restoring, "_load", lossy)
    with pytest.raises(DatabaseError, match=r"sim\.ledger should have"):
        admin.restore_database(backup, overwrite=True)
    assert (contents(cluster.url(), "long"), databases(cluster)) == (before, ["ps2gis"])


def test_nothing_is_restored_over_a_run_in_progress(cluster, backup):
    with connect() as driver:
        lock_run(driver, "long")
        driver.execute("UPDATE sim.run SET state = 'open' WHERE name = 'long'")
        with pytest.raises(InputError, match="'long' is running"):
            admin.restore_database(backup, overwrite=True)
        driver.execute("UPDATE sim.run SET state = 'done' WHERE name = 'long'")


def test_an_ordinary_role_restores_on_a_shared_server(cluster, backup, tmp_path, caplog):
    execute(cluster.url(), "CREATE ROLE analyst LOGIN PASSWORD 'p'")
    with scratch_database(cluster.url()) as owner:
        name = value(owner, "SELECT current_database()")
        execute(owner, f"CREATE EXTENSION postgis; GRANT CREATE ON DATABASE {name} TO analyst")
        execute(owner, "CREATE TABLE public.secrets AS SELECT 1 AS pin")
        db = f"postgresql://analyst:p@127.0.0.1:{cluster.port()}/{name}"
        assert admin.restore_database(backup, db=db) == 2
        assert "public.qgis_projects" in caplog.text
        assert contents(db, "long") == contents(cluster.url(), "long")
        with pytest.raises(InputError, match="replaces none"):
            admin.restore_database(backup, overwrite=True, db=db)
        assert admin.backup_database(tmp_path / "ours.dump", db=db) == 2
    found = archive.read_archive(program("pg_restore"), tmp_path / "ours.dump")
    assert {table[0] for table in found.rows} == {"ref", "sim"}


@pytest.fixture
def old_db(cluster):
    with scratch_database(cluster.url()) as db:
        with connect(db, check_schema=False) as conn:
            migrate.upgrade(conn, db, revision="0001")
        yield db
    shutil.rmtree(cluster.home / "backups", ignore_errors=True)


def test_an_upgrade_backs_up_first_and_that_backup_restores(cluster, old_db):
    head = schema.known_revisions()[-1]
    assert [admin.upgrade_database(db=old_db) for _ in range(2)] == [head, head]
    (file,) = (cluster.home / "backups").iterdir()
    assert archive.read_archive(program("pg_restore"), file).revision == "0001"
    with scratch_database(cluster.url()) as new:
        admin.restore_database(file, db=new)
        assert admin.database_status(db=new)["schema"] == head


def test_an_upgrade_without_room_says_so_and_goes_on(cluster, old_db, monkeypatch, caplog):
    monkeypatch.setattr(saving, "_room", lambda folder: 1000)
    assert admin.upgrade_database(db=old_db) == schema.known_revisions()[-1]
    assert "no room" in caplog.text


def test_a_failed_backup_stops_the_upgrade(old_db, monkeypatch):
    real = archive.run_client
    monkeypatch.setattr(archive, "run_client", lambda *given: real(*given, "--no-such-option"))
    with pytest.raises(DatabaseError, match="--no-backup"):
        admin.upgrade_database(db=old_db)
    assert admin.database_status(db=old_db)["schema"] == "0001"
    assert admin.upgrade_database(db=old_db, backup=False) == schema.known_revisions()[-1]


@pytest.fixture
def next_version(cluster):
    """A bin folder that claims the next major version, and runs this one's programs."""
    real, folder = binaries.find_binaries(cluster.major()), cluster.home / "next"
    folder.mkdir(exist_ok=True)
    for name, script in {
        "initdb": f'exec "{real}/initdb" "$@"',
        "pg_config": f'echo PostgreSQL {cluster.major() + 1}.0; "{real}/pg_config" --sharedir',
    }.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    return real, folder


def test_a_removed_version_gets_the_steps(cluster, next_version, monkeypatch):
    monkeypatch.setenv("PS2GIS_PG_BIN", str(next_version[1]))
    steps = f"(?s)postgresql-{cluster.major()}-postgis-3.*ps2gis db upgrade --server"
    with pytest.raises(DatabaseError, match=steps):
        binaries.find_binaries(cluster.major())


def test_a_new_server_that_fails_leaves_the_old_one(cluster, next_version, monkeypatch):
    monkeypatch.setenv("PS2GIS_PG_BIN", os.pathsep.join(map(str, next_version)))
    (next_version[1] / "initdb").write_text("#!/bin/sh\nexit 1\n")
    url = cluster.url()
    with pytest.raises(DatabaseError, match="initdb failed"):
        new_server.carry_over(cluster)
    cluster.start()
    assert status(url, "long") == ("done", 4)
    assert {path.name for path in cluster.server_folder.iterdir()} == {"data", "server.log"}


def test_a_new_server_takes_the_data_logins_and_port(cluster, next_version, monkeypatch):
    monkeypatch.setenv("PS2GIS_PG_BIN", os.pathsep.join(map(str, next_version)))
    owner, reader = cluster.url(), reader_url()
    identity = "SELECT system_identifier FROM pg_control_system()"
    old, before = value(owner, identity), contents(owner, "long")
    admin.upgrade_database(server=True)
    assert value(owner, identity) != old
    assert contents(reader, "long") == before
    assert (cluster.server_folder / f"data-{cluster.major()}" / "PG_VERSION").exists()
