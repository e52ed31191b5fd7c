"""Write months on a thread of their own, while the model computes the next."""

import time
from collections import defaultdict, deque
from concurrent.futures import Future, ThreadPoolExecutor
from types import TracebackType
from typing import Self

from ps2gis.db.binary import copy_in
from ps2gis.db.connection import Connection
from ps2gis.db.layout import RunKey
from ps2gis.db.snapshots import Block
from ps2gis.errors import DatabaseError

_MOST_BYTES_WAITING = 128 << 20
_GROUPING_SECONDS = 0.25


class MonthWriter:
    """A month is never split between transactions, so readers see whole months only.

    A snapshot ends its transaction. Months without one are small, and those that come within
    a quarter of a second share one.
    """

    def __init__(self, conn: Connection, run: RunKey, months_done: int) -> None:
        self._conn, self._run = conn, run
        self._months_sent = self._months_added = months_done
        self._blocks: list[Block] = []
        self._last_sent = time.monotonic()
        self._thread = ThreadPoolExecutor(1, "ps2gis-writer")
        self._waiting: deque[tuple[Future[None], int]] = deque()
        self._failed = False

    def add(self, blocks: list[Block], *, snapshot: bool) -> None:
        """Queue the next month. Raises what an earlier write raised."""
        self._blocks += blocks
        self._months_added += 1
        if snapshot or time.monotonic() - self._last_sent > _GROUPING_SECONDS:
            self._send()
            self._wait(_MOST_BYTES_WAITING)

    def _send(self) -> None:
        months = (self._months_sent, self._months_added)
        write = self._thread.submit(self._write, self._blocks, *months)
        self._waiting.append((write, sum(len(block.rows) for block in self._blocks)))
        self._blocks, self._months_sent, self._last_sent = [], self._months_added, time.monotonic()

    def _wait(self, allowed_bytes: int) -> None:
        # The newest write may stay, however large: it overlaps the months to come.
        while self._waiting and (
            self._waiting[0][0].done()
            or (len(self._waiting) > 1 and sum(size for _, size in self._waiting) > allowed_bytes)
        ):
            self._waiting.popleft()[0].result()

    def _write(self, blocks: list[Block], months_before: int, months_after: int) -> None:
        if self._failed:
            return
        self._failed = True  # Until the commit.
        by_table = defaultdict(list)
        for block in blocks:
            by_table[block.table, block.columns].append(block.rows)
        with self._conn.transaction():
            advanced = self._conn.execute(
                "UPDATE sim.run SET months_done = %s WHERE id = %s AND months_done = %s",
                [months_after, self._run.id, months_before],
            )
            if advanced.rowcount != 1:
                raise DatabaseError(f"The run {self._run.name!r} was changed by someone else.")
            for (table, columns), rows in by_table.items():
                copy_in(self._conn, table, columns, rows)
        self._failed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        """Write the months that were finished, even if the next one went wrong."""
        if self._blocks:
            self._send()
        self._thread.shutdown()
        if error is None:
            for write, _size in self._waiting:
                write.result()
