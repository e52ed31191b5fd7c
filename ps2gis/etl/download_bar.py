"""A download's progress: files done, and bytes received, since a few files are most of them."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ps2gis._progress import progress_bar

_TITLE = "Downloading"


class Meter(NamedTuple):
    file_done: Callable[[], None]
    received: Callable[[int], None]  # Takes a further number of bytes.


@contextmanager
def download_bar(files: int, *, show: bool) -> Iterator[Meter]:
    if not show or os.environ.get("PS2GIS_PROGRESS") == "json":
        with progress_bar(_TITLE, files, show=show) as advance:
            yield Meter(advance, lambda count: None)
        return
    from rich import filesize, progress
    from rich.console import Console

    columns = (
        progress.TextColumn(_TITLE),
        progress.BarColumn(),
        progress.TextColumn("{task.completed}/{task.total} files, {task.fields[size]}"),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), refresh_per_second=4) as bar:
        task, total = bar.add_task(_TITLE, total=files, size=filesize.decimal(0)), 0

        def received(count: int) -> None:
            nonlocal total
            total += count
            bar.update(task, size=filesize.decimal(total))

        yield Meter(lambda: bar.advance(task), received)
