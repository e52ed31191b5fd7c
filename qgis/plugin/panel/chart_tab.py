"""Click a place on the map, and see its history."""

from __future__ import annotations

import json
from functools import partial
from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QAction,
    QApplication,
    QCheckBox,
    QComboBox,
    QFormLayout,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..command import ask
from ..language import _
from ..stored import STORED
from ..tasks import Task
from .chart import Chart
from .history import History, drawing_of, has_difference
from .picking import Pick, PickTool
from .widgets import narrow, paragraph, refill, row

_REAL = "real_"


class ChartTab(QWidget):
    wanted = pyqtSignal()

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._canvas = iface.mapCanvas()
        self._pick: Pick | None = None
        self._task: Task | None = None
        self._histories: list[tuple[dict[str, str], History]] = []
        icon = QgsApplication.getThemeIcon("/histogram.svg")
        self.pick_action = QAction(icon, _("Chart a place"), self)
        self.pick_action.setCheckable(True)
        self.pick_action.triggered.connect(self.start_picking)
        self.tool = PickTool(self._canvas)
        self.tool.setAction(self.pick_action)
        self.tool.picked.connect(self._picked)
        self._outline = QgsRubberBand(self._canvas)
        self._outline.setStrokeColor(QColor("#00b4ff"))
        self._outline.setFillColor(QColor(0, 0, 0, 0))
        self._outline.setWidth(3)
        self._outline.setIconSize(14)
        self._lay_out()
        self._canvas.temporalRangeChanged.connect(self._follow_map)
        QgsProject.instance().cleared.connect(self._forget)
        STORED.changed.connect(self._offer_comparisons)
        self._forget()

    def start_picking(self) -> None:
        self._canvas.setMapTool(self.tool)
        self.pick_action.setChecked(True)

    def leave_map(self) -> None:
        self._canvas.unsetMapTool(self.tool)
        self._canvas.scene().removeItem(self._outline)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._outline.setVisible(True)

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        self._outline.setVisible(False)

    def _lay_out(self) -> None:
        self.note, self.chart = paragraph(), Chart()
        self.indicator, self.other = narrow(QComboBox()), narrow(QComboBox())
        self.real, self.difference = QCheckBox(_("Real values")), QCheckBox(_("Difference"))
        self.real.setToolTip(_("Net of inflation"))
        self.difference.setToolTip(_("The scenario less its baseline, paired by seed"))
        copy = QAction(
            QgsApplication.getThemeIcon("/mActionEditCopy.svg"), _("Copy the chart"), self
        )
        copy.triggered.connect(lambda: QApplication.clipboard().setPixmap(self.chart.grab()))
        pick_button, self._copy_button = QToolButton(), QToolButton()
        pick_button.setDefaultAction(self.pick_action)
        self._copy_button.setDefaultAction(copy)
        self.indicator.currentIndexChanged.connect(self._draw)
        self.real.toggled.connect(self._draw)
        self.difference.toggled.connect(self._draw)
        self.other.currentIndexChanged.connect(self._fetch)
        form = QFormLayout()
        form.addRow(_("Indicator"), self.indicator)
        form.addRow(_("Compare with"), self.other)
        column = QVBoxLayout(self)
        column.addLayout(form)
        column.addLayout(row(self.real, self.difference, pick_button, self._copy_button))
        column.addWidget(self.note)
        column.addWidget(self.chart)

    def _say(self, text: str) -> None:
        self.note.setText(text)
        self.note.setVisible(bool(text))

    def _forget(self) -> None:
        if self._task:
            self._task.abandon()
        self._pick = None
        self._outline.reset()
        self.other.blockSignals(True)
        self.other.clear()
        self.other.blockSignals(False)
        self._clear(_("Open a run, then click a house, an area or a region on the map."))

    def _clear(self, reason: object) -> None:
        self._histories = []
        self.chart.drawing = None
        self.chart.setEnabled(True)
        self.chart.update()
        for control in (self.indicator, self.real, self.difference, self._copy_button):
            control.setEnabled(False)
        self.other.setEnabled(self._pick is not None)
        self._say(str(reason))

    def _picked(self, pick: Pick | None) -> None:
        self.wanted.emit()
        if pick is None:
            self._say(_("There is no house, area or region of ps2gis at that point."))
            return
        before, self._pick = self._pick, pick
        self._outline.setToGeometry(pick.geometry, pick.layer)
        is_new = before is None or before.source != pick.source
        self._offer_comparisons(_baseline_of(pick.source) if is_new else None)
        # The chart follows the map to another indicator, and else keeps the user's choice.
        self._fetch(follow=is_new or (before is not None and before.indicator != pick.indicator))

    def _offer_comparisons(self, chosen: dict[str, str] | None = None) -> None:
        if self._pick:
            others = _comparable(self._pick.source)
            items = [(_("Nothing"), ""), *((label, _key(source)) for label, source in others)]
            refill(self.other, items, _key(chosen) if chosen else None)
            self.other.setEnabled(True)

    def _fetch(self, _index: int = 0, *, follow: bool = False) -> None:
        if (pick := self._pick) is None:
            return
        other = self.other.currentData()
        sources = [pick.source, *([json.loads(other)] if other else [])]
        details = {"place": pick.place, "sources": sources, "indicator": pick.indicator}
        if self._task:
            self._task.abandon()
        self._say("")
        self.chart.setEnabled(False)
        self._task = Task(
            _("Reading a history"),
            lambda feedback: ask(feedback, "histories", **details),
            partial(self._fetched, sources, pick.indicator if follow else ""),
            self._clear,
            brief=True,
        ).start()

    def _fetched(self, sources: list[dict[str, str]], wanted: str, answer: list[History]) -> None:
        if not (series := answer[0]["series"]):
            self._clear(_("No history of this place is stored."))
            return
        self._histories = []  # So that nothing is drawn while the controls change.
        nominal = [name for name in series if not _is_twin(name, series)]
        if _is_twin(wanted, series):
            self.real.setChecked(True)
            wanted = wanted[len(_REAL) :]
        refill(self.indicator, [(series[name]["label"], name) for name in nominal], wanted)
        self._histories = list(zip(sources, answer))
        for control in (self.indicator, self.chart, self._copy_button):
            control.setEnabled(True)
        self._follow_map()
        self._draw()

    def _draw(self) -> None:
        if not (self._histories and self._pick):
            return
        series, name = self._histories[0][1]["series"], self.indicator.currentData()
        self.real.setEnabled(_REAL + name in series)
        if self.real.isEnabled() and self.real.isChecked():
            name = _REAL + name
        self.difference.setEnabled(has_difference(series[name]))
        difference = self.difference.isEnabled() and self.difference.isChecked()
        self.chart.draw(drawing_of(self._pick.place, self._histories, name, difference=difference))

    def _follow_map(self) -> None:
        day = self._canvas.temporalRange().begin().date()
        self.chart.mark_month(12 * day.year() + day.month() - 1 if day.isValid() else None)


def _is_twin(name: str, series: dict[str, Any]) -> bool:
    return name.startswith(_REAL) and name[len(_REAL) :] in series


def _key(source: dict[str, str]) -> str:
    return json.dumps(source, sort_keys=True)


def _sources() -> list[tuple[str, dict[str, str], dict[str, str]]]:
    """Every run and scenario: its label, itself as a source, and its metro, money and baseline."""
    found = []
    for result in STORED.results:
        if result.kind == "run" and result.done:
            facts = {"metro": result.metro, "money_unit": result.money_unit}
            found.append((result.name, {"run": result.name}, facts))
        for facts in result.scenarios:
            source = {"experiment": result.name, "scenario": facts["name"]}
            found.append((f"{result.name}: {facts['name']}", source, facts))
    return found


def _facts(source: dict[str, str]) -> dict[str, str]:
    return next((facts for _label, known, facts in _sources() if known == source), {})


def _baseline_of(source: dict[str, str]) -> dict[str, str] | None:
    baseline = _facts(source).get("baseline")
    return {**source, "scenario": baseline} if baseline else None


def _comparable(source: dict[str, str]) -> list[tuple[str, dict[str, str]]]:
    """The others of the same metro and kind of money."""
    own = _facts(source)
    return [
        (label, other)
        for label, other, facts in _sources()
        if other != source and all(facts[key] == own.get(key) for key in ("metro", "money_unit"))
    ]
