"""Opens projects in headless QGIS and prints what it finds, as JSON.

It runs under the Python that has PyQGIS, and imports nothing of ps2gis. Its one argument is a
JSON list of requests: {"project": address, "months": ["2010-01", ...], "folder": for pictures}.
"""

import hashlib
import json
import os
import sys
import time

from qgis.core import (
    QgsApplication,
    QgsDateTimeRange,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsFeatureRequest,
    QgsGraduatedSymbolRenderer,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsRasterLayer,
    QgsRenderContext,
    QgsRenderedFeatureHandlerInterface,
    QgsRendererRange,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.gui import QgsTemporalControllerWidget
from qgis.PyQt.QtCore import QDateTime, QSize, Qt


class Drawn(QgsRenderedFeatureHandlerInterface):
    def __init__(self):
        super().__init__()
        self.features = {}

    def usedAttributes(self, *_):  # noqa: N802
        return {"month"}

    def handleRenderedFeature(self, feature, *_):  # noqa: N802
        has_month = feature.fields().indexOf("month") >= 0
        self.features[feature.id()] = feature["month"].toString("yyyy-MM") if has_month else ""


def frame(month):
    start = QDateTime.fromString(f"{month}-01T00:00:00Z", Qt.ISODate)
    return QgsDateTimeRange(start, start.addMonths(1), True, False)


def render(project, layers, month, *, size=(300, 240), watch=True):
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(project.crs())
    settings.setOutputSize(QSize(*size))
    settings.setExtent(project.viewSettings().defaultViewExtent())
    if month != "off":
        settings.setIsTemporal(True)
        settings.setTemporalRange(frame(month))
    context = QgsExpressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    drawn = Drawn()
    if watch:
        settings.addRenderedFeatureHandler(drawn)
    started = time.perf_counter()
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    seconds = time.perf_counter() - started
    return describe(job.renderedImage()) | {
        "seconds": seconds,
        "months": sorted(set(drawn.features.values())),
        "features": len(drawn.features),
    }


def describe(image):
    pixels = image.constBits().asstring(image.byteCount())
    colours = len(set(memoryview(pixels).cast("I")))
    return {"digest": hashlib.md5(pixels).hexdigest(), "colours": colours}


def rows_in_a_table(layer):
    """What "Show Features Visible On Map" keeps. It asks the renderer, with no map's variables."""
    context, renderer = QgsRenderContext(), layer.renderer().clone()
    context.expressionContext().appendScopes(
        QgsExpressionContextUtils.globalProjectLayerScopes(layer)
    )
    renderer.startRender(context, layer.fields())
    kept = sum(renderer.willRenderFeature(feature, context) for feature in layer.getFeatures())
    renderer.stopRender(context)
    return kept


def inspect_layer(project, layer, months):
    only_fid = QgsFeatureRequest().setFlags(QgsFeatureRequest.NoGeometry)
    only_fid.setSubsetOfAttributes(["fid"], layer.fields())
    fids = [(feature["fid"], feature.id()) for feature in layer.getFeatures(only_fid)]
    context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
    for feature in layer.getFeatures(QgsFeatureRequest().setLimit(1)):
        context.setFeature(feature)
    return {
        "title": layer.name(),
        "rows": len(fids),
        "rows_in_a_table": rows_in_a_table(layer)
        if layer.id() == "ps2gis_layer_price_m2"
        else None,
        "unique": all(len(set(ids)) == len(fids) for ids in zip(*fids, strict=True)),
        "properties": {key: layer.customProperty(key) for key in layer.customPropertyKeys()},
        "aliases": layer.attributeAliases(),
        "legend": [item.label() for item in layer.renderer().legendSymbolItems()],
        "tip": QgsExpression.replaceExpressionText(layer.mapTipTemplate(), context),
        "frames": {month: render(project, [layer], month) for month in ["off", *months]},
    }


def restyled(project, layer, months):
    """The frames after a change to Graduated, made as the Symbology tab makes it."""
    renderer = QgsGraduatedSymbolRenderer.convertFromRenderer(layer.renderer())
    renderer.setClassAttribute("fid")
    renderer.addClassRange(QgsRendererRange(0, 1e300, renderer.sourceSymbol().clone(), ""))
    renderer.setOrderBy(QgsFeatureRequest().addOrderBy("fid").orderBy())  # So that pictures agree.
    renderer.setOrderByEnabled(True)
    layer.setRenderer(renderer)
    return {month: render(project, [layer], month) for month in ["off", *months]}


def printed_with_users_layers(project):
    """The first layout's layers, once a user has added one on top, one unticked and one beneath."""
    root = project.layerTreeRoot()
    for name, place in (("above", 0), ("unticked", 0), ("beneath", -1)):
        layer = project.addMapLayer(QgsVectorLayer("Point?crs=EPSG:4674", name, "memory"), False)
        root.insertLayer(place, layer).setItemVisibilityChecked(name != "unticked")
    page = project.layoutManager().printLayouts()[0]
    return [layer.name() for layer in page.itemById("map").layersToRender()]


def inspect_raster(request):
    renderer = (layer := QgsRasterLayer(request["raster"])).renderer()
    return {"valid": layer.isValid(), "renderer": renderer.type(), "bands": renderer.usesBands()}


def export_layout(layout, folder):
    exporter = QgsLayoutExporter(layout)
    pdf = os.path.join(folder, "layout.pdf")  # noqa: PTH118
    settings = QgsLayoutExporter.PdfExportSettings()
    settings.dpi = 72
    items = [item for item in layout.items() if hasattr(item, "uuid")]
    return {
        "exported": exporter.exportToPdf(pdf, settings) == 0,
        "picture": describe(exporter.renderPageToImage(0, dpi=40)),
        "kinds": sorted({type(item).__name__ for item in items}),
        "labels": {i.id(): i.currentText() for i in items if isinstance(i, QgsLayoutItemLabel)},
        "layers": [layer.name() for layer in layout.itemById("map").layersToRender()],
    }


def inspect_view(request):
    """A view added by hand, which should find its stored style."""
    layer = QgsVectorLayer(request["view"], "view", request["provider"])
    project = QgsProject.instance()
    return {"valid": layer.isValid(), "frame": render(project, [layer], "off")}


def slider_months(slider):
    """The months of the Temporal Controller's first and last frame."""
    frames = (0, slider.totalFrameCount() - 1)
    return [slider.dateTimeRangeForFrameNumber(n).begin().toString("yyyy-MM") for n in frames]


def inspect_project(request):
    project = QgsProject.instance()
    controller = QgsTemporalControllerWidget()
    opened = project.read(request["project"])
    root, months = project.layerTreeRoot(), request.get("months", [])
    layers = {key.removeprefix("ps2gis_layer_"): item for key, item in project.mapLayers().items()}
    # The base map is never drawn: it would need the internet.
    vectors = {k: v for k, v in layers.items() if isinstance(v, QgsVectorLayer) and v.isSpatial()}
    clock, view = project.timeSettings(), project.viewSettings()
    found = {
        "opened": opened,
        "title": project.title(),
        "crs": project.crs().authid(),
        "valid": {key: layer.isValid() for key, layer in layers.items()},
        "checked": [key for key, layer in layers.items() if layer in root.checkedLayers()],
        "top": root.findLayers()[0].layerId().removeprefix("ps2gis_layer_"),
        "widths": [box.width() for box in (view.defaultViewExtent(), view.fullExtent())],
        "step": [clock.timeStep(), QgsUnitTypes.encodeUnit(clock.timeStepUnit())],
        "start": clock.temporalRange().begin().toString("yyyy-MM"),
        "end": clock.temporalRange().end().toString("yyyy-MM"),
        "slider": slider_months(controller.temporalController()),
        "animated": bool(int(controller.temporalController().navigationMode())),
        "layouts": [layout.name() for layout in project.layoutManager().printLayouts()],
    }
    if not all(layer.isValid() for layer in vectors.values()):
        return found
    if request.get("timed"):
        stacks = {key: [vectors["borders"], item] for key, item in vectors.items()}
        found["frames"] = {
            key: [render(project, stack, m, size=(1600, 1000), watch=False) for m in months]
            for key, stack in stacks.items()
            if key not in ("borders", "land", "outline")
        }
    elif "folder" in request:
        found["layers"] = {k: inspect_layer(project, item, months) for k, item in vectors.items()}
        layout = project.layoutManager().printLayouts()[0]
        found["layout"] = export_layout(layout, request["folder"])
        found["restyled"] = {
            key: restyled(project, vectors[key], shown)
            for key, shown in request.get("restyle", {}).items()
        }
        found["printed"] = printed_with_users_layers(project)
    return found


def main():
    application = QgsApplication([], True)
    application.initQgis()
    complaints = []
    application.messageLog().messageReceived.connect(lambda text, *_: complaints.append(text))
    answers = []
    for request in json.loads(sys.argv[1]):
        kinds = {"view": inspect_view, "raster": inspect_raster, "project": inspect_project}
        answers.append(next(inspect(request) for key, inspect in kinds.items() if key in request))
        application.processEvents()
        answers[-1]["complaints"] = complaints[:]
        complaints.clear()
    print(json.dumps(answers), flush=True)
    os._exit(0)  # PyQGIS may crash while it shuts down.


if __name__ == "__main__":
    main()
