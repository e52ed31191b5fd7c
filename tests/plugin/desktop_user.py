"""Under `qgis --code`: use the panel as a person would, and write down what it shows.

It reads `task.json` in the working folder, and writes `seen.json`.
"""

import json
import os
import sys
import time
import traceback
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsDateTimeRange,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsVectorLayerUtils,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QEventLoop, QPoint, Qt, QTime, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QPushButton

from qgis import processing, utils

TASK = json.loads(Path("task.json").read_text())
SEEN_FILE = Path("seen.json").absolute()
seen = {"errors": []}
iface, project = utils.iface, QgsProject.instance()
canvas = iface.mapCanvas()


def panel():
    return utils.plugins["ps2gis_qgis"].panel


def wait(condition):
    deadline = time.monotonic() + 240
    while not condition():
        if time.monotonic() > deadline or seen["errors"]:
            raise TimeoutError(f"The panel says {panel().jobs.message.text()!r}")
        loop = QEventLoop()
        QTimer.singleShot(30, loop.quit)
        loop.exec()


def settle():
    """Until every task has ended, and all that follows from it has happened."""
    for _ in range(2):
        pause = time.monotonic() + 0.1
        tasks = QgsApplication.taskManager()
        wait(lambda: time.monotonic() > pause and not tasks.count() and not panel().jobs.busy)  # noqa: B023


def listed():
    tree = panel().runs_tab.list
    items = map(tree.topLevelItem, range(tree.topLevelItemCount()))
    return [[item.text(column) for column in range(3)] for item in items]


def select(name):
    tree = panel().runs_tab.list
    tree.setCurrentItem(tree.findItems(name, Qt.MatchFlag.MatchStartsWith)[0])


def choose(text):
    """From the list's own menu."""
    (action,) = (action for action in panel().runs_tab.list.actions() if action.text() == text)
    action.trigger()


def click(where):
    degrees = QgsCoordinateReferenceSystem("EPSG:4674")
    to_map = QgsCoordinateTransform(degrees, project.crs(), project)
    canvas.setCenter(to_map.transform(QgsPointXY(*where)))
    canvas.zoomScale(500)
    february, march = (QDateTime(QDate(2010, month, 1), QTime(0, 0)) for month in (2, 3))
    canvas.setTemporalRange(QgsDateTimeRange(february, march, True, False))
    panel().chart_tab.pick_action.trigger()
    middle = QPoint(canvas.width() // 2, canvas.height() // 2)
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=middle)
    return chart()


def chart():
    settle()
    tab = panel().chart_tab
    drawing = tab.chart.drawing
    if drawing is None:
        return {"note": tab.note.text()}
    picture = tab.chart.grab().toImage()
    pixels = ((x, y) for x in range(0, picture.width(), 2) for y in range(picture.height()))
    colours = {picture.pixelColor(x, y).name() for x, y in pixels}
    return drawing._asdict() | {
        "note": tab.note.text(),
        "lines": {line.label: line.points for line in drawing.lines},
        "legend": tab.chart.legend(),
        "inks": sorted(colours & {"#0072b2", "#d55e00"}),
    }


def show(view):
    layer = next(
        a
        for a in project.mapLayers().values()
        if a.customProperty("ps2gis/view") == view and not a.subsetString().count("built")
    )
    project.layerTreeRoot().findLayer(layer).setItemVisibilityCheckedParentRecursive(True)
    wait(lambda: layer in canvas.layers())


def open_a_run():
    settle()
    seen["list"] = listed()
    select(TASK["run"])
    panel().runs_tab.open_button.click()
    settle()
    layers = [a for a in project.mapLayers().values() if a.customProperty("ps2gis/run")]
    seen["opened"] = {
        "file": project.fileName(),
        "month": canvas.temporalRange().begin().toString("yyyy-MM"),
        "runs": sorted({layer.customProperty("ps2gis/run") for layer in layers}),
        "valid": all(layer.isValid() for layer in layers),
    }


def chart_places():
    tab = panel().chart_tab
    seen["nowhere"] = click([TASK["house"][0] + 3, TASK["house"][1]])
    click(TASK["house"])
    tab.indicator.setCurrentIndex(tab.indicator.findData("price_m2"))
    tab.real.setChecked(False)
    seen["nominal"] = chart()
    tab.real.setChecked(True)
    tab.other.setCurrentText("second")
    seen["real"] = chart()
    tab.real.setChecked(False)
    tab.other.setCurrentIndex(0)
    show("house_month")
    seen["house"] = click(TASK["house"])


def summarise():
    values = {"RUN": TASK["run"], "INPUT": TASK["regions"], "OUTPUT": "TEMPORARY_OUTPUT"}
    layer = project.mapLayer(processing.runAndLoadResults("ps2gis:summarise", values)["OUTPUT"])
    wait(lambda: layer in canvas.layers())
    seen["summary"] = [layer.name(), layer.temporalProperties().isActive()]
    seen["region"] = click(TASK["no_house"])


def run_a_scenario():
    tab = panel().scenario_tab
    QTimer.singleShot(0, lambda: answer_dialog(TASK["scenario"]))
    tab.new_button.menu().actions()[0].trigger()
    settle()
    layer = iface.activeLayer()
    seen["new"] = [layer.name(), layer.isEditable(), iface.actionAddFeature().isChecked()]
    tab.run_button.click()
    seen["empty"] = panel().jobs.message.text()
    (stops,) = (a for a in project.mapLayers().values() if a.name().endswith("stops"))
    draw(layer, TASK["line"], opens="2010", speed_kmh=80)
    for stop in TASK["stops"]:
        draw(stops, stop)
    seen["baseline"] = tab.baseline.currentText()
    tab.seeds.setValue(2)
    tab.run_button.click()
    settle()
    shown = {layer.customProperty("ps2gis/experiment") for layer in canvas.layers()}
    seen["differences"] = sorted(filter(None, shown))
    seen["carried"] = [tab.layer.currentLayer().name(), tab.layer.currentLayer().featureCount()]
    chart_tab = panel().chart_tab
    click(TASK["house"])
    chart_tab.indicator.setCurrentIndex(chart_tab.indicator.findData("price_m2"))
    chart_tab.real.setChecked(False)
    chart_tab.difference.setChecked(False)
    seen["bands"] = chart()
    chart_tab.difference.setChecked(True)
    seen["difference"] = chart()


def answer_dialog(text):
    dialog = QApplication.activeModalWidget()
    dialog.setTextValue(text)
    dialog.accept()


def draw(layer, shape, **values):
    layer.startEditing()
    fields = {layer.fields().indexOf(name): value for name, value in values.items()}
    layer.addFeature(QgsVectorLayerUtils.createFeature(layer, QgsGeometry.fromWkt(shape), fields))


def cancel_a_run():
    jobs = panel().jobs
    select("long")
    choose("Resume")
    wait(lambda: jobs.bar.value() > 0)
    jobs.cancel_button.click()
    settle()
    seen["cancelled"] = [jobs.isVisible(), *(row[2] for row in listed() if row[0] == "long")]


def change_settings(**fields):
    def fill_in():
        dialog = QApplication.activeModalWidget()
        dialog.language.setCurrentIndex(dialog.language.findData(fields["language"]))
        dialog.command.setFilePath(fields.get("command", dialog.command.filePath()))
        next(b for b in dialog.findChildren(QPushButton) if b.isDefault()).click()

    QTimer.singleShot(0, fill_in)
    panel().runs_tab.settings_wanted.emit()
    settle()


def speak_portuguese():
    change_settings(language="pt")
    algorithm = QgsApplication.processingRegistry().algorithmById("ps2gis:fork")
    seen["labels"] = [panel().tabs.tabText(0), algorithm.displayName()]
    seen["portuguese"] = click(TASK["house"])


def lose_the_command():
    change_settings(language="en", command="")
    tab = panel().runs_tab
    seen["lost"] = [tab.note.text(), tab.locate_button.isVisibleTo(tab)]
    change_settings(language="en", command=TASK["command"])
    seen["found"] = len(listed())


def unload():
    utils.unloadPlugin("ps2gis_qgis")
    seen["left"] = [p.id() for p in QgsApplication.processingRegistry().providers()]


def main():
    try:
        iface.mainWindow().resize(1400, 860)
        for step in (open_a_run, chart_places, summarise, run_a_scenario, cancel_a_run):
            step()
        for step in (speak_portuguese, lose_the_command, unload):
            step()
    except BaseException:
        seen["errors"].append(traceback.format_exc())
    SEEN_FILE.write_text(json.dumps(seen))
    os._exit(0)


sys.excepthook = lambda *error: seen["errors"].append("".join(traceback.format_exception(*error)))
QTimer.singleShot(0, main)
