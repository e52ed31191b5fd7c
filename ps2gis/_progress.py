"""Progress and notices, on standard error."""

import json
import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

log = logging.getLogger("ps2gis")

Tick = Callable[[], None]


@contextmanager
def progress_bar(title: str, total: int, *, done: int = 0, show: bool = True) -> Iterator[Tick]:
    """Yield a function to call after each unit of work.

    With PS2GIS_PROGRESS=json there is no bar, but a line for each unit, for a program to read.
    """
    if not show:
        yield lambda: None
        return
    if os.environ.get("PS2GIS_PROGRESS") == "json":
        yield _json_lines(title, total, done)
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(elapsed_when_finished=True),
    )
    with progress.Progress(*columns, console=Console(stderr=True), refresh_per_second=4) as bar:
        task = bar.add_task(title, total=total, completed=done)
        yield lambda: bar.advance(task)


def _json_lines(title: str, total: int, done: int) -> Tick:
    def report(step: int = 1) -> None:
        nonlocal done
        done += step
        # One write, so that another thread's notice cannot split the line.
        sys.stderr.write(json.dumps({"progress": title, "done": done, "total": total}) + "\n")
        sys.stderr.flush()

    report(0)
    return report
