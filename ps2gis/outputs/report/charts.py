"""Plots, as SVG images. Titles and legends are left to the page, so no user's text enters one."""

import base64
import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ps2gis._language import _, localised, month_names
from ps2gis.engine.arrays import Floats
from ps2gis.engine.indicators.catalogue import Indicator

GREY = "#4b5563"
ASSUMED = "#92400e"
# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c6d31")
_TICK_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600)  # Months.
_MOST_TICKS = 6
STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "ps2gis",
    "font.size": 8.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.edgecolor": "#9ca3af",
    "axes.labelcolor": GREY,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": "#e5e7eb",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "ytick.major.size": 0,
}


class Line(NamedTuple):
    colour: str
    months: Sequence[datetime]
    values: ArrayLike
    band: tuple[ArrayLike, ArrayLike] | None = None


class Chart(NamedTuple):
    indicator: Indicator
    image: str  # A data: address.


def _tick(value: float, _position: float) -> str:
    return localised(f"{round(value, 12) + 0.0:,.10g}")


@contextmanager
def _plot(height: float = 2.3, bottom: float = 0.11, left: float = 0.16) -> Iterator[Axes]:
    with matplotlib.rc_context(STYLE):  # type: ignore[arg-type]
        axes = Figure(figsize=(3.9, height)).add_axes((left, bottom, 0.96 - left, 0.96 - bottom))
        axes.yaxis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
        axes.yaxis.set_major_formatter(_tick)
        yield axes


def _image(axes: Axes) -> str:
    svg = io.BytesIO()
    blank = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    axes.figure.savefig(svg, format="svg", transparent=True, metadata=blank)  # type: ignore[union-attr]
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"


def over_time(
    lines: Sequence[Line],
    *,
    zero: bool = False,
    suffix: str = "",
    assumed_from: datetime | None = None,
) -> str:
    """`suffix` follows each value on the axis. The months from `assumed_from` are shaded."""
    with _plot(left=0.16 + 0.012 * len(suffix)) as axes:
        draw_lines(axes, lines, zero, suffix, assumed_from)
        return _image(axes)


def draw_lines(
    axes: Axes, lines: Sequence[Line], zero: bool, suffix: str, assumed_from: datetime | None
) -> None:
    """The content of `over_time`, on any axes."""
    axes.yaxis.set_major_formatter(lambda value, at: _tick(value, at) + suffix)
    if zero:
        axes.axhline(0, color=GREY, linewidth=0.9)
    for colour, months, values, band in lines:
        when = np.array(months, "datetime64[D]")
        if band:
            low, high = (np.array(end, float) for end in band)
            axes.fill_between(when, low, high, color=colour, alpha=0.14, linewidth=0)
        marker = "o" if len(months) == 1 else ""
        axes.plot(when, np.array(values, float), color=colour, linewidth=1.4, marker=marker)
    drawn = np.concatenate([np.array(line.months, "datetime64[M]") for line in lines])
    first, last = drawn.min(), drawn.max()
    _mark_months(axes, first, last)
    if assumed_from and (start := max(np.datetime64(assumed_from, "M"), first)) <= last:
        _mark_assumed(axes, start, last)
    axes.margins(x=0.01)


def _mark_months(axes: Axes, first: np.datetime64, last: np.datetime64) -> None:
    """January is marked with its year."""
    numbers = np.arange(first, last + 1).astype(int) + 1970 * 12
    for step in _TICK_STEPS:
        if len(ticks := numbers[numbers % step == 0]) <= _MOST_TICKS:
            break
    names = month_names()
    texts = [names[tick % 12] if tick % 12 else str(tick // 12) for tick in ticks]
    if (ticks % 12).all():
        texts[0] += f" {ticks[0] // 12}"
    axes.set_xticks((ticks - 1970 * 12).astype("datetime64[M]").astype("datetime64[D]"), texts)


def _mark_assumed(axes: Axes, start: np.datetime64, last: np.datetime64) -> None:
    begins, ends = dates.date2num([start, last])  # type: ignore[no-untyped-call]
    axes.axvspan(begins, ends, color=ASSUMED, alpha=0.13, linewidth=0, zorder=0)
    axes.axvline(begins, color=ASSUMED, linewidth=0.9, linestyle="--")
    axes.text(0.99, 0.02, _("assumed"), color=ASSUMED, ha="right", transform=axes.transAxes)


def histograms(listed: Floats, simulated: Floats) -> str:
    with _plot(3.1, 0.15) as axes:
        for values, colour in ((listed, COLOURS[1]), (simulated, COLOURS[0])):
            counts, edges = np.histogram(values, 25, (0, 1))
            axes.stairs(counts / len(values), edges, color=colour, fill=True, alpha=0.2)
            axes.stairs(counts / len(values), edges, color=colour, linewidth=1.4)
        axes.set(xlabel="Normalised price per m²", ylabel="Share of homes")
        return _image(axes)


def against(listed: Floats, simulated: Floats, what: str) -> str:
    """Points that would lie on the diagonal if the model were right."""
    with _plot(3.1, 0.15) as axes:
        top = max(listed.max(), simulated.max()) * 1.04
        axes.plot([0, top], [0, top], color=GREY, linewidth=0.9, linestyle="--")
        axes.scatter(listed, simulated, s=14, color=COLOURS[0], alpha=0.8, linewidth=0)
        axes.xaxis.set_major_formatter(_tick)
        axes.locator_params("x", nbins=5)
        axes.set(xlabel=f"Listed, {what}", ylabel="Simulated", xlim=(0, top), ylim=(0, top))
        return _image(axes)
