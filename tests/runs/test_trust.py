"""No run is ever lost. These tests use real processes, and a private cluster of their own."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import psycopg
import pytest

from ps2gis.db.connection import reader_url
from ps2gis.db.server.binaries import find_binaries
from ps2gis.db.server.cluster import Cluster
from ps2gis.etl.sample.loading import load_sample
from ps2gis.runs.lifecycle import resume, run
from tests.runs.gates import closed, model_gate, writer_gate
from tests.runs.stored import SMALL, SMALL_FLAGS, contents, status
from tests.server import (
    default_cluster,
    private_home,
    rows,
    scratch_database,
    value,
    wait_until,
    with_database,
)

MONTHS = 26
HELD_MONTH = 6


@pytest.fixture(scope="module")
def cluster():
    with default_cluster() as cluster:
        load_sample()
        run(**SMALL, name="unbroken", months=MONTHS, distance="memory")
        yield cluster


@pytest.fixture(scope="module")
def unbroken(cluster):
    return contents(cluster.url(), "unbroken")


@contextmanager
def command(*arguments):
    process = subprocess.Popen(
        [sys.executable, "-m", "ps2gis", *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    )
    with process:
        try:
            yield process
        finally:
            process.kill()


def running(name, *flags):
    return command("run", *SMALL_FLAGS, "--name", name, "--months", MONTHS, *flags)


@contextmanager
def held_run(db, name):
    """A run whose writer is part way through HELD_MONTH, and whose model is a few months ahead."""
    writer, model = writer_gate(HELD_MONTH), model_gate(HELD_MONTH + 3)
    with closed(db, writer, model) as gates, running(name, "--db", db) as process:
        gates.wait_at(writer)
        gates.wait_at(model)
        assert status(db, name) == ("running", HELD_MONTH - 1)
        yield process, gates


def complaint(process):
    text = process.communicate(timeout=120)[1]
    assert process.returncode != 0
    assert "Traceback" not in text, text
    return text


def check_whole_months_and_resume(db, name, unbroken):
    wait_until(lambda: status(db, name)[0] != "running")
    state, done = status(db, name)
    assert (state, done < MONTHS) == ("interrupted", True)
    last = value(db, "SELECT '2009-12-01'::date + make_interval(months => %s)", done).date()
    assert contents(db, name, "2100-01-01") == contents(db, "unbroken", last)
    resume(name, db=db)
    assert contents(db, name) == unbroken


def test_sigkill(cluster, unbroken):
    with held_run(cluster.url(), "killed") as (process, _):
        process.kill()
    check_whole_months_and_resume(cluster.url(), "killed", unbroken)


def test_sigkill_between_snapshots(cluster):
    db, slow, stop = cluster.url(), model_gate(15), model_gate(17)
    with closed(db, slow, stop) as gates, running("sparse", "--snapshots", "yearly") as process:
        gates.open_slowly(slow)
        gates.wait_at(stop)
        wait_until(lambda: status(db, "sparse")[1] > 12)
        process.kill()
    assert 12 < status(db, "sparse")[1] < 24
    resume("sparse", db=db)
    run(**SMALL, name="sparse twin", months=MONTHS, snapshots="yearly", distance="memory", db=db)
    assert contents(db, "sparse") == contents(db, "sparse twin")


def test_the_database_stops_in_immediate_mode(cluster, unbroken):
    with held_run(cluster.url(), "crashed") as (process, _):
        cluster.stop("immediate")
        assert "ps2gis resume crashed" in complaint(process)
    cluster.start()
    check_whole_months_and_resume(cluster.url(), "crashed", unbroken)


@pytest.mark.parametrize("which", range(3), ids=["owner", "spatial", "second writer"])
def test_a_connection_is_cut(cluster, unbroken, which):
    db, name = cluster.url(), f"cut-{which}"
    with held_run(db, name) as (process, gates):
        assert value(
            db,
            f"""SELECT pg_terminate_backend(pid, 60000) FROM (
                    SELECT pid FROM pg_stat_activity WHERE application_name = 'ps2gis'
                    ORDER BY backend_start OFFSET {which} LIMIT 1) AS chosen""",
        )
        gates.open_all()
        assert f"ps2gis resume {name}" in complaint(process)
    check_whole_months_and_resume(db, name, unbroken)


def test_ctrl_c_stops_cleanly_and_says_how_to_resume(cluster, unbroken):
    # A shell's background job ignores SIGINT, and its children would inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with held_run(cluster.url(), "my run") as (process, gates):
        signal.signal(signal.SIGINT, before)
        process.send_signal(signal.SIGINT)
        gates.open_all()
        assert "ps2gis resume 'my run'" in complaint(process)
    assert status(cluster.url(), "my run")[1] > HELD_MONTH  # The months played were all stored.
    check_whole_months_and_resume(cluster.url(), "my run", unbroken)


@contextmanager
def small_disk(folder):
    """Mount a small disk on `folder`, and say whether that was allowed."""
    mount = ["mount", "-t", "tmpfs", "-o", "size=400m,mode=711", "tmpfs", folder]
    mounted = subprocess.run(mount, capture_output=True).returncode == 0
    try:
        yield mounted
    finally:
        Cluster(folder).destroy()
        if mounted:
            subprocess.run(["umount", "--lazy", folder], check=True)


@contextmanager
def filled(folder, db, mounted):
    """Fill the disk. A user who may not mount one gets the server's own error from a trigger."""
    if mounted:
        with suppress(OSError), (folder / "ballast").open("wb", buffering=0) as ballast:
            for _ in range(500):
                ballast.write(bytes(1 << 20))
        yield
        (folder / "ballast").unlink()
        return
    with psycopg.connect(db, autocommit=True) as conn:
        conn.execute(
            """CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql
               AS 'BEGIN RAISE disk_full; END';
               CREATE TRIGGER no_room BEFORE INSERT ON sim.snapshot EXECUTE FUNCTION no_room()"""
        )
        yield
        conn.execute("DROP FUNCTION no_room CASCADE")


def test_a_full_disk_gives_a_clear_error_and_a_resumable_run(unbroken):
    with private_home() as home, small_disk(home) as mounted:
        small = Cluster(home)
        small.start()
        load_sample(db=small.url())
        with (
            held_run(small.url(), "full") as (process, gates),
            filled(home, small.url(), mounted),
        ):
            gates.open_all()
            message = complaint(process)
        assert "disk is full" in message
        assert "ps2gis resume full" in message
        small.start()
        resume("full", db=small.url())
        assert contents(small.url(), "full") == unbroken


def test_a_role_allowed_only_two_connections_still_stores_its_run(cluster):
    owner = cluster.url()
    with psycopg.connect(owner, autocommit=True) as admin:
        admin.execute("CREATE ROLE frugal LOGIN PASSWORD 'p' CONNECTION LIMIT 2 IN ROLE ps2gis")
    db = f"postgresql://frugal:p@127.0.0.1:{cluster.port()}/ps2gis"
    assert run(**SMALL, name="frugal", months=3, distance="memory", db=db).status == "done"
    assert contents(owner, "frugal", "2100-01-01") == contents(owner, "unbroken", "2010-03-01")


def test_two_processes_cannot_drive_one_run(cluster, cli):
    with held_run(cluster.url(), "busy"):
        assert "running in another process" in cli("resume", "busy", fails=True).stderr


def test_runs_write_while_a_reader_holds_a_long_query_and_a_delete_waits_for_it(cluster):
    db = cluster.url()
    run(**SMALL, name="doomed", months=1, db=db)
    with psycopg.connect(reader_url()) as reader:
        for view in ("house_month", "person_month", "firm_month", "loan_month", "ap_month"):
            reader.execute(f"SELECT count(*) FROM gis.{view} WHERE month = '2010-01-01'")
        flags = (*SMALL_FLAGS, "--months", 6, "--name")
        with (
            command("runs", "delete", "doomed", "--yes") as deleting,
            command("run", *flags, "one") as one,
            command("run", *flags, "two") as two,
        ):
            assert "Waiting for another session" in deleting.stderr.readline()
            assert (one.wait(120), two.wait(120)) == (0, 0)
            assert status(db, "doomed") == ("done", 1)
            reader.commit()
            assert deleting.wait(120) == 0
    assert contents(db, "one") == contents(db, "two")
    assert status(db, "doomed") == ("absent", 0)


def test_two_first_commands_at_once_start_one_cluster(monkeypatch):
    monkeypatch.delenv("PS2GIS_DATABASE_URL", raising=False)
    with private_home() as home:
        monkeypatch.setenv("PS2GIS_HOME", str(home))
        with command("runs", "list") as one, command("runs", "list") as two:
            told = one.communicate(timeout=120)[1] + two.communicate(timeout=120)[1]
        assert (one.returncode, two.returncode) == (0, 0), told
        assert told.count("Making a private PostgreSQL cluster") == 1
        assert value(Cluster(home).url(), "SHOW listen_addresses") == "127.0.0.1"
        assert {file.stat().st_mode & 0o777 for file in home.glob("*.password")} == {0o600}


def test_a_plain_dump_and_restore_bring_back_every_run_and_view(cluster, unbroken, tmp_path):
    programs, views = find_binaries(), "SELECT viewname FROM pg_views WHERE schemaname = 'gis'"
    with scratch_database(cluster.url()) as old, scratch_database(cluster.url()) as new:
        load_sample(db=old)
        run(**SMALL, name="moved", months=5, distance="memory", db=old)
        subprocess.run([programs / "pg_dump", "-Fc", "-f", tmp_path / "dump", old], check=True)
        subprocess.run([programs / "pg_restore", "-d", new, tmp_path / "dump"], check=True)
        subprocess.run([programs / "psql", "-qc", "ANALYZE", new], check=True)
        for (view,) in rows(old, views):
            count = f"SELECT count(*) FROM gis.{view}"
            assert value(new, count) == value(old, count)
        resume("moved", months=MONTHS, db=new)
        assert contents(new, "moved") == unbroken


def test_the_read_only_role_cannot_write(cluster):
    assert value(reader_url(), "SELECT count(*) FROM gis.house_month WHERE run = 'unbroken'") > 0
    for statement in (
        "DELETE FROM sim.run",
        "TRUNCATE sim.houses_month",
        "UPDATE ref.zoning SET factor = 0",
        "DROP VIEW gis.runs",
        "CREATE TABLE gis.mine ()",
        "CREATE SCHEMA mine",
    ):
        with (
            psycopg.connect(reader_url()) as conn,
            pytest.raises(psycopg.errors.InsufficientPrivilege),
        ):
            conn.execute(statement)


def test_a_shared_server_needs_no_superuser_and_keeps_its_other_schemas(cluster, cli, tmp_path):
    with psycopg.connect(cluster.url(), autocommit=True) as admin:
        admin.execute("CREATE DATABASE shared")
        admin.execute("CREATE ROLE analyst LOGIN PASSWORD 'swordfish'")
        admin.execute("CREATE ROLE colleague LOGIN PASSWORD 'marlin'")
        admin.execute("GRANT CREATE ON DATABASE shared TO analyst")
    db = f"postgresql://analyst:swordfish@127.0.0.1:{cluster.port()}/shared"
    assert "CREATE EXTENSION postgis" in cli("runs", "list", "--db", db, fails=True).stderr
    with psycopg.connect(with_database(cluster.url(), "shared")) as admin:
        admin.execute("CREATE EXTENSION postgis; GRANT CREATE ON SCHEMA public TO analyst")

    load_sample(db=db)
    cli("db", "share", "colleague", "--db", db)
    run(**SMALL, name="mine", months=2, db=db)
    cli("qgis", "mine", "-o", tmp_path / "mine.qgz", "--db", db)
    outside = """SELECT relname FROM pg_class WHERE relowner = 'analyst'::regrole
                 AND relkind IN ('r', 'v')
                 AND relnamespace::regnamespace::text NOT IN ('ref', 'sim', 'gis')"""
    assert {name for (name,) in rows(db, outside)} <= {"layer_styles", "qgis_projects"}
    colleague = db.replace("analyst:swordfish", "colleague:marlin")
    assert value(colleague, "SELECT count(*) FROM gis.house_month") > 0
    assert (
        "read-only" in cli("sql", "DELETE FROM sim.run RETURNING 1", "--db", db, fails=True).stderr
    )
    cli("runs", "delete", "mine", "--yes", "--db", db)


def test_no_password_is_shown_or_logged(cluster, cli):
    port, said = cluster.port(), ""
    for url in (
        f"postgresql://ps2gis:hunter2@127.0.0.1:{port}/ps2gis",
        f"postgresql://ps2gis:x@hunter2@127.0.0.1:{port}/ps2gis",
        f"postgresql://ps2gis:hunter2/x@127.0.0.1:{port}/ps2gis",
        f"postgresql://ps2gis:hunter2%zz@127.0.0.1:{port}/ps2gis",
    ):
        said += cli("runs", "list", "--db", url, fails=True).stderr
    said += cli("db", "status").stdout + (cluster.server_folder / "server.log").read_text()
    assert "password authentication failed" in said
    for password in ("hunter2", *(file.read_text() for file in cluster.home.glob("*.password"))):
        assert password not in said


def test_a_home_that_the_server_cannot_reach_still_works(tmp_path):
    closed = tmp_path / "closed"
    closed.mkdir(mode=0o700)
    cluster = Cluster(closed / "home")
    try:
        cluster.start()
        assert cluster.server_folder.is_symlink() == (os.geteuid() == 0)
        assert cluster.data.stat().st_uid != 0
        port = cluster.port()
        assert (cluster.stop(), cluster.stop(), cluster.running()) == (True, False, False)
        cluster.start()
        assert (cluster.running(), cluster.port()) == (True, port)
    finally:
        cluster.destroy()
