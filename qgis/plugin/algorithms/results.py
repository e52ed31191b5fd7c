"""The algorithms that read a stored run."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureSink,
    QgsProcessing,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
)

from ..command import CommandError
from ..language import N_, _
from ..layers import layers_in
from ..stored import STORED
from .base import Algorithm, Job, text
from .loading import name_field, store_layer
from .summary_style import SummaryStyle

_POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
# By the file's ending: the command that writes it, and what dialogs call it.
_FORMATS = {
    ".gpkg": ("export", N_("GeoPackage, with a project beside it")),
    ".csv": ("export", N_("One table as CSV")),
    ".parquet": ("export", N_("One table as GeoParquet")),
    ".html": ("map", N_("Web map")),
    ".gif": ("map", N_("Animation")),
    ".qgz": ("qgis", N_("Project that reads the database")),
    ".tif": ("raster", N_("Surface of prices")),
}


class Summarise(Algorithm):
    key, section, title = "summarise", "results", N_("Summarise by my polygons")
    about = N_(
        "Gives the history of a run in each of your polygons, such as bairros: population, prices, "
        "rents and vacancy, with a feature for each polygon and month.\n"
        "The new layer follows the Temporal Controller, and a click with the chart tool charts a "
        "polygon. Your layer is stored as regions, and replaces those of the same name."
    )

    def declare(self) -> None:
        self.add(text("RUN", _("Run"), offered=STORED.names("run")))
        label = _("Polygons")
        self.add(QgsProcessingParameterFeatureSource("INPUT", label, [_POLYGONS], optional=True))
        self.add(name_field(_("Field with their names")))
        label = _("Or regions that are loaded")
        self.add(text("REGIONS", label, optional=True, offered=STORED.regions))
        self.add(text("NAME", _("Store them under this name"), optional=True), advanced=True)
        self.add(QgsProcessingParameterFeatureSink("OUTPUT", _("Summary"), _POLYGONS))

    def perform(self, job: Job) -> dict[str, Any]:
        run, regions = job.text("RUN"), job.text("REGIONS")
        if bool(regions) == (job.read("Source", "INPUT") is not None):
            raise CommandError(_("Choose either polygons or regions that are loaded."))
        regions = regions or store_layer(job, "regions")
        with tempfile.TemporaryDirectory(prefix="ps2gis-") as folder:
            path = Path(folder, "summary.gpkg")
            job.call("regions", run, regions=regions, output=path)
            output = _copy_to_sink(job, path)
        if job.context.willLoadLayerOnCompletion(output):
            details = job.context.layerToLoadOnCompletionDetails(output)
            details.setPostProcessor(SummaryStyle(run, regions))
        return {"OUTPUT": output}


def _copy_to_sink(job: Job, path: Path) -> str:
    layer = layers_in(path)["region_month"]
    sink, output = job.read("Sink", "OUTPUT", layer.fields(), layer.wkbType(), layer.crs())
    if sink is None or not sink.addFeatures(layer.getFeatures(), QgsFeatureSink.Flag.FastInsert):
        raise CommandError(_("Cannot write {path}.", path=output))
    return str(output)


class Export(Algorithm):
    key, section, title = "export", "results", N_("Export")
    about = N_(
        "Writes a run or an experiment to a file that needs no database. The file's ending "
        "chooses the format: .gpkg for every map, with a QGIS project beside it; .html for a web "
        "map; .gif for an animation; .tif for a surface of prices; .csv or .parquet for one table, "
        "such as ap_month or sales.\n"
        "A .qgz is a project that does read the database."
    )

    def declare(self) -> None:
        self.add(text("RUN", _("Run or experiment"), offered=STORED.names()))
        self.add(text("TABLE", _("Table, for CSV or GeoParquet"), optional=True))
        kinds = ";;".join(
            f"{_(label)} (*{ending})" for ending, (_command, label) in _FORMATS.items()
        )
        self.add(QgsProcessingParameterFileDestination("OUTPUT", _("File"), kinds))

    def perform(self, job: Job) -> dict[str, Any]:
        path = job.read("FileOutput", "OUTPUT")
        if (ending := Path(path).suffix.lower()) not in _FORMATS:
            endings = ", ".join(_FORMATS)
            raise CommandError(_("The file's name must end in one of {endings}.", endings=endings))
        command = _FORMATS[ending][0]
        table = job.text("TABLE") if command == "export" else None
        job.call(command, job.text("RUN"), output=path, table=table)
        return {"OUTPUT": path}


class Report(Algorithm):
    key, section, title = "report", "results", N_("Report")
    about = N_(
        "Writes one web page with the plots, tables, maps and sources of a run or an experiment. "
        "For a scenario, it holds the appraisal."
    )

    def declare(self) -> None:
        self.add(text("RUN", _("Run or experiment"), offered=STORED.names()))
        self.add(QgsProcessingParameterFileDestination("OUTPUT", _("Report"), "HTML (*.html)"))

    def perform(self, job: Job) -> dict[str, Any]:
        path = job.read("FileOutput", "OUTPUT")
        job.call("report", job.text("RUN"), output=path)
        return {"OUTPUT": path}
