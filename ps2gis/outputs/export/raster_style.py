"""The style that QGIS finds beside a raster. Without one, it takes months for red and green."""

from pathlib import Path

import numpy as np

from ps2gis.engine.arrays import Floats
from ps2gis.outputs.qgis import classes
from ps2gis.outputs.qgis.project import fill

_MARK = "Written by ps2gis, which will rewrite it."


def may_write(path: Path) -> bool:
    """A style that someone saved from QGIS is theirs."""
    return not path.exists() or (path.is_file() and _MARK.encode() in path.read_bytes())


def qml(cells: Floats, band: int, surface: str) -> str:
    """Classes for the `cells` of one band, which is the one shown."""
    values, change = cells[np.isfinite(cells)], surface == "price-change"
    if change:
        breaks = classes.diverging_breaks(float(np.quantile(abs(values), 0.9)))
    else:
        # Most of a density surface is empty land.
        filled = values[values > values.max() / 1000] if values.max() > 0 else values
        quantiles = np.quantile(filled, classes.SKEWED_QUANTILES).tolist()
        breaks = classes.rounded_breaks(quantiles, float(values.min()), float(values.max()))
    spans, show = (
        classes.spans(breaks),
        classes.number_format(breaks, percent=change, signed=change),
    )
    ramp = {"price-change": "change", "density": "other"}.get(surface, "price")
    rows = [
        ("inf" if span.high is None else span.high, span.label(show), colour)
        for span, colour in zip(spans, classes.colours(ramp, len(spans)), strict=True)
    ]
    return fill("raster.qml.j2", mark=_MARK, band=band, rows=rows, values=values)
