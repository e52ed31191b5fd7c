"""Other platforms and bare machines, as far as stand-in programs can show them."""

import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest

from ps2gis.db.server import binaries, process
from tests import server

MAKEFILE = Path(__file__).parents[2] / "Makefile"


def stand_in(path, script=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return path


def installation(folder, major, suffix="", postgis=True):
    stand_in(folder / "bin" / f"initdb{suffix}")
    stand_in(folder / "bin" / f"pg_dump{suffix}", f"echo 'pg_dump (PostgreSQL) {major}.1'")
    stand_in(folder / "bin" / f"pg_config{suffix}", f"echo PostgreSQL {major}.1; echo '{folder}'")
    if postgis:
        stand_in(folder / "extension" / "postgis.control")
    return folder / "bin"


@pytest.fixture
def platform(monkeypatch, tmp_path):
    monkeypatch.delenv("PS2GIS_PG_BIN", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    return lambda name: monkeypatch.setattr(
        binaries, "sys", SimpleNamespace(platform=name, prefix=tmp_path)
    )


def test_windows_programs_are_found(platform, tmp_path, monkeypatch):
    platform("win32")
    folder = tmp_path / "Program Files" / "PostgreSQL"
    monkeypatch.setenv("PROGRAMFILES", str(folder.parent))
    with_postgis = installation(folder / "16", 16, ".exe")
    without = installation(folder / "18", 18, ".exe", postgis=False)
    assert binaries.find_binaries() == with_postgis
    clients = [binaries.find_client("pg_dump", major) for major in (16, 17, 19)]
    assert clients == [with_postgis / "pg_dump.exe", without / "pg_dump.exe", None]


def test_postgres_app_is_found(platform, tmp_path, monkeypatch):
    platform("darwin")
    monkeypatch.setenv("HOME", str(tmp_path))
    folder = installation(tmp_path / "Applications/Postgres.app/Contents/Versions/99", 99)
    assert binaries.find_binaries() == folder


def test_the_server_always_has_a_locale(monkeypatch):
    monkeypatch.setenv("LC_ALL", "")
    with pytest.raises(process.DatabaseError, match=r"locale=C$"):
        process.run_as_server(Path("/bin/sh"), "-c", "echo locale=$LC_ALL; exit 1")


def test_the_tests_do_without_a_container_that_fails(monkeypatch):
    removed = []

    class Broken:
        def __init__(self, *given, **options):
            pass

        def start(self):
            raise RuntimeError("no matching manifest")

        def stop(self):
            removed.append(self)

    monkeypatch.setattr(server, "docker_answers", lambda: True)
    monkeypatch.setattr("testcontainers.postgres.PostgresContainer", Broken)
    with pytest.warns(UserWarning, match="no matching manifest"), ExitStack() as running:
        assert server.container_url(running) is None
    assert len(removed) == 1


@pytest.fixture
def bare_machine(tmp_path):
    """Runs `make install` with a Python 3.12 that has no venv module, and with no PostGIS."""
    tools = tmp_path / "tools"
    stand_in(tools / "sudo", 'exec "$@"')
    for name in ("env", "id", "touch", "mv"):
        (tools / name).symlink_to(shutil.which(name))
    real = f"{shlex.quote(sys.executable)} -c"
    stand_in(
        tools / "python3.12",
        f"""case "$2" in
            *ensurepip*) exit 1;;
            import*) exec {real} "import sys; sys.version_info = (3, 12, 0); $2";;
            esac""",
    )
    stand_in(tmp_path / ".venv/bin/pip")
    stand_in(tmp_path / ".venv/bin/python", f'exec {real} "$2"')
    for name in ("pyproject.toml", "constraints.txt"):
        (tmp_path / name).touch()
    settings = {"PATH": tools, "PS2GIS_PG_BIN": tmp_path / "pg", "PYTHONPATH": MAKEFILE.parent}
    command = [shutil.which("make"), "-f", MAKEFILE, "install", "PYTHON=python3.12"]
    return lambda: subprocess.run(
        command, cwd=tmp_path, env=settings, capture_output=True, text=True
    )


def test_make_install_asks_apt_for_what_is_missing_once(bare_machine, tmp_path):
    packaged = installation(tmp_path / "package", 15)
    stand_in(
        tmp_path / "tools/apt-get",
        f'echo "$*" >> asked; case "$*" in *postgis*) mv "{packaged}" pg;; esac',
    )
    assert [bare_machine().returncode for _ in range(2)] == [0, 0]
    assert [
        line for line in (tmp_path / "asked").read_text().splitlines() if "install" in line
    ] == [
        "-q install -y python3.12-venv",
        "-q install -y postgresql postgresql-postgis",
    ]


def test_make_install_without_apt_says_how_to_get_postgis(bare_machine):
    reply = bare_machine()
    assert reply.returncode != 0
    assert "brew install postgresql@" in reply.stderr
    assert "Traceback" not in reply.stderr
