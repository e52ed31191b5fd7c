"""Say why a command is waiting."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ps2gis._progress import log

QUIET_SECONDS = 4.0


@contextmanager
def waiting(reason: str) -> Iterator[None]:
    """Give the reason if the block takes more than a moment."""
    notice = threading.Timer(QUIET_SECONDS, log.info, ["Waiting for %s...", reason])
    notice.daemon = True
    notice.start()
    try:
        yield
    finally:
        notice.cancel()
