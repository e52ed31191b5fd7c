"""Points from a table's columns of coordinates."""

import numpy as np
import pyproj

from ps2gis.db import ref_tables as ref
from ps2gis.engine.arrays import Floats
from ps2gis.errors import InputError
from ps2gis.etl.formats.layer import in_brazil, parse_crs
from ps2gis.etl.formats.sheet import Sheet

LONGITUDE, LATITUDE = "longitude|lon|long|lng|x", "latitude|lat|y"
_POINT_LOST = r"-\d{1,3}([.,]\d{3}){2,}"  # As in -46.479.486. Metres in UTM are never negative.


def coordinates(sheet: Sheet, crs: str | None) -> tuple[Floats, Floats]:
    """Longitude and latitude in SIRGAS 2000, both NaN where missing or outside Brazil."""
    system = parse_crs(crs or f"EPSG:{ref.SRID}")
    bound = 360 if system.is_geographic else np.inf
    for column in (LONGITUDE, LATITUDE) if system.is_geographic else ():
        sheet.refuse(
            sheet.text(column).str.fullmatch(_POINT_LOST),
            column,
            "has lost its decimal point: a spreadsheet took it for a thousands mark. Use the file "
            "as it was before, or import the column as text",
        )
    try:
        x, y = sheet.block([LONGITUDE, LATITUDE], -bound, bound, gaps=True).T
    except InputError as error:
        raise InputError(
            f"{error} Coordinates are in degrees unless --crs names a system."
        ) from None
    lon, lat = pyproj.Transformer.from_crs(system, ref.SRID, always_xy=True).transform(x, y)
    inside, given = in_brazil(lon, lat), ~np.isnan(x + y) & (x != 0)
    if inside.sum() < given.sum() / 2:
        sheet.refuse(
            given & ~inside,
            LONGITUDE,
            "lies outside Brazil, as most rows do. See whether longitude and latitude are "
            "swapped, or name their system with --crs",
        )
    return np.where(inside, lon, np.nan), np.where(inside, lat, np.nan)
