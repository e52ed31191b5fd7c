"""Ordinary things that people do to the private cluster's folder. Each test has its own copy."""

import logging
import shutil
import socket
import subprocess
import threading

import psutil
import psycopg
import pytest

from ps2gis.db import admin, waiting
from ps2gis.db.client import open_connection
from ps2gis.db.connection import reader_url
from ps2gis.db.server.cluster import OWNER, READER, Cluster
from ps2gis.db.server.process import hand_to_server, postmaster, server_account
from ps2gis.errors import DatabaseError, InputError
from ps2gis.outputs.qgis.service import install_service, project_service
from tests.server import private_home, quick_cluster, rows, value, wait_until


def copy(cluster, folder):
    """As a file manager does it: under root, the copy changes its owner."""
    shutil.copytree(cluster.home, folder, symlinks=True, dirs_exist_ok=True)
    return Cluster(folder)


def work(cluster):
    cluster.start()
    return value(cluster.url(), "SELECT note FROM work")


def passwords(cluster):
    return [cluster.password(role) for role in (OWNER, READER)]


@pytest.fixture(scope="module")
def stopped():
    with private_home() as home:
        cluster = quick_cluster(home)
        with psycopg.connect(cluster.url()) as conn:
            conn.execute("CREATE TABLE work AS SELECT 'mine' AS note")
        cluster.stop()
        yield cluster


@pytest.fixture
def cluster(stopped, monkeypatch):
    with private_home() as home:
        monkeypatch.setenv("PS2GIS_HOME", str(home))
        monkeypatch.delenv("PS2GIS_DATABASE_URL", raising=False)
        yield copy(stopped, home)


@pytest.fixture
def elsewhere():
    with private_home() as home:
        yield home


@pytest.fixture(params=["seen", "hidden"])
def working_folders(request, monkeypatch):
    """Root in a container may not see the working folder of another user's process."""

    def denied(process):
        raise psutil.AccessDenied

    if request.param == "hidden":
        monkeypatch.setattr(psutil.Process, "cwd", denied)


def test_a_copy_never_acts_on_its_running_original(cluster, elsewhere):
    cluster.start()
    cluster.stop()
    twin = copy(cluster, elsewhere)
    cluster.start()
    assert (twin.running(), twin.stop()) == (False, False)
    twin.start()
    rows(twin.url(), "UPDATE work SET note = 'changed' RETURNING 1")
    assert (work(cluster), work(twin)) == ("mine", "changed")


def test_a_copy_leaves_a_stopped_original_its_port(stopped, cluster):
    assert cluster.port() == stopped.port()
    cluster.start()
    port = cluster.port()
    assert port != stopped.port()
    cluster.stop()
    cluster.start()
    assert cluster.port() == port


def test_a_copy_with_the_originals_pid_file_does_not_stop_it(cluster, elsewhere, working_folders):
    twin = copy(cluster, elsewhere)
    cluster.start()
    shutil.copy(cluster.data / "postmaster.pid", twin.data)
    assert not twin.stop()
    assert work(twin) == "mine"
    assert twin.stop()
    assert cluster.running()


def test_a_copy_of_a_link_to_the_cluster_is_refused(cluster, elsewhere):
    with private_home() as disk:
        cluster.server_folder.symlink_to(cluster.server_folder.rename(disk / "linked"))
        cluster.start()
        twin = copy(cluster, elsewhere)
        for act in (twin.start, twin.stop, twin.destroy):
            with pytest.raises(DatabaseError, match="only a link"):
                act()
        twin.server_folder.unlink()
        assert work(cluster) == "mine"
        cluster.stop()


def test_a_home_moved_while_it_runs_keeps_its_data_and_port(cluster, elsewhere, working_folders):
    cluster.start()
    port = cluster.port()
    cluster.home.replace(elsewhere)
    cluster.home.mkdir()
    moved = Cluster(elsewhere)
    assert (work(moved), moved.port(), moved.running()) == ("mine", port, True)


def reaches(service, cluster):
    return value(f"service='{service}'", "SELECT inet_server_port()") == cluster.port()


@pytest.mark.parametrize("taken", ["", "[ps2gis]\ndbname=the user's own\n"])
def test_projects_reconnect_to_a_moved_home(cluster, elsewhere, services, monkeypatch, taken):
    services.write_text(taken)
    names = [project_service(name=None, db=None), install_service(name="chosen")]
    usual, entries = install_service(), services.read_text().count("[")
    cluster.stop()
    cluster.home.replace(elsewhere)
    cluster.home.mkdir()
    monkeypatch.setenv("PS2GIS_HOME", str(elsewhere))
    admin.start_database()
    assert all(reaches(name, Cluster()) for name in names)
    assert (install_service(), services.read_text().count("[")) == (usual, entries)
    assert services.read_text().startswith(taken)


def test_projects_reconnect_when_the_port_is_taken(cluster, services):
    name, port = project_service(name=None, db=None), cluster.port()
    cluster.stop()
    with socket.create_server(("127.0.0.1", port)):
        cluster.start()
        assert cluster.port() != port
        assert reaches(name, cluster)


def test_a_copy_does_not_take_the_originals_projects(cluster, elsewhere, services, monkeypatch):
    name = project_service(name=None, db=None)
    cluster.stop()
    twin = copy(cluster, elsewhere)
    cluster.start()
    monkeypatch.setenv("PS2GIS_HOME", str(elsewhere))
    assert reaches(install_service(), twin)
    assert reaches(name, cluster)


@pytest.mark.parametrize("left", ["nothing", "a mount point", "a broken link"])
def test_a_missing_folder_is_not_replaced(cluster, left):
    before, aside = passwords(cluster), cluster.server_folder.rename(cluster.home / "aside")
    if left == "a mount point":
        cluster.server_folder.mkdir()
    elif left == "a broken link":
        cluster.server_folder.symlink_to(cluster.home / "unmounted")
    for act in (cluster.start, admin.repair_database):
        with pytest.raises(DatabaseError, match="has gone"):
            act()
    assert admin.database_status()["state"] == "its folder has gone"
    assert cluster.server_folder.is_symlink() == (left == "a broken link")
    if left == "a broken link":
        cluster.server_folder.unlink()
    aside.replace(cluster.server_folder)
    assert (passwords(cluster), work(cluster)) == (before, "mine")


def test_an_empty_cluster_on_request_keeps_the_lost_ones_passwords(cluster):
    with pytest.raises(InputError, match="still in"):
        admin.repair_database(empty=True)
    before, aside = passwords(cluster), cluster.server_folder.rename(cluster.home / "aside")
    admin.repair_database(empty=True)
    assert value(cluster.url(), "SELECT to_regclass('work')") is None
    cluster.stop("immediate")
    shutil.rmtree(cluster.server_folder)
    aside.rename(cluster.server_folder)
    assert (passwords(cluster), work(cluster)) == (before, "mine")


def test_a_reused_process_number_neither_blocks_the_start_nor_is_signalled(cluster):
    with subprocess.Popen(["sleep", "600"], **server_account()) as bystander:
        try:
            pid_file = cluster.data / "postmaster.pid"
            pid_file.write_text(f"{bystander.pid}\n{cluster.data}\n1\n{cluster.port()}\n")
            hand_to_server(pid_file)
            assert not cluster.stop()
            assert work(cluster) == "mine"
            assert cluster.stop()
            assert bystander.poll() is None
        finally:
            bystander.kill()


def test_an_empty_pid_file_and_loose_modes_do_not_block_the_start(cluster):
    (cluster.data / "postmaster.pid").touch()
    cluster.data.chmod(0o777)
    assert work(cluster) == "mine"


def test_a_lost_port_file_is_read_back_from_the_server(cluster):
    cluster.start()
    before = postmaster(cluster.data)
    (cluster.home / "port").unlink()
    assert (work(cluster), cluster.port()) == ("mine", before.port)
    assert postmaster(cluster.data) == before


def test_repair_restores_deleted_passwords(cluster, cli):
    cluster.start()
    for file in cluster.home.glob("*.password"):
        file.unlink()
    assert "ps2gis db repair" in cli("db", "start", fails=True).stderr
    assert "ps2gis db repair" in admin.database_status()["state"]
    assert "owner's login" in cli("db", "repair").stdout
    assert work(cluster) == "mine"
    assert value(reader_url(), "SELECT current_user") == READER
    assert {file.stat().st_mode & 0o777 for file in cluster.home.glob("*.password")} == {0o600}
    assert admin.repair_database() == []


def test_repair_keeps_a_password_file_that_the_server_refuses(cluster):
    (cluster.home / f"{OWNER}.password").write_text("it's @ my/own\n")
    with pytest.raises(DatabaseError, match="ps2gis db repair"):
        cluster.start()
    assert admin.repair_database() == ["Restored the owner's login."]
    assert (cluster.password(OWNER), work(cluster)) == ("it's @ my/own", "mine")


def test_the_readers_password_is_repaired_without_a_restart(cluster):
    cluster.start()
    before = postmaster(cluster.data)
    (cluster.home / f"{READER}.password").unlink()
    with pytest.raises(DatabaseError, match="ps2gis db repair"):
        reader_url()
    admin.repair_database()
    assert value(reader_url(), "SELECT current_user") == READER
    assert postmaster(cluster.data) == before


@pytest.fixture
def said(monkeypatch, caplog):
    monkeypatch.setattr(waiting, "QUIET_SECONDS", 0.01)
    caplog.set_level(logging.INFO, "ps2gis")
    return lambda words: wait_until(lambda: words in caplog.text)


def test_a_wait_for_another_command_is_explained(cluster, said):
    second = threading.Thread(target=Cluster(cluster.home).stop)
    with cluster.lock():
        second.start()
        assert said("Waiting for another ps2gis command")
    second.join()


def test_a_wait_for_a_silent_server_is_explained(said):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        port = silent.getsockname()[1]
        with pytest.raises(DatabaseError):
            open_connection(f"postgresql://me:secret@127.0.0.1:{port}/x?connect_timeout=2")
    assert said(f"Waiting for the server at host=127.0.0.1 port={port}")
