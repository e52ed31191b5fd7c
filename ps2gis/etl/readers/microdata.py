"""The census sample's file of persons, in fixed width or as a table: weighted, read in chunks."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ps2gis._encodings import evident_encoding
from ps2gis.engine.area import MOST_SCHOOLING
from ps2gis.errors import InputError
from ps2gis.etl.formats.raw_table import RawTable, read_raw_tables
from ps2gis.etl.formats.sheet import header_row
from ps2gis.etl.ibge import AREA, years_of_study
from ps2gis.etl.incoming import Incoming
from ps2gis.etl.load import Load
from ps2gis.etl.readers.common import store_households, store_people, store_schooling
from ps2gis.etl.readers.wide_tables import sheets_of

CHUNK_LINES = 100_000
SHORTEST_PERSON = 300  # The other records are under 200 characters long.
MOST_YEARS_CODED = 17  # Higher codes of V4300 stand for no number of years.
HEAD, LIVES_IN_INSTITUTION = 1, 20  # Codes of V0502.


class Field(NamedTuple):
    variable: str
    first: int  # Columns count from 1, as in IBGE's layouts.
    last: int
    codes: range | None = None
    optional: bool = False


_LAYOUTS = {
    2010: {
        "area": Field("V0011", 8, 20, range(10**12, 10**13)),
        "weight": Field("V0010", 29, 44),
        "role": Field("V0502", 54, 55, optional=True),
        "sex": Field("V0601", 58, 58, range(1, 3)),
        "age": Field("V6036", 62, 64, range(151)),
        "study": Field("V6400", 158, 158, range(1, 6), optional=True),
    },
    2000: {
        "area": Field("AREAP", 51, 63, range(10**12, 10**13)),
        "sex": Field("V0401", 69, 69, range(1, 3)),
        "age": Field("V4752", 79, 81, range(151)),
        "study": Field("V4300", 168, 169, optional=True),
        "weight": Field("P001", 335, 345),
    },
}
_WEIGHT_DECIMALS = {2010: 13, 2000: 8}
_HIGHEST_WEIGHT = 999


def record_kind(path: Path) -> str | None:
    """Whether the file is microdata of "persons", of "others", or not microdata at all."""
    line = _first_line(path)
    if _census_of(line) is None:
        return None
    return "persons" if len(line) >= SHORTEST_PERSON else "others"


def census_of_table(raw: RawTable) -> int | None:
    """The census of a table of persons with IBGE's names for its variables, as censobr's has."""
    fitting = (y for y in _LAYOUTS if header_row(raw, *_columns(y, optional=False)) is not None)
    return next(fitting, None)


def read(load: Load, file: Incoming) -> None:
    if record_kind(file.path) == "persons":
        year = file.census(_census_of(_first_line(file.path)))
        chunks = _chunks(file.path, year)
    elif own := next(filter(None, map(census_of_table, read_raw_tables(file.path, head=True))), 0):
        year = file.census(own)
        chunks = _table_chunks(file.path, year)
    else:
        raise InputError(f"{file.shown} is not the census sample's file of persons.")
    groups = {"people": ["sex", "age"], "study": ["study"], "roles": ["role"]}
    parts: dict[str, list[pd.Series]] = {name: [] for name in groups}
    for persons in chunks:
        for name, columns in groups.items():
            if columns[0] in persons:
                parts[name].append(persons.groupby(["area", *columns])["weight"].sum())

    def total(name: str) -> pd.Series:
        return pd.concat(parts[name]).groupby(["area", *groups[name]]).sum()

    people = total("people").reset_index()
    sexes, ages, weights = (people[column].to_numpy() for column in ("sex", "age", "weight"))
    store_people(load, year, people["area"].astype(str), sexes - 1, ages, weights)
    if parts["study"]:
        _store_study(load, year, total("study").unstack(fill_value=0))
    else:
        load.note(f"It has no {_LAYOUTS[year]['study'].variable}, so it gives no schooling.")
    if parts["roles"]:
        roles = total("roles").unstack(fill_value=0)
        at_home = roles.drop(columns=LIVES_IN_INSTITUTION, errors="ignore").sum(axis=1)
        counts = np.column_stack([roles.reindex(columns=[HEAD], fill_value=0), at_home])
        store_households(load, year, pd.Series(roles.index.astype(str)), counts, None)
    load.note(f"People, by their weights: {weights.sum():,.0f}.")


def _store_study(load: Load, year: int, table: pd.DataFrame) -> None:
    if year == 2010:
        by_years = years_of_study(table.reindex(columns=range(1, 6), fill_value=0).to_numpy())
    else:
        by_years = table.reindex(columns=range(MOST_SCHOOLING + 1), fill_value=0).to_numpy(
            copy=True
        )
        by_years[:, MOST_YEARS_CODED + 1 :] = 0
        # Nobody has under one year in the published tables: such a worker would produce nothing.
        by_years[:, 1] += by_years[:, 0]
        by_years[:, 0] = 0
    store_schooling(load, year, table.index.astype(str), by_years)


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        return evident_encoding(file.read(4096)) or "latin-1"  # A byte for each column.


def _first_line(path: Path) -> str:
    with path.open(encoding=_encoding(path), errors="replace") as file:
        return file.read(4096).lstrip("\n").partition("\n")[0]


def _census_of(line: str) -> int | None:
    """A record's AP code starts with the codes that open the record."""
    if re.fullmatch(r"[\d .+-]{60,}[^;,\t]*", line):
        if line[:7].isdigit() and line[7:14] == line[:7]:
            return 2010
        if line[:2].isdigit() and line[50:52] == line[:2]:
            return 2000
    return None


def _chunks(path: Path, year: int) -> Iterator[pd.DataFrame]:
    with path.open(encoding=_encoding(path), errors="replace") as file:
        numbered = ((n, line) for n, line in enumerate(file, 1) if line.strip(" \n\x1a"))
        while chunk := dict(islice(numbered, CHUNK_LINES)):
            lines = pd.Series(chunk, dtype="str")
            persons = {name: _field(path, lines, field) for name, field in _LAYOUTS[year].items()}
            persons["weight"] = persons["weight"] / 10 ** _WEIGHT_DECIMALS[year]
            yield pd.DataFrame(persons)


def _spellings(name: str, field: Field) -> str:
    return field.variable + "|code_weighting" * (name == "area")


def _columns(year: int, *, optional: bool) -> list[str]:
    fields = _LAYOUTS[year].items()
    return [_spellings(name, field) for name, field in fields if field.optional == optional]


def _table_chunks(path: Path, year: int) -> Iterator[pd.DataFrame]:
    for sheet in sheets_of(path, _columns(year, optional=False), _columns(year, optional=True)):
        persons: dict[str, Any] = {}
        for name, field in _LAYOUTS[year].items():
            column, codes = _spellings(name, field), field.codes or range(100)
            if name == "area":
                persons[name] = sheet.codes(column, AREA)
            elif name == "weight":
                persons[name] = sheet.numbers(column, 0, _HIGHEST_WEIGHT)
            elif sheet.has(column):
                values = sheet.numbers(column, codes[0], codes[-1], gaps=field.optional)
                persons[name] = np.nan_to_num(values, nan=-1).astype(np.int64)
        yield pd.DataFrame(persons)


def _field(path: Path, lines: pd.Series, field: Field) -> pd.Series:
    """The field's numbers, with -1 where an optional one is blank."""
    text = lines.str.slice(field.first - 1, field.last).str.strip()
    numeric = text.str.fullmatch("[0-9]+")
    values = text.where(numeric, "-1").astype("int64")
    if field.codes:
        numeric &= values.between(field.codes[0], field.codes[-1])
    wrong = ~(numeric | ((text == "") & field.optional)) | (lines.str.len() < SHORTEST_PERSON)
    if wrong.any():
        line = wrong.idxmax()
        raise InputError(
            f"{path.name}, line {line}, columns {field.first} to {field.last}: {text[line]!r} is "
            f"not a value of {field.variable}, or the line is cut short. Download the file again."
        )
    return values
