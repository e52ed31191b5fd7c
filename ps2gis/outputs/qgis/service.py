"""The named connection service that projects use, so that they hold no login."""

import re

from psycopg.conninfo import conninfo_to_dict

from ps2gis._language import language
from ps2gis._names import fold
from ps2gis._progress import log
from ps2gis.db.connection import connect, reader_url
from ps2gis.db.server.cluster import DATABASE, READER, Cluster
from ps2gis.db.services import Services, database_digest, editing, keep_password
from ps2gis.errors import InputError

_CARRIED = ("options", "sslmode", "sslcert", "sslkey", "sslrootcert")
# When a connection fails, QGIS asks for a password, and shows only the service's name. So projects
# reach the private cluster under a second name, which gives the cure. Each must stay as it is,
# since projects hold it, and in ASCII, since libpq compares bytes.
_CURES = {
    "en": "ps2gis (no password: choose Ignore, run ps2gis service, and open again)",
    "pt": "ps2gis (sem senha: clique em Ignorar, execute ps2gis service e abra de novo)",
}


def install_service(*, name: str | None = None, db: str | None = None) -> str:
    """Add the read-only login to the user's service file, and return the service's name.

    Other entries are kept. If `name` is an entry of the user's own, it is used as it is.
    """
    if name is not None and not re.fullmatch(r"[A-Za-z0-9][\w.-]{0,62}", name, re.ASCII):
        raise InputError(f"A service's name takes letters, digits, _, . and -, not {name!r}.")
    settings, password = _login(db)
    cluster, database = Cluster(), settings["dbname"]
    private = settings["user"] == READER and password == cluster.password(READER) != ""
    place = cluster.home if private else f"{settings['host']}:{settings['port']}"
    digest = database_digest(place, database)
    try:
        with editing(cluster.home) as services:
            services.follow(cluster.home, cluster.port())
            name = name or _usual_name(services, database, digest, private=private)
            old = services.has(name)
            if old and name not in services.ours():
                return name
            if password:
                settings["passfile"] = str(keep_password(cluster.home, name, password))
            for heading in (name, *(_CURES.values() if private and name == "ps2gis" else ())):
                services.put(heading, digest, settings)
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


def _usual_name(services: Services, database: str, digest: str, *, private: bool) -> str:
    ours = [name for name, of in services.ours().items() if of == digest]
    if private and database == DATABASE and ("ps2gis" in ours or not services.has("ps2gis")):
        return "ps2gis"
    stem = f"ps2gis-{re.sub(r'[^a-z0-9]+', '-', fold(database))[:30]}-"
    # A home that has moved keeps the name that its projects hold.
    return next((name for name in ours if name.startswith(stem)), stem + digest)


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
