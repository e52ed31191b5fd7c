"""The named connection service that projects use, so that they hold no login."""

import hashlib
import os
import re
import sys
import tempfile
from pathlib import Path

from filelock import FileLock
from psycopg.conninfo import conninfo_to_dict

from ps2gis._language import language
from ps2gis._names import fold
from ps2gis._progress import log
from ps2gis._resources import home
from ps2gis.db.connection import connect, reader_url
from ps2gis.db.server.cluster import DATABASE, READER
from ps2gis.errors import InputError

_CARRIED = ("options", "sslmode", "sslcert", "sslkey", "sslrootcert")
_MARK = "# Written by ps2gis, which will rewrite it. Database "
# When a connection fails, QGIS asks for a password, and shows only the service's name. So projects
# reach the private cluster under a second name, which gives the cure. Each must stay as it is,
# since projects hold it, and in ASCII, since libpq compares bytes.
_CURES = {
    "en": "ps2gis (no password: choose Ignore, run ps2gis service, and open again)",
    "pt": "ps2gis (sem senha: clique em Ignorar, execute ps2gis service e abra de novo)",
}


def service_file() -> Path:
    """Where libpq, and so QGIS and psql, look for services."""
    if named := os.environ.get("PGSERVICEFILE"):
        return Path(named).expanduser()
    if sys.platform == "win32":
        return Path(os.environ["APPDATA"], "postgresql", ".pg_service.conf")
    return Path.home() / ".pg_service.conf"


def install_service(*, name: str | None = None, db: str | None = None) -> str:
    """Add the read-only login to the user's service file, and return the service's name.

    Other entries are kept. If `name` is an entry of the user's own, it is used as it is.
    """
    if name is not None and not re.fullmatch(r"[A-Za-z0-9][\w.-]{0,62}", name, re.ASCII):
        raise InputError(f"A service's name takes letters, digits, _, . and -, not {name!r}.")
    settings, password = _login(db)
    private = settings["user"] == READER and (home() / f"{READER}.password").exists()
    # The private cluster may change its port and still be the same database.
    place = str(home()) if private else f"{settings['host']}:{settings['port']}"
    digest = hashlib.sha256(f"{place}/{settings['dbname']}".encode()).hexdigest()[:8]
    mark = _MARK + digest
    path = service_file().resolve()
    try:
        (home() / "services").mkdir(parents=True, exist_ok=True)
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(home() / "services" / "lock"):
            text = os.fsdecode(path.read_bytes()) if path.exists() else ""
            if name is None:
                plain = private and settings["dbname"] == DATABASE
                taken = _entry(text, "ps2gis")
                name = "ps2gis"
                if not plain or (taken and mark not in taken[0]):
                    database = re.sub(r"[^a-z0-9]+", "-", fold(settings["dbname"]))[:30]
                    name = f"ps2gis-{database}-{digest}"
            old = _entry(text, name)
            if old and _MARK not in old[0]:
                return name
            if password:
                settings["passfile"] = str(_keep_password(name, password))
            lines = [mark, *(f"{key}={value}" for key, value in settings.items()), ""]
            for heading in (name, *(_CURES.values() if private and name == "ps2gis" else ())):
                text = _with_entry(text, _entry(text, heading), "\n".join([f"[{heading}]", *lines]))
            _replace(path, os.fsencode(text))
    except OSError as error:
        raise InputError(
            f"Cannot set up the connection service: {error}. PGSERVICEFILE names the service "
            "file, and PS2GIS_HOME the folder that keeps its password."
        ) from error
    if not old and "default_transaction_read_only" in settings.get("options", ""):
        log.warning(
            "The service uses your own login, with read-only transactions. "
            "Set PS2GIS_READER_URL to use a read-only role."
        )
    return name


def project_service(*, name: str | None, db: str | None) -> str:
    """Install the service, and return the name that a project should hold."""
    installed = install_service(name=name, db=db)
    return _CURES[language()] if name is None and installed == "ps2gis" else installed


def _login(db: str | None) -> tuple[dict[str, str], str]:
    """The reader's settings as libpq resolved them, from the URL, variables and files."""
    url = reader_url(db)
    with connect(url, check_schema=False) as conn:
        info, given = conn.info, conn.info.get_parameters()
        settings = {"host": info.host, "port": str(info.port)}
        settings |= {"dbname": info.dbname, "user": info.user}
        settings |= {key: given[key] for key in _CARRIED if key in given}
        if address := conninfo_to_dict(url).get("hostaddr"):
            settings["hostaddr"] = str(address)
        if any("\n" in value for value in (*settings.values(), info.password)):
            raise InputError("A service cannot hold a login with a line break in it.")
        return settings, info.password


def _entry(text: str, name: str) -> re.Match[str] | None:
    """A service's heading and the lines under it, up to its last setting."""
    heading = rf"^[ \t]*\[{re.escape(name)}\].*"
    return re.search(heading + r"(?:(?:\n[ \t]*(?:#.*|\r?))*\n[ \t]*\w.*)*\n?", text, re.MULTILINE)


def _with_entry(text: str, old: re.Match[str] | None, entry: str) -> str:
    if old:
        return text[: old.start()] + entry + text[old.end() :]
    gap = "" if not text else "\n" if text.endswith("\n") else "\n\n"
    return text + gap + entry


def _keep_password(name: str, password: str) -> Path:
    path = home() / "services" / f"{name}.pgpass"
    escaped = password.replace("\\", "\\\\").replace(":", "\\:")
    _replace(path, f"*:*:*:*:{escaped}\n".encode())
    return path


def _replace(path: Path, content: bytes) -> None:
    """Swap a file's content at once. It keeps its mode; a new one is private."""
    if path.exists() and path.read_bytes() == content:
        return
    descriptor, name = tempfile.mkstemp(dir=path.parent)
    draft = Path(name)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(content)
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
