"""Draw a scenario, and run it against a baseline."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDefaultValue,
    QgsMapLayerProxyModel,
    QgsProcessingUtils,
    QgsProject,
    QgsWkbTypes,
)
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFormLayout,
    QInputDialog,
    QMenu,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from .. import layers, settings
from ..algorithms.running import SEEDS
from ..command import CommandError, Feedback, arguments, ask, call
from ..language import N_, _
from ..stored import STORED
from .jobs import Jobs
from .opening import open_page, open_project, write_project
from .widgets import button, narrow, paragraph, refill, tell

_KINDS = {
    "transit": N_("Transit line"),
    "projects": N_("Homes or jobs"),
    "zoning": N_("Zoning"),
}
_HOW_TO_DRAW = {
    "transit": N_(
        "Click along the line, and right-click to end it. Then fill in when it opens, and its "
        "speed. With no stops drawn, people board anywhere."
    ),
    "projects": N_(
        "Draw the site, and right-click to end it. Then fill in when it opens, and its homes or "
        "jobs."
    ),
    "zoning": N_(
        "Draw the zone, and right-click to end it. Then fill in its factor or its greatest density."
    ),
}


class ScenarioTab(QWidget):
    def __init__(self, iface: Any, jobs: Jobs) -> None:
        super().__init__()
        self._iface, self._jobs = iface, jobs
        self.new_button = button(_("New scenario"), icon="/mActionNewVectorLayer.svg")
        menu = QMenu(self)
        for kind, label in _KINDS.items():
            menu.addAction(f"{_(label)}…").triggered.connect(partial(self._ask_name, kind))
        self.new_button.setMenu(menu)
        self.layer = narrow(QgsMapLayerComboBox())
        self.layer.setFilters(QgsMapLayerProxyModel.Filter.HasGeometry)
        self.kind, self.baseline = narrow(QComboBox()), narrow(QComboBox())
        refill(self.kind, [(_(label), kind) for kind, label in _KINDS.items()])
        self.seeds = QSpinBox()
        self.seeds.setRange(2, 1000)
        self.seeds.setValue(SEEDS)
        self.seeds.setToolTip(_("More runs tell an effect from chance better, and take longer."))
        self.run_button = button(_("Run against the baseline"), self.run, "/mActionStart.svg")
        self.advice, self.note = paragraph(), paragraph()
        self._lay_out()
        self.layer.layerChanged.connect(self._layer_chosen)
        self.kind.currentIndexChanged.connect(self._update)
        jobs.busy_changed.connect(self._update)
        STORED.changed.connect(self._offer_baselines)
        QgsProject.instance().layersAdded.connect(self._offer_layers)
        iface.projectRead.connect(self._offer_baselines)
        self._offer_layers()
        self._layer_chosen()
        self._offer_baselines()

    def create(self, kind: str, name: str) -> None:
        """Add an empty layer, in a file of the user's folder, ready to be drawn in."""

        def write(feedback: Feedback) -> Path:
            settings.user_folder().mkdir(parents=True, exist_ok=True)
            path = layers.free_path(settings.user_folder(), name, ".gpkg")
            call(feedback, arguments("template", kind, output=path))
            return path

        self._jobs.start(_("Making {name}…", name=name), write, partial(self._edit, kind, name))

    def run(self) -> None:
        layer, kind = self.layer.currentLayer(), self.kind.currentData()
        try:
            copy = _saved_copy(layer, kind)
        except CommandError as error:
            self._jobs.complain(error)
            return
        work = partial(
            _compare,
            copy=copy,
            kind=kind,
            title=layer.name(),
            baseline=self.baseline.currentData(),
            seeds=self.seeds.value(),
        )
        title = _("Running {name} against the baseline…", name=layer.name())
        self._jobs.start(title, work, lambda made: self._show_differences(*made))

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._offer_layers()  # A summary is marked as a result only after it is added.

    def _lay_out(self) -> None:
        form = QFormLayout()
        form.addRow(_("Layer"), self.layer)
        form.addRow(_("Kind"), self.kind)
        form.addRow(_("Baseline"), self.baseline)
        form.addRow(_("Runs of each"), self.seeds)
        column = QVBoxLayout(self)
        column.setSpacing(10)
        column.addWidget(self.new_button)
        column.addWidget(self.advice)
        column.addLayout(form)
        column.addWidget(self.run_button)
        column.addWidget(self.note)
        column.addStretch()

    def _ask_name(self, kind: str, _checked: bool = False) -> None:
        name, accepted = QInputDialog.getText(
            self, _("New scenario"), _("Name"), text=_(_KINDS[kind])
        )
        if accepted and name.strip():
            self.create(kind, name.strip())

    def _edit(self, kind: str, name: str, path: Path) -> None:
        made = layers.layers_in(path)
        stops = made.pop(layers.STOPS, None)
        added = list(made.values())
        for layer in added:
            layer.setName(name)
            layer.setCustomProperty(layers.SCENARIO, kind)
            label = layer.fields().indexOf("name")
            layer.setDefaultValueDefinition(label, QgsDefaultValue("@layer_name"))
        if stops is not None:
            stops.setName(_("{name}: stops", name=name))
            stops.setCustomProperty(layers.SCENARIO, layers.STOPS)
        layers.add_on_top(added if stops is None else [stops, *added])
        self.layer.setLayer(added[0])
        self._iface.setActiveLayer(added[0])
        added[0].startEditing()
        self._iface.actionAddFeature().trigger()
        tell(self._iface, _("Saved as {path}", path=path))

    def _show_differences(self, name: str, project: Path) -> None:
        layer = self.layer.currentLayer()
        title = layer.name() if layer else ""
        if open_project(self._iface, project):
            for carried in QgsProject.instance().mapLayersByName(title):
                self.layer.setLayer(carried)
            report = partial(open_page, self._iface, self._jobs, "report", name, _("Report"))
            text = _("This is the difference that {name} makes.", name=name)
            tell(self._iface, text, button(_("Read the appraisal"), report))

    def _offer_layers(self) -> None:
        """Any layer of the user's will do, but no result, and no stops alone."""
        self.layer.setExceptedLayerList(
            [
                layer
                for layer in QgsProject.instance().mapLayers().values()
                if layer.customProperty(layers.VIEW)
                or layer.customProperty(layers.SCENARIO) == layers.STOPS
            ]
        )
        self._update()

    def _offer_baselines(self) -> None:
        """The run that is open is chosen, if it can be one."""
        runs = [r.name for r in STORED.results if r.repeatable and r.rules == "market"]
        shown = (layer.customProperty(layers.RUN) for layer in self._iface.mapCanvas().layers())
        refill(self.baseline, [(name, name) for name in runs], next(filter(None, shown), None))
        self._update()

    def _layer_chosen(self) -> None:
        if layer := self.layer.currentLayer():
            by_shape = {
                QgsWkbTypes.GeometryType.LineGeometry: "transit",
                QgsWkbTypes.GeometryType.PointGeometry: "projects",
            }
            kind = layer.customProperty(layers.SCENARIO)
            if kind not in _KINDS:
                kind = by_shape.get(layer.geometryType(), "zoning")
            self.kind.setCurrentIndex(self.kind.findData(kind))
        else:
            self.kind.setCurrentIndex(0)
        self._update()

    def _update(self) -> None:
        has_layer, has_baseline = self.layer.currentLayer() is not None, self.baseline.count() > 0
        self.kind.setEnabled(has_layer)
        self.new_button.setEnabled(not self._jobs.busy)
        self.run_button.setEnabled(has_layer and has_baseline and not self._jobs.busy)
        if has_layer:
            self.advice.setText(_(_HOW_TO_DRAW[self.kind.currentData()]))
        else:
            self.advice.setText(_("Draw a new scenario, or add a layer of your own to the map."))
        if has_baseline:
            note = _(
                "The baseline's metro, years and parameters are run with the layer and without "
                "it, under the same seeds."
            )
        else:
            note = _("A baseline is a run under the market rules. Make one first, under Runs.")
        self.note.setText(note)


def _saved_copy(layer: Any, kind: str) -> Path:
    """Save the edits, and copy the layer with its stops, so that drawing can go on meanwhile."""
    project, file = QgsProject.instance(), layers.file_of(layer)
    for part in project.mapLayers().values():
        is_part = part is layer or (file and layers.file_of(part) == file)
        if is_part and part.isEditable() and not part.commitChanges():
            reason = " ".join(part.commitErrors())
            raise CommandError(_("Cannot save {layer}: {reason}", layer=part.name(), reason=reason))
    if next(iter(layer.getFeatures()), None) is None:
        raise CommandError(_("{layer} is empty. Draw in it first.", layer=layer.name()))
    folder = Path(tempfile.mkdtemp(dir=QgsProcessingUtils.tempFolder()))
    copy = layers.free_path(folder, layer.name(), ".gpkg")
    layers.write_features(layer, copy, kind, project.transformContext())
    if (
        kind == "transit"
        and file
        and (stops := layers.layers_in(file).get(layers.STOPS)) is not None
    ):
        layers.write_features(stops, copy, layers.STOPS, project.transformContext())
    return copy


def _compare(
    feedback: Feedback, *, copy: Path, kind: str, title: str, baseline: str, seeds: int
) -> tuple[str, Path]:
    """The experiment's name and project.

    The name is new each time, since a stored experiment keeps the layer as it first was.
    """
    name = ask(feedback, "free_name", title=title)
    design = ask(feedback, "design", run=baseline)
    call(feedback, arguments("etl add", copy, kind=kind, name=name))
    kept = [f"{key}={value}" for key, value in design["parameters"].items()]
    vary = f"{kind}={design['parameters'].get(kind, 'none')},{name}"
    words = arguments(
        "experiment", name=name, seeds=seeds, vary=vary, set=kept, **design["options"]
    )
    try:
        call(feedback, words)
    finally:
        STORED.outdated.emit("")
    return name, write_project(feedback, name)
