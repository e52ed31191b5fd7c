"""The census's tables by tract."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ps2gis.db import ref_tables as ref
from ps2gis.errors import InputError
from ps2gis.etl.formats.sheet import Sheet, key, read_sheet
from ps2gis.etl.ibge import TRACT
from ps2gis.etl.incoming import Incoming
from ps2gis.etl.load import Load
from ps2gis.etl.readers import tables
from ps2gis.etl.readers.common import (
    AGES,
    AREA_COLUMN,
    TRACT_COLUMN,
    YEAR,
    census_of,
    store_composition,
    store_households,
)
from ps2gis.etl.readers.unread import note_other_columns

# The variables for households, their residents, and their heads' mean income.
_BASICO = {2000: [1, 12, 3], 2010: [1, 2, 5]}
_PERSONAL_INCOME = 9  # In 2010: the mean of people aged 10 or more, with or without income.
# Under one year, then each age up to 100 or more. V023 to V034 split the first by month.
BY_AGE = [22, *range(35, 135)]
_SETTING = 1005  # censobr's number for whether a tract is urban. It adds it to every table.
_LARGEST_HOUSEHOLDS = 10  # People to a household, over a whole file.


def variables(labels: list[str]) -> dict[int, int]:
    """The position of each variable by its number, whether spelled V001, V01 or Var01."""
    matches = (re.fullmatch(r"v(?:ar)?(\d+)", key(label)) for label in labels)
    numbered = {int(match[1]): at for at, match in enumerate(matches) if match}
    numbered.pop(_SETTING, None)
    return numbered


def composition(load: Load, file: Incoming) -> None:
    sheet = read_sheet(file.path, TRACT_COLUMN, AREA_COLUMN)
    tracts = sheet.distinct_codes(TRACT_COLUMN, TRACT)
    store_composition(load, census_of(file, sheet), sheet, tracts)
    note_other_columns(load, sheet, TRACT_COLUMN, AREA_COLUMN, YEAR)


def totals(load: Load, file: Incoming) -> None:
    """People by AP or tract, and the tracts' APs if the table has both."""
    sheet = read_sheet(file.path, tables.PLACE)
    year = census_of(file, sheet, 2000 if sheet.has("V1330") else None)
    tables.totals(load, replace(file, year=year))
    if sheet.has(TRACT_COLUMN, AREA_COLUMN):
        store_composition(load, year, sheet, sheet.codes(TRACT_COLUMN, TRACT))


def basico(load: Load, file: Incoming) -> None:
    sheet = read_sheet(file.path, TRACT_COLUMN)
    year = census_of(file, sheet, 2000 if sheet.has("Var01") else 2010)
    *counted, head_income = _BASICO[year]
    counts = sheet.block(positions(sheet, counted), whole=True, gaps=True)
    households, residents = np.nansum(counts, axis=0)
    if not households <= residents <= _LARGEST_HOUSEHOLDS * households:
        raise InputError(
            f"{file.shown} would have {residents:,.0f} residents in {households:,.0f} households, "
            f"so it is not IBGE's Basico of {year}."
        )
    codes, found = sheet.distinct_codes(TRACT_COLUMN, TRACT), variables(sheet.labels)
    income = sheet.numbers(found[head_income], gaps=True) if head_income in found else None
    store_households(load, year, codes, counts, income)
    if income is None:
        load.note(f"It has no V{head_income:03}, so the heads' income is unknown.")
    elif (lost := np.isnan(income[counts[:, 0] > 0])).sum() > len(lost) / 2:
        load.doubt(
            f"{file.shown} lacks the heads' income in {lost.mean():.0%} of its tracts. "
            "censobr's release 0.5.0 lost them so: get a later one, or IBGE's own Basico."
        )
    if year == 2010 and _PERSONAL_INCOME in found:
        reais = sheet.numbers(found[_PERSONAL_INCOME], gaps=True)
        known = ~np.isnan(reais)
        load.store(ref.personal_income, code=codes[known], year=year, reais=reais[known])
    store_composition(load, year, sheet, codes)


def ages(load: Load, file: Incoming) -> None:
    sheet, sex = read_sheet(file.path, TRACT_COLUMN), int(file.kind == "tract-women")
    codes, year = sheet.distinct_codes(TRACT_COLUMN, TRACT), census_of(file, sheet, 2010)
    people, suppressed = store_ages(load, sheet, codes, sex, positions(sheet, BY_AGE))
    store_composition(load, year, sheet, codes)
    load.note(f"{('Men', 'Women')[sex]}: {people:,.0f}. Suppressed tracts: {suppressed}.")


def store_ages(
    load: Load, sheet: Sheet, codes: pd.Series, sex: int, columns: Sequence[str | int]
) -> tuple[float, int]:
    """Store one sex of 2010. Returns its people, and the number of tracts that are suppressed."""
    counts = sheet.block(columns, whole=True, gaps=True)
    shown = ~np.isnan(counts).all(axis=1)
    by_age = np.zeros((shown.sum(), AGES))
    by_age[:, : len(BY_AGE)] = np.nan_to_num(counts[shown])
    load.store(ref.population, code=codes[shown], year=2010, sex=sex, by_age=by_age)
    return float(by_age.sum()), int((~shown).sum())


def positions(sheet: Sheet, numbers: Sequence[int]) -> list[int]:
    found = variables(sheet.labels)
    if missing := [number for number in numbers if number not in found]:
        raise InputError(f"{sheet.name} has no column V{missing[0]:03}.")
    return [found[number] for number in numbers]
