"""A summary by regions, as it arrives on the map: coloured by price, and a month at a time."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsClassificationQuantile,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsProcessingLayerPostProcessorInterface,
    QgsStyle,
)

from .. import layers
from ..language import _, format_number

_FIELD, _CLASSES = "price_m2", 6
_waiting: list[SummaryStyle] = []  # QGIS does not keep the Python side alive.


class SummaryStyle(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, run: str, regions: str) -> None:
        super().__init__()
        self._run, self._regions = run, regions
        _waiting.append(self)

    def postProcessLayer(self, layer: Any, _context: Any, _feedback: Any) -> None:
        _waiting.remove(self)
        layer.setName(_("Price per m² by {regions}", regions=self._regions))
        layer.setCustomProperty(layers.RUN, self._run)
        layer.setCustomProperty(layers.VIEW, "region_month")
        layer.setCustomProperty(layers.INDICATOR, _FIELD)
        layer.setDisplayExpression('"region"')
        timing = layer.temporalProperties()
        timing.setMode(Qgis.VectorTemporalMode.FeatureDateTimeInstantFromField)
        timing.setStartField("month")
        timing.setIsActive(True)
        layer.setRenderer(_by_price(layer))
        layer.triggerRepaint()


def _by_price(layer: Any) -> Any:
    renderer = QgsGraduatedSymbolRenderer(_FIELD)
    renderer.setSourceSymbol(QgsFillSymbol.createSimple({"outline_color": "#374151"}))
    renderer.setSourceColorRamp(QgsStyle.defaultStyle().colorRamp("Blues"))
    renderer.setClassificationMethod(QgsClassificationQuantile())
    renderer.updateClasses(layer, _CLASSES)
    for at, span in enumerate(renderer.ranges()):
        decimals = 0 if span.upperValue() >= 100 else 2
        low, high = (format_number(v, decimals) for v in (span.lowerValue(), span.upperValue()))
        renderer.updateRangeLabel(at, _("{low} to {high}", low=low, high=high))
    return renderer
