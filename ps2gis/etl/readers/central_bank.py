"""The Central Bank's monthly series, as its API and its website give them, or stacked."""

import re
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from ps2gis._names import fold
from ps2gis.db import ref_tables as ref
from ps2gis.errors import InputError
from ps2gis.etl.editions import months_to_store
from ps2gis.etl.formats.raw_table import RawTable, read_raw_tables
from ps2gis.etl.formats.sheet import HEADER_WITHIN, Sheet, find_column, has_columns, key, read_sheet
from ps2gis.etl.incoming import Incoming, UnusedFileError
from ps2gis.etl.load import Load
from ps2gis.etl.readers.unread import note_other_columns, note_unread
from ps2gis.study_area.reading import some_of
from ps2gis.study_area.sgs import INTEREST, IVGR, SELIC, SERIES

PART_MONTH = 0.7  # Months differ in working days, but not by this much.
_DATE, _VALUE = "data|date|ref.date", "valor|value"
_NUMBER = "code_bcb|id.num"  # The second is GetBCBData's.
STACKED_COLUMNS = (_DATE, _VALUE, _NUMBER)
# The website writes "433 - IPCA"; python-bcb and rbcb, "433"; and R's read.csv, "X433".
_LABEL = re.compile(r"X?(\d{1,6})(?:\s*[-–]\s.*|[.,]0+|)", re.DOTALL)
_NICKNAMES = "ipca|incc|selic|ibc-br"  # Each stands for several series.
_USED = f"ps2gis uses the monthly series {', '.join(map(str, sorted(SERIES)))}"


def header_row(file: Incoming, raw: RawTable) -> int | None:
    for at, row in enumerate(raw.rows[:HEADER_WITHIN]):
        if has_columns(row, _DATE) and (
            has_columns(row, f"valor|{_NICKNAMES}")
            or _labelled(row)
            or (_named(file) and _value_column(row) is not None)
        ):
            return at
    return None


def read(load: Load, file: Incoming) -> None:
    tables = read_raw_tables(file.path)
    fitting = [(raw, at) for raw in tables if (at := header_row(file, raw)) is not None]
    if not fitting:
        raise InputError(f"{file.shown} has no header with the columns data and valor.")
    sheet = replace(Sheet.under(*fitting[0]), other_sheets=len(fitting) - 1)
    found = columns(file, sheet.labels)
    _note(load, [_store(load, series, sheet, column) for series, column in found.items()])
    note_other_columns(load, sheet, _DATE, *found.values())


def stacked(load: Load, file: Incoming) -> None:
    """Many series in one table, each row with its series' number."""
    sheet = read_sheet(file.path, *STACKED_COLUMNS)
    numbers, column = sheet.integers(_NUMBER, 1, 10**6), sheet.position(_VALUE)
    present = set(numbers.tolist())
    used = sorted(present & set(SERIES))
    _note(load, [_store(load, series, sheet.where(numbers == series), column) for series in used])
    note_unread(load, "series", sorted(present - set(used)))
    note_other_columns(load, sheet, *STACKED_COLUMNS)


def columns(file: Incoming, labels: list[str]) -> dict[int, int]:
    """Each series' column. The API's files do not name theirs, so the file's name must."""
    asked = _asked(file)
    if labelled := _labelled(labels):
        numbers = list(labelled.values())
        if twice := [series for series in SERIES if numbers.count(series) > 1]:
            raise InputError(f"{file.shown} has two columns of series {twice[0]}. Keep one.")
        wanted = {asked} if asked else set(SERIES)
        if wanted.isdisjoint(numbers):
            raise _other_series(file, repr(labels[min(labelled)]), asked)
        return {series: at for at, series in labelled.items() if series in wanted}
    if (own := _own_number(file)) and (own not in SERIES or asked not in (None, own)):
        raise _other_series(file, f"{own}, by its name", asked)
    if len(named := _named(file)) != 1:
        raise InputError(
            f"{file.shown} is a Central Bank series that does not say which. {_USED}: "
            "name it as in --kind sgs-433."
        )
    series = named.pop()
    if (column := _value_column(labels)) is None:
        raise InputError(
            f"{file.shown} has several columns, and does not say which is series {series}. "
            "Name each column by its series' number."
        )
    nickname = fold(labels[column])
    if has_columns([nickname], _NICKNAMES) and key(nickname) not in key(SERIES[series].name):
        raise InputError(
            f"{file.shown} has the column {labels[column]!r}, but series {series} is "
            f"{SERIES[series].name}."
        )
    return {series: column}


def _other_series(file: Incoming, which: str, asked: int | None) -> InputError:
    if asked:
        return InputError(f"{file.shown} is the Central Bank's series {which}, and not {asked}.")
    return UnusedFileError(f"{file.shown} is the Central Bank's series {which}. {_USED}.")


def _labelled(labels: list[str]) -> dict[int, int]:
    """The series of each column that is named by one."""
    matches = enumerate(map(_LABEL.fullmatch, labels))
    return {at: int(match[1]) for at, match in matches if match}


def _asked(file: Incoming) -> int | None:
    """The series that the user's --kind names."""
    return int(file.kind[4:]) if re.fullmatch(r"sgs-\d+", file.kind) else None


def _own_number(file: Incoming) -> int | None:
    """The API names its files as in bcdata.sgs.433."""
    found = re.search(r"\bsgs ?(\d{1,6})\b", fold(file.path.stem))
    return int(found[1]) if found else None


def _named(file: Incoming) -> set[int]:
    """The series that the user's --kind, or else the file's name, speaks of."""
    if number := _asked(file) or _own_number(file):
        return {number}
    words = fold(file.path.stem)
    numbers = set(map(int, re.findall(r"\d+", words))) & set(SERIES)
    return numbers | ({IVGR} if re.search(r"\bivg ?r\b", words) else set())


def _value_column(labels: list[str]) -> int | None:
    """The one so named, or else the only one beside the dates."""
    named = find_column(labels, _VALUE)
    others = [at for at, label in enumerate(labels) if label and not has_columns([label], _DATE)]
    if named is None and len(others) == 1:
        return others[0]
    return find_column(labels, f"{_VALUE}|index")


def _note(load: Load, spans: list[str]) -> None:
    if any(spans):
        load.note(f"Series {'; '.join(filter(None, spans))}.")


def _store(load: Load, series: int, sheet: Sheet, column: int) -> str:
    """Returns the series and its span in words, if any month was stored."""
    values = _values(series, sheet, column)
    if len(values):
        every_month = pd.date_range(values.index[0], values.index[-1], freq="MS").date
        gaps = [f"{month:%Y-%m}" for month in every_month if month not in values.index]
        if gaps:
            load.note(f"Months that series {series} lacks: {some_of(gaps)}.")
    if series == SELIC and len(values) and _ends_in_part_month(values) and load.origin == "added":
        load.note(f"{values.index[-1]:%Y-%m} of series {SELIC} was left out as a part of a month.")
        values = values.iloc[:-1]
    generated = load.origin == "generated"
    if series in INTEREST and not generated:
        load.store(ref.central_bank, series=series, month=values.index, percent=values)
    elif len(values):
        values = _unless_older(load, series, values)
        load.store(
            ref.national_series,
            generated=generated,
            series=series,
            month=values.index,
            value=values,
        )
    if values.empty:
        return ""
    return f"{series} ({SERIES[series].name}): {values.index[0]:%Y-%m} to {values.index[-1]:%Y-%m}"


def _values(series: int, sheet: Sheet, column: int) -> pd.Series:
    """By month, in order, and checked to be of this series' kind."""
    _, unit, low, high, _ = SERIES[series]
    # The bounds tell the parser whether 1.234 is a fraction or more than a thousand.
    bound = np.inf if low >= 500 else 999 if high < 1000 else high
    numbers = sheet.numbers(column, -bound, bound, whole=low >= 500, gaps=True)
    given = ~np.isnan(numbers) & (sheet.text(column) != "-").to_numpy()
    sheet, numbers = sheet.where(given), numbers[given]
    if not len(sheet):
        return pd.Series(dtype=float)
    months = sheet.months(_DATE)
    sheet.refuse(
        [not 1900 <= month.year <= 2100 for month in months], _DATE, "is not from 1900 to 2100"
    )
    _refuse_lost_zeros(sheet, column)
    values = pd.Series(numbers, index=months)
    clash = numbers != values.groupby(level=0).transform("first").to_numpy()
    sheet.refuse(clash, _DATE, f"repeats a month with another value. {_USED}")
    recent = np.array(months) >= date(2000, 1, 1)
    for wrong, word in ((numbers > high, "high"), (numbers < low, "low")):
        sheet.refuse(wrong & recent, column, f"is too {word} for {unit}, as series {series} is")
    return values[~values.index.duplicated()].sort_index()


def _unless_older(load: Load, series: int, values: pd.Series) -> pd.Series:
    rows = load.conn.execute(
        "SELECT month, value FROM ref.national_series WHERE series = %s AND generated = %s",
        [series, load.origin == "generated"],
    )
    name = f"{load.report.files[-1].file}: series {series}"
    loaded = pd.Series(dict(rows.fetchall()), dtype=float)
    wanted = months_to_store(loaded, values, name, rebased=SERIES[series].rebased)
    if not wanted.all():
        load.give_way(f"A later edition of series {series} is loaded, and was kept.")
    return values[wanted]


def _ends_in_part_month(rates: pd.Series) -> bool:
    """Selic is published as it accumulates through the current month."""
    short = len(rates) > 1 and rates.iloc[-1] < PART_MONTH * rates.iloc[-2]
    return bool(short or rates.index[-1] == date.today().replace(day=1))


def _refuse_lost_zeros(sheet: Sheet, column: int) -> None:
    """A spreadsheet that splits cells at the decimal comma turns 1,08 into 1,8 but keeps 0,80."""
    decimals = sheet.text(column).str.extract(r",(\d+)$")[0].fillna("")
    single = decimals.str.fullmatch("[1-9]")
    kept, led = (decimals.str.fullmatch(form).any() for form in ("[1-9]0", r"0\d"))
    if single.sum() > 2 and kept and not led:
        sheet.refuse(
            single,
            column,
            "seems to have lost the zero after its comma, as no value in the column has one. "
            "A spreadsheet has damaged this Central Bank file: download it again",
        )
