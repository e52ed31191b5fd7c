"""Numbers as people read them, in the language in force."""

import math
from decimal import Decimal

from ps2gis._language import _, localised


def figure(value: float | str | None, *, signed: bool = False, digits: int = 4) -> str:
    """A few significant digits, never in exponent form unless it is tiny. Blank for no value."""
    if value is None or isinstance(value, str):
        return value or ""
    if not math.isfinite(value):
        return ""
    sign = "+" if signed and value else ""
    if abs(value) >= 10 ** (digits - 1):
        return localised(f"{value:{sign},.0f}")
    text = f"{value + 0.0:{sign}.{digits}g}"
    return localised(f"{Decimal(text):{sign}f}" if abs(value) >= 1e-7 else text)


def span(low: float | None, high: float | None, *, signed: bool = False, digits: int = 4) -> str:
    if low is None or high is None:
        return ""
    first, last = (figure(end, signed=signed, digits=digits) for end in (low, high))
    return _("{low} to {high}", low=first, high=last)
