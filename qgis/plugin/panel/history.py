"""From the command's histories of a place to what the chart draws."""

from __future__ import annotations

from typing import Any, Sequence

from ..language import _, format_month
from .chart import Drawing, Line, Point

History = Any  # As ps2gis/outputs/plugin_history.py gives it.
_LEVEL, _DIFFERENCE = slice(1, 4), slice(4, 7)  # A value and its interval, in a point.


def source_name(source: dict[str, str]) -> str:
    return source.get("run") or source["scenario"]


def has_difference(series: dict[str, Any]) -> bool:
    """A baseline's differences from itself are all zero, and a run has none."""
    return any(any(point[_DIFFERENCE]) for point in series["points"])


def drawing_of(
    place: dict[str, Any],
    histories: Sequence[tuple[dict[str, str], History]],
    indicator: str,
    *,
    difference: bool,
) -> Drawing:
    """Each source's line. A difference is the first source's alone, from its own baseline."""
    first = histories[0][1]
    series, lines, notes = first["series"][indicator], [], []
    for source, history in histories[:1] if difference else histories:
        own, name = history["series"].get(indicator), source_name(source)
        if own is None:
            notes.append(_("{name} has no such history for this place.", name=name))
        elif own["unit"] != series["unit"]:
            notes.append(_("{name} is left out: it counts in {unit}.", name=name, unit=own["unit"]))
        else:
            points = _points(own["points"], _DIFFERENCE if difference else _LEVEL)
            lines.append(Line(name, points, _points(own["sales"], _LEVEL)))
    if any(history["estimated"] for _source, history in histories):
        notes.append(_("Months with no stored houses are estimated from the weighting areas."))
    assumed = _month(first["assumed_from"]) if first["assumed_from"] else None
    unit = series["unit"]
    if difference:
        points_unit = _("percentage points") if series["is_percent"] else unit
        unit = _("difference from the baseline, in {unit}", unit=points_unit)
    return Drawing(
        title=_title(place, first["place"]),
        subtitle=f"{series['label']} ({unit})",
        lines=lines,
        notes=[*notes, *_notes(lines, assumed, generated=first["generated"])],
        suffix="%" if series["is_percent"] and not difference else "",
        is_difference=difference,
        assumed_from=assumed,
    )


def _month(text: str) -> int:
    year, month = map(int, text.split("-"))
    return 12 * year + month - 1


def _points(rows: Sequence[Sequence[Any]], part: slice) -> list[Point]:
    return [Point(_month(row[0]), *row[part]) for row in rows]


def _title(place: dict[str, Any], name: str | None) -> str:
    if place["kind"] != "house":
        return name or place["code"]
    house = _("House {number}", number=place["house_id"])
    return f"{house}, {name}" if name else house


def _notes(lines: Sequence[Line], assumed: int | None, *, generated: bool) -> list[str]:
    points = [point for line in lines for point in line.points]
    notes = [_("Simulated, in a generated city.") if generated else _("Simulated, not observed.")]
    if any(point.low is not None for point in points):
        notes.append(_("Bands are 95% intervals of the mean over seeds."))
    if any(line.sales for line in lines):
        notes.append(_("Circles are sales."))
    if assumed is not None and assumed <= max(point.month for point in points):
        month = format_month(assumed)
        notes.append(_("Shaded: from {month}, the national series are assumed.", month=month))
    return notes
