"""Open a vector layer in any CRS as a sheet of attributes and shapes in SIRGAS 2000."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, Self

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from ps2gis.db.ref_tables import SRID
from ps2gis.errors import InputError
from ps2gis.etl.formats import geoparquet, kml, limits
from ps2gis.etl.formats.raw_table import cell_text, encoding_of
from ps2gis.etl.formats.sheet import Sheet, has_columns

SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
BRAZIL = (-75.0, -35.0, -28.0, 6.0)  # West, south, east and north, with the islands.
_MARKS = (b"\x00\x00\x27\x0a", b"SQLite", b"fgb\x03")  # Shapefile, GeoPackage, FlatGeobuf.
_GEOJSON_WORDS = ('"Feature', '"features"', '"geometry"')  # Its keys may come in any order.
_ENCODING_BYTES = 1 << 24  # An encoding is judged by this much of a file.
_ONLY_LAYER = (
    "features"  # The name given to the one layer of KML, GeoParquet or re-encoded GeoJSON.
)
_NAME_IT = (
    "Name it with `ps2gis etl add --crs`, as in --crs EPSG:4674. IBGE's meshes of 2000 are in "
    "SAD69: EPSG:4618 in degrees, or such as EPSG:29193 for UTM zone 23S."
)


@dataclass(frozen=True)
class Layer:
    sheet: Sheet
    shapes: Any  # One shapely geometry, or None, for each row of the sheet.
    notes: tuple[str, ...] = ()  # What the file holds that was not read.

    def where(self, keep: object) -> Self:
        shapes = self.shapes[np.asarray(keep, dtype=bool)]
        return replace(self, sheet=self.sheet.where(keep), shapes=shapes)

    def drawn(self) -> Any:
        return shapely.is_geometry(self.shapes) & ~shapely.is_empty(self.shapes)

    def require(self, dimension: int) -> None:
        """Every feature must be a point (0) or a polygon (2)."""
        wrong = (shapely.get_dimensions(self.shapes) != dimension) | shapely.is_empty(self.shapes)
        if wrong.any():
            raise InputError(
                f"{self.sheet.name}, feature {self.sheet.frame.index[np.argmax(wrong)]} is not a "
                f"{'polygon' if dimension else 'point'}. Redraw or delete it."
            )


def is_layer(path: Path) -> bool:
    return _format(path) is not None


def _format(path: Path) -> Literal["gdal", "kml", "parquet"] | None:
    with path.open("rb") as file:
        start = file.read(4096)
    if start.startswith(_MARKS) or _is_geojson(start):
        return "gdal"
    if start.startswith(b"PAR1"):
        return "parquet" if geoparquet.is_geoparquet(path) else None
    return "kml" if kml.is_kml(start) or kml.is_kmz(path) else None


def _is_geojson(start: bytes) -> bool:
    text = start.decode(encoding_of(start), "replace").lstrip("\ufeff \t\r\n")
    return text.startswith("{") and any(word in text for word in _GEOJSON_WORDS)


def _for_gdal(path: Path) -> Path | bytes:
    """GDAL takes GeoJSON only in UTF-8, and Windows programs may save it otherwise."""
    with path.open("rb") as file:
        start = file.read(_ENCODING_BYTES)
    if not _is_geojson(start[:4096]) or (encoding := encoding_of(start)).startswith("utf-8"):
        return path
    limits.check_size(path, limits.TABLE_BYTES)
    return path.read_bytes().decode(encoding, "replace").lstrip("\ufeff").encode()


def in_brazil(lon: Any, lat: Any) -> Any:
    west, south, east, north = BRAZIL
    return (lon > west) & (lon < east) & (lat > south) & (lat < north)


def sidecar(path: Path, suffix: str) -> Path | None:
    """The shapefile's companion, whatever the case of its suffix."""
    options = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
    return next((option for option in options if option.is_file()), None)


def layer_fields(path: Path) -> dict[str, list[str]]:
    """The field names of each layer that has shapes."""
    match _format(path):
        case "kml":
            return {_ONLY_LAYER: list(pd.DataFrame(kml.read_placemarks(path).fields))}
        case "parquet":
            return {_ONLY_LAYER: geoparquet.field_names(path)}
    with _opening(path):
        if isinstance(source := _for_gdal(path), bytes):
            return {_ONLY_LAYER: list(pyogrio.read_info(source)["fields"])}
        names = [name for name, shape in pyogrio.list_layers(path) if shape]
        return {name: list(pyogrio.read_info(path, layer=name)["fields"]) for name in names}


def read_layer(
    path: Path,
    *wanted: str,
    crs: str | None = None,
    name: str | None = None,
    may_be_empty: bool = False,
) -> Layer:
    """The layer named, or the file's one that has the `wanted` fields. `crs` overrides its own."""
    layers = layer_fields(path)
    fitting = [name] if name else [n for n, own in layers.items() if has_columns(own, *wanted)]
    if may_be_empty and not any(layers.values()) and not fitting:
        fitting = list(layers)  # GeoJSON with no features has no fields either.
    if not fitting:
        names = ", ".join(names.partition("|")[0] for names in wanted)
        raise InputError(f"{path.name} has no layer of shapes with the fields {names}.")
    if len(fitting) > 1:
        raise InputError(
            f"{path.name} has several layers that fit ({', '.join(fitting)}). "
            "Export the one to load to a file of its own."
        )
    frame, notes = _features(path, fitting[0])
    if not isinstance(frame, geopandas.GeoDataFrame) or (frame.empty and not may_be_empty):
        raise InputError(f"{path.name} has no features.")
    if crs:
        frame = frame.set_crs(parse_crs(crs), allow_override=True)
    if frame.crs is None or not (frame.crs.is_geographic or frame.crs.is_projected):
        raise InputError(
            f"{path.name} states no coordinate system (a shapefile's is its .prj). {_NAME_IT}"
        )
    shapes = shapely.force_2d(frame.geometry.to_crs(SRID).to_numpy())
    west, south, east, north = shapely.bounds(shapes).T
    outside = ~np.isnan(west) & ~in_brazil((west + east) / 2, (south + north) / 2)
    if outside.sum() > len(shapes) / 2 or np.isinf(west + south + east + north).any():
        raise InputError(
            f"{path.name} lies outside Brazil when read as {frame.crs.name}, so that is not its "
            f"coordinate system. {_NAME_IT}"
        )
    fields = frame.drop(columns=frame.geometry.name)
    text = {
        at: [cell_text(value) for value in column.astype(object).where(column.notna(), None)]
        for at, (_, column) in enumerate(fields.items())
    }
    cells = pd.DataFrame(text, index=range(1, len(frame) + 1), dtype=object)
    return Layer(Sheet(path.name, list(fields.columns), cells, "feature"), shapes, notes)


def _features(path: Path, name: str) -> tuple[pd.DataFrame, tuple[str, ...]]:
    with _opening(path):
        match _format(path):
            case "kml":
                fields, shapes, links = kml.read_placemarks(path)
                outlines = geopandas.GeoSeries(shapes, crs=4326)
                table = pd.DataFrame(fields, outlines.index).drop(
                    columns="geometry", errors="ignore"
                )
                notes = (f"Network links, which are not followed: {links:,}.",) if links else ()
                return geopandas.GeoDataFrame(table, geometry=outlines), notes
            case "parquet":
                return geoparquet.read_frame(path), ()
        if isinstance(source := _for_gdal(path), bytes):
            return pyogrio.read_dataframe(source, on_invalid="fix"), ()
        return geopandas.read_file(path, layer=name, encoding=_encoding(path), on_invalid="fix"), ()


def parse_crs(crs: str) -> pyproj.CRS:
    with suppress(pyproj.exceptions.CRSError):
        if (system := pyproj.CRS.from_user_input(crs)).is_geographic or system.is_projected:
            return system
    raise InputError(f"{crs[:80]!r} is not a coordinate system. Write it as EPSG:4674.")


def _encoding(path: Path) -> str | None:
    """A shapefile with no .cpg is UTF-8 if it can be, else in a code page, as IBGE's are."""
    table = sidecar(path, ".dbf")
    if path.suffix.lower() != ".shp" or sidecar(path, ".cpg") or table is None:
        return None
    with table.open("rb") as file:
        file.seek(int.from_bytes(file.read(10)[8:], "little"))
        return encoding_of(file.read(_ENCODING_BYTES).replace(b"\x00", b" ")).removesuffix("-sig")


@contextmanager
def _opening(path: Path) -> Iterator[None]:
    # GDAL goes by content, and some of its formats point at other files or at servers.
    if not is_layer(path):
        raise InputError(
            f"{path.name} is not a shapefile, GeoPackage, GeoJSON, GeoParquet, KML or FlatGeobuf."
        )
    if path.suffix.lower() == ".shp":
        for needed in (".shx", ".dbf"):
            if sidecar(path, needed) is None:
                raise InputError(f"{path.name} lacks its {needed} file. Keep them in one folder.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL remarks on rings that the load repairs.
            yield
    except (DataSourceError, DataLayerError, UnicodeError, shapely.errors.GEOSException) as error:
        raise InputError(f"{path.name} cannot be read as a map layer: {error}") from None
