"""What the plugin adds to QGIS, and takes away again."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon

from . import settings, tasks
from .algorithms import Provider
from .language import _

_MENU = "&ps2gis"


class Plugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Any = None
        self.panel: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from .panel import Panel

        self.initProcessing()
        self.panel = Panel(self.iface)
        self.panel.settings_changed.connect(self._start_afresh, Qt.ConnectionType.QueuedConnection)
        self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        toggle = self.panel.toggleViewAction()
        toggle.setIcon(QIcon(settings.ICON))
        toggle.setToolTip(_("Show the ps2gis panel"))
        for action in self._actions():
            self.iface.addPluginToDatabaseMenu(_MENU, action)
            self.iface.addToolBarIcon(action)

    def unload(self) -> None:
        self._remove_panel()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None

    def _actions(self) -> list[Any]:
        return [self.panel.toggleViewAction(), self.panel.chart_tab.pick_action]

    def _remove_panel(self) -> None:
        if self.panel is None:
            return
        tasks.abandon_all()
        for action in self._actions():
            self.iface.removePluginDatabaseMenu(_MENU, action)
            self.iface.removeToolBarIcon(action)
        self.panel.chart_tab.leave_map()
        self.iface.removeDockWidget(self.panel)
        self.panel.deleteLater()
        self.panel = None

    def _start_afresh(self) -> None:
        """With another language or database, every label and list is out of date."""
        self._remove_panel()
        self.provider.refreshAlgorithms()
        self.initGui()
        self.panel.show()
