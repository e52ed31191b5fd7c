"""IBGE's aggregates of the 2022 census, by municipality, subdistrict, bairro and tract."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ps2gis._names import fold
from ps2gis.db import ref_tables as ref
from ps2gis.engine.area import LATER_CENSUS
from ps2gis.engine.arrays import Bools, Floats, ratio
from ps2gis.errors import InputError
from ps2gis.etl.formats.raw_table import cell_text, read_raw_tables
from ps2gis.etl.formats.sheet import HEADER_WITHIN, Sheet, has_columns
from ps2gis.etl.ibge import BAIRRO, MUNICIPALITY, SUBDISTRICT, TRACT
from ps2gis.etl.incoming import Incoming, UnusedFileError
from ps2gis.etl.load import Load
from ps2gis.etl.readers.census_figures import store_figures, store_subdistricts
from ps2gis.etl.readers.common import store_names

# Each code's digits. Every level has the same variables, so the finest code tells which a file is.
_LEVELS = {
    "CD_SETOR": TRACT,
    "CD_BAIRRO": BAIRRO,
    "CD_SUBDIST": SUBDISTRICT,
    "CD_DIST": 9,
    "CD_MUN": MUNICIPALITY,
}
_COUNTS = {
    "people": "v0001",
    "dwellings": "v0003",
    "households": "v0007",
    "occasional": "v0008",
    "vacant": "v0009",
}
_BASIC = ("v0001", "v0002", "v0003", "v0004", "v0007")
_AGES = [f"V{number:05}" for number in range(1009, 1031)]  # Men's 11 bands, then women's.
_SIZES = [f"V{number:05}" for number in range(17, 27)]
_HEADS, _HEAD_INCOME = "V06001", "V06004"
VARIABLES = (*_BASIC, *_COUNTS.values(), *_AGES, _HEAD_INCOME)  # Those that a mesh may carry.
_TABLES_OF_PARTS = (_BASIC, _AGES, [_HEAD_INCOME])
_TABLES = (*_TABLES_OF_PARTS, _SIZES)


def is_aggregate(labels: list[str]) -> bool:
    return has_columns(labels, "|".join(_LEVELS)) and any(has_columns(labels, *t) for t in _TABLES)


def code_column(file: Incoming, labels: list[str]) -> str:
    """The column of the file's places, if the table is of use at their level."""
    column = next(column for column in _LEVELS if has_columns(labels, column))
    if column == "CD_DIST":
        raise UnusedFileError(
            f"{file.shown} is a table of the 2022 census by district. "
            "ps2gis reads it by municipality, subdistrict, bairro or tract."
        )
    if column != "CD_MUN" and not any(has_columns(labels, *table) for table in _TABLES_OF_PARTS):
        raise UnusedFileError(
            f"{file.shown} has households by size, which ps2gis reads only by municipality."
        )
    return column


def check_year(file: Incoming) -> None:
    if file.year not in (None, LATER_CENSUS):
        raise InputError(f"{file.shown} is from the census of {LATER_CENSUS}, not {file.year}.")


def read(load: Load, file: Incoming) -> None:
    check_year(file)
    sheet = _sheet(file)
    column = code_column(file, sheet.labels)
    if column == "CD_BAIRRO":
        sheet = _whole_bairros(sheet)
    codes = sheet.distinct_codes(column, _LEVELS[column])
    if sheet.has(name_column := column.replace("CD_", "NM_")):
        names = sheet.text(name_column).replace(".", "")
        if column == "CD_MUN":
            store_names(load, codes, names)
        elif column == "CD_SUBDIST":
            store_subdistricts(load, codes, names)
        elif column == "CD_BAIRRO":
            load.store(ref.bairro, code=codes[names != ""], name=names[names != ""])
    store_tables(load, file, sheet, codes)
    if column == "CD_MUN" and sheet.has(*_SIZES):
        shown, sizes = _shown(load, _with_gaps(sheet), _SIZES)
        load.store(ref.household_size, code=codes[shown], year=LATER_CENSUS, by_size=sizes)


def store_tables(load: Load, file: Incoming, sheet: Sheet, codes: pd.Series) -> None:
    """Store the counts, ages and incomes that a sheet has."""
    sheet = _with_gaps(sheet)
    if sheet.has(*_BASIC):
        _counts(load, file, sheet, codes)
    if sheet.has(*_AGES):
        shown, bands = _shown(load, sheet, _AGES)
        for sex, half in enumerate(np.hsplit(bands, 2)):
            load.store(ref.age_band, code=codes[shown], year=LATER_CENSUS, sex=sex, by_band=half)
    if sheet.has(_HEAD_INCOME):
        reais = sheet.numbers(_HEAD_INCOME, whole=True, gaps=True)
        store_figures(load, codes, {(LATER_CENSUS, "head_income"): reais})


def _whole_bairros(sheet: Sheet) -> Sheet:
    """IBGE gives a bairro two rows where its name has two spellings. They are added together."""
    sheet = _with_gaps(sheet.where(sheet.text("CD_BAIRRO") != "."))
    codes = sheet.text("CD_BAIRRO")
    if not (codes.duplicated().any() and sheet.has("NM_BAIRRO")):
        return sheet
    sheet.refuse_repeats("CD_BAIRRO", codes, sheet.text("NM_BAIRRO"))

    def totals(values: Floats) -> Floats:
        return np.asarray(pd.Series(values).groupby(codes, sort=False).sum(min_count=1), float)

    counted = filter(sheet.has, {*_BASIC, *_COUNTS.values(), *_AGES})
    merged = {name: totals(sheet.numbers(name, whole=True, gaps=True)) for name in counted}
    if sheet.has(_HEAD_INCOME, _HEADS):
        reais, heads = sheet.block([_HEAD_INCOME, _HEADS], whole=True, gaps=True).T
        merged[_HEAD_INCOME] = ratio(totals(reais * heads), totals(heads)).round()
    frame = sheet.where(~codes.duplicated()).frame.copy()
    for name, values in merged.items():
        frame[sheet.position(name)] = np.array([cell_text(v) for v in values.tolist()], object)
    return replace(sheet, frame=frame)


def _with_gaps(sheet: Sheet) -> Sheet:
    return replace(sheet, frame=sheet.frame.mask(sheet.frame == ".", ""))


def _sheet(file: Incoming) -> Sheet:
    for raw in read_raw_tables(file.path):
        for at, row in enumerate(raw.rows[:HEADER_WITHIN]):
            if is_aggregate(row):
                return Sheet.under(raw, at)
    raise InputError(
        f"{file.shown} has no header with CD_MUN and the variables of the 2022 census's tables "
        "basico, demografia, caracteristicas_domicilio1 or renda_responsavel."
    )


def _counts(load: Load, file: Incoming, sheet: Sheet, codes: pd.Series) -> None:
    whole, private, collective = sheet.block(_BASIC[1:4], whole=True, gaps=True).T
    sheet.refuse(
        abs(whole - private - collective) > 0.01 * whole,
        "v0002",
        "is not v0003 plus v0004, so this is not IBGE's table basico of 2022",
    )
    counts = {
        (LATER_CENSUS, measure): sheet.numbers(column, whole=True, gaps=True)
        for measure, column in _COUNTS.items()
        if sheet.has(column)
    }
    store_figures(load, codes, counts, provisional="prelimin" in fold(file.path.name))
    load.note(f"People in {LATER_CENSUS}: {np.nansum(counts[LATER_CENSUS, 'people']):,.0f}.")


def _shown(load: Load, sheet: Sheet, columns: list[str]) -> tuple[Bools, Floats]:
    """The rows that have figures, and those figures. IBGE suppresses small counts."""
    counts = sheet.block(columns, whole=True, gaps=True)
    shown = np.asarray(~np.isnan(counts).all(axis=1))
    if suppressed := np.isnan(counts[shown]).sum():
        load.note(f"Suppressed cells counted as zero: {suppressed:,}.")
    return shown, np.nan_to_num(counts[shown])
