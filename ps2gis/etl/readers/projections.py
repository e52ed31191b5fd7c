"""Projections of births and deaths by state, and of people by municipality, for runs from 2022."""

import re

import numpy as np

from ps2gis._names import fold
from ps2gis.db import ref_tables as ref
from ps2gis.engine.area import LAST_YEAR, LATER_CENSUS, OLDEST_AGE
from ps2gis.errors import InputError
from ps2gis.etl.formats.raw_table import RawTable
from ps2gis.etl.formats.sheet import header_row, read_sheet
from ps2gis.etl.ibge import MUNICIPALITY, STATES
from ps2gis.etl.incoming import Incoming, UnusedFileError
from ps2gis.etl.load import Load
from ps2gis.etl.readers.common import AGES, MUNICIPALITY_COLUMN, year_columns

_AGE = "age|idade"
_EVENTS = {
    "birth": r"fertility|fecundidade",
    "male death": r"mortali\w+ (men|homens)",
    "female death": r"mortali\w+ (women|mulheres)",
}
_CHILDREN = (0.5, 8)  # The total fertility of any real population lies within these.


def is_life_table(raw: RawTable) -> bool:
    at = header_row(raw, _AGE)
    return at is not None and any(
        re.fullmatch(r"20\d\d([.,]0+)?", label) and int(label[:4]) > LAST_YEAR
        for label in raw.rows[at]
    )


def subject(file: Incoming) -> tuple[str, str]:
    """The event and the state, which only the file's name gives."""
    name = fold(file.path.stem)
    events = [event for event, pattern in _EVENTS.items() if re.search(pattern, name)]
    states = [STATES[word] for word in name.upper().split() if word in STATES]
    if len(events) != 1 or len(states) != 1:
        raise UnusedFileError(
            f"{file.shown} is a projection by age, but its name does not say of what. Name it as "
            "fertility_DF.csv, mortality_men_DF.csv or mortality_women_DF.csv."
        )
    return events[0], states[0]


def chances(load: Load, file: Incoming) -> None:
    """Yearly rates, with a row for the first age of each band and a column for each year."""
    (event, state), sheet = subject(file), read_sheet(file.path, _AGE)
    columns, ages = year_columns(sheet), sheet.integers(_AGE, 0, OLDEST_AGE)
    sheet.refuse_repeats(_AGE, ages)
    rates, ages = sheet.block(list(columns.values()), 0, 2)[np.argsort(ages)], np.sort(ages)
    by_age = rates[np.searchsorted(ages, np.arange(AGES), side="right") - 1].T
    if event == "birth":
        width = ages[-1] - ages[-2] if len(ages) > 1 else 1
        by_age[:, : ages[0]] = by_age[:, ages[-1] + width :] = 0
        children = np.median(by_age.sum(axis=1))
        if not _CHILDREN[0] < children < _CHILDREN[1]:
            raise InputError(
                f"{file.shown} gives a woman {children:.2g} children in her life. Each cell must "
                "be the births in a year to one woman of that age."
            )
    elif ages[0] > 0 or ages[-1] < 80:
        raise InputError(f"{file.shown} lacks some ages. It must run from 0 to 80 or more.")
    else:
        by_age = -np.expm1(-by_age)
    load.store(ref.projected_chance, state=state, event=event, year=list(columns), by_age=by_age)


def population(load: Load, file: Incoming) -> None:
    """A column for each year, or for every few."""
    sheet = read_sheet(file.path, MUNICIPALITY_COLUMN)
    codes = sheet.distinct_codes(MUNICIPALITY_COLUMN, MUNICIPALITY)
    columns = dict(sorted(year_columns(sheet).items()))
    years = np.arange(min(columns), max(columns) + 1)
    if years[0] > LATER_CENSUS or years[-1] <= LATER_CENSUS:
        raise InputError(f"{file.shown} must start by {LATER_CENSUS}, and go on past it.")
    people = sheet.block(list(columns.values()), whole=True, gaps=True)
    given, usable = np.array(list(columns)), (people > 0).sum(axis=1) > 1
    by_year = [np.interp(years, given[row > 0], row[row > 0]) for row in people[usable]]
    load.store(
        ref.projected_population,
        code=codes[usable],
        first_year=int(years[0]),
        by_year=np.array(by_year).reshape(-1, len(years)),
    )
    load.note(f"Runs from {LATER_CENSUS} follow its growth, not its level.")
