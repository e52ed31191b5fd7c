"""Turn cells of text into numbers, codes and dates, however they were saved."""

import re
from collections.abc import Callable
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from ps2gis._names import fold
from ps2gis.engine.arrays import Floats
from ps2gis.etl.ibge import MUNICIPALITY, STATES, with_check_digit
from ps2gis.study_area.reading import SAMPLE_STATE

MISSING = ("", "x", "..", "...", "…", "na", "n/a", "#n/a", "#n/d", "nan", "null", "none", "\\n")
_PLAIN = r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?"
_GROUPED = {
    ".": r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?",
    ",": r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?",
}
_EITHER = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_CLEAN = r"-?(\d{1,15}(\.\d{1,2}|\.\d{4,})?|0\.\d+)(e-\d+)?"  # Needs no further thought.
_FOOTNOTED = r"(\d)\s*(?:[(⁽\[](?:\d{1,2}|\*+|[¹²³⁴-⁹]+)[)⁾\]]|[*†¹²³⁴-⁹])+$"
_STATE = "|".join([*STATES.values(), SAMPLE_STATE])
_MONTH_NAMES = "jan|fev feb|mar|abr apr|mai may|jun|jul|ago aug|set sep|out oct|nov|dez dec"
_MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES.split("|"), 1) for name in names.split()}


class CellError(Exception):
    """The cell at `position` cannot be read. The sheet adds the file, line and column."""

    def __init__(self, position: int, problem: str) -> None:
        super().__init__(problem)
        self.position = position


def refuse(wrong: object, problem: str) -> None:
    """Raise for the first true element of `wrong`, if any."""
    positions = np.flatnonzero(np.asarray(wrong))
    if len(positions):
        raise CellError(int(positions[0]), problem)


def numbers(cells: pd.Series, *, whole: bool = False, small: bool = False) -> Floats:
    """Numbers with either decimal mark, NaN for a missing cell, and 0 for IBGE's "-".

    "1.234" is read as the other cells show. Where they do not, it is a thousand and more if the
    column is `whole`, a fraction if it is `small`, and otherwise refused.
    """
    return np.asarray(_once_each(cells, lambda distinct: _numbers(distinct, whole, small)))


def _once_each(cells: pd.Series, parse: Callable[[pd.Series], object]) -> Any:
    """Parse each distinct cell once."""
    which, distinct = pd.factorize(cells)
    try:
        return np.asarray(parse(pd.Series(distinct, dtype="str")))[which]
    except CellError as error:
        raise CellError(int(np.argmax(which == error.position)), str(error)) from None


def _numbers(cells: pd.Series, whole: bool, small: bool) -> Floats:
    if cells.str.fullmatch(_CLEAN).all():
        return np.asarray(cells.astype("float64"))
    text = cells.str.lower().str.replace("−", "-").str.replace(r"^[-–]$", "0", regex=True)
    text = text.str.replace(_FOOTNOTED, r"\1", regex=True)
    text = text.str.replace("r?\\$|m[²2]$|[\\s\u00a0\u202f'’]", "", regex=True)
    missing = text.isin(MISSING)
    either = text.str.fullmatch(_EITHER)
    grouped = {mark: text.str.fullmatch(form) & ~either for mark, form in _GROUPED.items()}
    plain = text.str.fullmatch(_PLAIN) & ~either
    refuse(~(missing | either | plain | grouped["."] | grouped[","]), "is not a number")
    for mark, other in (".,", ",."):
        has = text.str.contains(mark, regex=False)
        if (either & has).any():
            decimal = (plain & has).any() or grouped[other].any()
            thousands = (plain & text.str.contains(other, regex=False)).any() or grouped[mark].any()
            if small or decimal == thousands:
                refuse(
                    either & has & (not whole) & (not small),
                    "may have a decimal or a thousands mark. Save it with no thousands marks, and "
                    "with two or four decimals",
                )
                thousands = not small
            grouped[mark] |= either & has & bool(thousands)
    for mark, chosen in grouped.items():
        text = text.mask(chosen, text.str.replace(mark, "", regex=False))
    values = text.str.replace(",", ".", regex=False).mask(missing, "nan").astype("float64")
    refuse(np.isinf(values), "is too large")
    return np.asarray(values, dtype=float)


def codes(cells: pd.Series, lengths: tuple[int, ...]) -> pd.Series:
    """IBGE codes of one of `lengths`. A municipality may lack its check digit."""
    return pd.Series(_once_each(cells, lambda distinct: _codes(distinct, lengths)), dtype="str")


def _codes(cells: pd.Series, lengths: tuple[int, ...]) -> pd.Series:
    form = f"({_STATE})({'|'.join(f'[0-9]{{{length - 2}}}' for length in lengths)})"
    if cells.str.fullmatch(form).all():
        return cells
    text = cells.str.replace("^['=]|[\"\\s\u00a0\u202f]", "", regex=True)
    grouped = text.str.fullmatch(r"\d{1,3}((\.\d{3})+(,0+)?|(,\d{3})+(\.0+)?)")
    text = text.str.replace(r"[.,]0{1,2}$", "", regex=True)
    text = text.mask(grouped, text.str.replace(r"[.,]", "", regex=True))
    text = text.str.replace(r"[.,]0+$", "", regex=True)
    scientific = text.str.fullmatch(r"\d([.,]\d+)?[eE]\+?\d{1,2}")
    if scientific.any():
        digits = text.str.replace(r"[.,]|[eE].*", "", regex=True)
        exponent = text.where(scientific, "0").str.replace(r".*[eE]\+?", "", regex=True)
        refuse(
            scientific & (digits.str.len() != exponent.astype(int) + 1),
            "is in scientific notation, which has lost the code's last digits. Download the file "
            "again, or format the column as text before saving it",
        )
        text = text.mask(scientific, digits)
    if MUNICIPALITY in lengths and (short := text.str.fullmatch("[0-9]{6}")).any():
        full = {code: with_check_digit(code) for code in text[short].unique()}
        text = text.mask(short, text.map(full)).astype("str")
    sizes = " or ".join(map(str, lengths))
    refuse(
        ~text.str.fullmatch(form), f"is not an IBGE code of {sizes} digits, starting with a state's"
    )
    return text


def months(cells: pd.Series) -> list[date]:
    """The month of each date of a monthly series.

    Where day and month could be swapped, the one that never changes is the day. If that does not
    settle it, the day comes first, as in Brazil.
    """
    parts = [_date_parts(position, cell) for position, cell in enumerate(cells)]
    open_ = [(first, second) for _, first, second, settled in parts if not settled]
    firsts, seconds = {first for first, _ in open_}, {second for _, second in open_}
    steady_second = len(seconds) == 1 and len(firsts) > 1 and max(firsts) <= 12
    month_first = max(seconds, default=0) > 12 or steady_second
    found = []
    for position, (year, day, month, settled) in enumerate(parts):
        if month_first and not settled:
            day, month = month, day
        try:
            found.append(date(year, month, day).replace(day=1))
        except ValueError:
            raise CellError(position, "is not a date that exists") from None
    return found


def _date_parts(position: int, cell: str) -> tuple[int, int, int, bool]:
    """Year, day, month, and whether the spelling shows which of the last two is which."""
    text = re.sub(r"[T ,]+\d{1,2}:\d\d.*$", "", cell)
    words = re.findall(r"\d+|[a-z]{3,}", fold(text))
    named = [_MONTHS[word[:3]] for word in words if word[:3] in _MONTHS]
    digits = [word for word in words if word.isdigit()]
    values = [int(word) for word in digits]
    match named, [len(word) for word in digits]:
        case [month], [4 | 2]:
            return _full_year(values[0]), 1, month, True
        case [month], [1 | 2, 2 | 4]:
            return _full_year(values[1]), values[0], month, True
        case [month], [4, 1 | 2]:
            return values[0], values[1], month, True
        case [], [4, 1 | 2, 1 | 2]:
            return values[0], values[2], values[1], True
        case [], [4, 1 | 2]:
            return values[0], 1, values[1], True
        case [], [1 | 2, 4]:
            return values[1], 1, values[0], True
        case [], [1 | 2, 1 | 2, 2 | 4]:
            return _full_year(values[2]), values[0], values[1], False
        case [], [8]:
            return values[0] // 10000, values[0] % 100, values[0] // 100 % 100, True
        case [], [6]:
            return values[0] // 100, 1, values[0] % 100, True
        case [], [5]:  # A spreadsheet's count of days.
            day = date(1899, 12, 30) + timedelta(values[0])
            return day.year, day.day, day.month, True
    raise CellError(position, "is not a date. Write it as 2010-01-31 or 31/01/2010")


def _full_year(year: int) -> int:
    return year if year > 99 else year + (2000 if year < 70 else 1900)
