"""A table under its header, whose errors name the file, the line and the column."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from ps2gis._names import fold
from ps2gis.engine.arrays import Floats, Ints
from ps2gis.errors import InputError
from ps2gis.etl.formats import cells, limits
from ps2gis.etl.formats.raw_table import RawTable, read_raw_tables
from ps2gis.etl.ibge import MUNICIPALITY

HEADER_WITHIN = 40  # Rows of titles that may stand above a header.
SHAPEFILE_LETTERS = 10  # A shapefile cuts the names of its fields to this length.
# What may follow a column's name without changing its meaning: a plain unit, or a footnote's mark.
_ASIDE = re.compile(
    r"\s*[(\[](em )?(R\$|reais|BRL|m[²2]|min(ut[eo]s)?|km/h|pessoas|hab(itantes)?\.?|\d)[)\]]$",
    re.IGNORECASE,
)
_FIGURE = re.compile(r".*[\d²]|(R\$)?\s*\d[\d.,]*\D{0,8}", re.DOTALL)


@lru_cache(maxsize=4096)
def key(label: str) -> str:
    """A column's name without case, accents, spaces or punctuation."""
    return fold(label).replace(" ", "") + "_" * (label.lower() == "id_")  # 2000's tracts.


def has_columns(labels: Sequence[str], *wanted: str) -> bool:
    """Whether each of `wanted` is there. One may list its spellings: "cod_mun|codmun7"."""
    return all(find_column(labels, names) is not None for names in wanted)


def find_column(labels: Sequence[str], spellings: str) -> int | None:
    """The position of the first spelling that is there: in full, else with a unit, else cut."""
    full, without_units, cut = _positions(tuple(labels))
    names = spellings.split("|")
    # "households" is a word of its own, and not what is left of "households_2010".
    long = [name for name in names if name[SHAPEFILE_LETTERS:][:1].isalnum()]
    shortened = [name[:SHAPEFILE_LETTERS] for name in long]
    for positions, tried in ((full, names), (without_units, names), (cut, shortened)):
        for name in tried:
            if (at := positions.get(key(name))) is not None:
                return at
    return None


@lru_cache(maxsize=2 * HEADER_WITHIN)
def _positions(labels: tuple[str, ...]) -> tuple[dict[str, int], ...]:
    backwards = list(enumerate(labels))[::-1]  # Of two namesakes, the first stands.
    return (
        {key(label): at for at, label in backwards},
        {key(_ASIDE.sub("", label)): at for at, label in backwards if label.endswith((")", "]"))},
        {key(label): at for at, label in backwards if len(label) == SHAPEFILE_LETTERS},
    )


def header_row(raw: RawTable, *wanted: str) -> int | None:
    rows = enumerate(raw.rows[:HEADER_WITHIN])
    return next((at for at, row in rows if has_columns(row, *wanted)), None)


def read_sheet(path: Path, *wanted: str) -> "Sheet":
    """The first table in the file that has the `wanted` columns."""
    tables = read_raw_tables(path)
    fitting = [(raw, at) for raw in tables if (at := header_row(raw, *wanted)) is not None]
    if fitting:
        return replace(Sheet.under(*fitting[0]), other_sheets=len(fitting) - 1)
    names = [names.partition("|")[0] for names in wanted]
    problem = f"{path.name} has no header with the columns {', '.join(names)}."
    rows = [row for raw in tables for row in raw.rows[:HEADER_WITHIN]]
    found = [[has_columns(row, spellings) for spellings in wanted] for row in rows]
    if any(nearest := max(found, key=sum, default=[])):
        lacking = [name for name, is_there in zip(names, nearest, strict=True) if not is_there]
        problem += f" It lacks {', '.join(lacking)}."
    raise InputError(problem)


@dataclass(frozen=True)
class Sheet:
    name: str
    labels: list[str]
    frame: pd.DataFrame  # Text. Columns are positions in `labels`, and the index is line numbers.
    unit: str = "line"
    other_sheets: int = 0  # Those of its workbook that have the same columns.

    @classmethod
    def under(cls, raw: RawTable, header: int) -> Self:
        """The rows below a header, without repeats of it and without the notes at the foot."""
        labels, end = raw.rows[header], len(raw.rows)
        while end > header + 1 and _is_note(raw.rows[end - 1]):
            end -= 1
        kept = [at for at in range(header + 1, end) if raw.rows[at] != labels]
        if len(kept) > 1 and not re.search(r"\d", "".join(raw.rows[kept[0]])):
            del kept[0]  # A row of units.
        if not kept:
            raise InputError(f"{raw.name} has a header but no rows.")
        width = len(labels)
        limits.check_table(raw.name, len(kept), len(kept) * width)
        table = np.full((len(kept), width), "", dtype=object)
        for nth, at in enumerate(kept):
            row = raw.rows[at]
            if any(row[width:]):
                raise InputError(
                    f"{raw.name}, line {raw.lines[at]}: there are more cells than the header's "
                    f"{width}. Put quotes round any cell that holds the separator."
                )
            table[nth, : len(row)] = row[:width]
        index = [raw.lines[at] for at in kept]
        return cls(raw.name, labels, pd.DataFrame(table, index, dtype=object, copy=False))

    def __len__(self) -> int:
        return len(self.frame)

    def has(self, *wanted: str) -> bool:
        return has_columns(self.labels, *wanted)

    def position(self, column: str | int) -> int:
        if isinstance(column, int):
            return column
        if (at := find_column(self.labels, column)) is None:
            raise InputError(f"{self.name} has no column {column.partition('|')[0]}.")
        return at

    def other_columns(self, *used: str | int) -> list[str]:
        """The names of the columns that are none of `used`."""
        taken = {find_column(self.labels, name) if isinstance(name, str) else name for name in used}
        return [label for at, label in enumerate(self.labels) if label and at not in taken]

    def numbered_columns(self) -> dict[int, int]:
        """The position of each column that is named by a whole number, in the file's order."""
        names = [label.removesuffix(".0").removesuffix(",0") for label in self.labels]
        return {int(name): at for at, name in enumerate(names) if name.isdecimal()}

    def where(self, keep: object) -> Self:
        return replace(self, frame=self.frame[np.asarray(keep, dtype=bool)])

    def text(self, column: str | int) -> pd.Series:
        return self.frame[self.position(column)].astype("str").reset_index(drop=True)

    def codes(self, column: str | int, *lengths: int) -> pd.Series:
        with self._blaming([column]):
            return cells.codes(self.text(column), lengths)

    def distinct_codes(self, column: str | int, *lengths: int) -> pd.Series:
        codes = self.codes(column, *lengths)
        self.refuse_repeats(column, codes)
        return codes

    def codes_and_years(self, code_column: str, year_column: str) -> tuple[pd.Series, Ints]:
        """Municipalities and years, each pair once."""
        codes, years = self.codes(code_column, MUNICIPALITY), self.integers(year_column, 1900, 2100)
        self.refuse_repeats(code_column, codes, years)
        return codes, years

    def months(self, column: str | int) -> list[date]:
        with self._blaming([column]):
            return cells.months(self.text(column))

    def integers(self, column: str | int, low: int, high: int) -> Ints:
        values = self.numbers(column, low, high, whole=True)
        self.refuse(values % 1 != 0, column, "is not a whole number")
        return values.astype(np.int64)

    def numbers(
        self,
        column: str | int,
        low: float = 0,
        high: float = np.inf,
        *,
        whole: bool = False,
        gaps: bool = False,
    ) -> Floats:
        return self.block([column], low, high, whole=whole, gaps=gaps)[:, 0]

    def block(
        self,
        columns: Sequence[str | int],
        low: float = 0,
        high: float = np.inf,
        *,
        whole: bool = False,
        gaps: bool = False,
    ) -> Floats:
        """[rows, columns] of numbers from `low` to `high`; with `gaps`, NaN where missing."""
        text = self.frame[[self.position(column) for column in columns]].to_numpy().ravel()
        with self._blaming(columns):
            small = max(high, -low) < 1000
            values = cells.numbers(pd.Series(text, dtype=object), whole=whole, small=small)
            cells.refuse(np.isnan(values) & (not gaps), "has no value. Fill it in or drop the row")
            cells.refuse(values < low, f"is below {low:g}")
            cells.refuse(values > high, f"is above {high:g}")
        return values.reshape(len(self), len(columns))

    def refuse(self, wrong: object, column: str | int, problem: str) -> None:
        """Stop at the first row for which `wrong` is true."""
        with self._blaming([column]):
            cells.refuse(wrong, problem)

    def refuse_repeats(self, column: str | int, *keys: object) -> None:
        repeated = pd.DataFrame({at: np.asarray(k) for at, k in enumerate(keys)}).duplicated()
        self.refuse(repeated, column, "repeats an earlier row. Keep one of them")

    @contextmanager
    def _blaming(self, columns: Sequence[str | int]) -> Iterator[None]:
        try:
            yield
        except cells.CellError as error:
            row, nth = divmod(error.position, len(columns))
            at = self.position(columns[nth])
            raise InputError(
                f"{self.name}, {self.unit} {self.frame.index[row]}, column "
                f"{self.labels[at] or at + 1}: {self.frame[at].iloc[row][:60]!r} {error}."
            ) from None


def _is_note(row: list[str]) -> bool:
    """A footer: words alone, a source, or a row of totals."""
    filled = [cell for cell in row if cell]
    first = fold(filled[0])
    worded = not filled[0][0].isdigit() and not any(map(_FIGURE.fullmatch, filled[1:]))
    return worded or first.startswith("total") or first in ("fonte", "source")
