"""Find a PostgreSQL installation that has PostGIS."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from ps2gis.errors import DatabaseError

OLDEST_SERVER = 14

INSTALL_HELP = f"""\
ps2gis needs PostgreSQL {OLDEST_SERVER} or later with PostGIS, and found none. Install one:
  Debian, Ubuntu:  sudo apt-get install postgresql postgresql-postgis
  Windows:         the installer at postgresql.org/download/windows, then PostGIS from its
                   Stack Builder, under Spatial Extensions
  macOS:           Postgres.app, or brew install postgresql@18 postgis
                   (`brew info postgis` names the versions of PostgreSQL that it serves)
  conda:           conda install -c conda-forge postgis
  Docker:          docker compose -f docker/compose.yaml up --detach postgis, in ps2gis's sources
With Docker or any other server, pass --db URL. PS2GIS_PG_BIN names an unusual bin folder."""

_VERSION_GONE = """\
The private cluster was made by PostgreSQL {old}, which is no longer installed with PostGIS.
Its data are untouched, but only that version can read them. To carry them over to {new}:
  1. Install PostgreSQL {old} and its PostGIS again, beside {new}. On Debian or Ubuntu:
       sudo apt-get install postgresql-{old} postgresql-{old}-postgis-3
     If your release lacks them, apt.postgresql.org has them.
  2. ps2gis db upgrade --server
  3. Remove PostgreSQL {old}, if you wish."""

_POSTGRES_APP = "Applications/Postgres.app/Contents/Versions/*/bin"
_UNIX_PLACES = (
    "usr/lib/postgresql/*/bin",
    "usr/pgsql-*/bin",
    "opt/homebrew/opt/postgresql*/bin",
    "usr/local/opt/postgresql*/bin",
    "Library/PostgreSQL/*/bin",
    _POSTGRES_APP,
)


def program(folder: Path, name: str) -> Path:
    return folder / (f"{name}.exe" if sys.platform == "win32" else name)


def servers() -> dict[int, Path]:
    """The bin folder of each suitable major version."""
    return {
        version: folder
        for folder in reversed(list(_candidates("initdb")))
        if (version := _version_with_postgis(folder)) >= OLDEST_SERVER
    }


def find_binaries(major: int | None = None) -> Path:
    """The bin folder of the newest suitable server, or of version `major`."""
    found = servers()
    if not found:
        wanted = f"\nThe private cluster needs version {major}, which made it." if major else ""
        raise DatabaseError(INSTALL_HELP + wanted)
    if major is None:
        return found[max(found)]
    if major > max(found):
        raise DatabaseError(
            f"The private cluster was made by PostgreSQL {major}, and an older one cannot read "
            f"it. Install PostgreSQL {major} with PostGIS."
        )
    if major not in found:
        raise DatabaseError(_VERSION_GONE.format(old=major, new=max(found)))
    return found[major]


def find_client(name: str, major: int) -> Path | None:
    """pg_dump or pg_restore for a server of that version: its own, else the next newer."""
    found: dict[int, Path] = {}
    for folder in _candidates(name):
        if version := re.search(r"\(PostgreSQL\) (\d+)", _ask(program(folder, name), "--version")):
            found.setdefault(int(version[1]), program(folder, name))
    return next((found[version] for version in sorted(found) if version >= major), None)


def _candidates(name: str) -> Iterator[Path]:
    if chosen := os.environ.get("PS2GIS_PG_BIN"):
        yield from (Path(folder) for folder in chosen.split(os.pathsep) if folder)
        return
    # Debian's pg_dump is a link to a wrapper, whose folder holds no program of that name.
    if on_path := shutil.which(name):
        yield Path(on_path).resolve().parent
    if sys.platform == "win32":
        yield Path(sys.prefix, "Library", "bin")
        yield from Path(os.environ.get("PROGRAMFILES", "C:/Program Files")).glob("PostgreSQL/*/bin")
    else:
        yield Path(sys.prefix, "bin")
        for pattern in _UNIX_PLACES:
            yield from Path("/").glob(pattern)
        if sys.platform == "darwin":
            yield from Path.home().glob(_POSTGRES_APP)


def _version_with_postgis(folder: Path) -> int:
    """The major version in `folder`, or 0 if it has no server or no PostGIS."""
    if not program(folder, "initdb").exists():
        return 0
    reply = _ask(program(folder, "pg_config"), "--version", "--sharedir")
    match = re.match(r"PostgreSQL (\d+).*\n(.+)", reply)
    if match is None or not Path(match[2], "extension", "postgis.control").exists():
        return 0
    return int(match[1])


def _ask(path: Path, *options: str) -> str:
    """What a program prints, or nothing if it is absent or cannot run."""
    try:
        reply = subprocess.run([path, *options], capture_output=True, text=True, errors="replace")
    except OSError:
        return ""
    return reply.stdout
