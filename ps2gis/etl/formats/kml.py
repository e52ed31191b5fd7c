"""Read KML and KMZ as one layer of all their placemarks.

GDAL reads ExtendedData only where it was built with libkml, and makes a layer of each folder.
"""

import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np
import shapely

from ps2gis.errors import InputError
from ps2gis.etl.formats import limits
from ps2gis.etl.formats.raw_table import encoding_of

_MULTI = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)


class Placemarks(NamedTuple):
    fields: list[dict[str, str]]
    shapes: list[shapely.Geometry | None]  # In WGS 84.
    links: int  # Network links, which are never followed.


def is_kmz(path: Path) -> bool:
    return path.suffix.lower() == ".kmz" and zipfile.is_zipfile(path)


def is_kml(start: bytes) -> bool:
    text = start.decode(encoding_of(start), "replace")
    return text.lstrip().startswith("<") and bool(re.search(r"<(\w+:)?kml[\s>]", text))


def read_placemarks(path: Path) -> Placemarks:
    fields, shapes, links = [], [], 0
    documents = _documents(path)
    for document in documents.values():
        root = _parse(path, document)
        targets = (link.findtext(".//href", "").strip() for link in root.iter("NetworkLink"))
        links += sum(target not in documents for target in targets)
        for folder, placemark in _in_folders(root):
            fields.append(_fields(placemark, folder))
            try:
                shapes.append(_shape(placemark))
            except (ValueError, shapely.errors.GEOSException):
                raise InputError(
                    f"{path.name}, feature {len(fields)} has coordinates that make no shape. "
                    "Redraw or delete it."
                ) from None
    if links and not fields:
        raise InputError(
            f"{path.name} holds only network links, which ps2gis does not follow. "
            "Export the places themselves."
        )
    return Placemarks(fields, shapes, links)


def _documents(path: Path) -> dict[str, bytes]:
    limits.check_size(path, limits.TABLE_BYTES)
    if not is_kmz(path):
        return {path.name: path.read_bytes()}
    try:
        with zipfile.ZipFile(path) as archive:
            members = [
                member
                for member in archive.infolist()
                if member.filename.lower().endswith(".kml") and "__MACOSX" not in member.filename
            ]
            size = sum(member.file_size for member in members)
            limits.check_bytes(f"{path.name} unpacks to", size, limits.TABLE_BYTES)
            return {member.filename: archive.read(member) for member in members}
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        raise InputError(f"{path.name} cannot be unpacked ({error}). Export it again.") from None


def _parse(path: Path, document: bytes) -> Element:
    """The tree without namespaces, which some programs use and fail to declare."""

    def refuse_entities(*_: object) -> None:
        raise InputError(f"{path.name} declares XML entities, which KML has no use for.")

    tree, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: tree.start(_local(tag), attributes)
    parser.EndElementHandler = lambda tag: tree.end(_local(tag))
    parser.CharacterDataHandler = tree.data
    parser.EntityDeclHandler = refuse_entities
    try:
        parser.Parse(document.decode(encoding_of(document), "replace").strip(), True)
    except expat.ExpatError as error:
        raise InputError(f"{path.name} is not valid KML: {error}. Export it again.") from None
    return tree.close()


def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


def _in_folders(root: Element) -> Iterator[tuple[str, Element]]:
    """Each placemark in the file's order, with the name of the folder that it is in."""
    folders = {
        placemark: folder.findtext("name", "").strip()
        for folder in root.iter("Folder")
        for placemark in folder.findall("Placemark")
    }
    return ((folders.get(placemark, ""), placemark) for placemark in root.iter("Placemark"))


def _fields(placemark: Element, folder: str) -> dict[str, str]:
    own = {"name": placemark.findtext("name", ""), "folder": folder}
    own |= {data.get("name", ""): data.findtext("value", "") for data in placemark.iter("Data")}
    own |= {data.get("name", ""): data.text or "" for data in placemark.iter("SimpleData")}
    return {name: value for name, value in own.items() if name}


def _shape(placemark: Element) -> shapely.Geometry | None:
    """Its polygons, else its lines, else its points: a point beside a polygon carries a label."""
    points = [shapely.Point(_coordinates(point)) for point in placemark.iter("Point")]
    lines = [shapely.LineString(_coordinates(line)) for line in placemark.iter("LineString")]
    polygons = [
        shapely.Polygon(
            _coordinates(polygon.find("outerBoundaryIs")),
            [_coordinates(ring) for ring in polygon.findall("innerBoundaryIs/LinearRing")],
        )
        for polygon in placemark.iter("Polygon")
    ]
    for dimension, parts in reversed(list(enumerate([points, lines, polygons]))):
        if parts:
            return parts[0] if len(parts) == 1 else _MULTI[dimension](parts)
    return None


def _coordinates(element: Element | None) -> list[tuple[float, float]]:
    text = "" if element is None else element.findtext(".//coordinates", "")
    corners = (corner.split(",") for corner in re.sub(r"\s*,\s*", ",", text).split())
    found = [(float(lon), float(lat)) for lon, lat, *_ in corners]
    if not np.isfinite(found).all():
        raise ValueError(text)
    return found
