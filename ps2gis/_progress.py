"""Progress and notices, on standard error."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

log = logging.getLogger("ps2gis")


@contextmanager
def progress_bar(
    title: str, total: int, *, done: int = 0, show: bool = True
) -> Iterator[Callable[[], None]]:
    """Yield a function to call after each unit of work."""
    if not show:
        yield lambda: None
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
