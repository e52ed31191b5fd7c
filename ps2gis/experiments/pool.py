"""A dask cluster to run on: the user's, or one started on this machine."""

import logging
import os
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

import psutil
from dask.system import CPU_COUNT
from distributed import Client, Future, KilledWorker, LocalCluster

from ps2gis._progress import log, progress_bar
from ps2gis._version import __version__
from ps2gis.db.connection import Connection, connect, database_url, one_value
from ps2gis.errors import InputError, Ps2gisError
from ps2gis.experiments.tasks import WORKER_URL, Caller, Failure, identify, perform
from ps2gis.runs import capacity
from ps2gis.runs.recipe import Recipe
from ps2gis.study_area import frozen

_LOOPBACK = "127.0.0.1"
_CONNECTIONS_A_WORKER = 3
_SPARE_CONNECTIONS = 10
_PATIENCE_SECONDS = 300  # With no worker at all.
# dask's defaults wake a worker fifty times a second, and hand freed memory back at once, so that
# every month's temporary arrays are paged in again.
_UNDISTURBED = {
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
    "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "500ms",
    "DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__INTERVAL": "5s",
    "MALLOC_TRIM_THRESHOLD_": str(128 << 20),
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
}
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def memory_needed(conn: Connection, recipes: Iterable[Recipe]) -> float:
    """The most that any of these runs would hold."""
    kinds = {(r.world_id, r.months, repr(r.phases[-1].params)): r for r in recipes}
    areas = {world: frozen.load_area(conn, world) for world in {key[0] for key in kinds}}
    needs = (capacity.estimate(areas[recipe.world_id], recipe) for recipe in kinds.values())
    return max((need.memory for need in needs), default=0)


def workers_that_fit(cores: int, memory: float, memory_a_run: float, connections: int) -> int:
    by_memory = int(memory // memory_a_run) if memory_a_run else cores
    by_server = (connections - _SPARE_CONNECTIONS) // _CONNECTIONS_A_WORKER
    return max(1, min(cores, by_memory, by_server))


class Pool:
    """Use it in a `with` block. A local cluster starts when it is first given work."""

    def __init__(
        self,
        *,
        db: str | None = None,
        scheduler: str | None = None,
        workers: int | None = None,
        progress: bool = False,
    ) -> None:
        if workers is not None and workers < 1:
            raise InputError(f"--workers takes a number from 1 up, not {workers}.")
        if workers and scheduler:
            raise InputError("--workers sizes a local cluster, so it does not go with --scheduler.")
        self.db = database_url(db)
        self._scheduler, self._asked, self._progress = scheduler, workers, progress
        self._exits = ExitStack()
        self._client: Client | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._size, self._memory = 0, 0.0  # The local workers, and the run they were sized for.

    def __enter__(self) -> "Pool":
        if self._scheduler:  # A wrong address is refused before anything is stored.
            self._client = self._join(self._scheduler)
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()
        self._client = self._process = None

    def attempt(
        self, title: str, work: Callable[..., Any], items: Sequence[Any], *, memory: float = 0
    ) -> list[Any]:
        """`work(item, db=...)` for each item, in order, with a Failure for any that went wrong.

        `memory` is what one piece of work needs, in bytes.
        """
        if not items:
            return []
        with connect(self.db) as conn:
            # Local workers find the URL in their environment, so it crosses no socket.
            caller = Caller(self.db if self._scheduler else "", identify(conn), __version__)
            client = self._ready(conn, memory, len(items))
        batch = uuid.uuid4().hex
        keys = [f"ps2gis-{batch}-{at}" for at in range(len(items))]
        futures = client.map(_Task(work, caller), [_Item(item) for item in items], key=keys)
        results = {}
        with progress_bar(title, len(items), show=self._progress) as tick:
            for future in self._as_completed(client, futures):
                results[future.key] = _outcome(future)
                future.release()
                tick()
        return [results[key] for key in keys]

    def map(
        self, title: str, work: Callable[..., Any], items: Sequence[Any], *, memory: float = 0
    ) -> list[Any]:
        """Like `attempt`, for work that is of no use unless it all succeeds."""
        results = self.attempt(title, work, items, memory=memory)
        if failures := [result for result in results if isinstance(result, Failure)]:
            raise Ps2gisError(f"{len(failures)} of {len(items)} runs failed: {failures[0].reason}")
        return results

    def _as_completed(self, client: Client, futures: list[Future[Any]]) -> Iterator[Future[Any]]:
        finished: SimpleQueue[Future[Any]] = SimpleQueue()
        for future in futures:
            future.add_done_callback(finished.put)
        left, staffed = len(futures), time.monotonic()
        while left:
            try:
                future = finished.get(timeout=5)
            except Empty:
                staffed = self._check_cluster(client, staffed)
                continue
            left, staffed = left - 1, time.monotonic()
            yield future

    def _check_cluster(self, client: Client, staffed: float) -> float:
        """When the cluster last had a worker. Raises if it will have no more."""
        if client.status != "running":
            raise Ps2gisError("The dask scheduler has gone.")
        if self._process and self._process.poll() is not None:
            last_line = ["no message", *self._log.read_text(errors="replace").splitlines()][-1]
            raise Ps2gisError(f"The local workers stopped: {last_line}")
        if client.nthreads():
            return time.monotonic()
        waited = time.monotonic() - staffed
        if waited > _PATIENCE_SECONDS:
            raise Ps2gisError(f"The dask cluster has had no worker for {_PATIENCE_SECONDS} s.")
        if self._scheduler and waited < 10:
            log.info("Waiting for a worker to join %s...", self._scheduler)
        return staffed

    def _ready(self, conn: Connection, memory: float, tasks: int) -> Client:
        if self._scheduler and self._client:
            return self._client
        query = """SELECT current_setting('max_connections')::int - count(*)
                   FROM pg_stat_activity WHERE backend_type = 'client backend'"""
        free = one_value(conn, query)
        size = self._asked or workers_that_fit(CPU_COUNT, capacity.free_memory(), memory, free)
        too_large = not self._asked and memory > self._memory and size < self._size
        if self._client is None or too_large or self._size < min(size, tasks):
            self.__exit__()
            self._size, self._memory = min(size, tasks), memory
            self._client = self._start_local()
        return self._client

    def _join(self, address: str) -> Client:
        try:
            client = Client(address, timeout=15, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"Cannot reach a dask scheduler at {address}: {error}") from None
        self._exits.callback(client.close)
        return client

    def _start_local(self) -> Client:
        """The workers are a command, since multiprocessing would run the user's script again."""
        folder = self._exits.enter_context(
            tempfile.TemporaryDirectory(prefix="ps2gis-dask-", ignore_cleanup_errors=True)
        )
        cluster = LocalCluster(
            n_workers=0,
            host=_LOOPBACK,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0"},  # Its status pages.
            silence_logs=logging.CRITICAL,
        )
        self._exits.callback(cluster.close)
        self._log = Path(folder, "workers.log")
        command = [sys.executable, "-P", "-m", "distributed.cli.dask_worker"]
        command += [cluster.scheduler_address, "--host", _LOOPBACK, "--no-dashboard"]
        command += ["--dashboard-address", f"{_LOOPBACK}:0", "--local-directory", folder]
        command += ["--nworkers", str(self._size), "--nthreads", "1", "--memory-limit", "0"]
        command += ["--death-timeout", "60"]
        settings = {WORKER_URL: self.db, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        with self._log.open("wb") as output:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=os.environ | _ONE_THREAD | _UNDISTURBED | settings,
                start_new_session=True,  # Ctrl-C is ours to handle.
            )
        self._exits.callback(_stop, self._process)
        return self._join(cluster.scheduler_address)


class _Item:
    """Hides a value from dask, which would search a tuple or a dataclass for tasks."""

    def __init__(self, value: Any) -> None:
        self.value = value


class _Task:
    def __init__(self, work: Callable[..., Any], caller: Caller) -> None:
        self.work, self.caller = work, caller

    def __call__(self, item: _Item) -> Any:
        return perform(item.value, self.work, self.caller)


def _outcome(future: Future[Any]) -> Any:
    try:
        return future.result()
    except KilledWorker:
        return Failure("Every worker that tried it died. It may need more memory.")
    except Exception as error:
        return Failure(f"The cluster could not run it: {type(error).__name__}: {error}")


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """Workers hold nothing that the database does not, so they need no time to tidy up."""
    if process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(process.pid)
            parent.suspend()  # Or it would replace a worker.
            for child in parent.children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    child.kill()
        process.kill()
    process.wait()
