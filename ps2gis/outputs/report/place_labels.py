"""The names that a map prints: one for each place that people know, the most populous first."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

# APs that share a place are named as "Gama (N 2)", and one in two places as "Gama + Park Way".
_QUALIFIER = re.compile(r" \(| \+ ")
_AND = " + "
_MOST_SHIFT = 3  # Heights of the text. Any further, and a name would lie over another place.
_LETTER = 0.62  # A letter's mean width, over the height of the text.


class Label(NamedTuple):
    text: str
    x: float
    y: float


class Site(NamedTuple):
    """An AP, in metres."""

    name: str
    x: float
    y: float
    people: float
    radius: float


def place_labels(sites: Iterable[Site]) -> list[Label]:
    places = defaultdict(list)
    for site in sites:
        places[_QUALIFIER.split(site.name)[0] or site.name].append(site)
    ranked = sorted(places, key=lambda text: (-sum(site.people for site in places[text]), text))
    return [Label(text, *_anchor(places[text])) for text in ranked]


def _anchor(sites: list[Site]) -> tuple[int, int]:
    """In a small and central AP. The centre of a vast one, or of one in two places, may mislead."""
    sites = [site for site in sites if _AND not in site.name] or sites
    middle = np.average([(s.x, s.y) for s in sites], 0, [site.people + 1 for site in sites])
    best = min(sites, key=lambda site: math.dist((site.x, site.y), middle) + site.radius)
    return round(best.x), round(best.y)


def fitting(labels: Sequence[Label], frame: Sequence[float], height: float) -> list[Label]:
    """Those that stay clear of earlier ones, moved in from the frame's sides where need be."""
    left, top, width, depth = frame
    placed: list[tuple[Label, float]] = []
    for label in labels:
        half = _LETTER * height * len(label.text) / 2
        inside = left < label.x < left + width and top + height < label.y < top + depth - height
        moved = label._replace(x=min(max(label.x, left + half), left + width - half))
        if (
            inside
            and abs(moved.x - label.x) < _MOST_SHIFT * height
            and 2 * half < width
            and all(
                abs(moved.x - other.x) > half + reach + height / 2
                or abs(moved.y - other.y) > 1.5 * height
                for other, reach in placed
            )
        ):
            placed.append((moved, half))
    return [label for label, _ in placed]
