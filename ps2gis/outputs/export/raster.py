"""`ps2gis raster`: price, density and price change as Cloud Optimized GeoTIFFs."""

from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
import rasterio.shutil
import shapely
from psycopg import sql
from rasterio import features

from ps2gis._files import drafts, output_path
from ps2gis._names import fold
from ps2gis._progress import log, progress_bar
from ps2gis.db.connection import Connection, one_value
from ps2gis.engine.arrays import Floats
from ps2gis.engine.indicators.catalogue import FRACTION, MONEY_M2, REAL_M2
from ps2gis.errors import InputError
from ps2gis.outputs import arrow_tables
from ps2gis.outputs.export import raster_style
from ps2gis.outputs.export.surfaces import RasterGrid
from ps2gis.outputs.qgis.extent import bounds
from ps2gis.outputs.stored_result import MonthLike, StoredResult, reading, several

NO_DATA = -9999.0


class Surface(NamedTuple):
    unit: str
    points: str  # Gives x, y, an amount, and for a ratio what it is divided by.
    by_area: str  # From the AP's row `a` and its row `b` of the starting month.


_HOUSES = """FROM sim.houses h
    JOIN sim.houses_month m ON m.run = %(run)s AND m.month = %(month)s AND m.id = h.id"""
_PRICE = Surface(
    MONEY_M2,
    f"SELECT h.x, h.y, m.price / h.size, 1.0 {_HOUSES} WHERE h.run = %(run)s AND h.size > 0",
    "a.price_m2",
)
_SURFACES = {
    "price": _PRICE,
    "real-price": _PRICE._replace(unit=REAL_M2),
    "density": Surface(
        "simulated people per km²",
        """SELECT h.x, h.y, count(*)::float8 FROM sim.houses h
           JOIN sim.families_month f ON f.run = %(run)s AND f.month = %(month)s AND f.house = h.id
           JOIN sim.people_month p ON p.run = %(run)s AND p.month = %(month)s AND p.family = f.id
           WHERE h.run = %(run)s GROUP BY 1, 2""",
        "a.population / ST_Area(ST_Transform(a.geom, %(srid)s::int4)) * 1e6",
    ),
    # Only houses that stood in both months count, so new ones cannot pass for a change in price.
    "price-change": Surface(
        FRACTION,
        f"""SELECT h.x, h.y, m.price - b.price, b.price {_HOUSES}
            JOIN sim.houses_month b ON b.run = %(run)s AND b.month = %(since)s AND b.id = h.id
            WHERE h.run = %(run)s""",
        """coalesce(a.standard_price_m2, a.price_m2)
           / nullif(coalesce(b.standard_price_m2, b.price_m2), 0) - 1""",
    ),
}


def write_raster(
    name: str,
    output: str | Path | None = None,
    *,
    surface: str = "price",
    months: MonthLike | Iterable[MonthLike] | None = None,
    since: MonthLike | None = None,
    cell: float | None = None,
    bandwidth: float | None = None,
    db: str | None = None,
    progress: bool = False,
) -> Path:
    """Write a run's `price`, `real-price`, `density` or `price-change`, a band for each month.

    `cell` and `bandwidth` are in metres. A run without snapshots gives each cell its AP's value.
    For a run in reais, `price-change` is net of inflation. A `.qml` style goes beside the file.
    """
    kind = fold(surface).replace(" ", "-")
    if kind not in _SURFACES:
        raise InputError(f"The surface is {', '.join(_SURFACES)}; not {surface!r}.")
    if since is not None and kind != "price-change":
        raise InputError("--since goes with --surface price-change.")
    path = output_path(output, f"{name} {kind}", (".tif", ".tiff"))
    with reading(name, db, kind="run") as (conn, result):
        stored = result.snapshots or result.months
        check = result.snapshot_month if result.snapshots else result.stored_month
        bands = [check(month) for month in several(months) or stored[-1:]]
        start = check(stored[0] if since is None else since)
        query = (
            "SELECT coalesce(max(houses), max(population), 0) FROM gis.indicators WHERE run = %s"
        )
        box = bounds(conn, [name], result.srid)
        grid = RasterGrid.over(box, cell, bandwidth, one_value(conn, query, [name]))
        if not result.snapshots:
            log.warning("%r has no snapshots, so each cell takes the value of its AP.", name)
        painter = _Painter(conn, result, grid, kind, start)
        with drafts(path.parent) as folder:
            last = _write(folder / path.name, painter, bands, progress)
            style = path.with_suffix(".qml")
            if raster_style.may_write(style):
                text = raster_style.qml(last, len(bands), kind)
                (folder / style.name).write_text(text, encoding="utf-8")
    log.info("The values are in: %s.", painter.unit)
    return path


class _Painter:
    def __init__(
        self, conn: Connection, result: StoredResult, grid: RasterGrid, kind: str, since: datetime
    ) -> None:
        self.result, self.grid, self.kind, self._conn = result, grid, kind, conn
        self.transform = rasterio.Affine(grid.cell, 0, grid.west, 0, -grid.cell, grid.north)
        self._since = since
        self._values = {"run": result.name, "srid": result.srid, "since": since}
        areas = conn.execute(
            """SELECT ST_AsBinary(ST_Transform(geom, %(srid)s::int4)) FROM gis.places
               WHERE run = %(run)s AND level = 'ap' ORDER BY fid""",
            self._values,
        )
        # Each cell's AP, counted from 1.
        self._areas = features.rasterize(
            ((shapely.from_wkb(wkb), at) for at, (wkb,) in enumerate(areas, 1)),
            (grid.rows, grid.columns),
            transform=self.transform,
            dtype="int32",
        )

    @property
    def _is_real_change(self) -> bool:
        return self.kind == "price-change" and self.result.money.in_reais

    @property
    def unit(self) -> str:
        unit = self.result.money.unit(_SURFACES[self.kind].unit)
        return f"{unit}, net of inflation" if self._is_real_change else unit

    @property
    def tags(self) -> dict[str, Any]:
        tags = {"run": self.result.name, "surface": self.kind, "credit": self.result.credit}
        if self.kind == "price-change":
            tags["since"] = f"{self._since:%Y-%m}"
        if self.result.assumed_from:
            tags["assumed_from"] = f"{self.result.assumed_from:%Y-%m}"
        smooth = f"Gaussian kernel, bandwidth {self.grid.bandwidth:g} m"
        return tags | {"method": smooth if self.result.snapshots else "The value of the AP"}

    def band(self, month: datetime) -> Floats:
        cells = self._nominal_band(month)
        if self.kind == "real-price":
            return cells / self._price_level(month)
        if self._is_real_change:
            return (1 + cells) * self._price_level(self._since) / self._price_level(month) - 1
        return cells

    def _price_level(self, month: datetime) -> float:
        query = "SELECT price_index FROM gis.indicators WHERE run = %s AND month = %s"
        return float(one_value(self._conn, query, [self.result.name, month]) or np.nan)

    def _nominal_band(self, month: datetime) -> Floats:
        surface, values = _SURFACES[self.kind], self._values | {"month": month}
        if not self.result.snapshots:
            query = f"""SELECT {surface.by_area} FROM gis.ap_month a
                JOIN gis.ap_month b ON b.run = %(run)s AND b.month = %(since)s
                    AND b.ap_code = a.ap_code
                WHERE a.run = %(run)s AND a.month = %(month)s ORDER BY a.fid"""
            found = [value for (value,) in self._conn.execute(query, values)]
            by_cell: Floats = np.array([None, *found], float)[self._areas]
            return by_cell
        points = arrow_tables.read(self._conn, sql.SQL(surface.points), values).table
        columns = [column.to_numpy() for column in points.columns]
        if self.kind == "density":  # Not cut at the border, which would lose people.
            density = self.grid.density(*columns)
            return np.where((density > 0) | (self._areas > 0), density, np.nan)
        return np.where(self._areas > 0, self.grid.ratio(*columns), np.nan)


def _write(path: Path, painter: _Painter, months: list[datetime], progress: bool) -> Floats:
    """Write a band at a time, and return the last. GDAL makes a COG only by copying."""
    grid, plain = painter.grid, path.with_name(f"plain-{path.name[-50:]}")
    profile = {"width": grid.columns, "height": grid.rows, "count": len(months), "nodata": NO_DATA}
    packing = {"compress": "deflate", "bigtiff": "if_safer"}
    with (
        rasterio.open(
            plain,
            "w",
            driver="GTiff",
            dtype="float32",
            crs=f"EPSG:{painter.result.srid}",
            transform=painter.transform,
            tiled=True,
            interleave="band",
            **profile,
            **packing,
        ) as file,
        progress_bar("Raster", len(months), show=progress) as tick,
    ):
        file.update_tags(**painter.tags)
        for number, month in enumerate(months, 1):
            cells = painter.band(month)
            if not np.isfinite(cells).any():
                name = painter.result.name
                raise InputError(f"{name!r} has no {painter.kind} to map in {month:%Y-%m}.")
            file.write(np.where(np.isfinite(cells), cells, NO_DATA).astype("float32"), number)
            file.set_band_description(number, f"{month:%Y-%m}")
            file.set_band_unit(number, painter.unit)
            tick()
    rasterio.shutil.copy(
        plain, path, driver="COG", predictor="yes", resampling="average", **packing
    )
    plain.unlink()
    return cells
