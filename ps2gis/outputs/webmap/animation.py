"""The animation: a GIF of one indicator, with its key, the date and the whole area's course."""

import textwrap
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import shapely
from matplotlib import patheffects
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path as Outline
from PIL import Image

from ps2gis._figures import figure
from ps2gis._files import drafts
from ps2gis._language import _, format_month
from ps2gis.outputs.report import charts
from ps2gis.outputs.report.maps import NO_VALUE
from ps2gis.outputs.report.place_labels import fitting
from ps2gis.outputs.report.plan_features import Feature
from ps2gis.outputs.stored_result import StoredResult
from ps2gis.outputs.webmap.sheets import Series, Sheet

MOST_FRAMES = 90
_WIDTH, _HEIGHT, _MAP = 900, 640, 590  # In pixels, which at 72 an inch are also points.
_PANEL = _MAP + 18
_LABEL = 12
_FRAME_MS, _LAST_FRAME_MS = 160, 2500
_COLOURS = 96
_INK = "#111827"
_STYLE = {
    **charts.STYLE,
    "font.size": 12,
    "text.color": _INK,
    "text.parse_math": False,  # A run's name, and R$, are text.
    "hatch.color": "#374151",
    "hatch.linewidth": 0.6,
}


def write_animation(
    path: Path, result: StoredResult, sheet: Sheet, tick: Callable[[], None]
) -> None:
    """Of the sheet's first series."""
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        picture = _Picture(result, sheet, sheet.series[0])
        # One palette and no dithering, so that a frame stores only the pixels that changed.
        palette = _palette(picture.draw(len(sheet.months) - 1), sheet.series[0])
        frames = []
        for at in range(len(sheet.months)):
            frames.append(picture.draw(at).quantize(palette=palette, dither=Image.Dither.NONE))
            tick()
    durations = [_FRAME_MS] * (len(frames) - 1) + [_LAST_FRAME_MS]
    with drafts(path.parent) as folder:
        frames[0].save(
            folder / path.name, save_all=True, append_images=frames[1:], duration=durations, loop=0
        )


def _palette(sample: Image.Image, series: Series) -> Image.Image:
    exact = ["#ffffff", NO_VALUE, charts.ASSUMED, *(s.colour for s in series.classes.legend)]
    channels = [round(255 * part) for colour in exact for part in to_rgb(colour)]
    others = sample.quantize(_COLOURS - len(exact), Image.Quantize.MAXCOVERAGE).getpalette() or []
    palette = Image.new("P", (1, 1))
    palette.putpalette(channels + others)
    return palette


def _outline(shape: Any) -> Outline:
    """Holes run against their shells, which is how matplotlib knows them."""
    parts = shapely.get_parts(shapely.orient_polygons(shape))
    lines = shapely.get_rings(parts) if shapely.get_dimensions(shape) == 2 else parts
    return Outline.make_compound_path(*(Outline(shapely.get_coordinates(line)) for line in lines))


class _Picture:
    """Laid out once. `draw` changes only what depends on the month."""

    def __init__(self, result: StoredResult, sheet: Sheet, series: Series) -> None:
        self._sheet, self._series = sheet, series
        self._figure = Figure((_WIDTH / 72, _HEIGHT / 72), dpi=72, facecolor="white")
        self._canvas = FigureCanvasAgg(self._figure)
        self._map = self._figure.add_axes((0, 1 - _MAP / _HEIGHT, _MAP / _WIDTH, _MAP / _HEIGHT))
        self._outlines = [_outline(area.shape) for area in sheet.subject.atlas.areas]
        self._areas = PathCollection(self._outlines, edgecolors="#6b7280", linewidths=0.3)
        self._unsure = PathCollection([], facecolors="none", linewidths=0, hatch="//")
        self._add_map()
        self._features = [(f, list(self._add_feature(f))) for f in sheet.features if f.shape]
        self._add_captions(result)
        self._date = self._text("", _PANEL, 128, size=22, weight="bold")
        self._assumed = self._text(_("National series assumed"), _PANEL, 156, color=charts.ASSUMED)
        self._add_key()
        self._cursor = self._add_course()

    def draw(self, at: int) -> Image.Image:
        series, month = self._series, self._sheet.months[at]
        values = series.values[at, :-1]
        colours = [series.classes.colour(v) if np.isfinite(v) else NO_VALUE for v in values]
        self._areas.set_facecolor(colours)
        if series.compared and series.margins is not None:
            unsure = np.isfinite(values) & ~(np.abs(values) >= series.margins[at, :-1])
            self._unsure.set_paths([self._outlines[area] for area in np.flatnonzero(unsure)])
        for feature, artists in self._features:
            for artist in artists:
                artist.set_alpha(1 if month >= feature.starts else 0.25)
        self._date.set_text(format_month(month))
        self._assumed.set_visible(bool((start := self._sheet.assumed_from) and month >= start))
        self._cursor.set_data(np.array([month], "datetime64[D]"), [series.values[at, -1]])
        self._canvas.draw()  # type: ignore[no-untyped-call]
        return Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")  # type: ignore[no-untyped-call]

    def _text(self, text: str, x: float, down: float, **style: Any) -> Any:
        return self._figure.text(x / _WIDTH, 1 - down / _HEIGHT, text, va="top", **style)

    def _add_map(self) -> None:
        atlas, axes = self._sheet.subject.atlas, self._map
        left, top, side, _height = atlas.frame
        axes.set(xlim=(left, left + side), ylim=(top + side, top))
        axes.set_axis_off()
        towns = [_outline(town.shape) for town in atlas.municipalities]
        borders = PathCollection(towns, facecolors="none", edgecolors="#1f2937", linewidths=0.8)
        for collection in (self._areas, self._unsure, borders):
            axes.add_collection(collection, autolim=False)
        halo = [patheffects.withStroke(linewidth=3, foreground="white")]
        style: dict[str, Any] = {"size": _LABEL, "path_effects": halo, "zorder": 9}
        for text, x, y in fitting(atlas.labels, atlas.frame, side * _LABEL / _MAP):
            axes.text(x, y, text, ha="center", va="center", **style)
        x, y = left + 0.03 * side, top + 0.97 * side
        axes.plot([x, x + 1000 * atlas.scale_km], [y, y], color=_INK, path_effects=halo)
        axes.text(x, y - 0.01 * side, f"{figure(atlas.scale_km)} km", **style)

    def _add_feature(self, feature: Feature) -> Iterator[Artist]:
        if feature.path:
            casing = [patheffects.withStroke(linewidth=4.5, foreground="white")]
            patch = PathPatch(_outline(feature.shape), fill=False, path_effects=casing, zorder=3)
            patch.set(edgecolor=feature.colour, linewidth=2.2, linestyle=_dashes(feature))
            yield self._map.add_artist(patch)
        if feature.points:
            yield self._map.add_artist(_marker(feature, *zip(*feature.points, strict=True)))

    def _add_captions(self, result: StoredResult) -> None:
        subject, series = self._sheet.subject, self._series
        title = _fit(series.indicator.label, 26, 2)
        self._text(title, _PANEL, 14, size=18, weight="bold")
        lines = [_fit(series.unit, 44, 2), _fit(result.caption, 44, 2)]
        if result.scenarios:
            lines[1:] = (_fit(text, 44, 1) for text in (result.caption, subject.title))
        self._text("\n".join(lines), _PANEL, 62 if "\n" in title else 42, color=charts.GREY)
        credit = _fit(f"{subject.method} {result.credit}", 165, 3)
        self._text(credit, 8, _MAP + 7, size=10, color=charts.GREY)

    def _add_key(self) -> None:
        series = self._series
        box: dict[str, Any] = {"edgecolor": "#9ca3af", "linewidth": 0.5}
        keys: list[Artist] = [
            Patch(facecolor=shade.colour, label=shade.text, **box)
            for shade in reversed(series.classes.legend)
        ]
        if np.isnan(series.values[:, :-1]).any():
            keys.append(Patch(facecolor=NO_VALUE, label=_("no value"), **box))
        if series.compared:
            keys.append(Patch(fill=False, hatch="///", label=_("cannot be told from chance")))
        for feature in {feature.kind: feature for feature, _artists in self._features}.values():
            line = Line2D([], [], color=feature.colour, linewidth=2.2, linestyle=_dashes(feature))
            keys.append(_marker(feature, [], []) if feature.points else line)
            keys[-1].set_label(feature.kind_name)
        corner = (_PANEL / _WIDTH, 1 - 180 / _HEIGHT)
        spacing = min(0.5, 22 / len(keys) - 1.25)
        self._figure.legend(
            handles=keys, loc="upper left", bbox_to_anchor=corner, frameon=False,
            borderaxespad=0, borderpad=0, labelspacing=spacing,
        )  # fmt: skip

    def _add_course(self) -> Line2D:
        """The plot of the whole study area. Returns the dot that follows it."""
        sheet, series = self._sheet, self._series
        self._text(_("The whole study area"), _PANEL, 452, color=charts.GREY)
        axes = self._figure.add_axes(((_PANEL + 58) / _WIDTH, 74 / _HEIGHT, 0.24, 90 / _HEIGHT))
        values, band = series.values[:, -1], None
        if series.margins is not None:
            band = values - series.margins[:, -1], values + series.margins[:, -1]
        line = charts.Line(charts.COLOURS[0], sheet.months, values, band)
        charts.draw_lines(axes, [line], series.compared, series.suffix, sheet.assumed_from)
        axes.locator_params("y", nbins=3)
        axes.tick_params(labelsize=10)
        return axes.plot([], [], "o", color=_INK, clip_on=False)[0]


def _dashes(feature: Feature) -> Any:
    return "--" if feature.kind == "zoning" else "-"


def _marker(feature: Feature, x: Any, y: Any) -> Line2D:
    edge, size = (_INK, 7) if feature.kind == "stops" else ("white", 12)
    return Line2D(
        x, y, linewidth=0, color=feature.colour, marker="o", mec=edge, markersize=size, zorder=4
    )


def _fit(text: str, width: int, lines: int) -> str:
    return textwrap.fill(text, width, max_lines=lines, placeholder="…")
