"""Counts and incomes by municipality or part of one, and a table of them for several censuses."""

import re

import pandas as pd

from ps2gis._names import fold
from ps2gis.db import ref_tables as ref
from ps2gis.engine.arrays import Floats
from ps2gis.etl.formats.sheet import read_sheet
from ps2gis.etl.ibge import MUNICIPALITY, SUBDISTRICT
from ps2gis.etl.incoming import Incoming
from ps2gis.etl.load import Load
from ps2gis.etl.readers.common import MUNICIPALITY_COLUMN
from ps2gis.study_area.reading import some_of

COMPARISON_COLUMNS = (f"CD_SUBDIST|{MUNICIPALITY_COLUMN}", "households_2010|households_2022")
_MEASURES = {
    "pop": "people",
    "people": "people",
    "population": "people",
    "residents": "people",
    "households": "households",
    "dwellings": "dwellings",
    "private dwellings": "dwellings",
    "occasional": "occasional",
    "vacant": "vacant",
    "income pc": "income_per_head",
    "head income": "head_income",
}
_DATED = re.compile(r"(.+) (2000|2010|2022)")


def comparison(load: Load, file: Incoming) -> None:
    """A table with a column for each measure and census, such as households_2010."""
    sheet = read_sheet(file.path, *COMPARISON_COLUMNS)
    by_subdistrict = sheet.has("CD_SUBDIST")
    codes = sheet.distinct_codes(
        COMPARISON_COLUMNS[0], SUBDISTRICT if by_subdistrict else MUNICIPALITY
    )
    figures, unread = {}, []
    for at, label in enumerate(sheet.labels):
        if match := _DATED.fullmatch(fold(label)):
            if measure := _MEASURES.get(match[1]):
                whole = measure != "income_per_head"
                figures[int(match[2]), measure] = sheet.numbers(at, whole=whole, gaps=True)
            else:
                unread.append(label)
    if by_subdistrict and sheet.has("name|NM_SUBDIST"):
        store_subdistricts(load, codes, sheet.text("name|NM_SUBDIST"))
    store_figures(load, codes, figures, provisional=True)
    if unread:
        load.note(f"Columns not read: {some_of(unread)}.")


def store_subdistricts(load: Load, codes: pd.Series, names: pd.Series) -> None:
    load.store(ref.subdistrict, code=codes[names != ""], name=names[names != ""])


def store_figures(
    load: Load,
    codes: pd.Series,
    figures: dict[tuple[int, str], Floats],
    *,
    provisional: bool = False,
) -> None:
    """Store columns by year and measure. `provisional` ones never replace IBGE's final figures."""
    rows = pd.concat(
        pd.DataFrame({"code": codes.to_numpy(), "year": year, "measure": measure, "value": values})
        for (year, measure), values in figures.items()
    ).dropna()
    if provisional:
        final = load.conn.execute(
            """SELECT code, year, measure FROM ref.census_figure JOIN ref.source ON id = source_id
               WHERE kind <> 'census-comparison' AND file NOT ILIKE '%prelimin%'
                 AND origin <> 'generated'"""
        ).fetchall()
        outranked = pd.MultiIndex.from_frame(rows[["code", "year", "measure"]]).isin(final)
        if outranked.any():
            load.give_way(f"Figures left as IBGE's final tables give them: {outranked.sum():,}.")
        rows = rows[~outranked]
    load.store(ref.census_figure, **{str(name): column for name, column in rows.items()})
