"""Calls to the command in QGIS's background tasks, so that the window never waits."""

from __future__ import annotations

import traceback
from typing import Any, Callable

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsTask

from .command import CancelledError, CommandError, Feedback
from .language import _

_running: set[Task] = set()  # QGIS does not keep a task's Python side alive.


class Task(QgsTask):
    """`work` runs in the background. Then `done` gets its result, or `failed` its error."""

    def __init__(
        self,
        title: str,
        work: Callable[[Feedback], Any],
        done: Callable[[Any], object],
        failed: Callable[[CommandError], object],
        *,
        brief: bool = False,
    ) -> None:
        flags = QgsTask.Flag.CanCancel
        if brief:  # Before QGIS 3.26, no task is silent.
            flags |= QgsTask.Flag.CancelWithoutPrompt | getattr(QgsTask.Flag, "Silent", flags)
        super().__init__(title, flags)
        self._work, self._done, self._failed = work, done, failed
        self._result: Any = None
        self._error: CommandError | None = CancelledError(_("Cancelled."))  # Until it has run.
        self._wanted = True

    def start(self) -> Task:
        _running.add(self)
        QgsApplication.taskManager().addTask(self)
        return self

    def abandon(self) -> None:
        """Cancel it, and tell no one of its end."""
        self._wanted = False
        if self in _running:
            self.cancel()

    def run(self) -> bool:
        try:
            self._result, self._error = self._work(self), None
        except CommandError as error:
            self._error = error
        except Exception as error:  # QGIS would swallow it, and the panel would wait for ever.
            self.pushInfo(traceback.format_exc())
            self._error = CommandError(f"{type(error).__name__}: {error}")
        return self._error is None

    def finished(self, _succeeded: bool) -> None:
        _running.discard(self)
        if not self._wanted:
            return
        if self._error is None:
            self._done(self._result)
        else:
            self._failed(self._error)

    def setProgressText(self, text: str) -> None:
        """A task keeps its title."""

    def pushInfo(self, text: str) -> None:
        QgsMessageLog.logMessage(text, "ps2gis", Qgis.MessageLevel.Info, False)


def abandon_all() -> None:
    for task in list(_running):
        task.abandon()
