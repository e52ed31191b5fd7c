"""An indicator's values in words, each with its sign: 12.5%, +0.3 pp or R$ 1,713."""

import math

from ps2gis._figures import figure
from ps2gis._language import _, format_reais
from ps2gis.engine.indicators.catalogue import Indicator


def suffix_of(indicator: Indicator, *, difference: bool = False) -> str:
    """A difference of per cents is in percentage points."""
    if not indicator.is_fraction:
        return ""
    return "\N{NO-BREAK SPACE}" + _("pp") if difference else "%"


def is_in_reais(indicator: Indicator) -> bool:
    return indicator.unit.startswith(("nominal reais", "reais of"))


def reading(
    indicator: Indicator, value: float | None, *, difference: bool = False, digits: int = 4
) -> str:
    """From the stored value, where a fraction is still a fraction. Blank for no value."""
    if value is None or not math.isfinite(value):
        return ""
    if is_in_reais(indicator):
        return format_reais(value, 2 if abs(value) < 100 else 0, signed=difference)
    digits = min(digits, 3) if indicator.is_fraction else digits
    text = figure(indicator.shown(value), signed=difference, digits=digits)
    return text + suffix_of(indicator, difference=difference)


def interval(
    indicator: Indicator,
    low: float | None,
    high: float | None,
    *,
    difference: bool = False,
    digits: int = 4,
) -> str:
    first, last = (
        reading(indicator, end, difference=difference, digits=digits) for end in (low, high)
    )
    return first and last and _("{low} to {high}", low=first, high=last)
