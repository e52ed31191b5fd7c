"""Delete runs, a few at a time."""

import time
from collections.abc import Sequence

from psycopg import errors, sql

from ps2gis._progress import log
from ps2gis.db.connection import Connection
from ps2gis.db.waiting import waiting
from ps2gis.errors import DatabaseError
from ps2gis.runs.storage.layout import PARTITIONED, SHARED_TABLES
from ps2gis.runs.storage.run_store import StoredRun, lock_run, unlock_run
from ps2gis.study_area.metros import inputs_version

# Dropping a run's partitions takes about 50 locks, and a default server has 6,400 for everyone.
_RUNS_AT_ONCE = 20
_READERS_PATIENCE_SECONDS = 60


def drop_runs(conn: Connection, names: Sequence[str]) -> None:
    """Each run is deleted whole or not at all."""
    # Refuse at once if any is still running. One that was just killed gives up its lock.
    busy = "SELECT run FROM gis.runs WHERE run = ANY(%s) AND status = 'running'"
    for (name,) in conn.execute(busy, [list(names)]).fetchall():
        unlock_run(conn, lock_run(conn, name).key)
    with waiting("the runs to be deleted"):
        for done in range(0, len(names), _RUNS_AT_ONCE):
            runs = [lock_run(conn, name) for name in names[done : done + _RUNS_AT_ONCE]]
            if not _drop_between_readers(conn, runs):
                deleted = f"only {done} of {len(names)} runs were" if done else "nothing was"
                raise DatabaseError(
                    f"Another session is still reading snapshots, so {deleted} deleted. "
                    "Try again when its query or transaction has ended."
                )
            for run in runs:
                unlock_run(conn, run.key)
        for table in SHARED_TABLES:
            conn.execute(sql.SQL("VACUUM (SKIP_LOCKED) {}").format(sql.Identifier("sim", table)))


def _drop_between_readers(conn: Connection, runs: Sequence[StoredRun]) -> bool:
    deadline, told = time.monotonic() + _READERS_PATIENCE_SECONDS, False
    while True:
        try:
            with conn.transaction():
                # Dropping a partition must wait for readers. Short waits keep others from queueing.
                conn.execute("SET LOCAL lock_timeout = '200ms'")
                _drop(conn, runs)
            return True
        except errors.LockNotAvailable:
            if time.monotonic() > deadline:
                return False
            if not told:
                log.info("Waiting for another session to finish reading snapshots...")
            told = True
            time.sleep(0.5)


def _drop(conn: Connection, runs: Sequence[StoredRun]) -> None:
    for run in runs:
        for stored in PARTITIONED if run.recipe.snapshots != "none" else ():
            conn.execute(
                sql.SQL("DROP TABLE {}").format(sql.Identifier(*stored.table_for(run.key)))
            )
    ids = [run.key.id for run in runs]
    for table in SHARED_TABLES:
        statement = sql.SQL("DELETE FROM {} WHERE run_id = ANY(%s)")
        conn.execute(statement.format(sql.Identifier("sim", table)), [ids])
    conn.execute("DELETE FROM sim.run WHERE id = ANY(%s)", [ids])
    conn.execute(
        """DELETE FROM sim.world w
           WHERE id = ANY(%s) AND inputs_version <> %s
               AND NOT EXISTS (SELECT FROM sim.run WHERE world_id = w.id)""",
        [[run.recipe.world_id for run in runs], inputs_version(conn)],
    )
