"""Maps by AP. PostGIS draws each outline once, and every map of the page colours the same ones."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from ps2gis._figures import figure, span
from ps2gis._language import _
from ps2gis.db.connection import Connection
from ps2gis.engine.arrays import Floats
from ps2gis.outputs.report.place_labels import Label, Site, fitting, place_labels
from ps2gis.outputs.report.plan_features import Feature

# ColorBrewer's YlGnBu and RdBu, by Cynthia Brewer.
_RAMP = ("#ffffcc", "#c7e9b4", "#7fcdbb", "#41b6c4", "#2c7fb8", "#253494")
_DIVERGING = ("#2166ac", "#67a9cf", "#d1e5f0", "#f7f7f7", "#fddbc7", "#ef8a62", "#b2182b")
NO_VALUE = "#d9dbdf"
_DETAIL = 1500
_TEXT = 0.026  # The height of a label, over the frame's.

Box = tuple[float, float, float, float]  # Left, top, width and height, in metres; y runs south.


class Area(NamedTuple):
    place: int
    label: str
    path: str
    municipality: str = ""
    shape: Any = None  # The path's outline, for shapely.


class Atlas(NamedTuple):
    world: int
    areas: list[Area]
    borders: str
    whole: Box
    frame: Box  # The whole, or where most people live if they are crowded into a part of it.
    scale_km: float
    labels: Sequence[Label] = ()
    municipalities: Sequence[Area] = ()

    @property
    def text_height(self) -> float:
        return self.frame[2] * _TEXT

    @property
    def fitting_labels(self) -> list[Label]:
        return fitting(self.labels, self.frame, self.text_height)


class Shade(NamedTuple):
    colour: str
    text: str
    unsure: bool = False


class Classes(NamedTuple):
    breaks: list[float]
    legend: list[Shade]  # One more than the breaks.

    def colour(self, value: float) -> str:
        return self.legend[bisect_right(self.breaks, value)].colour


class Map(NamedTuple):
    title: str
    unit: str
    atlas: Atlas
    shades: dict[int, Shade]  # By place.
    legend: list[Shade]
    features: Sequence[Feature] = ()


def read_atlas(conn: Connection, world: int, *, detail: int = _DETAIL) -> Atlas:
    """Outlines are simplified to one part in `detail` of the frame's width."""
    extents = conn.execute(
        """SELECT p.name, coalesce(first.population, 0),
                  ST_XMin(g), -ST_YMax(g), ST_XMax(g), -ST_YMin(g), ST_X(c), -ST_Y(c)
           FROM sim.world w JOIN sim.place p ON p.world_id = w.id
           LEFT JOIN sim.indicator first
               ON (first.place, first.month) = (p.place, make_date(w.year, 1, 1)::timestamp)
               AND first.run_id
                   = (SELECT min(id) FROM sim.run WHERE world_id = %(world)s AND months_done > 0),
               ST_Transform(ST_Envelope(geom), srid) g, ST_Transform(centre, srid) c
           WHERE w.id = %(world)s AND level = 'ap' ORDER BY p.place""",
        {"world": world},
    ).fetchall()
    labels = place_labels(
        Site(name, x, y, people, math.dist(box[:2], box[2:]) / 2)
        for name, people, *box, x, y in extents
    )
    found = np.array([row[1:] for row in extents], float)
    people, starts, ends, centres = found[:, 0], found[:, 1:3], found[:, 3:5], found[:, 5:]
    whole = _box(starts.min(0), ends.max(0), 0.02)
    low, high = np.percentile(centres, [4, 96], axis=0, weights=people + 1, method="inverted_cdf")
    core = _box(low, high, 0.12)
    # A few APs are shown whole, unless one has land far away, as Vitória has islands.
    frame = core if 0 < core[2] < whole[2] / (1.5 if len(centres) >= 20 else 10) else whole
    outlines = conn.execute(
        """SELECT level, place, p.name, ST_AsSVG(drawn, 1, 0), municipality,
                  ST_AsBinary(ST_Scale(drawn, 1, -1))
           FROM sim.world w JOIN sim.place p ON p.world_id = w.id,
               ST_SimplifyPreserveTopology(ST_Transform(geom, srid), %s) drawn
           WHERE w.id = %s AND level <> 'metro' ORDER BY place""",
        [frame[2] / detail, world],
    )
    levels = defaultdict(list)
    for level, *row, wkb in outlines:
        levels[level].append(Area._make([*row, shapely.from_wkb(wkb)]))
    towns = levels["municipality"]
    borders = " ".join(town.path for town in towns)
    return Atlas(
        world, levels["ap"], borders, whole, frame, _round(frame[2] / 6000, 1), labels, towns
    )


def _box(low: Floats, high: Floats, margin: float) -> Box:
    side = float((high - low).max()) * (1 + 2 * margin)
    left, top = (low + high - side) / 2
    return round(left), round(top), round(side), round(side)


def _round(value: float, digits: int = 2) -> float:
    return float(f"{value:.{digits}g}")


def _known(values: Mapping[int, float | None]) -> dict[int, float]:
    return {at: value for at, value in values.items() if value is not None and np.isfinite(value)}


def level_map(
    title: str,
    unit: str,
    atlas: Atlas,
    values: Mapping[int, float | None],
    *,
    among: Collection[float] = (),
    suffix: str = "",
    features: Sequence[Feature] = (),
) -> Map:
    """Classes that hold about as many APs each, or as many of `among` if maps are to share them."""
    known = _known(values)
    classes = level_classes(np.array(list(among or known.values())), suffix)
    shades = {at: Shade(classes.colour(v), figure(v) + suffix) for at, v in known.items()}
    return Map(title, unit, atlas, shades, classes.legend, features)


def level_classes(numbers: Floats, suffix: str = "", ramp: Sequence[str] = _RAMP) -> Classes:
    """Classes that hold about as many of the numbers each."""
    least, most = float(numbers.min()), float(numbers.max())
    cuts = np.quantile(numbers, np.linspace(0, 1, len(ramp) + 1)[1:-1])
    breaks = sorted({b for b in (_round(cut, 3) for cut in cuts) if least < b <= most})
    picks = np.linspace(0, len(ramp) - 1, len(breaks) + 1).round().astype(int)
    ranges = (span(*ends, digits=3) + suffix for ends in pairwise([least, *breaks, most]))
    return Classes(breaks, list(map(Shade, (ramp[pick] for pick in picks), ranges)))


def reach(values: Iterable[float | None]) -> float:
    """The size of a large change, for maps that are to share their classes."""
    sizes = [abs(value) for value in values if value is not None and np.isfinite(value)]
    return (float(np.percentile(sizes, 90)) or max(sizes) if sizes else 0) or 1


def change_map(
    title: str,
    unit: str,
    atlas: Atlas,
    values: Mapping[int, float | None],
    *,
    large: float | None = None,
    unsure: Collection[int] = (),
    suffix: str = "",
    features: Sequence[Feature] = (),
) -> Map:
    classes = change_classes(large or reach(values.values()), suffix)
    shades = {
        at: Shade(classes.colour(v), figure(v, signed=True, digits=3) + suffix, at in unsure)
        for at, v in _known(values).items()
    }
    return Map(title, unit, atlas, shades, classes.legend, features)


def change_classes(large: float, suffix: str = "") -> Classes:
    """Equal classes on both sides of zero."""
    breaks = [_round(large * part / 5) for part in (-5, -3, -1, 1, 3, 5)]
    labels = [
        _("under {value}", value=figure(breaks[0])),
        *(span(*ends, signed=True) for ends in pairwise(breaks)),
        _("over {value}", value=figure(breaks[-1], signed=True)),
    ]
    return Classes(breaks, list(map(Shade, _DIVERGING, (text + suffix for text in labels))))
