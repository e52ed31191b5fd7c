"""The names that a map prints: one for each place that people know, the most populous first."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

# APs that share a place are named as "Gama (N 2)", and one in two places as "Gama + Park Way".
_QUALIFIER = re.compile(r" \(| \+ ")
_AND = " + "
_LETTER = 0.62  # A letter's mean width, over the height of the text.


class Label(NamedTuple):
    text: str
    x: float
    y: float


def place_labels(areas: Iterable[tuple[Label, float]]) -> list[Label]:
    """From each AP's name, centre and people. A place is labelled in its most central AP."""
    places = defaultdict(list)
    for (name, x, y), people in areas:
        places[_QUALIFIER.split(name)[0] or name].append((x, y, people + 1, _AND in name))
    found = []
    for text, members in places.items():
        # The centre of an AP that spans two places may lie in neither.
        sites = np.array([member for member in members if not member[3]] or members)
        centres, weights = sites[:, :2], sites[:, 2]
        gaps = np.linalg.norm(centres - np.average(centres, 0, weights), axis=1)
        found.append(
            (
                -sum(member[2] for member in members),
                Label(text, *centres[gaps.argmin()].round().tolist()),
            )
        )
    return [label for _, label in sorted(found)]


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
            and half < width / 3
            and all(
                abs(moved.x - other.x) > half + reach + height / 2
                or abs(moved.y - other.y) > 1.5 * height
                for other, reach in placed
            )
        ):
            placed.append((moved, half))
    return [label for label, _ in placed]
