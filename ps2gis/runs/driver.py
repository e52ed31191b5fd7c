"""Carry a stored run from its last month to its end."""

import math
import shlex
import signal
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from queue import SimpleQueue
from typing import Any

import psycopg
from psycopg.rows import dict_row

from ps2gis._progress import log, progress_bar
from ps2gis.db.connection import DISK_FULL, Connection, explain, open_connection
from ps2gis.engine.month import BEFORE_START, Month
from ps2gis.errors import DatabaseError, InputError, Ps2gisError
from ps2gis.runs import capacity
from ps2gis.runs.simulation import Simulation
from ps2gis.runs.spec import SNAPSHOT_INTERVALS
from ps2gis.runs.storage import run_store, snapshots
from ps2gis.runs.storage.layout import RunKey
from ps2gis.runs.storage.versions import warn_if_points_change
from ps2gis.runs.storage.writer import MonthWriter

_WAL_SEGMENT_BYTES = 16 << 20


def catch_up(conn: Connection, run: RunKey, simulation: Simulation, months_done: int) -> None:
    """Bring a new simulation to the end of a stored month.

    It starts from the last snapshot, or from the seed, and replays the months after.
    """
    warn_if_points_change(conn, run)
    year = simulation.area.year
    checkpoint = snapshots.last_checkpoint(conn, run, snapshots.month_start(year, months_done - 1))
    if checkpoint and simulation.model.restorable:
        snapshots.restore(conn, run, checkpoint, simulation.state)
        simulation.next_month = snapshots.month_number(year, checkpoint.month) + 1
    month = None
    while simulation.next_month < months_done:
        month = simulation.advance()
    if month is not None and month.number != BEFORE_START:
        _check_replay(conn, run, month, simulation.model.headlines)


def _check_replay(conn: Connection, run: RunKey, month: Month[Any], names: Sequence[str]) -> None:
    query = "SELECT * FROM sim.indicator WHERE run_id = %s AND month = %s AND place = 0"
    date = snapshots.month_start(month.area.year, month.number)
    (stored,) = conn.cursor(row_factory=dict_row).execute(query, [run.id, date]).fetchall()
    for name, values in month.indicators.items():
        expected = stored.get(name) if name in names else None
        if expected is not None and not math.isclose(values[0], expected, abs_tol=1e-9):
            raise InputError(
                f"{run.name!r} has no snapshot of {date:%Y-%m}, and replaying it gives another "
                f"{name}: ps2gis, numpy or PostGIS has changed since. Its stored months are "
                "untouched. Fork it at a month with a snapshot, or run it afresh."
            )


def drive(
    owner: Connection, url: str, run: RunKey, simulation: Simulation, *, progress: bool
) -> None:
    """Play and store the remaining months. `owner` holds the run's lock."""
    files = dict.fromkeys(rule.path or rule.record.file for rule in simulation.recipe.code)
    command = ["ps2gis", "resume", run.name, *(word for file in files for word in ("--with", file))]
    hint = f"The months so far are stored. Carry on with: {shlex.join(command)}"
    folder = capacity.data_folder(owner)
    try:
        with ExitStack() as opened:
            writers = [owner]
            if simulation.recipe.snapshots != "none":
                with suppress(DatabaseError):  # A server with no connection to spare: one will do.
                    writers.append(opened.enter_context(closing(open_connection(url))))
            with _deferred_interrupt() as interrupted:
                _play_months(writers, run, simulation, interrupted, progress=progress)
            if simulation.recipe.snapshots != "none":
                _index(run, *writers)
        run_store.set_state(owner, run, "done")
    except KeyboardInterrupt:
        log.warning("Stopped. %s", hint)
        raise
    except psycopg.Error as error:
        # A server that cannot write its log just drops the connection.
        free = capacity.free_disk(folder)
        cause = DISK_FULL if free is not None and free < _WAL_SEGMENT_BYTES else explain(error)
        raise DatabaseError(f"{cause}\n{hint}") from error
    except Exception as error:
        with suppress(psycopg.Error):
            run_store.set_state(owner, run, "failed", str(error) or type(error).__name__)
        if isinstance(error, ArithmeticError | MemoryError):
            raise Ps2gisError(f"The run {run.name!r} failed: {error or 'out of memory'}") from error
        raise


def _play_months(
    writers: list[Connection],
    run: RunKey,
    simulation: Simulation,
    interrupted: threading.Event,
    *,
    progress: bool,
) -> None:
    recipe, done = simulation.recipe, simulation.next_month
    interval = SNAPSHOT_INTERVALS[recipe.snapshots]
    checkpoint = snapshots.last_checkpoint(writers[0], run)
    stored_ids = checkpoint.ids if checkpoint else {}
    # A crash may lose the last months but never part of one, and a resume makes them again.
    for conn in writers:
        conn.execute("SET synchronous_commit = off")
    with (
        progress_bar(run.name, recipe.months, done=done, show=progress) as tick,
        MonthWriter(writers, run, done) as writer,
    ):
        while simulation.next_month < recipe.months:
            if interrupted.is_set():
                raise KeyboardInterrupt
            month = simulation.advance()
            blocks = list(snapshots.encode_records(run, month))
            played = simulation.next_month
            snapshot = interval > 0 and (played % interval == 0 or played == recipe.months)
            if snapshot:
                date = snapshots.month_start(simulation.area.year, month.number)
                blocks += snapshots.encode_snapshot(run, simulation.state, date, stored_ids)
                stored_ids = snapshots.count_ids(simulation.state)
            writer.add(blocks, snapshot=snapshot)
            tick()
    writers[0].execute("RESET synchronous_commit")


def _index(run: RunKey, *connections: Connection) -> None:
    """Index the partitions, on all connections at once."""
    idle: SimpleQueue[Connection] = SimpleQueue()
    for conn in connections:
        idle.put(conn)

    def execute(statement: psycopg.sql.Composed) -> None:
        conn = idle.get()
        try:
            conn.execute(statement)
        finally:
            idle.put(conn)

    with ThreadPoolExecutor(len(connections)) as threads:
        list(threads.map(execute, run_store.index_statements(run)))


@contextmanager
def _deferred_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C waits for the month to end, since compiled code cannot be interrupted."""
    interrupted = threading.Event()
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield interrupted
        return

    def note(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, note)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
