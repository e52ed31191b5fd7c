"""Carry the private cluster over to a newer major version of PostgreSQL."""

import shutil
from pathlib import Path

from ps2gis._files import free_path
from ps2gis._progress import log
from ps2gis.db.backup.restoring import refuse_while_running, restore_private
from ps2gis.db.backup.saving import save
from ps2gis.db.client import one_value
from ps2gis.db.connection import connect
from ps2gis.db.server.binaries import servers
from ps2gis.db.server.cluster import Cluster
from ps2gis.db.server.ports import another_port
from ps2gis.errors import InputError


def newer_server(cluster: Cluster) -> int | None:
    """The newest version installed with PostGIS, if it is newer than the cluster's."""
    newest, own = max(servers(), default=0), cluster.major()
    return newest if own and newest > own else None


def carry_over(cluster: Cluster) -> Path:
    """Rebuild the cluster with the newest server, and return where its old folder is kept."""
    cluster.start()
    with connect(cluster.url(), check_schema=False) as conn:
        refuse_while_running(conn)
        size = one_value(conn, "SELECT pg_database_size(current_database())")
    folder = cluster.server_folder.resolve()
    if shutil.disk_usage(folder).free < 2 * size:
        raise InputError(f"Carrying the data over needs {2 * size / 1e6:,.0f} MB free in {folder}.")
    with cluster.lock():
        successor = Cluster(folder / "successor")
        _discard(successor)
        successor.home.mkdir()
        successor.home.chmod(0o711)
        try:
            _fill(successor, cluster)
            kept = cluster.data.rename(free_path(f"data {cluster.major()}", "", folder))
            successor.data.rename(cluster.data)
        finally:
            _discard(successor)
    cluster.start()
    return kept


def _fill(successor: Cluster, cluster: Cluster) -> None:
    # On a port that nobody knows, the old server takes no work that the new one would lack.
    port, file = another_port(cluster.port()), successor.home / "data.dump"
    cluster.shut_down()
    cluster.launch(port)
    try:
        log.info("Copying the data out of PostgreSQL %s.", cluster.major())
        with connect(cluster.url(port=port), check_schema=False) as conn:
            save(conn, cluster.url(port=port), file, whole=True)
    finally:
        cluster.shut_down()
    for password in cluster.home.glob("*.password"):
        shutil.copy(password, successor.home)
    successor.start()
    restore_private(successor, file, overwrite=False)
    successor.stop()


def _discard(successor: Cluster) -> None:
    if successor.home.exists():
        successor.destroy()
        shutil.rmtree(successor.home)
