"""Times a project in the QGIS desktop, which runs this with `--code`. It imports nothing of ps2gis.

BENCHMARK_PROJECT names the project, and the seconds go to that name with `.json` added.
"""

import json
import os
import time
import traceback
from pathlib import Path

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.utils import iface


def measure(project: str) -> dict[str, float]:
    drawn = QEventLoop()
    iface.mapCanvas().mapCanvasRefreshed.connect(drawn.quit)
    started = time.perf_counter()
    iface.addProject(project)
    drawn.exec()
    opened = time.perf_counter()
    houses = QgsProject.instance().mapLayer("ps2gis_layer_last_houses")
    iface.showAttributeTable(houses)
    table = time.perf_counter() - opened
    return {"open": opened - started, "table": table, "houses": houses.featureCount()}


def main() -> None:
    project = os.environ["BENCHMARK_PROJECT"]
    try:
        Path(f"{project}.json").write_text(json.dumps(measure(project)))
    except Exception:
        traceback.print_exc()
    os._exit(0)  # QGIS would ask whether to save.


QTimer.singleShot(2000, main)  # Once QGIS has drawn its empty window.
