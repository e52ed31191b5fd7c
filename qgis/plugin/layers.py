"""What ps2gis's layers say of themselves, and how a user's layer reaches the command."""

from __future__ import annotations

import itertools
import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureSink,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from .command import CommandError
from .language import _

# Custom properties. Projects set the first four.
RUN, EXPERIMENT = "ps2gis/run", "ps2gis/experiment"
VIEW, INDICATOR = "ps2gis/view", "ps2gis/indicator"
SCENARIO = "ps2gis/scenario"  # The kind of a layer that New scenario made.
STOPS = "stops"  # The second layer in a transit scenario's file.


def free_path(folder: Path, title: str, suffix: str) -> Path:
    """A file that does not exist yet, named after any text."""
    stem = re.sub(r"\W+", "-", title).strip("-")[:60] or "ps2gis"
    stems = itertools.chain([stem], (f"{stem}-{count}" for count in itertools.count(2)))
    return next(path for path in (folder / f"{s}{suffix}" for s in stems) if not path.exists())


def write_features(source: Any, path: Path, name: str, transforms: Any) -> None:
    """Add a layer to a GeoPackage, from any source: a scratch layer, a selection or a database."""
    if not source.sourceCrs().isValid():
        raise CommandError(_("{layer} has no CRS. Set it first.", layer=source.sourceName()))
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", name
    options.layerOptions = ["FID=ps2gis_fid"]  # A field named fid may repeat, as after a merge.
    if path.exists():
        options.actionOnExistingFile = (
            QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        )
    writer = QgsVectorFileWriter.create(
        str(path), source.fields(), source.wkbType(), source.sourceCrs(), transforms, options
    )
    written = all(
        writer.addFeature(feature, QgsFeatureSink.Flag.FastInsert)
        for feature in source.getFeatures()
    )
    problem = writer.errorMessage()
    del writer  # This closes the file.
    if problem or not written:
        raise CommandError(
            _("Cannot copy {layer}: {reason}", layer=source.sourceName(), reason=problem)
        )


def file_of(layer: Any) -> str:
    """Empty for a layer that is not in a file."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return str(parts.get("path") or "")


def layers_in(path: str | Path) -> dict[str, Any]:
    """The map layers of a file, by name, with the styles and forms that it holds."""
    parts = QgsProviderRegistry.instance().querySublayers(str(path))
    found = {p.name(): QgsVectorLayer(p.uri(), p.name(), p.providerKey()) for p in parts}
    return {name: layer for name, layer in found.items() if layer.isSpatial()}


def add_on_top(layers: list[Any]) -> None:
    """Above every group, since one whose layers exclude each other would hide them."""
    project = QgsProject.instance()
    for layer in reversed(layers):
        project.addMapLayer(layer, False)
        project.layerTreeRoot().insertLayer(0, layer)
