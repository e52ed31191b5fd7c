"""The map tool that finds the house, region, AP or municipality under a click."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.core import QgsGeometry, QgsIdentifyContext, QgsRenderContext
from qgis.gui import QgsMapToolIdentify
from qgis.PyQt.QtCore import Qt, pyqtSignal

from .. import layers

# The field that names each kind of place. A click takes the smallest kind that is drawn there.
_KINDS = {
    "house_id": "house",
    "region": "region",
    "ap_code": "ap",
    "municipality_code": "municipality",
}


class Pick(NamedTuple):
    place: dict[str, Any]  # As ps2gis/outputs/plugin_history.py takes these two.
    source: dict[str, str]
    indicator: str
    layer: Any
    geometry: Any


class PickTool(QgsMapToolIdentify):
    picked = pyqtSignal(object)  # A Pick, or None.

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.picked.emit(self._pick_at(event.pixelPoint()))

    def _pick_at(self, pixel: Any) -> Pick | None:
        canvas, context = self.canvas(), QgsIdentifyContext()
        if canvas.mapSettings().isTemporal():
            context.setTemporalRange(canvas.temporalRange())
        named = [(layer, field) for layer in canvas.layers() if (field := _naming_field(layer))]
        for layer, field in sorted(named, key=lambda pair: _precedence(*pair)):
            mode = QgsMapToolIdentify.IdentifyMode.TopDownStopAtFirst
            found = self.identify(pixel.x(), pixel.y(), [layer], mode, context)
            point = QgsGeometry.fromPointXY(self.toLayerCoordinates(layer, pixel))
            for result in sorted(found, key=lambda near: near.mFeature.geometry().distance(point)):
                if pick := _pick(layer, field, result.mFeature):
                    return pick
        return None


def _naming_field(layer: Any) -> str | None:
    """None for a layer that is not of ps2gis, or whose features have no history."""
    if not layer.customProperty(layers.VIEW):
        return None
    fields = layer.fields().names()
    return None if "firm_id" in fields else next((name for name in _KINDS if name in fields), None)


def _precedence(layer: Any, field: str) -> tuple[int, bool]:
    """A coloured map goes before bare outlines above it, since it says what to chart."""
    return list(_KINDS).index(field), len(layer.renderer().symbols(QgsRenderContext())) <= 1


def _pick(layer: Any, field: str, feature: Any) -> Pick | None:
    values = dict(zip(feature.fields().names(), feature.attributes()))
    place: dict[str, Any] = {"kind": _KINDS[field]}
    if field == "house_id":
        place["house_id"] = int(values[field])
    elif field == "region":
        place["region"] = str(values[field])
        place["regions"] = str(values["regions"])
    else:
        place["code"] = str(values[field])
    if run := layer.customProperty(layers.RUN):
        source = {"run": str(run)}
    elif values.get("scenario"):
        experiment = str(layer.customProperty(layers.EXPERIMENT))
        source = {"experiment": experiment, "scenario": str(values["scenario"])}
    else:  # An experiment's outlines, which are of no one scenario.
        return None
    indicator = str(layer.customProperty(layers.INDICATOR) or "")
    return Pick(place, source, indicator, layer, feature.geometry())
