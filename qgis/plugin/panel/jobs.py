"""The panel's one job at a time: its progress, its cancel button, and why it failed."""

from __future__ import annotations

from typing import Any, Callable

from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QProgressBar, QVBoxLayout, QWidget

from ..command import CancelledError, CommandError, Feedback
from ..language import _
from ..tasks import Task
from .widgets import button, paragraph, row

_ALARM = "background: #fdecea; color: #611a15; border: 1px solid #d55e00; padding: 6px"


class Jobs(QWidget):
    busy_changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._task: Task | None = None
        self.message, self.bar = paragraph(), QProgressBar()
        self.cancel_button = button(_("Cancel"), self._cancel)
        self._close_button = button(_("Close"), self.hide)
        column = QVBoxLayout(self)
        column.addWidget(self.message)
        column.addLayout(row(self.bar, self.cancel_button, self._close_button))
        self.hide()

    @property
    def busy(self) -> bool:
        return self._task is not None

    def start(
        self, title: str, work: Callable[[Feedback], Any], done: Callable[[Any], object]
    ) -> None:
        if self.busy:
            return

        def succeeded(result: Any) -> None:
            self._end()
            # Later, since `done` may open a dialog, and QGIS is still inside the task's end.
            QTimer.singleShot(0, lambda: done(result))

        self._task = Task(title, work, succeeded, self._failed)
        self._task.progressChanged.connect(self._advance)
        self._show(title, failed=False)
        self._advance(0)
        self.busy_changed.emit()
        self._task.start()

    def complain(self, error: Exception) -> None:
        self._show(str(error), failed=True)

    def _show(self, text: str, *, failed: bool) -> None:
        self.message.setText(text)
        self.message.setStyleSheet(_ALARM if failed else "")
        self.bar.setVisible(self.busy)
        self.cancel_button.setVisible(self.busy)
        self.cancel_button.setEnabled(True)
        self._close_button.setVisible(not self.busy)
        self.show()

    def _advance(self, percent: float) -> None:
        """Before the first step and after the last, the bar only shows that work goes on."""
        self.bar.setRange(0, 100 if 0 < percent < 100 else 0)
        self.bar.setValue(round(percent))

    def _cancel(self) -> None:
        if self._task:
            self.cancel_button.setEnabled(False)
            self._task.cancel()

    def _failed(self, error: CommandError) -> None:
        self._end()
        if not isinstance(error, CancelledError):
            self.complain(error)

    def _end(self) -> None:
        self._task = None
        self.hide()
        self.busy_changed.emit()
