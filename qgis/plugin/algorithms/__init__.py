"""The Processing provider."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .. import settings
from .loading import LoadCensus, LoadFiles, LoadLayer
from .results import Export, Report, Summarise
from .running import Compare, Fork, Run


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "ps2gis"

    def name(self) -> str:
        return "ps2gis"

    def icon(self) -> Any:
        return QIcon(settings.ICON)

    def loadAlgorithms(self) -> None:
        loading, results = (LoadCensus, LoadFiles, LoadLayer), (Summarise, Export, Report)
        for algorithm in (*loading, Run, Fork, Compare, *results):
            self.addAlgorithm(algorithm())
