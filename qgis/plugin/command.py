"""Find the ps2gis command and call it, with progress and cancel. A call blocks its thread."""

from __future__ import annotations

import json
import os
import shutil
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

from qgis.PyQt.QtCore import QProcess, QProcessEnvironment

from . import settings
from .language import _, language

# QGIS points these at its own Python and libraries, which would break the command's.
_OF_QGIS = (
    *("PYTHON", "GDAL_", "OGR_", "CPL_", "PROJ_", "GEOTIFF_", "QT_", "QGIS_"),
    *("LD_LIBRARY_PATH", "LD_PRELOAD", "DYLD_", "MPLBACKEND"),
)
# QGIS started from a menu has a short PATH.
_USUAL_PLACES = (
    *("~/.local/bin", "~/ps2gis/.venv/bin", "~/.venv/bin", "~/miniforge3/bin", "~/miniconda3/bin"),
    *("/opt/homebrew/bin", "/usr/local/bin"),
)
_GLANCE_MS = 100  # Between looks at the output and at the cancel button.
_PATIENCE_MS = 20_000  # For a cancelled run to store the month that it is in.


class CommandError(Exception):
    """Its text is for the user."""


class CommandMissingError(CommandError):
    pass


class CancelledError(CommandError):
    pass


class Feedback(Protocol):
    """The part of QgsProcessingFeedback that a call uses."""

    def isCanceled(self) -> bool: ...
    def setProgress(self, percent: float) -> None: ...
    def setProgressText(self, text: str) -> None: ...
    def pushInfo(self, text: str) -> None: ...


def find_command() -> list[str] | None:
    """The words that start it: as recorded, else from the PATH or a usual place."""
    recorded = settings.read().get("command")
    if recorded and shutil.which(recorded[0]):
        return list(recorded)
    folders = [*os.get_exec_path(), *(str(Path(place).expanduser()) for place in _USUAL_PLACES)]
    found = shutil.which("ps2gis", path=os.pathsep.join(folders))
    return [found] if found else None


def environment() -> dict[str, str]:
    """PGSERVICEFILE passes, so that the command writes to the service file that QGIS reads."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(_OF_QGIS)}
    own = {"PS2GIS_LANG": language(), "PS2GIS_PROGRESS": "json", "PYTHONUTF8": "1"}
    return {**kept, **settings.read().get("variables", {}), **own}


def arguments(command: str, *names: object, **options: object) -> list[str]:
    """A command's words, in a form where no user's text can be taken for an option.

    An option that is None, False or empty is left out, and a list repeats it.
    """
    words = command.split()
    for key, given in options.items():
        flag = f"--{key.rstrip('_').replace('_', '-')}"
        for value in given if isinstance(given, list) else [given]:
            if value is True:
                words.append(flag)
            elif value is not None and value is not False and value != "":
                words.append(f"{flag}={value}")
    return [*words, "--", *map(str, names)] if names else words


def ask(feedback: Feedback, question: str, **details: object) -> Any:
    """The answer to one of the questions of ps2gis/outputs/plugin_answers.py."""
    asked = {"version": settings.version(), "question": question, "details": details}
    return json.loads(call(feedback, ["plugin", "ask"], json.dumps(asked)))


def call(feedback: Feedback, words: list[str], standard_input: str = "") -> str:
    """Run the command to its end, and return its standard output."""
    if feedback.isCanceled():
        raise CancelledError(_("Cancelled."))
    process, notices = _start(words), _Notices(feedback)
    process.write(standard_input.encode())
    process.closeWriteChannel()
    cancelled = False
    while process.state() != QProcess.ProcessState.NotRunning:
        process.waitForFinished(_GLANCE_MS)
        if cancelled := feedback.isCanceled():
            _stop(process)
        notices.read(bytes(process.readAllStandardError()))
    notices.read(bytes(process.readAllStandardError()) + b"\n")
    crashed = process.exitStatus() != QProcess.ExitStatus.NormalExit
    if cancelled:
        raise CancelledError(_("Cancelled."))
    if crashed:
        raise CommandError(_("The ps2gis command was killed. It may have run out of memory."))
    if process.exitCode():
        raise CommandError(notices.complaint() or _("The ps2gis command failed without a reason."))
    return bytes(process.readAllStandardOutput()).decode(errors="replace")


def _start(words: list[str]) -> Any:
    if (command := find_command()) is None:
        raise CommandMissingError(
            _(
                "The ps2gis command was not found. Say where it is in the panel's settings, or "
                "run `ps2gis plugin install` in a terminal."
            )
        )
    variables, process = QProcessEnvironment(), QProcess()
    for name, value in environment().items():
        variables.insert(name, value)
    process.setProcessEnvironment(variables)
    process.start(command[0], [*command[1:], *words])
    if not process.waitForStarted():
        reason = process.errorString()
        raise CommandMissingError(
            _("Cannot start {path}: {reason}", path=command[0], reason=reason)
        )
    return process


def _stop(process: Any) -> None:
    """First as Ctrl-C does, after which a run can be resumed and no worker is left behind."""
    # A process that has ended has the id 0, which would signal QGIS's whole group.
    if sys.platform != "win32" and (identifier := process.processId()):
        with suppress(ProcessLookupError):
            os.kill(identifier, signal.SIGINT)
        process.waitForFinished(_PATIENCE_MS)
    process.kill()
    process.waitForFinished()


class _Notices:
    """Sorts the lines of standard error into progress, notices and the final complaint."""

    def __init__(self, feedback: Feedback) -> None:
        self._feedback = feedback
        self._unfinished, self._title = b"", ""
        self._last = ""
        self._complaint: list[str] = []

    def read(self, data: bytes) -> None:
        *lines, self._unfinished = (self._unfinished + data).split(b"\n")
        for line in filter(None, (raw.decode(errors="replace").rstrip() for raw in lines)):
            if line.startswith('{"progress": '):
                self._progress(json.loads(line))
            elif self._complaint or line.startswith(("ps2gis: ", "Error: ")):
                self._complaint.append(line if self._complaint else line.partition(": ")[2])
            else:
                self._last = line
                self._feedback.pushInfo(line)

    def complaint(self) -> str:
        """With no message of the command's own, the last line, as of a traceback."""
        return "\n".join(self._complaint) or self._last

    def _progress(self, step: dict[str, Any]) -> None:
        if step["progress"] != self._title:
            self._title = step["progress"]
            self._feedback.setProgressText(self._title)
        self._feedback.setProgress(100 * step["done"] / max(1, step["total"]))
