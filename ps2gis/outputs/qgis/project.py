"""Fill the templates in `qgis/`. QGIS itself is not needed."""

import io
import re
import uuid
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import jinja2
import pyproj

from ps2gis._resources import bundled
from ps2gis.db.connection import Connection
from ps2gis.engine.indicators.catalogue import FRACTION, is_fraction
from ps2gis.outputs.qgis import timing
from ps2gis.outputs.qgis.experiment_layers import experiment_layers
from ps2gis.outputs.qgis.extent import LOCATOR_MM, MAP_MM, Box, MapExtent, bounds, frame_city
from ps2gis.outputs.qgis.layers import POLYGON, Layer, outlines, view_columns
from ps2gis.outputs.qgis.run_layers import run_layers
from ps2gis.outputs.qgis.sources import Source, expression_text, selection
from ps2gis.outputs.stored_result import StoredResult
from ps2gis.runs.storage.snapshots import month_start

MOST_LAYOUTS = 24  # Each adds a tenth of a second to opening the project.
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_BARE_UNITS = ("id", "text", "code", "timestamp", "true or false")
_FIELD_LABELS = {
    "fid": "Feature id",
    "ap_code": "AP",
    "house_id": "House",
    "firm_id": "Firm",
    "family_id": "Family",
    "owner_id": "Owner",
    "origin": "From AP",
    "destination": "To AP",
    "status": "Tenure",
    "workers": "Staff",
    "price_change": "Nominal price change",
}


class Field(NamedTuple):
    name: str
    label: str
    unit: str
    kind: str  # PostgreSQL's type.

    @property
    def alias(self) -> str:
        return f"{self.label} [{self.unit}]" if self.unit else self.label

    @property
    def is_fraction(self) -> bool:
        return is_fraction(self.unit)

    @property
    def tip_unit(self) -> str:
        """A tip writes a fraction with a per cent sign."""
        return self.unit.removeprefix(FRACTION).lstrip() if self.is_fraction else self.unit


@dataclass(frozen=True)
class Project:
    """All that a project holds, but for where its data lie."""

    result: StoredResult
    themes: Sequence[Layer]  # The maps, without the outlines that they share.
    fields: dict[str, list[Field]]  # By layer.
    degrees: Box
    framings: dict[str, MapExtent]  # By metro.

    @property
    def layers(self) -> list[Layer]:
        borders, land = outlines(self.result)
        return [borders, *self.themes, land]

    @property
    def main(self) -> Layer | None:
        """The map that is on when the project opens."""
        areas = [layer for layer in self.themes if layer.geometry == POLYGON]
        return next(iter(areas or self.themes), None)

    def stack(self, theme: Layer) -> list[Layer]:
        """The layers that show a theme, from the top."""
        borders, land = outlines(self.result)
        return [borders, theme] if theme.geometry == POLYGON else [theme, borders, land]

    def properties(self, layer: Layer) -> dict[str, str]:
        """What a layer shows, for the plugin and for users' scripts."""
        known = {
            self.result.kind: self.result.name,
            "view": layer.view,
            "indicator": layer.indicator,
            "scenario": layer.where.get("scenario"),
            "regions": layer.where.get("regions"),
        }
        return {f"ps2gis/{key}": value for key, value in known.items() if value}

    def extent(self, theme: Layer | None) -> MapExtent:
        return self.framings[(theme and theme.metro) or self.result.run.metro]

    @property
    def printed(self) -> list[Layer]:
        """The maps that get a print layout, the main one first."""
        return sorted(self.themes, key=lambda layer: layer != self.main)[:MOST_LAYOUTS]

    def xml(self, source: Source) -> str:
        months = self.result.months
        return self._fill(
            "project.qgs.j2",
            source=source,
            end=month_start(self.result.run.year, len(months)),
            slider_end=timing.slider_end(months),
            map_mm=MAP_MM,
            locator_mm=LOCATOR_MM,
        )

    def style(self, layer: Layer) -> str:
        """A QML style. It picks the layer's rows itself, so that it suits the whole view."""
        rows = selection(self.result, layer, expression_text)
        return self._fill("style.qml.j2", layer=layer, rows=rows)

    def _fill(self, template: str, **values: Any) -> str:
        result = self.result
        clocks = {"monthly": timing.clock(result.months)}
        if result.snapshots:
            clocks["snapshots"] = timing.clock(result.snapshots)
        page = _templates().get_template(template)
        return _NOT_XML.sub("", page.render(project=self, result=result, clocks=clocks, **values))


def plan_project(conn: Connection, result: StoredResult) -> Project:
    themes = (run_layers if result.kind == "run" else experiment_layers)(conn, result)
    return Project(
        result=result,
        themes=themes,
        fields={item.key: _fields(conn, result, item) for item in (*themes, *outlines(result))},
        degrees=bounds(conn, list(result.cities.values()), 4674),
        framings={metro: frame_city(conn, run) for metro, run in result.cities.items()},
    )


def zipped(xml: str) -> bytes:
    """A `.qgz` file."""
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("project.qgs", xml)
    return archive.getvalue()


def _fields(conn: Connection, result: StoredResult, layer: Layer) -> list[Field]:
    """A view's columns, named from the catalogue and with the units of their comments."""
    catalogue, fields = result.catalogue, []
    for name, kind, comment in view_columns(conn, layer.view):
        if name == "geom":
            continue
        label = _FIELD_LABELS.get(name, name.replace("_", " ").capitalize())
        if name in catalogue:
            label = catalogue[name].label
        if name in layer.aliases:
            comment = layer.aliases[name]
            label = comment.rpartition(" [")[0]
        unit = result.money.unit(comment.rpartition("[")[2].rstrip("]"))
        fields.append(Field(name, label, "" if unit in _BARE_UNITS else unit, kind))
    return fields


def _rgba(colour: str, alpha: int = 255) -> str:
    return ",".join(map(str, (*bytes.fromhex(colour[1:]), alpha)))


def _inert(text: str) -> str:
    """Keep a legend from evaluating `[% ... %]` in a user's text."""
    return text.replace("[%", "[\N{ZERO WIDTH SPACE}%")


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(bundled("qgis")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "rgba": _rgba,
        "inert": _inert,
        "moment": timing.moment,
        "crs": cache(pyproj.CRS.from_epsg),
        "uuid": lambda text: f"{{{uuid.uuid5(uuid.NAMESPACE_OID, text)}}}",
    }
    return templates
