"""The user's table of what to assume past the last observed month."""

import numpy as np
import pandas as pd
import sqlalchemy as sa

from ps2gis._names import fold
from ps2gis.db import ref_tables as ref
from ps2gis.engine.arrays import Floats
from ps2gis.errors import InputError
from ps2gis.etl.formats.raw_table import RawTable
from ps2gis.etl.formats.sheet import Sheet, has_columns, header_row, read_sheet
from ps2gis.etl.incoming import Incoming
from ps2gis.etl.load import Load
from ps2gis.etl.readers.common import MUNICIPALITY_COLUMN, REMARKS, YEAR
from ps2gis.study_area.assumptions import ASSUMPTIONS

_MEASURES = "|".join(item.spellings for item in ASSUMPTIONS.values())
_METRO = "metro|metrópole|região metropolitana"


def is_table(raw: RawTable) -> bool:
    """A table by municipality or by month is some agency's, whatever else it has."""
    at = header_row(raw, YEAR, _MEASURES)
    return at is not None and not has_columns(raw.rows[at], f"{MUNICIPALITY_COLUMN}|mês|month|UF")


def read(load: Load, file: Incoming) -> None:
    """It replaces the whole of any earlier one, so that a deleted row is forgotten."""
    sheet = read_sheet(file.path, YEAR, _MEASURES)
    known = f"{YEAR}|{_METRO}|{REMARKS}|{_MEASURES}"
    if strange := [label for label in sheet.labels if label and not has_columns([label], known)]:
        raise InputError(
            f"{file.shown} has a column {strange[0]!r}, which is no assumption. The columns are "
            f"year, metro, {', '.join(ASSUMPTIONS)} and note."
        )
    places = pd.DataFrame({"metro": _metros(load, sheet), "year": sheet.integers(YEAR, 2022, 2100)})
    sheet.refuse_repeats(YEAR, places["metro"], places["year"])
    given = {
        measure: _percentages(sheet, measure)
        for measure, item in ASSUMPTIONS.items()
        if sheet.has(item.spellings)
    }
    rows = places.assign(**given).melt(list(places), var_name="measure", value_name="percent")
    if load.transaction.execute(sa.delete(ref.assumption)).rowcount:
        load.note("It replaces the earlier table of assumptions.")
    load.store(ref.assumption, **{str(name): column for name, column in rows.dropna().items()})
    load.note("Runs from 2022 follow it wherever a month is not observed.")


def _metros(load: Load, sheet: Sheet) -> list[str]:
    if not sheet.has(_METRO):
        return [""] * len(sheet)
    loaded = load.conn.execute("SELECT DISTINCT metro FROM ref.membership")
    names = {"": ""} | {fold(name): name for (name,) in loaded}
    typed = [fold(name) for name in sheet.text(_METRO)]
    sheet.refuse(
        [name not in names for name in typed],
        _METRO,
        "is not a loaded metro. `ps2gis etl status` lists them",
    )
    return [names[name] for name in typed]


def _percentages(sheet: Sheet, measure: str) -> Floats:
    column, low, high, least = ASSUMPTIONS[measure]
    bare = Sheet(sheet.name, sheet.labels, sheet.frame.replace(r"\s*%$", "", regex=True))
    values = bare.numbers(column, low, high, gaps=True)
    if not sheet.text(column).str.endswith("%").any() and not (abs(values) >= least).any():
        sheet.refuse(
            abs(np.nan_to_num(values)) > 0,
            column,
            "looks like a fraction. Write 4 for 4%, or add the % sign if it is meant",
        )
    return values
