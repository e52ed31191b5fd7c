"""Edit the entries that ps2gis keeps in libpq's service file, and no others."""

import hashlib
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ps2gis._files import write_whole
from ps2gis._progress import log

_MARK = "# Written by ps2gis, which will rewrite it. Database "


def service_file() -> Path:
    """Where libpq, and so QGIS and psql, look for services."""
    if named := os.environ.get("PGSERVICEFILE"):
        return Path(named).expanduser()
    if sys.platform == "win32":
        return Path(os.environ["APPDATA"], "postgresql", ".pg_service.conf")
    return Path.home() / ".pg_service.conf"


def database_digest(place: Path | str, database: str) -> str:
    """`place` is a server's address, or the home of a private cluster, whose port may change."""
    return hashlib.sha256(f"{place}/{database}".encode()).hexdigest()[:8]


class Services:
    """The file's text."""

    def __init__(self, text: str) -> None:
        self.text = text

    def has(self, name: str) -> bool:
        return self._entry(name) is not None

    def ours(self) -> dict[str, str]:
        """The digest of the database of each entry that ps2gis wrote."""
        marked = rf"^[ \t]*\[(.*)\].*\n{re.escape(_MARK)}(\w+)"
        return dict(re.findall(marked, self.text, re.MULTILINE))

    def settings(self, name: str) -> dict[str, str]:
        entry = self._entry(name)
        return dict(re.findall(r"^(\w+)=(.*?)\r?$", entry[0] if entry else "", re.MULTILINE))

    def put(self, name: str, digest: str, settings: Mapping[str, str]) -> None:
        lines = [
            f"[{name}]",
            _MARK + digest,
            *(f"{key}={value}" for key, value in settings.items()),
        ]
        entry, text = "\n".join(lines) + "\n", self.text
        if old := self._entry(name):
            self.text = text[: old.start()] + entry + text[old.end() :]
        else:
            self.text += ("" if not text else "\n" if text.endswith("\n") else "\n\n") + entry

    def follow(self, home: Path, port: int) -> None:
        """Point this home's entries at where it is now, and at its cluster's port."""
        for name, digest in self.ours().items():
            settings = self.settings(name)
            old = Path(settings.get("passfile", ""))
            new = home / "services" / old.name
            # A copy of a home has the original's password files, but does not take its entries.
            if not new.is_file() or (old.exists() and not old.samefile(new)):
                continue
            settings["passfile"], database = str(new), settings.get("dbname", "")
            if digest == database_digest(old.parent.parent, database):
                digest, settings["port"] = database_digest(home, database), str(port)
            self.put(name, digest, settings)

    def _entry(self, name: str) -> re.Match[str] | None:
        """A service's heading and the lines under it, up to its last setting."""
        heading = rf"^[ \t]*\[{re.escape(name)}\].*"
        lines = r"(?:(?:\n[ \t]*(?:#.*|\r?))*\n[ \t]*\w.*)*\n?"
        return re.search(heading + lines, self.text, re.MULTILINE)


@contextmanager
def editing(home: Path) -> Iterator[Services]:
    from filelock import FileLock

    path = service_file().resolve()
    (home / "services").mkdir(parents=True, exist_ok=True)
    with FileLock(home / "services" / "lock"):
        before = os.fsdecode(path.read_bytes()) if path.exists() else ""
        services = Services(before)
        yield services
        if services.text != before:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_whole(path, os.fsencode(services.text), keep_mode=True)


def reconnect(home: Path, port: int) -> None:
    """Keep existing projects working after a home has moved, or its cluster has changed port."""
    if (home / "services").is_dir():
        try:
            with editing(home) as services:
                services.follow(home, port)
        except OSError as error:
            log.warning("QGIS's connection may be out of date: %s. Run `ps2gis service`.", error)


def keep_password(home: Path, name: str, password: str) -> Path:
    path = home / "services" / f"{name}.pgpass"
    escaped = password.replace("\\", "\\\\").replace(":", "\\:")
    write_whole(path, f"*:*:*:*:{escaped}\n".encode(), keep_mode=True)
    return path
