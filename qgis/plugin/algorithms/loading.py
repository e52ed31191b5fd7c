"""The algorithms that load inputs."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
)

from ..command import CommandError
from ..language import N_, _
from ..layers import STOPS, free_path, write_features
from .base import Algorithm, Job, choice, text, whole

_FOLDER = QgsProcessingParameterFile.Behavior.Folder


class LoadCensus(Algorithm):
    key, section, title = "loadinputs", "inputs", N_("Load inputs")
    about = N_(
        "Loads what a run starts from: the census, firms, public finances and the national "
        "series. Do this once. It downloads them, unless you give folders that hold copies.\n"
        "Name a metro, such as Brasília, or leave it empty for all 46. Runs can then start from "
        "2022 or 2010. For 2000, see the advanced parameters."
    )

    def declare(self) -> None:
        self.add(text("METRO", _("Only this metro"), optional=True))
        self.add(choice("YEAR", _("Census"), ("2010", "2000")), advanced=True)
        for name, label in (
            ("SOURCE", _("PolicySpace2's input folder")),
            ("OBSERVED", _("Folder of the 2022 census and series")),
        ):
            self.add(QgsProcessingParameterFile(name, label, _FOLDER, optional=True))
        label = _("With no such folder, download them")
        self.add(QgsProcessingParameterBoolean("FETCH", label, True))
        self.addOutput(QgsProcessingOutputString("METRO", _("Metro")))

    def perform(self, job: Job) -> dict[str, Any]:
        metro = job.text("METRO")
        job.call("etl", year=job.text("YEAR"), metro=metro, source=job.read("File", "SOURCE"))
        if observed := job.read("File", "OBSERVED"):
            job.call("etl add", observed)
        elif job.read("Bool", "FETCH"):
            job.call("etl fetch")
        return {"METRO": metro}


class LoadFiles(Algorithm):
    key, section, title = "loadfiles", "inputs", N_("Load an agency's files")
    about = N_(
        "Loads a file or a folder as downloaded from IBGE, RAIS, the Central Bank or Fipe, or a "
        "table of your own, such as listings or levers. Its kind is detected.\n"
        "Stored runs keep the inputs that they were made with."
    )

    def declare(self) -> None:
        self.add(QgsProcessingParameterFile("FILE", _("File"), optional=True))
        self.add(QgsProcessingParameterFile("FOLDER", _("Or folder"), _FOLDER, optional=True))
        label = _("Only show what would change")
        self.add(QgsProcessingParameterBoolean("DRY_RUN", label, False))
        self.add(text("KIND", _("Kind, if it is not detected"), optional=True), advanced=True)
        self.add(text("NAME", _("Name"), optional=True), advanced=True)
        self.add(whole("YEAR", _("Year"), None, 1900), advanced=True)
        label = _("Load it even if its figures look wrong")
        self.add(QgsProcessingParameterBoolean("FORCE", label, False), advanced=True)

    def perform(self, job: Job) -> dict[str, Any]:
        if not (paths := [path for name in ("FILE", "FOLDER") if (path := job.read("File", name))]):
            raise CommandError(_("Choose a file or a folder."))
        job.call(
            "etl add",
            *paths,
            kind=job.text("KIND"),
            name=job.text("NAME"),
            year=job.read("Int", "YEAR") or None,
            dry_run=job.read("Bool", "DRY_RUN"),
            force=job.read("Bool", "FORCE"),
        )
        return {}


class LoadLayer(Algorithm):
    key, section, title = "loadlayer", "inputs", N_("Load a layer")
    about = N_(
        "Stores a layer of transit lines, projects, zoning or regions under a name. It replaces "
        "the layer of that kind and name.\n"
        "In a model, give its output Setting to Run or Fork, or its output Variation to Compare "
        "scenarios."
    )

    def declare(self) -> None:
        self.add(QgsProcessingParameterFeatureSource("INPUT", _("Layer")))
        self.add(choice("KIND", _("Kind"), ("transit", "projects", "zoning", "regions")))
        self.add(text("NAME", _("Name"), optional=True))
        points = [QgsProcessing.SourceType.TypeVectorPoint]
        label = _("Stops, for transit")
        self.add(QgsProcessingParameterFeatureSource("STOPS", label, points, optional=True))
        self.add(name_field(_("Field with the names, for regions")))
        self.addOutput(QgsProcessingOutputString("NAME", _("Name")))
        self.addOutput(QgsProcessingOutputString("SETTING", _("Setting")))
        self.addOutput(QgsProcessingOutputString("VARIATION", _("Variation")))

    def perform(self, job: Job) -> dict[str, Any]:
        kind = job.text("KIND")
        name = store_layer(job, kind, job.read("Source", "STOPS") if kind == "transit" else None)
        return {"NAME": name, "SETTING": f"{kind}={name}", "VARIATION": f"{kind}=none,{name}"}


def name_field(label: str) -> Any:
    return QgsProcessingParameterField(
        "FIELD", label, parentLayerParameterName="INPUT", optional=True
    )


def store_layer(job: Job, kind: str, stops: Any = None) -> str:
    """Load the job's INPUT under its NAME, or else the layer's own, and return that."""
    source, transforms = job.source("INPUT"), job.context.transformContext()
    name = job.text("NAME") or str(source.sourceName())
    with tempfile.TemporaryDirectory(prefix="ps2gis-") as folder:
        path = free_path(Path(folder), name, ".gpkg")
        write_features(source, path, kind, transforms)
        if stops is not None:
            write_features(stops, path, STOPS, transforms)
        field = job.text("FIELD") if kind == "regions" else None
        job.call("etl add", path, kind=kind, name=name, field=field)
    return name
