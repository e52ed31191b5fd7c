"""Private. Thin commands. Each imports its work when called, so that `--help` is instant."""

import atexit
import gc
import importlib
import io
import logging
import os
import pkgutil
import sys

from ps2gis._progress import log
from ps2gis.cli._app import app
from ps2gis.errors import Ps2gisError

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")


def main() -> None:
    """Run a command. A user's mistake gets one plain message and exit status 1."""
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    log.propagate = False
    # No matrix here is large, and idle BLAS threads slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many lasting objects. Searching them for cycles, as they come and again on the
    # way out, slows every command.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):  # An ASCII locale must not stop at "Brasília".
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="ps2gis")
    except (Ps2gisError, OSError) as error:
        sys.exit("\n".join([f"ps2gis: {error}", *getattr(error, "__notes__", [])]))
