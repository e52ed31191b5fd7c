"""What a benchmark reports, and how it times a command."""

import os
import subprocess
import sys
import time
from typing import NamedTuple


class Figure(NamedTuple):
    work: str
    value: float
    unit: str
    target: float | None  # The most that `value` may be.
    method: str


class Cost(NamedTuple):
    seconds: float
    peak_mb: float


def command_cost(*arguments: object, env: dict[str, str] | None = None) -> Cost:
    """Wall time and peak resident memory of one `ps2gis` command, without the server's."""
    started = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "ps2gis", *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | (env or {}),
    )
    assert process.stderr is not None
    complaints = process.stderr.read()
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    if status:
        raise RuntimeError(f"ps2gis {arguments[0]} failed: {complaints}")
    return Cost(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)
