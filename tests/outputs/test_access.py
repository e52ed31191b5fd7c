"""The service entry, QGIS's two tables, and the commands."""

import os
import secrets
import time
import zipfile

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

from ps2gis.db.server.cluster import Cluster
from ps2gis.errors import InputError
from ps2gis.outputs.qgis.service import install_service, project_service
from ps2gis.outputs.qgis.writing import open_in_qgis, write_project
from ps2gis.runs.lifecycle import run
from tests.outputs.names import ODD_NAME
from tests.server import rows, scratch_database, value

MINE = b"# Caf\xe9\r\n[work]\r\nhost=mine\r\n\r\n[ps2gis]\r\ndbname=mine"
THEIRS = b"\n# The archive\n[old]\ndbname=old\n"


def test_the_service_reads_and_cannot_write(stored, services):
    login = f"service={install_service(db=stored)}"
    assert value(login, "SELECT months_done FROM gis.runs WHERE run = 'base'") == 14
    with pytest.raises(
        (psycopg.errors.InsufficientPrivilege, psycopg.errors.ReadOnlySqlTransaction)
    ):
        rows(login, "DELETE FROM sim.ledger WHERE false RETURNING 1")
    assert "password" not in services.read_text()
    for line in services.read_text().splitlines():
        if line.startswith("passfile="):
            assert os.stat(line.partition("=")[2]).st_mode & 0o077 == 0  # noqa: PTH116


def test_other_entries_are_kept_and_a_stale_one_is_mended(stored, services):
    services.write_bytes(MINE)
    services.chmod(0o640)
    install_service(db=stored)
    fresh = services.read_bytes() + THEIRS
    services.write_bytes(fresh.replace(b"port=", b"port=9"))
    install_service(db=stored)
    assert install_service(name="work", db=stored) == "work"
    assert fresh.startswith(MINE)
    assert (services.read_bytes(), services.stat().st_mode & 0o777) == (fresh, 0o640)


def test_a_project_names_the_private_cluster_by_its_cure(services, tmp_path, monkeypatch):
    monkeypatch.setenv("PS2GIS_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("PS2GIS_DATABASE_URL", raising=False)
    try:
        name = project_service(name=None, db=None)
        assert "run ps2gis service" in name
        services.write_text(services.read_text().replace("port=", "port=9"))
        assert install_service() == "ps2gis"
        assert value(f"service='{name}'", "SELECT current_user") == "ps2gis_reader"
    finally:
        Cluster().destroy()


def test_two_databases_get_two_services(stored, empty_db, services):
    first, second = install_service(db=stored), install_service(db=empty_db)
    assert value(f"service={first}", "SELECT count(*) FROM gis.runs") > 0
    assert value(f"service={second}", "SELECT count(*) FROM gis.runs") == 0
    with pytest.raises(InputError, match="letters, digits"):
        install_service(name="a]\nb", db=stored)


def test_stored_outputs_are_replaced_and_forgotten_but_a_users_are_kept(stored, tmp_path):
    mine = "SELECT count(*) FROM layer_styles WHERE description = 'ps2gis: ' || %s"
    project = "SELECT content FROM qgis_projects WHERE name = 'ps2gis: ' || %s"
    write_project(ODD_NAME, tmp_path / "a.qgz", db=stored)
    styles = value(stored, mine, ODD_NAME)
    path = write_project(ODD_NAME, tmp_path / "a.qgz", db=stored)
    assert value(stored, mine, ODD_NAME) == styles > 10
    assert value(stored, project, ODD_NAME) == path.read_bytes()
    defaults = "SELECT count(*) FROM layer_styles WHERE useasdefault GROUP BY f_table_name"
    assert set(rows(stored, defaults)) == {(1,)}
    rows(stored, "SELECT sim.forget_outputs(%s)", ODD_NAME)
    assert (value(stored, mine, ODD_NAME), rows(stored, project, ODD_NAME)) == (0, [])

    rows(
        stored,
        "INSERT INTO qgis_projects VALUES ('ps2gis: ' || %s, '{}', 'x') RETURNING 1",
        ODD_NAME,
    )
    write_project(ODD_NAME, tmp_path / "a.qgz", db=stored)
    rows(stored, "SELECT sim.forget_outputs(%s)", ODD_NAME)
    assert value(stored, project, ODD_NAME) == b"x"


def test_a_role_without_rights_on_public_still_gets_its_project(server, services, tmp_path, caplog):
    role, password = f"analyst_{secrets.token_hex(4)}", f"a:b\\c {secrets.token_hex(8)}"
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f"CREATE ROLE {role} LOGIN PASSWORD '{password}'")
        try:
            with scratch_database(server) as url:
                with psycopg.connect(url) as conn:
                    conn.execute("CREATE EXTENSION IF NOT EXISTS postgis")
                    conn.execute("REVOKE CREATE ON SCHEMA public FROM PUBLIC")
                    conn.execute(f"GRANT CREATE ON DATABASE {conn.info.dbname} TO {role}")
                db = make_conninfo(url, user=role, password=password)
                run(name="grid", rules="segregation", months=1, snapshots="none", db=db)
                path = write_project("grid", tmp_path / "a.qgs", service="shared", db=db)
                assert value("service=shared", "SHOW transaction_read_only") == "on"
                rows(db, "SELECT sim.forget_outputs('grid')")
        finally:
            admin.execute(f"DROP ROLE {role}")
    assert "were not stored in public.qgis_projects" in caplog.text
    assert "service=&#39;shared&#39;" in path.read_text()
    assert password[-16:] not in caplog.text + path.read_text() + services.read_text()


def test_open_starts_qgis_or_says_that_there_is_none(tmp_path, monkeypatch):
    (tmp_path / "venv" / "bin").mkdir(parents=True)
    (tmp_path / "venv" / "pyvenv.cfg").touch()
    monkeypatch.setenv("PATH", f"{tmp_path}/venv/bin:{tmp_path}")
    monkeypatch.setattr("sys.platform", "linux")
    with pytest.raises(InputError, match="no `qgis` on the PATH"):
        open_in_qgis(tmp_path / "a b.qgz")
    (tmp_path / "qgis").write_text('#!/bin/sh\necho "$PATH" > "$1.path"\n: > "$1.opened"\n')
    (tmp_path / "qgis").chmod(0o755)
    open_in_qgis(tmp_path / "a b.qgz")
    deadline = time.monotonic() + 30
    while not (tmp_path / "a b.qgz.opened").exists():
        assert time.monotonic() < deadline
        time.sleep(0.02)
    assert (tmp_path / "a b.qgz.path").read_text() == f"{tmp_path}\n"


def test_the_demo_works_twice_and_overwrites_nothing(cli, empty_db, tmp_path):
    for name in ("demo", "demo-2"):
        reply = cli("demo", "--months", 2, "--db", empty_db, cwd=tmp_path)
        assert "generated data" in reply.stdout and "nominal reais per m²" in reply.stdout
        assert reply.stdout.splitlines()[-1] == f"QGIS project: {tmp_path / name}.qgz"
        assert (
            f"run {name}<" in zipfile.ZipFile(tmp_path / f"{name}.qgz").read("project.qgs").decode()
        )
    assert value(empty_db, "SELECT count(*) FROM gis.runs WHERE status = 'done'") == 2


def test_the_commands_print_their_files_or_one_plain_error(cli, stored, tmp_path):
    options = {"cwd": tmp_path, "env": {"PS2GIS_DATABASE_URL": stored}}
    assert cli("export", "bare", "-o", "a.csv", **options).stdout == f"{tmp_path / 'a.csv'}\n"
    reply = cli("raster", "base", "--month", "2010-03", "--cell", 500, **options)
    assert reply.stdout == f"{tmp_path / 'base-price.tif'}\n"
    assert "Nearest: base" in cli("qgis", "bsae", fails=True, **options).stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "a.csv",
        "base-price.qml",
        "base-price.tif",
    ]
