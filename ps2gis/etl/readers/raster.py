"""A GeoTIFF of people by cell, in any CRS."""

import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import shapely

from ps2gis.db import ref_tables as ref
from ps2gis.errors import InputError
from ps2gis.etl.formats import limits
from ps2gis.etl.formats.layer import in_brazil, parse_crs
from ps2gis.etl.incoming import Incoming
from ps2gis.etl.load import Load

FINEST_METRES = 500  # Finer cells are summed into blocks, to keep a metro's patches few.
METRES_PER_DEGREE = 111_000
WHOLE_UP_TO = 4_000_000  # A raster with more cells is read only over the loaded municipalities.
STRIP_CELLS = 4_000_000
DENSEST = 150_000  # People a square kilometre; above any square kilometre of Brazil.
Box = tuple[int, int, int, int]  # First and past-the-last block: rows, then columns.


def is_geotiff(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in (b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+")


def read(load: Load, file: Incoming) -> None:
    import rasterio

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.open(file.path, driver="GTiff") as raster:
                people, cells = _inhabited_cells(load, file, raster)
    except (rasterio.errors.RasterioError, pyproj.exceptions.ProjError) as error:
        raise InputError(f"{file.shown} cannot be read as a GeoTIFF: {error}") from None
    load.store(ref.cell, people=people, geom=cells)
    load.run("supersede_cells", {"source": load.source_id})
    load.note(f"People: {people.sum():,.0f}.")


def _inhabited_cells(load: Load, file: Incoming, raster: Any) -> tuple[Any, Any]:
    has_system = raster.crs and (raster.crs.is_geographic or raster.crs.is_projected)
    if (
        raster.transform.is_identity
        or raster.transform.is_degenerate
        or not (has_system or file.crs)
    ):
        raise InputError(
            f"{file.shown} has no coordinate system or no position. Georeference it in QGIS, or "
            "name the system with --crs."
        )
    if raster.count != 1:
        raise InputError(f"{file.shown} has {raster.count} bands. Save the band of people alone.")
    crs = parse_crs(file.crs or raster.crs.to_wkt())
    unit = METRES_PER_DEGREE if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
    step = max(1, round(FINEST_METRES / (min(raster.res) * unit)))
    boxes = _boxes(load, raster, crs, step)
    limits.check_raster(file.path, sum((b - a) * (d - c) for a, b, c, d in boxes) * step**2)
    strips = [strip for box in boxes for strip in _strips(raster, box, step)]
    if not strips:
        raise InputError(f"{file.shown} covers no loaded municipality. Run `ps2gis etl` first.")
    blocks = pd.concat(strips).drop_duplicates(["row", "column"])
    density = blocks["people"].max() / (raster.res[0] * raster.res[1] * (step * unit / 1000) ** 2)
    if density > DENSEST:
        raise InputError(
            f"{file.shown} is a raster, but not of people: its fullest cell would hold "
            f"{density:,.0f} to the square kilometre. It may be of built-up surface."
        )
    columns = (blocks["column"].to_numpy()[:, None] + [0, 1, 1, 0]) * step
    rows = (blocks["row"].to_numpy()[:, None] + [0, 0, 1, 1]) * step
    x, y = _apply(raster.transform, columns.clip(max=raster.width), rows.clip(max=raster.height))
    lon, lat = pyproj.Transformer.from_crs(crs, ref.SRID, always_xy=True).transform(x, y)
    inside = in_brazil(lon, lat).all(axis=1)
    if not inside.any():
        raise InputError(f"{file.shown} has nobody in Brazil when read as {crs.name}.")
    corners = np.stack([lon[inside], lat[inside]], axis=-1)
    return blocks["people"].to_numpy()[inside], shapely.polygons(corners)


def _apply(affine: Any, x: Any, y: Any) -> tuple[Any, Any]:
    return affine.a * x + affine.b * y + affine.c, affine.d * x + affine.e * y + affine.f


def _boxes(load: Load, raster: Any, crs: pyproj.CRS, step: int) -> list[Box]:
    height, width = math.ceil(raster.height / step), math.ceil(raster.width / step)
    if raster.height * raster.width <= WHOLE_UP_TO:
        return [(0, height, 0, width)]
    load.derive()
    load.note("Only the cells round the loaded municipalities were read.")
    project = pyproj.Transformer.from_crs(ref.SRID, crs, always_xy=True)
    boxes = []
    for bounds in load.conn.execute(
        """SELECT ST_XMin(box), ST_YMin(box), ST_XMax(box), ST_YMax(box)
           FROM (SELECT ST_Extent(geom) AS box FROM ref.zone GROUP BY municipality_code) boxes
           ORDER BY 1, 2"""
    ):
        west, south, east, north = project.transform_bounds(*bounds)
        corners = np.array([[west, east, east, west], [south, south, north, north]])
        columns, rows = np.nan_to_num(_apply(~raster.transform, *corners)) / step
        top, bottom = np.clip([rows.min(), rows.max() + 1], 0, height).astype(int)
        left, right = np.clip([columns.min(), columns.max() + 1], 0, width).astype(int)
        if top < bottom and left < right:
            boxes.append((int(top), int(bottom), int(left), int(right)))
    return boxes


def _strips(raster: Any, box: Box, step: int) -> Iterator[pd.DataFrame]:
    """The inhabited blocks of a box, a few rows at a time."""
    top, bottom, left, right = box
    rows_at_once = max(1, STRIP_CELLS // ((right - left) * step**2))
    for first in range(top, bottom, rows_at_once):
        last = min(first + rows_at_once, bottom)
        window = (
            (first * step, min(last * step, raster.height)),
            (left * step, min(right * step, raster.width)),
        )
        stored = raster.read(1, window=window, masked=True).astype(float).filled(np.nan)
        _refuse_undeclared_nodata(raster, stored)
        values = stored * raster.scales[0] + raster.offsets[0]
        values[~(np.isfinite(values) & (values > 0))] = 0
        sums = np.add.reduceat(values, range(0, values.shape[0], step), axis=0)
        sums = np.add.reduceat(sums, range(0, values.shape[1], step), axis=1)
        rows, columns = np.nonzero(sums)
        yield pd.DataFrame(
            {"row": rows + first, "column": columns + left, "people": sums[rows, columns]}
        )


def _refuse_undeclared_nodata(raster: Any, stored: Any) -> None:
    """Empty cells often hold the largest integer of their type, and the file may not say so."""
    kind = np.dtype(raster.dtypes[0])
    if kind.kind in "iu" and raster.nodata is None and (stored == np.iinfo(kind).max).any():
        raise InputError(
            f"{Path(raster.name).name} has cells of {np.iinfo(kind).max}, the most that its type "
            "can hold, which usually means no data. Set its NoData value, as with QGIS's Translate."
        )
