"""Where a project's layers get their rows: a database service, or a GeoPackage beside it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from ps2gis.outputs.qgis.layers import Layer
from ps2gis.outputs.stored_result import StoredResult

# QGIS gives meanings of its own to quotes, %, |, = and backslashes in a data source.
_UNSAFE = re.compile(r"[^\w .,:+-]|(?<=-)-")
# A range, since a GeoPackage holds times as text.
MONTH_TEST = "\"month\" >= '{0}-01' AND \"month\" < '{0}-02'"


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


def _layer_tests(layer: Layer, quote: Callable[[str], str]) -> list[str]:
    tests = [f'"{column}" = {quote(text)}' for column, text in layer.where.items()]
    if layer.month:
        tests.append(MONTH_TEST.format(f"{layer.month:%Y-%m}"))
    return [*tests, layer.condition] if layer.condition else tests


def selection(result: StoredResult, layer: Layer, quote: Callable[[str], str]) -> str:
    """What picks a layer's rows from a view of all runs."""
    column, names = ("run", layer.runs) if layer.runs else (result.kind, [result.name])
    listed = ", ".join(map(quote, names))
    owner = f'"{column}" = {listed}' if len(names) == 1 else f'"{column}" IN ({listed})'
    return " AND ".join([*([] if "run" in layer.where else [owner]), *_layer_tests(layer, quote)])


def _table(layer: Layer) -> str:
    view = f"gis.{layer.view}"
    if layer.month:  # QGIS counts the rows of a query. For a view it shows the planner's guess.
        return f'"(SELECT * FROM {view})"'
    if layer.view == "region_month":
        # Opening a layer reads a first row, unfiltered. This one is free, and belongs to no run.
        return f'"(SELECT (NULL::{view}).* UNION ALL SELECT * FROM {view})"'
    return f'"gis"."{layer.view}"'


@dataclass(frozen=True)
class Service:
    name: str
    provider: ClassVar[str] = "postgres"

    def address(self, result: StoredResult, layer: Layer) -> str:
        subset = selection(result, layer, postgres_text)
        return (
            f"service='{self.name}' key='fid' srid=4674 type={layer.geometry} "
            f"""checkPrimaryKeyUnicity='0' table={_table(layer)} (geom) sql={subset}"""
        )


@dataclass(frozen=True)
class GeoPackage:
    file: str
    provider: ClassVar[str] = "ogr"

    def address(self, result: StoredResult, layer: Layer) -> str:
        subset = " AND ".join(_layer_tests(layer, sqlite_text))
        return f"./{self.file}|layername={layer.view}" + (f"|subset={subset}" if subset else "")


Source = Service | GeoPackage
