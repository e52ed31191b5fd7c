"""Let the owner of the cluster's folder back in."""

import psycopg
from psycopg import sql

from ps2gis.db.server.cluster import OWNER, READER, Cluster
from ps2gis.db.waiting import waiting
from ps2gis.errors import InputError


def repair(cluster: Cluster, *, empty: bool = False) -> list[str]:
    """Make the server accept the password files, and say what was done. No data change."""
    done = []
    cluster.refuse_anothers_folder()
    with cluster.lock():
        if cluster.major() is not None:
            if empty:
                raise InputError(f"The cluster is still in {cluster.data}. Drop --empty.")
            done = _restore_logins(cluster)
        elif empty:
            cluster.forget()
            done = ["Started an empty cluster."]
    cluster.start()
    return done


def _restore_logins(cluster: Cluster) -> list[str]:
    done = []
    cluster.bring_up()
    if not _can_log_in(cluster, OWNER):
        cluster.shut_down()
        # Single-user mode asks for no password, and opens no port to anybody else.
        statement = sql.SQL("ALTER ROLE {} LOGIN PASSWORD {} VALID UNTIL 'infinity'\n").format(
            sql.Identifier(OWNER), cluster.make_password(OWNER)
        )
        settings = ("-c", "exit_on_error=on", "-c", "log_min_error_statement=panic")
        with waiting("the private cluster to take its password"):
            feed = statement.as_string()
            cluster.call(
                "postgres", "--single", "-D", cluster.data, *settings, "postgres", feed=feed
            )
        cluster.bring_up()
        done.append("Restored the owner's login.")
    if not _can_log_in(cluster, READER):
        cluster.admit_reader()
        done.append("Restored the read-only login. Run `ps2gis service` to pass it on to QGIS.")
    return done


def _can_log_in(cluster: Cluster, role: str) -> bool:
    if not cluster.password(role):
        return False
    try:
        psycopg.connect(cluster.url(role, "postgres"), connect_timeout=15).close()
    except psycopg.OperationalError:
        return False
    return True
