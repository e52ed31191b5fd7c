"""Class breaks from the data, with their legend labels and colours."""

import itertools
import math
import tomllib
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from ps2gis._language import _, format_number, localised
from ps2gis._resources import bundled

# The quantiles that breaks are taken from. The outer classes are narrow, to pick out extremes.
QUANTILES = (0.08, 0.22, 0.4, 0.6, 0.78, 0.92)
# Sums in reais have a long upper tail, and inflation crowds the last months into it.
SKEWED_QUANTILES = (0.1, 0.3, 0.55, 0.75, 0.89, 0.97)
_ROUND_STEPS = (1, 2, 2.5, 5, 10)


class Span(NamedTuple):
    """Values from `low` up to, but not including, `high`. None is no limit."""

    low: float | None
    high: float | None

    def test(self, field: str) -> str:
        limits = ((">=", self.low), ("<", self.high))
        tests = [f'"{field}" {sign} {limit!r}' for sign, limit in limits if limit is not None]
        return " AND ".join(tests) or f'"{field}" IS NOT NULL'

    def label(self, show: Callable[[float], str]) -> str:
        if self.low is None:
            return (
                _("Any value") if self.high is None else _("Under {value}", value=show(self.high))
            )
        if self.high is None:
            return _("{value} or more", value=show(self.low))
        return _("{low} to {high}", low=show(self.low), high=show(self.high))

    def count_label(self) -> str:
        """For whole numbers: "3 to 5" is the span from 3 up to 6."""
        low, high = self.low or 0, None if self.high is None else self.high - 1
        return format_number(low) if high == low else Span(low, high).label(format_number)


def spans(breaks: Sequence[float]) -> list[Span]:
    return [Span(*pair) for pair in itertools.pairwise([None, *breaks, None])]


def rounded_breaks(quantiles: Sequence[float], least: float, most: float) -> list[float]:
    """The quantiles, each rounded as far as the gap to its neighbours allows."""
    edges = sorted({least, *quantiles, most})
    if len(edges) == 2:  # Most values sit at the two ends, so the range is cut evenly.
        edges = [least + (most - least) * part / 4 for part in range(5)]
    breaks = set()
    for before, edge, after in zip(edges, edges[1:], edges[2:], strict=False):
        gap = max(min(edge - before, after - edge), abs(edge) * 1e-5, 1e-12)
        breaks.add(round(edge, -math.floor(math.log10(gap / 1.5))))
    return sorted(edge for edge in breaks if least < edge <= most)


def round_step(size: float) -> float:
    """The smallest of 1, 2, 2.5 and 5 times a power of ten that is at least `size`."""
    power = 10.0 ** math.floor(math.log10(size))
    return float(f"{next(s * power for s in _ROUND_STEPS if s * power >= size * (1 - 1e-9)):.3g}")


def diverging_breaks(reach: float) -> list[float]:
    """Six breaks, even about a middle class that holds zero. `reach` is a large absolute value."""
    step = round_step(reach / 6) if reach > 1e-12 else 0.01
    return [float(f"{step * times:.4g}") for times in (-5, -3, -1, 1, 3, 5)]


def number_format(
    breaks: Sequence[float], *, percent: bool, signed: bool, suffix: str = "%"
) -> Callable[[float], str]:
    """Writes every break with the same decimals, the fewest that lose nothing."""
    scale = 100 if percent else 1

    def exact(places: int) -> bool:
        return all(math.isclose(round(b * scale, places), b * scale) for b in breaks)

    decimals = next((places for places in range(12) if exact(places)), 12)
    pattern, after = f"{'+' if signed else ''},.{decimals}f", suffix if percent else ""
    return lambda value: localised(format(value * scale, pattern)).replace("-", "−") + after


@cache
def palette() -> dict[str, list[str]]:
    return tomllib.loads(bundled("qgis", "ramps.toml").read_text(encoding="utf-8"))


def colours(ramp: str, count: int) -> list[str]:
    """`count` of a ramp's colours, evenly spread."""
    stops = palette()[ramp]
    if count == 1:
        return [stops[len(stops) // 2]]
    return [stops[round(at * (len(stops) - 1) / (count - 1))] for at in range(count)]
