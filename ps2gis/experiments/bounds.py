"""A parameter that is free to move between two values."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ps2gis.errors import InputError
from ps2gis.runs.spec import RunSpec


class Free(NamedTuple):
    name: str
    low: float
    high: float
    whole: bool

    def at(self, position: float) -> float:
        """The value at a position from 0 to 1. Whole numbers get equal shares of the way."""
        if self.whole:
            return int(min(self.high, self.low + position * (self.high - self.low + 1)))
        value = float(f"{self.low + position * (self.high - self.low):.6g}")
        return min(self.high, max(self.low, value))

    def position(self, value: float) -> float:
        return min(1, max(0, (value - self.low) / (self.high - self.low)))


def free_parameters(spec: RunSpec, ranges: Iterable[tuple[str, object]]) -> list[Free]:
    """Check each name and its (low, high), which may be None for all that the parameter allows."""
    found: dict[str, Free] = {}
    for key, ends in ranges:
        item = spec.params.describe()[spec.params.canonical(key)]
        if item.name in found:
            raise InputError(f"{item.name} is given two ranges. Keep one.")
        if isinstance(item.default, bool) or not isinstance(item.default, int | float):
            raise InputError(f"{key} is not a number. Compare its values with `ps2gis experiment`.")
        ends = item.within if ends is None else ends
        if isinstance(ends, str) or not isinstance(ends, Sequence) or len(ends) != 2:
            raise InputError(f"{key} needs a range of two numbers, low then high, not {ends!r}.")
        low, high = (getattr(spec.with_params({key: end}).params, item.name) for end in ends)
        if not (low < high and math.isfinite(high - low)):
            raise InputError(f"The range of {key} must go from low to high, not {low} to {high}.")
        found[item.name] = Free(item.name, low, high, type(item.default) is int)
    return list(found.values())


def values_at(free: Sequence[Free], positions: Iterable[float]) -> dict[str, float]:
    """Positions beyond the last parameter are ignored."""
    return {
        item.name: item.at(round(float(at), 9)) for item, at in zip(free, positions, strict=False)
    }
