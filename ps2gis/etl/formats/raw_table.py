"""Open any tabular file as rows of text: CSV in any dress, Excel, Parquet or JSON."""

import codecs
import csv
import io
import json
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path
from typing import Any

from ps2gis._encodings import evident_encoding
from ps2gis.errors import InputError
from ps2gis.etl.formats import limits

SEPARATORS = ";\t,|"
HEAD_BYTES = 1 << 18
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PORTUGUESE = frozenset("áàâãçéêíóôõúüÁÀÂÃÇÉÊÍÓÔÕÚ²º")
_SHARED_CELLS = 1 << 16
_STRAY_CONTROLS = 3  # With more, a file is not text.
_BLANKS = " \t\r\n\u00a0\ufeff\u200b\x1a\x00"


class NotATableError(InputError):
    """The file is of some other form altogether."""


@dataclass(frozen=True)
class RawTable:
    """The rows that are not empty, each with its line number and with cells trimmed."""

    name: str
    rows: list[list[str]]
    lines: list[int]


def is_typed(start: bytes) -> bool:
    """Whether a file that starts so is a workbook or Parquet, rather than text."""
    return start.startswith((*_WORKBOOK_MARKS, b"PAR1"))


def encoding_of(data: bytes) -> str:
    """By its mark, else UTF-8, else the code page in which it reads most like Portuguese."""
    evident = evident_encoding(data)
    if evident and evident != "utf-8-sig":  # Text in a code page may follow a UTF-8 mark.
        return evident
    if data.isascii():
        return "utf-8-sig"
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(data)
    strays = text.count("\ufffd")
    if not strays or sum(map(text.count, _PORTUGUESE)) > strays:
        return "utf-8-sig"
    sample = data.translate(None, bytes(range(128)))[:HEAD_BYTES]
    return max(
        ("cp1252", "cp850", "mac_roman"),
        key=lambda page: sum(letter in _PORTUGUESE for letter in sample.decode(page, "ignore")),
    )


def separator_of(text: str) -> str:
    """The separator that splits the most of the first lines into the same number of cells."""
    if text[:4].lower() == "sep=" and len(text) > 4 and text[4] not in '"\r\n':
        return text[4]

    def agreement(separator: str) -> tuple[float, int]:
        """How many lines agree, and on how many cells."""
        rows = _rows(io.StringIO(text[:100_000], newline=None), separator)
        # A header may end in a separator that its rows lack.
        widths = Counter(len(row) - (row[-1] == "") for _, row in islice(rows, 200) if any(row))
        agreeing = ((n + widths[w - 1] * (w > 2), w) for w, n in widths.items() if w > 1)
        return max(agreeing, default=(0, 0))

    scores = {separator: agreement(separator) for separator in SEPARATORS}
    (lines, cells), other = scores.pop(","), max(scores, key=scores.__getitem__)
    # Decimal commas also split lines evenly, though into no more cells than the true separator.
    return "," if lines * (1 if cells > scores[other][1] else 0.75) > scores[other][0] else other


def read_raw_tables(path: Path, *, head: bool = False) -> list[RawTable]:
    """One table for each sheet. With `head`, a text file is read only far enough to know it."""
    try:
        return _tables(path, head)
    except csv.Error as error:
        raise NotATableError(
            f"{path.name} is not a table: {error}. Look for an unclosed quote."
        ) from None
    except MemoryError:
        raise InputError(
            f"{path.name} does not fit in memory. Split it, for example by state."
        ) from None


def _tables(path: Path, head: bool) -> list[RawTable]:
    with path.open("rb") as file:
        data = file.read(HEAD_BYTES)
    if data.startswith(_WORKBOOK_MARKS):
        return _workbook(path)
    if data.startswith(b"PAR1"):
        return [_parquet(path, head)]
    start = _cleaned(text := data.decode(encoding_of(data), "replace").lstrip("\ufeff"))
    first = text.lstrip(_BLANKS)[:1]
    if first == "<":
        raise NotATableError(
            f"{path.name} is a web page or XML, not data. If it was a download, it failed."
        )
    if len(re.findall("[\x00-\x08]", text[:4096].rstrip("\x00"))) > _STRAY_CONTROLS:
        raise NotATableError(
            f"{path.name} is not a table, a map layer or a raster that ps2gis reads."
        )
    is_json = first in ("[", "{")
    if is_json or not head:
        limits.check_size(path, limits.TABLE_BYTES)
        data = path.read_bytes()
    if is_json:
        limits.check_table(path.name, data.count(b"{"), data.count(b'":'))
        return [_json(path.name, _cleaned(data.decode(encoding_of(data), "replace")))]
    separator = separator_of(start)
    rows = max(data.count(b"\n"), data.count(b"\r"))
    limits.check_table(path.name, rows, rows + data.count(separator.encode(errors="replace")))
    lines = io.TextIOWrapper(io.BytesIO(data), encoding_of(data), "replace")
    return [_raw_table(path.name, _rows(map(_cleaned, lines), separator))]


def _cleaned(text: str) -> str:
    return unicodedata.normalize("NFC", text.replace("\x00", "").lstrip("\ufeff"))


def cell_text(value: object) -> str:
    """A typed cell as text that can be read only one way."""
    if isinstance(value, float):
        if value != value:
            return ""
        text = str(int(value)) if value.is_integer() else repr(float(value))
        return f"{text}0" if text[-4:-3] == "." else text
    return "" if value is None else str(value).strip(_BLANKS)


def _raw_table(name: str, numbered: Iterable[tuple[int, list[str]]]) -> RawTable:
    rows, lines = [], []
    trimmed = lru_cache(_SHARED_CELLS)(lambda cell: cell.strip(_BLANKS))  # Equal cells are one.
    for line, cells in numbered:
        if any(row := list(map(trimmed, cells))):
            rows.append(row)
            lines.append(line)
    margin = 0  # A table may start to the right of the first column.
    while rows and not any(row[margin] for row in rows):
        margin += 1
    return RawTable(name, [row[margin:] for row in rows] if margin else rows, lines)


def _rows(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
    for row in reader:
        if row and separator in row[0] and _is_quoted_line(row, separator):
            yield reader.line_num, next(csv.reader(row[:1], delimiter=separator))
        else:
            yield reader.line_num, row


def _is_quoted_line(row: list[str], separator: str) -> bool:
    """Whether a whole line was put in quotes, as in IBGE's tract tables of São Paulo state.

    A title or a note is one cell too, but it has spaces after its commas.
    """
    line = row[0]
    is_prose = f"{separator} " in line or "\n" in line or (separator == "," and line.count(",") < 2)
    return not (is_prose or any(row[1:]))


def _workbook(path: Path) -> list[RawTable]:
    from python_calamine import CalamineError, CalamineWorkbook

    limits.check_workbook(path)
    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheets = [book.get_sheet_by_name(name) for name in book.sheet_names]
        ends = [sheet.end for sheet in sheets if sheet.end]
        cells = sum((row + 1) * (column + 1) for row, column in ends)
        limits.check_table(path.name, sum(row + 1 for row, _ in ends), cells)
        tables = [sheet.to_python(skip_empty_area=False) for sheet in sheets]
    except CalamineError as error:
        raise NotATableError(f"{path.name} is not a readable workbook: {error}.") from None
    return [
        _raw_table(path.name, enumerate(([cell_text(cell) for cell in row] for row in table), 1))
        for table in tables
    ]


def _parquet(path: Path, head: bool) -> RawTable:
    with _parquet_file(path) as file:
        names = [name for name in file.schema_arrow.names if not name.startswith("__index_level_")]
        count = file.metadata.num_rows
        if not head:
            limits.check_table(path.name, count, count * len(names))
        batches = islice(file.iter_batches(100 if head else 10_000, columns=names), head or None)
        rows = chain.from_iterable(map(_batch_rows, batches))
        return _raw_table(path.name, enumerate(chain([names], rows)))


def parquet_parts(path: Path, columns: list[str], rows: int) -> Iterator[RawTable]:
    """Some columns of a Parquet file of any length, `rows` at a time, each under the header."""
    with _parquet_file(path) as file:
        first = 1
        for batch in file.iter_batches(rows, columns=columns):
            numbered = enumerate(_batch_rows(batch), first)
            yield _raw_table(path.name, chain([(0, batch.schema.names)], numbered))
            first += batch.num_rows


@contextmanager
def _parquet_file(path: Path) -> Iterator[Any]:
    import pyarrow
    import pyarrow.parquet

    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            yield file
    except (pyarrow.ArrowException, OSError, UnicodeError, OverflowError) as error:
        raise InputError(f"{path.name} is not a readable Parquet file: {error}") from None


def _batch_rows(batch: Any) -> Iterator[list[str]]:
    columns = (map(cell_text, column.to_pylist()) for column in batch.columns)
    return map(list, zip(*columns, strict=True))


def _json(name: str, text: str) -> RawTable:
    try:
        records = json.loads(text.strip(_BLANKS))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}. Download it again.") from None
    if not isinstance(records, list) or not all(isinstance(row, dict) for row in records):
        raise InputError(
            f"{name} is JSON, but not a list of records. It may be an error reply that was saved "
            f"in place of the data: {text[:120]!r}"
        )
    if records and "resultados" in records[0]:
        try:
            records = list(_aggregates(records))
        except (KeyError, TypeError, AttributeError, ValueError) as error:
            raise InputError(f"{name} is not a whole reply of IBGE's API ({error}).") from None
    return _records(name, records)


def _aggregates(variables: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """Flatten a reply of IBGE's Agregados API to the columns of its values API."""
    for variable in variables:
        for result in variable["resultados"]:
            classes = {}
            for entry in result["classificacoes"]:
                (classes[entry["nome"]],) = entry["categoria"].values()
            for series in result["series"]:
                place = series["localidade"]
                level = place["nivel"]["nome"]
                for year, value in series["serie"].items():
                    yield {
                        f"{level} (Código)": place["id"],
                        level: place["nome"],
                        "Variável": variable["variavel"],
                        "Unidade de Medida": variable["unidade"],
                        "Ano": year,
                        **classes,
                        "Valor": value,
                    }


def _records(name: str, records: list[dict[str, Any]]) -> RawTable:
    keys = list(dict.fromkeys(key for record in records for key in record))
    limits.check_table(name, len(records), len(records) * len(keys))
    rows = ([cell_text(record.get(key)) for key in keys] for record in records)
    return _raw_table(name, enumerate(chain([keys], rows)))
