"""The PostGIS server that tests use, and the throwaway databases on it."""

import os
import tempfile
import time
import uuid
import warnings
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

from ps2gis.db.connection import chosen_url
from ps2gis.db.server import binaries
from ps2gis.db.server.binaries import find_binaries
from ps2gis.db.server.cluster import Cluster

# Resuming the first release's runs exactly needs PostGIS older than 3.5.
POSTGIS_IMAGE = "postgis/postgis:15-3.4"


def docker_answers():
    import docker

    try:
        return docker.from_env(timeout=5).ping()
    except (docker.errors.DockerException, OSError):
        return False


@contextmanager
def private_home():
    """A home for a private cluster, which is destroyed afterwards."""
    with tempfile.TemporaryDirectory(prefix="ps2gis-test-") as folder:
        Path(folder).chmod(0o711)
        try:
            yield Path(folder)
        finally:
            Cluster(Path(folder)).destroy()


@contextmanager
def postgis_server(home):
    """The URL of PS2GIS_DATABASE_URL's server, else a container's, else a private cluster's."""
    with ExitStack() as running:
        yield chosen_url(None) or container_url(running) or quick_cluster(home).url()


def container_url(running):
    if not docker_answers():
        return None
    from testcontainers.postgres import PostgresContainer

    try:
        container = PostgresContainer(POSTGIS_IMAGE, driver="psycopg")
        running.callback(remove, container)
        url = chosen_url(container.start().get_connection_url())
        psycopg.connect(url, connect_timeout=15).close()
    except Exception as error:  # No network to pull it, another processor, a port out of reach...
        warnings.warn(f"The container failed, so a private cluster serves: {error}", stacklevel=1)
        return None
    return url


def remove(container):
    with suppress(Exception):  # It may never have been made.
        container.stop()


def quick_cluster(home):
    """A private cluster that does not wait for the disk. Only a power cut would show it."""
    cluster = Cluster(home)
    cluster.start()
    with psycopg.connect(cluster.url(), autocommit=True) as admin:
        admin.execute("ALTER SYSTEM SET fsync = off")
        admin.execute("SELECT pg_reload_conf()")
    return cluster


@contextmanager
def default_cluster():
    """A private cluster that serves every command that names no database."""
    with private_home() as home, pytest.MonkeyPatch.context() as patch:
        patch.setenv("PS2GIS_HOME", str(home))
        patch.delenv("PS2GIS_DATABASE_URL", raising=False)
        yield quick_cluster(home)


def program(name):
    """One of PostgreSQL's own, such as pg_dump."""
    return binaries.program(find_binaries(), name)


def with_database(url, name):
    if "://" in url:
        return urlsplit(url)._replace(path=f"/{name}").geturl()
    return make_conninfo(url, dbname=name)


@contextmanager
def scratch_database(server, template=None):
    """A database of the tests' own: empty, or a copy of the one at the URL `template`."""
    name = f"ps2gis_test_{os.getpid()}_{uuid.uuid4().hex[:8]}"
    source = psycopg.conninfo.conninfo_to_dict(template)["dbname"] if template else "template1"
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f'CREATE DATABASE {name} TEMPLATE "{source}"')
    try:
        yield with_database(server, name)
    finally:
        with psycopg.connect(server, autocommit=True) as admin:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(0.02)
    return found


def rows(db, query, *values):
    with psycopg.connect(db, autocommit=True) as conn:
        return conn.execute(query, values or None).fetchall()


def value(db, query, *values):
    ((only,),) = rows(db, query, *values)
    return only
