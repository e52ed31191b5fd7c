"""The dock: runs, charts and scenarios, over one line of progress."""

from __future__ import annotations

from typing import Any

from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QTabWidget, QVBoxLayout, QWidget

from ..language import _
from .chart_tab import ChartTab
from .jobs import Jobs
from .runs_tab import RunsTab
from .scenario_tab import ScenarioTab
from .settings_dialog import SettingsDialog


class Panel(QgsDockWidget):
    settings_changed = pyqtSignal()

    def __init__(self, iface: Any) -> None:
        super().__init__("ps2gis", iface.mainWindow())
        self.setObjectName("ps2gisPanel")  # QGIS remembers its place by this.
        self.jobs = Jobs()
        self.runs_tab = RunsTab(iface, self.jobs)
        self.chart_tab = ChartTab(iface)
        self.scenario_tab = ScenarioTab(iface, self.jobs)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.runs_tab, _("Runs"))
        self.tabs.addTab(self.chart_tab, _("Chart"))
        self.tabs.addTab(self.scenario_tab, _("Scenario"))
        body = QWidget()
        column = QVBoxLayout(body)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.tabs)
        column.addWidget(self.jobs)
        self.setWidget(body)
        self.tabs.currentChanged.connect(self._tab_chosen)
        self.chart_tab.wanted.connect(self._show_chart)
        self.runs_tab.settings_wanted.connect(self._edit_settings)
        self._has_looked = False

    def showEvent(self, event: Any) -> None:
        """The database starts when the panel is first seen, and not with every QGIS."""
        super().showEvent(event)
        if not self._has_looked:
            self._has_looked = True
            self.runs_tab.refresh()

    def _tab_chosen(self) -> None:
        if self.tabs.currentWidget() is self.chart_tab:
            self.chart_tab.start_picking()

    def _show_chart(self) -> None:
        self.setUserVisible(True)
        self.tabs.setCurrentWidget(self.chart_tab)

    def _edit_settings(self) -> None:
        if SettingsDialog(self).exec():
            self.settings_changed.emit()
