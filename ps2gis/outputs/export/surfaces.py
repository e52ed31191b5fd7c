"""Smooth points into a grid."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from ps2gis.engine.arrays import Floats
from ps2gis.errors import InputError
from ps2gis.outputs.qgis.classes import round_step
from ps2gis.outputs.qgis.extent import Box

MOST_CELLS = 50_000_000
_CELLS_ACROSS = 1000
_REACH = 4  # Bandwidths, beyond which the kernel is cut off.
# A mean needs as much weight as one point gives at two bandwidths from it.
_LEAST_WEIGHT = math.exp(-2)


@dataclass(frozen=True)
class RasterGrid:
    """Square cells in metres, from the north-west corner."""

    west: float
    north: float
    cell: float
    rows: int
    columns: int
    bandwidth: float  # The Gaussian kernel's standard deviation.

    @classmethod
    def over(cls, box: Box, cell: float | None, bandwidth: float | None, points: float) -> Self:
        """The box with room for the kernel's tails. Fewer points get a wider kernel."""
        for name, metres in (("cell", cell), ("bandwidth", bandwidth)):
            if metres is not None and not 0.01 <= metres <= 1e6:
                raise InputError(f"The {name} is in metres, from 0.01 to 1000000, not {metres}.")
        width, height = box[2] - box[0], box[3] - box[1]
        cell = cell or round_step(max(width, height) / _CELLS_ACROSS)
        if bandwidth is None:
            spacing = math.sqrt(width * height / max(points, 1))
            bandwidth = max(cell, round_step(min(spacing / 2, max(width, height) / 30)))
        margin = _REACH * bandwidth + cell
        west, north = (
            math.floor(edge / cell) * cell for edge in (box[0] - margin, box[3] + margin)
        )
        rows = math.ceil((north - box[1] + margin) / cell)
        columns = math.ceil((box[2] + margin - west) / cell)
        if rows * columns > MOST_CELLS or rows * columns * bandwidth / cell > 100 * MOST_CELLS:
            raise InputError(
                f"Cells of {cell:g} m with a bandwidth of {bandwidth:g} m are too much work "
                f"({rows:,} by {columns:,} cells). Choose a larger --cell."
            )
        return cls(west, north, cell, rows, columns, bandwidth)

    def total(self, x: Floats, y: Floats, amounts: Floats) -> Floats:
        """Spread each point's amount over the cells. The sum of those within the grid is kept."""
        row = ((self.north - y) // self.cell).astype(np.int64)
        column = ((x - self.west) // self.cell).astype(np.int64)
        inside = (row >= 0) & (row < self.rows) & (column >= 0) & (column < self.columns)
        cells = (row * self.columns + column)[inside]
        binned = np.bincount(cells, amounts[inside], self.rows * self.columns)
        return self._smooth(binned.astype(float).reshape(self.rows, self.columns))

    def density(self, x: Floats, y: Floats, amounts: Floats) -> Floats:
        """Amounts per km²."""
        return self.total(x, y, amounts) / (self.cell / 1000) ** 2

    def ratio(self, x: Floats, y: Floats, above: Floats, below: Floats) -> Floats:
        """One total over another, and NaN far from all points."""
        alone = np.zeros(2 * math.ceil(_REACH * self.bandwidth / self.cell) + 1)
        alone[len(alone) // 2] = 1
        least = _LEAST_WEIGHT * self._smooth(alone).max() ** 2
        bottom = self.total(x, y, below)
        known = (self.total(x, y, np.ones(len(x))) >= least) & (bottom > 0)
        result = np.full(bottom.shape, np.nan)
        np.divide(self.total(x, y, above), bottom, out=result, where=known)
        return result

    def _smooth(self, cells: Floats) -> Floats:
        smooth: Floats = ndimage.gaussian_filter(
            cells, self.bandwidth / self.cell, mode="constant", truncate=_REACH
        )
        return smooth
