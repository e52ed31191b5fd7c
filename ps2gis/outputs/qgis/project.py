"""Fill the templates in `qgis/`. QGIS itself is not needed."""

import io
import re
import textwrap
import uuid
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any

import jinja2
import pyproj

from ps2gis._language import install_in
from ps2gis._resources import bundled
from ps2gis.db.connection import Connection
from ps2gis.outputs.qgis import overlays, timing
from ps2gis.outputs.qgis.experiment_layers import experiment_layers
from ps2gis.outputs.qgis.extent import LOCATOR_MM, MAP_MM, Box, MapExtent, bounds, frame_city
from ps2gis.outputs.qgis.fields import Field, fields_of, map_tip
from ps2gis.outputs.qgis.layers import POLYGON, Layer
from ps2gis.outputs.qgis.run_layers import run_layers
from ps2gis.outputs.qgis.sources import MONTH_TEST, Source, expression_text, selection
from ps2gis.outputs.stored_result import StoredResult
from ps2gis.runs.storage.snapshots import month_start

MOST_LAYOUTS = 24  # Each adds to the time that the project takes to open.
_LEGEND_LETTERS = 32  # What fits across a layout's legend.
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@dataclass(frozen=True)
class Project:
    """All that a project holds, but for where its data lie."""

    result: StoredResult
    themes: Sequence[Layer]  # The maps, without the overlays that they share.
    plans: Sequence[Layer]
    borders: Layer
    land: Layer
    fields: dict[str, list[Field]]  # By layer.
    degrees: Box
    framings: dict[str, MapExtent]  # By metro.

    @cached_property
    def main(self) -> Layer | None:
        """The map that is on when the project opens."""
        return _main(self.themes)

    @cached_property
    def layers(self) -> list[Layer]:
        """From the top of the tree. The main map is under the others, so ticking one shows it."""
        main = [self.main] if self.main and self.main.geometry == POLYGON else []
        details = [layer for layer in self.themes if layer.geometry != POLYGON]
        areas = [layer for layer in self.themes if layer.geometry == POLYGON and layer not in main]
        outline = map(overlays.outline, main)
        return [*outline, *self.plans, *details, self.borders, *areas, *main, self.land]

    @property
    def styled(self) -> list[Layer]:
        """The layers whose styles suit a view that a user adds."""
        return [*self.plans, self.borders, *self.maps, self.land]

    @property
    def maps(self) -> list[Layer]:
        """Those that get a map theme, the main one first."""
        animated = (layer for layer in self.themes if layer.month is None)
        return sorted(animated, key=lambda layer: layer != self.main)

    @property
    def printed(self) -> list[Layer]:
        return self.maps[:MOST_LAYOUTS]

    @property
    def ticked(self) -> list[Layer]:
        shown = self.stack(self.main) if self.main else [self.borders, self.land]
        return [layer for layer in self.layers if layer in shown or layer.key == "outline"]

    def plans_of(self, theme: Layer) -> list[Layer]:
        return [plan for plan in self.plans if plan.scenario == theme.scenario]

    def stack(self, theme: Layer) -> list[Layer]:
        """The layers that show a theme, from the top. One with names of its own hides the APs'."""
        maps = [self.borders, theme] if theme.geometry == POLYGON else [theme, self.borders]
        return [*self.plans_of(theme), *maps, *([] if theme.label else [self.land])]

    def properties(self, layer: Layer) -> dict[str, str]:
        """What a layer shows, for the plugin and for users' scripts."""
        known = {
            self.result.kind: self.result.name,
            "view": layer.view,
            "indicator": layer.indicator,
            "scenario": layer.scenario,
            "regions": layer.where.get("regions"),
        }
        return {f"ps2gis/{key}": value for key, value in known.items() if value}

    def extent(self, theme: Layer | None) -> MapExtent:
        return self.framings[(theme and theme.metro) or self.result.run.metro]

    def xml(self, source: Source) -> str:
        end = month_start(self.result.run.year, len(self.result.months))
        return self._fill(
            "project.qgs.j2", source=source, end=end, map_mm=MAP_MM, locator_mm=LOCATOR_MM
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
        return fill(template, project=self, result=result, clocks=clocks, **values)


def plan_project(conn: Connection, result: StoredResult) -> Project:
    themes = (run_layers if result.kind == "run" else experiment_layers)(conn, result)
    plans = overlays.plan_layers(conn, result)
    borders, land = overlays.borders(result), overlays.land(result)
    fields = {item.key: fields_of(conn, result, item) for item in (*themes, *plans, borders, land)}
    if main := _main(themes):
        fields["outline"] = fields[main.key]
    framings = {
        metro: frame_city(conn, run, [other.name for other in result.runs if other.metro == metro])
        for metro, run in result.cities.items()
    }
    degrees = bounds(conn, list(result.cities.values()), 4674)
    return Project(result, themes, plans, borders, land, fields, degrees, framings)


def _main(themes: Sequence[Layer]) -> Layer | None:
    of_aps = (
        layer for layer in themes if layer.geometry == POLYGON and "regions" not in layer.where
    )
    return next(of_aps, next(iter(themes), None))


def fill(template: str, **values: Any) -> str:
    return _NOT_XML.sub("", _templates().get_template(template).render(**values))


def zipped(xml: str) -> bytes:
    """A `.qgz` file."""
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("project.qgs", xml)
    return archive.getvalue()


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
    install_in(templates)
    templates.globals |= {"map_tip": map_tip, "month_test": MONTH_TEST}
    templates.filters |= {
        "legend_lines": partial(textwrap.wrap, width=_LEGEND_LETTERS),
        "literal": expression_text,
        "month_text": timing.month_text,
        "rgba": _rgba,
        "inert": _inert,
        "moment": timing.moment,
        "crs": cache(pyproj.CRS.from_epsg),
        "uuid": lambda text: f"{{{uuid.uuid5(uuid.NAMESPACE_OID, text)}}}",
    }
    return templates
