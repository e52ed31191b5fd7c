"""Fill the templates in `qgis/`. QGIS itself is not needed."""

import io
import re
import uuid
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any, NamedTuple

import jinja2
import pyproj

from ps2gis._resources import bundled
from ps2gis.db.connection import Connection
from ps2gis.db.snapshots import month_start
from ps2gis.model.catalogue import FRACTION
from ps2gis.outputs import classes, timing
from ps2gis.outputs.layers import POLYGON, Layer, outlines
from ps2gis.outputs.run_layers import run_layers
from ps2gis.outputs.sources import Source, equalities, expression_text, selection
from ps2gis.outputs.subject import Box, Subject, bounds, core_bounds
from ps2gis.runs.spec import SNAPSHOT_INTERVALS

MAP_MM, LOCATOR_MM = (210, 166), (62, 62)  # The frames of the print layout.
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
    def tip_unit(self) -> str:
        return "" if self.unit == FRACTION else self.unit


@dataclass(frozen=True)
class Project:
    """All that a project holds, but for where its data lie."""

    subject: Subject
    themes: Sequence[Layer]  # The maps, without the outlines that they share.
    fields: dict[str, list[Field]]  # By layer.
    degrees: Box
    whole: Box
    core: Box | None  # Where people live, if that is a small part of the whole.

    @property
    def layers(self) -> list[Layer]:
        borders, land = outlines(self.subject)
        return [borders, *self.themes, land]

    @property
    def main(self) -> Layer | None:
        """The map that is on when the project opens."""
        areas = [layer for layer in self.themes if layer.geometry == POLYGON]
        return next(iter(areas or self.themes), None)

    def stack(self, theme: Layer) -> list[Layer]:
        """The layers that show a theme, from the top."""
        borders, land = outlines(self.subject)
        return [borders, theme] if theme.geometry == POLYGON else [theme, borders, land]

    def xml(self, source: Source, snapshots: Sequence[datetime] | None = None) -> str:
        """`snapshots` are those that the source holds, if not all."""
        view = _fit(self.core or self.whole, MAP_MM, 0.08 if self.core else 0.03)
        months = self.subject.months
        return self._fill(
            "project.qgs.j2",
            snapshots,
            source=source,
            view=view,
            locator=_fit(self.whole, LOCATOR_MM, 0.03) if self.core else None,
            scale_step=classes.round_step((view[2] - view[0]) / 16),
            end=month_start(self.subject.run.year, len(months)),
            map_mm=MAP_MM,
            locator_mm=LOCATOR_MM,
        )

    def style(self, layer: Layer, snapshots: Sequence[datetime] | None = None) -> str:
        """A QML style. It picks the layer's rows itself, so that it suits the whole view."""
        rows = equalities(selection(self.subject, layer), expression_text, layer.condition)
        return self._fill("style.qml.j2", snapshots, layer=layer, rows=rows)

    def _fill(self, template: str, snapshots: Sequence[datetime] | None, **values: Any) -> str:
        subject = self.subject
        stored = subject.snapshots if snapshots is None else snapshots
        interval = SNAPSHOT_INTERVALS[subject.run.snapshots]
        if list(stored) != list(subject.snapshots):
            interval = len(subject.months)
        clocks = {"monthly": _clock(subject.months, 1)}
        if stored:
            clocks["snapshots"] = _clock(stored, interval)
        text = (
            _templates()
            .get_template(template)
            .render(project=self, subject=subject, clocks=clocks, **values)
        )
        return _NOT_XML.sub("", text)


def plan_project(conn: Connection, subject: Subject) -> Project:
    if subject.kind == "run":
        themes = run_layers(conn, subject)
    else:
        from ps2gis.outputs.experiment_layers import experiment_layers

        themes = experiment_layers(conn, subject)
    whole, core = bounds(conn, subject, subject.srid), core_bounds(conn, subject)
    shown = _fit(core, MAP_MM, 0.08)
    part = (shown[2] - shown[0]) / (_fit(whole, MAP_MM, 0)[2] - _fit(whole, MAP_MM, 0)[0])
    return Project(
        subject=subject,
        themes=themes,
        fields={item.key: _fields(conn, subject, item) for item in (*themes, *outlines(subject))},
        degrees=bounds(conn, subject, 4674),
        whole=whole,
        core=core if 0.05 < part < 0.55 and not subject.run.generated else None,
    )


def zipped(xml: str) -> bytes:
    """A `.qgz` file."""
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("project.qgs", xml)
    return archive.getvalue()


def _clock(months: Sequence[datetime], interval: int) -> dict[str, Any]:
    return {
        "test": timing.one_month(months, interval),
        "days": timing.days_shown(interval),
        "last": months[-1],
    }


def _fit(box: Box, frame: tuple[int, int], margin: float) -> Box:
    """The box, with a margin, widened to the frame's shape."""
    west, south, east, north = box
    scale = max((east - west) / frame[0], (north - south) / frame[1]) * (0.5 + margin)
    x, y = (west + east) / 2, (south + north) / 2
    return x - scale * frame[0], y - scale * frame[1], x + scale * frame[0], y + scale * frame[1]


def _fields(conn: Connection, subject: Subject, layer: Layer) -> list[Field]:
    """A view's columns, named from the catalogue and with the units of their comments."""
    columns = conn.execute(
        """SELECT attname, format_type(atttypid, NULL), col_description(attrelid, attnum)
           FROM pg_attribute WHERE attrelid = %s::regclass AND attnum > 0 AND attname <> 'geom'
           ORDER BY attnum""",
        [f"gis.{layer.view}"],
    )
    catalogue, fields = subject.catalogue, []
    for name, kind, comment in columns:
        label = _FIELD_LABELS.get(name, name.replace("_", " ").capitalize())
        if name in catalogue:
            label = catalogue[name].label
        if name in layer.aliases:
            comment = layer.aliases[name]
            label = comment.rpartition(" [")[0]
        unit = (comment or "").rpartition("[")[2].rstrip("]")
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
