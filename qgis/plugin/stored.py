"""What the database held when the panel last looked. Processing's dialogs offer it as choices."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.PyQt.QtCore import QObject, pyqtSignal


class Result(NamedTuple):
    """A run or an experiment."""

    name: str
    kind: str
    metro: str
    year: int
    months: int
    rules: str
    status: str
    done: int  # Of a run's months, or of an experiment's runs.
    total: int
    scenarios: list[dict[str, str]]
    repeatable: bool  # Its options alone make it again: it is no fork, and has no user's rule.
    money_unit: str = ""


class Stored(QObject):
    changed = pyqtSignal()
    outdated = pyqtSignal(str)  # An algorithm has stored something: a result's name, or "".

    def __init__(self) -> None:
        super().__init__()
        self.results: list[Result] = []
        self.metros: list[str] = []
        self.regions: list[str] = []

    def replace(self, answer: dict[str, Any]) -> None:
        self.results = [Result(**row) for row in answer["results"]]
        self.metros, self.regions = answer["metros"], answer["regions"]
        self.changed.emit()

    def names(self, kind: str = "") -> list[str]:
        return [result.name for result in self.results if kind in ("", result.kind)]


STORED = Stored()
