"""A scenario's layers: projects, transit and zoning, and the table of levers."""

import re
import shlex
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import shapely
import sqlalchemy as sa

from ps2gis._names import check_name, fold
from ps2gis.db import ref_tables as ref
from ps2gis.engine import plan_fields as fields
from ps2gis.engine.arrays import Floats
from ps2gis.engine.plan_fields import Field
from ps2gis.errors import InputError
from ps2gis.etl.formats import cells
from ps2gis.etl.formats.layer import Layer, in_brazil, layer_fields, read_layer
from ps2gis.etl.formats.sheet import Sheet, has_columns, read_sheet
from ps2gis.etl.incoming import Incoming
from ps2gis.etl.load import Load
from ps2gis.etl.readers.common import REMARKS
from ps2gis.etl.readers.unread import note_other_columns

# The fields by which each kind is known.
PROJECT_FIELDS = (f"{fields.UNITS.spellings}|{fields.JOBS.spellings}", fields.OPENS.spellings)
TRANSIT_FIELDS = (fields.SPEED.spellings,)
ZONING_FIELDS = (f"{fields.FACTOR.spellings}|{fields.MAX_DENSITY.spellings}",)
LEVER_COLUMNS = ("|".join(lever.spellings for lever in fields.LEVERS), fields.OPENS.spellings)

FIRST_YEAR, LAST_YEAR = 2000, 2100
_TENURES = {"venda": "sale", "aluguel": "rent", "locacao": "rent", "": "sale"} | {
    tenure: tenure for tenure in fields.TENURES
}

_STOP_LAYERS = ("stops", "estacoes", "paradas")
_POINT, _LINE, _POLYGON = 0, 1, 2


def projects(load: Load, file: Incoming) -> None:
    layer = _layer(load, file, PROJECT_FIELDS, (_POINT, _POLYGON), "a point or a polygon")
    sheet = layer.sheet
    units, jobs = (np.nan_to_num(_numbers(sheet, field)) for field in (fields.UNITS, fields.JOBS))
    sheet.refuse(units + jobs == 0, PROJECT_FIELDS[0], "opens neither homes nor jobs")
    tenure = _text(sheet, fields.TENURE).map(fold).map(_TENURES)
    if tenure.isna().any():
        sheet.refuse(tenure.isna(), fields.TENURE.spellings, "is not sale, rent or social")
    limit = _numbers(sheet, fields.INCOME_LIMIT)
    if (wrong := (tenure == "social") == np.isnan(limit)).any():
        raise InputError(
            f"{file.shown}, {_labels(sheet)[wrong.argmax()]}: social housing needs an "
            "income_limit, in reais a month, and only social housing takes one."
        )
    terms = {"units": units, "jobs": jobs, "tenure": tenure, "income_limit": limit}
    terms |= {"price": _numbers(sheet, fields.PRICE), "opens": _dates(sheet, required=True)}
    _store(load, file, ref.project, _labels(sheet), geom=shapely.make_valid(layer.shapes), **terms)
    load.note(f"Homes: {units.sum():,.0f}. Jobs: {jobs.sum():,.0f}.")


def transit(load: Load, file: Incoming) -> None:
    """Points are stops: those among the lines, and those of a layer named stops."""
    layer = _layer(load, file, TRANSIT_FIELDS, (_POINT, _LINE), "a line, or a point for a stop")
    is_line = shapely.get_dimensions(layer.shapes) == _LINE
    lines, stops = layer.where(is_line), [layer.where(~is_line)]
    for name in layer_fields(file.path):
        if fold(name) in _STOP_LAYERS:
            stops.append(read_layer(file.path, crs=file.crs, name=name, may_be_empty=True))
            stops[-1].require(_POINT)
    points = np.concatenate([part.shapes for part in stops])
    if len(points) and not is_line.any():
        raise InputError(f"{file.shown} has stops but no line. Draw the line that joins them.")
    labels = [label for part in stops for label in _labels(part.sheet)]
    rows = pd.concat([_unbroken_lines(lines), pd.DataFrame({"feature": labels, "geom": points})])
    _store(load, file, ref.transit, list(rows.pop("feature")), **dict(rows.items()))
    load.note(f"Lines: {is_line.sum()}. Stops: {len(points) or 'none, so people board anywhere'}.")


def _unbroken_lines(lines: Layer) -> pd.DataFrame:
    """A line with gaps or branches becomes several, which share its cost by their length."""
    sheet = lines.sheet
    if (dots := shapely.length(lines.shapes) == 0).any():
        raise InputError(f"{sheet.name}, {_labels(sheet)[dots.argmax()]} has no length. Redraw it.")
    terms = {f.name: _numbers(sheet, f) for f in (fields.SPEED, fields.HEADWAY, fields.COST)}
    rows = pd.DataFrame({"feature": _labels(sheet), "opens": _dates(sheet, required=True)} | terms)
    parts, line = shapely.get_parts(shapely.line_merge(lines.shapes), return_index=True)
    cost = terms["cost"][line] * shapely.length(parts) / shapely.length(lines.shapes)[line]
    return rows.iloc[line].assign(geom=parts, cost=cost)


def zoning(load: Load, file: Incoming) -> None:
    layer = _layer(load, file, ZONING_FIELDS, (_POLYGON,), "a polygon")
    sheet = layer.sheet
    factor, cap = _numbers(sheet, fields.FACTOR), _numbers(sheet, fields.MAX_DENSITY)
    sheet.refuse(np.isnan(factor) & np.isnan(cap), ZONING_FIELDS[0], "has no value. Fill it in")
    terms = {"opens": _dates(sheet, required=False), "max_density": cap, "geom": layer.shapes}
    _store(load, file, ref.zoning, _labels(sheet), factor=np.nan_to_num(factor, nan=1), **terms)


def levers(load: Load, file: Incoming) -> None:
    sheet = read_sheet(file.path, *LEVER_COLUMNS)
    known = [field.spellings for field in (*fields.LEVERS, fields.OPENS, fields.MUNICIPALITY)]
    for label in filter(None, sheet.labels):
        if not has_columns([label], "|".join([*known, REMARKS])):
            names = ", ".join(lever.name for lever in fields.LEVERS)
            raise InputError(f"{file.shown}: {label!r} is no lever. The levers are {names}.")
    rows = pd.DataFrame({lever.name: _numbers(sheet, lever) for lever in fields.LEVERS}).assign(
        feature=_labels(sheet),
        opens=_dates(sheet, required=True),
        municipality=_text(sheet, fields.MUNICIPALITY).str.removesuffix(".0"),
    )
    rows = rows.melt(["feature", "opens", "municipality"], var_name="lever").dropna(subset="value")
    if (twice := rows.duplicated(["opens", "municipality", "lever"])).any():
        again = rows[twice].iloc[0]
        raise InputError(f"{file.shown}, {again.feature} sets {again.lever} again. Keep one.")
    _store(load, file, ref.lever, list(rows.pop("feature")), **dict(rows.items()))


def _layer(
    load: Load, file: Incoming, wanted: tuple[str, ...], dimensions: tuple[int, ...], shape: str
) -> Layer:
    layer = read_layer(file.path, *wanted, crs=file.crs, may_be_empty=True)
    for note in layer.notes:
        load.note(note)
    known = [field.spellings for field in fields.LAYERS[file.kind]]
    note_other_columns(load, layer.sheet, *filter(layer.sheet.has, [*known, "fid", "folder"]))
    # A published zoning map often has a few empty rows. A lost project or line would mislead.
    if file.kind == "zoning" and layer.drawn().any() and (undrawn := (~layer.drawn()).sum()):
        load.note(f"Features with no shape left out: {undrawn:,}.")
        layer = layer.where(layer.drawn())
    numbered = zip(layer.sheet.frame.index, _text(layer.sheet, fields.LABEL), strict=True)
    named = layer.sheet.frame.set_axis([f"{n} ({name})" if name else n for n, name in numbered])
    layer = replace(layer, sheet=replace(layer.sheet, frame=named))  # So that errors name them.
    west, south, east, north = shapely.bounds(layer.shapes).T
    for wrong, problem in (
        (~layer.drawn(), "has no shape that can be read"),
        (~np.isin(shapely.get_dimensions(layer.shapes), dimensions), f"is not {shape}"),
        (~(in_brazil(west, south) & in_brazil(east, north)), "reaches outside Brazil"),
    ):
        if wrong.any():
            label = _labels(layer.sheet)[wrong.argmax()]
            raise InputError(f"{file.shown}, {label} {problem}. Redraw or delete it.")
    return layer


def _text(sheet: Sheet, field: Field) -> pd.Series:
    if sheet.has(field.spellings):
        return sheet.text(field.spellings)
    return pd.Series([""] * len(sheet), dtype="str")


def _labels(sheet: Sheet) -> list[str]:
    """Each feature's own name, or else its number."""
    numbered = zip(sheet.frame.index, _text(sheet, fields.LABEL), strict=True)
    return [name or f"{sheet.unit} {number}" for number, name in numbered]


def _numbers(sheet: Sheet, field: Field) -> Floats:
    """NaN where an optional field is absent or empty."""
    if not (len(sheet) and sheet.has(field.spellings) and field.within):
        return np.full(len(sheet), np.nan)
    low, high = field.within
    try:
        return sheet.numbers(field.spellings, low, high, whole=high > 1e4, gaps=not field.required)
    except InputError as error:
        raise InputError(f"{error} It means: {field.meaning}.") from None


def _dates(sheet: Sheet, *, required: bool) -> list[date | None]:
    if required and len(sheet) and not sheet.has(fields.OPENS.spellings):
        raise InputError(f"{sheet.name} has no field opens. Add it, with the year of opening.")
    dates: list[date | None] = []
    for at, cell in enumerate(_text(sheet, fields.OPENS)):
        dates.append(_date(cell))
        if dates[-1] is None and (cell or required):
            problem = f"is not a date from {FIRST_YEAR} to {LAST_YEAR}. Write 2027 or 2027-03"
            sheet.refuse(np.arange(len(sheet)) == at, fields.OPENS.spellings, problem)
    return dates


def _date(cell: str) -> date | None:
    try:
        if re.fullmatch(r"\d{4}([.,]0+)?", cell):
            found = date(int(cell[:4]), 1, 1)
        else:
            (found,) = cells.months(pd.Series([cell]))
    except (cells.CellError, ValueError):
        return None
    return found if FIRST_YEAR <= found.year <= LAST_YEAR else None


def _store(load: Load, file: Incoming, table: sa.Table, features: list[str], **terms: Any) -> None:
    name = check_name("layer", file.name or file.path.stem)
    if fold(name) == fields.NO_LAYER:
        raise InputError(f"{name!r} means no layer at all. Give this one another --name.")
    if features:
        load.store(table, name=name, feature=features, **terms)
    else:
        load.store(table, name=[name], **({"factor": 1.0} if table is ref.zoning else {}))
        load.note("It is empty, so it changes nothing.")
    load.note(f"Use it with --set {file.kind}={shlex.quote(name)}")
