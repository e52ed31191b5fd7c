"""Where a project's layers get their rows: a database service, or a GeoPackage beside it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar

from ps2gis.outputs.layers import Layer
from ps2gis.outputs.subject import Subject

# QGIS gives meanings of its own to quotes, %, |, = and backslashes in a data source.
_UNSAFE = re.compile(r"[^\w .,:+-]|(?<=-)-")


def postgres_text(text: str) -> str:
    escaped = _UNSAFE.sub(lambda found: _unicode_escape(ord(found[0])), text)
    return f"'{text}'" if escaped == text else f"E'{escaped}'"


def _unicode_escape(code: int) -> str:
    return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"


def sqlite_text(text: str) -> str:
    return "'" + _UNSAFE.sub(lambda found: f"' || char({ord(found[0])}) || '", text) + "'"


def expression_text(text: str) -> str:
    """A literal of QGIS's expression language."""
    return "'" + text.replace("\\", "\\\\").replace("'", "''") + "'"


def equalities(where: Mapping[str, str], quote: Callable[[str], str], condition: str) -> str:
    tests = [f'"{column}" = {quote(text)}' for column, text in where.items()]
    return " AND ".join(filter(None, [*tests, condition]))


def selection(subject: Subject, layer: Layer) -> dict[str, str]:
    """What picks a layer's rows from its view."""
    owner = {} if "run" in layer.where else {subject.kind: subject.name}
    return owner | dict(layer.where)


@dataclass(frozen=True)
class Service:
    name: str
    provider: ClassVar[str] = "postgres"

    def address(self, subject: Subject, layer: Layer) -> str:
        subset = equalities(selection(subject, layer), postgres_text, layer.condition)
        return (
            f"service='{self.name}' key='fid' srid=4674 type={layer.geometry} "
            f"""checkPrimaryKeyUnicity='0' table="gis"."{layer.view}" (geom) sql={subset}"""
        )


@dataclass(frozen=True)
class GeoPackage:
    file: str
    provider: ClassVar[str] = "ogr"

    def address(self, subject: Subject, layer: Layer) -> str:
        where = {column: text for column, text in layer.where.items() if column != "run"}
        subset = equalities(where, sqlite_text, layer.condition)
        return f"./{self.file}|layername={layer.view}" + (f"|subset={subset}" if subset else "")


Source = Service | GeoPackage
