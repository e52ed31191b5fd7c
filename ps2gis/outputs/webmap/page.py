"""The web map: one HTML file that holds its own data, styles and script."""

import base64
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from ps2gis._language import _, format_month, month_names
from ps2gis.engine.arrays import Floats
from ps2gis.outputs.report.maps import NO_VALUE, Atlas
from ps2gis.outputs.report.page import write_page
from ps2gis.outputs.report.plan_features import Feature
from ps2gis.outputs.stored_result import StoredResult
from ps2gis.outputs.webmap.sheets import Series, Sheet

_BYTES_FOR_DATA = 4_600_000  # With the rest, under 5 MB.
_BYTES_A_VALUE = 2 * 4 / 3  # 16 bits, in base64.
_MISSING = 65535


def most_values(atlases: Sequence[Atlas]) -> int:
    """How many a page has room for, beside these outlines."""
    outlines = sum(len(a.borders) + sum(len(area.path) for area in a.areas) for a in atlases)
    return int((_BYTES_FOR_DATA - outlines) / _BYTES_A_VALUE)


def write_web_map(path: Path, result: StoredResult, sheets: Sequence[Sheet], real: bool) -> None:
    atlases = {sheet.subject.atlas.world: sheet.subject.atlas for sheet in sheets}
    data = {
        "atlases": {world: _atlas(atlas) for world, atlas in atlases.items()},
        "sheets": list(map(_sheet, sheets)),
        "hasScenarios": bool(result.scenarios),
        "real": real,
        "monthNames": month_names(),
        "noValueColour": NO_VALUE,
        "words": {
            "play": _("Play"),
            "pause": _("Pause"),
            "noValue": _("no value"),
            "assumed": _("assumed"),
            "metro": _("The whole study area"),
            "interval": _("95% interval: {low} to {high}"),
            "unsure": _("cannot be told from chance"),
            "pending": _("not yet open"),
        },
    }
    write_page("map.html", path, __package__, result=result, data=data)


def _atlas(atlas: Atlas) -> dict[str, Any]:
    return {
        "areas": [
            {"name": area.label, "municipality": area.municipality, "path": area.path}
            for area in atlas.areas
        ],
        "borders": atlas.borders,
        "frame": atlas.frame,
        "whole": atlas.whole,
        "labels": [label._asdict() for label in atlas.labels],
    }


def _sheet(sheet: Sheet) -> dict[str, Any]:
    assumed, note = sheet.assumed_from, ""
    if assumed:
        note = _(
            "From {month}, national series such as inflation and interest are assumed, "
            "not observed.",
            month=format_month(assumed),
        )
    return {
        "title": sheet.subject.title,
        "method": sheet.subject.method,
        "world": sheet.subject.atlas.world,
        "times": list(map(_time, sheet.months)),
        "months": list(map(format_month, sheet.months)),
        "assumedFrom": assumed and _time(assumed),
        "assumption": note,
        "features": list(map(_feature, sheet.features)),
        "series": list(map(_series, sheet.series)),
    }


def _time(month: datetime) -> int:
    return 12 * month.year + month.month - 1


def _feature(feature: Feature) -> dict[str, Any]:
    return {
        "kind": feature.kind,
        "kindName": feature.kind_name,
        "colour": feature.colour,
        "summary": feature.summary,
        "starts": _time(feature.starts),
        "path": feature.path,
        "points": feature.points,
    }


def _series(series: Series) -> dict[str, Any]:
    return {
        "name": series.indicator.name,
        "label": series.indicator.label,
        "meaning": series.indicator.meaning,
        "unit": series.unit,
        "suffix": series.suffix,
        "inReais": series.in_reais,
        "real": series.real,
        "compared": series.compared,
        "breaks": series.classes.breaks,
        "legend": [{"colour": s.colour, "text": s.text} for s in series.classes.legend],
        "values": packed(series.values),
        "margins": None if series.margins is None else packed(series.margins),
    }


def packed(values: Floats) -> dict[str, Any]:
    """Each value is (its 16 bits + `offset`) × `step`, so zero stays exactly zero.

    The step is a power of two, so whole numbers below 65,000 stay exact too.
    """
    known = np.isfinite(values)
    low, high = (values[known].min(), values[known].max()) if known.any() else (0, 0)
    step = 2.0 ** np.ceil(np.log2((high - low or abs(high) or 1) / (_MISSING - 2)))
    offset = np.round(low / step)
    codes = np.where(known, np.round(values / step) - offset, _MISSING).astype("<u2")
    return {"step": step, "offset": offset, "codes": base64.b64encode(codes.tobytes()).decode()}
