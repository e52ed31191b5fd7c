"""Open a result: its maps in QGIS, or its report in the browser."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsProcessingUtils, QgsProject
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices

from .. import settings
from ..command import Feedback, arguments, call
from ..language import _
from ..layers import SCENARIO, add_on_top, free_path
from .jobs import Jobs
from .widgets import tell


def write_project(feedback: Feedback, name: str) -> Path:
    """In a folder that QGIS deletes when it ends. This also starts the database."""
    path = free_path(Path(QgsProcessingUtils.tempFolder()), name, ".qgz")
    call(feedback, arguments("qgis", name, output=path))
    return path


def open_project(iface: Any, path: Path) -> bool:
    """As a project with no file yet, so that Save asks where. Scenarios' layers come along."""
    project = QgsProject.instance()
    in_order = (node.layer() for node in project.layerTreeRoot().findLayers())
    scenarios = [layer.clone() for layer in in_order if layer and layer.customProperty(SCENARIO)]
    if not (iface.newProject(True) and iface.addProject(str(path))):
        return False
    project.setFileName("")
    bar = iface.messageBar()
    for item in bar.items():  # As that the file is from an older QGIS, which no longer matters.
        if item.level() == Qgis.MessageLevel.Info:
            bar.popWidget(item)
    _show_last_month(iface.mapCanvas().temporalController())
    active = iface.activeLayer()
    add_on_top(scenarios)
    iface.setActiveLayer(active)
    project.setDirty(False)
    return True


def _show_last_month(controller: Any) -> None:
    """Later versions of QGIS start at the first. The slider may end in some empty frames."""
    end = controller.temporalExtents().end()
    frames = reversed(range(controller.totalFrameCount()))
    stored = (n for n in frames if controller.dateTimeRangeForFrameNumber(n).begin() <= end)
    controller.setCurrentFrameNumber(next(stored, 0))


def open_maps(iface: Any, jobs: Jobs, name: str) -> None:
    jobs.start(
        _("Opening {name}…", name=name),
        lambda feedback: write_project(feedback, name),
        lambda path: open_project(iface, path),
    )


def open_page(iface: Any, jobs: Jobs, command: str, name: str, title: str) -> None:
    """Write a report or a web map in the user's folder, and show it."""

    def write(feedback: Feedback) -> Path:
        settings.user_folder().mkdir(parents=True, exist_ok=True)
        path = free_path(settings.user_folder(), f"{name} {title.lower()}", ".html")
        call(feedback, arguments(command, name, output=path))
        return path

    def show(path: Path) -> None:
        tell(iface, _("Saved as {path}", path=path))
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))

    jobs.start(f"{title}: {name}…", write, show)
