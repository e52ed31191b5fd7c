"""Turn any layout of a SIDRA table into one row for each figure."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from ps2gis._names import fold
from ps2gis.errors import InputError
from ps2gis.etl.formats import limits
from ps2gis.etl.formats.raw_table import RawTable
from ps2gis.etl.formats.sheet import HEADER_WITHIN, Sheet, find_column, has_columns
from ps2gis.etl.readers.sidra_frames import keys_row, labelled
from ps2gis.etl.readers.sidra_places import is_place, names_level, read_places

TOTAL = "total"
Unread = defaultdict[str, list[str]]  # The parts that were not read, by what they are.
_TABLE = re.compile(r"tabela\W+\d+\b", re.IGNORECASE)
_SOURCE = re.compile(r"fonte\s*:", re.IGNORECASE)
_TITLE = re.compile(r"(.+?)(?: [-–=] |: )(.+)", re.DOTALL)
_RESIDENTS = "população|pop|population|população residente|população residente estimada"
_VALUE = f"Valor|value|{_RESIDENTS}"
_RENAMED = {"year": "ano", "variable": "variavel", "unidade": "unidade de medida"}


def is_sidra(raw: RawTable) -> bool:
    """By its title, the API's keys, or a header in SIDRA's own words."""
    if any(_TABLE.match(row[0]) for row in raw.rows[:10]) or keys_row(raw) is not None:
        return True
    if (at := _header_of(raw.rows)) is None:
        return False
    header, below = raw.rows[at], raw.rows[at + 1 : at + 2]
    return any(names_level(fold(label)) for label in header) and (
        has_columns(header, "Variável|Cód.")
        or has_columns(header, "Valor", "Município (Código)")
        or any(row[0] == header[0] != "" for row in below)  # It repeats its labels down the header.
    )


def figures(raw_tables: list[RawTable]) -> tuple[pd.DataFrame, Unread]:
    """Columns code, place and value, and one for each dimension, named and filled in folded text.

    `code` is empty if the table has no codes. A title such as "Sexo - Homens" is a dimension too.
    """
    frames, unread = [], Unread(list)
    blocks = [block for raw in raw_tables for block in _blocks(labelled(raw))]
    for block in blocks:
        if (at := _header_of(block.rows)) is not None:
            frames.append(_figures(block, at, unread))
        elif any(len(row) > 1 and row[-1][-1:].isdigit() for row in block.rows):
            unread["tables with no column of places"].append(f"from line {block.lines[0]}")
    name = raw_tables[0].name
    if not frames:
        widest = max((row for b in blocks for row in b.rows[:10]), key=_filled_cells, default=[])
        raise InputError(
            f"{name} is a SIDRA table, but no column is named Município or Área de ponderação. Its "
            f"columns are {', '.join(widest[:8])[:120]!r}. Choose one of those levels, and put it "
            "in the rows."
        )
    found = pd.concat(frames, ignore_index=True)
    if found.empty:
        raise InputError(f"{name} has no row of a municipality or a weighting area.")
    unstated = dict.fromkeys(("tabela", "variavel", "ano", "unidade de medida"), "")
    return found.fillna({c: unstated.get(c, TOTAL) for c in found if c != "value"}), unread


def _filled_cells(row: list[str]) -> int:
    return sum(map(bool, row))


def _header_of(rows: list[list[str]]) -> int | None:
    """The first row that has a column of municipalities or APs."""
    for at, row in enumerate(rows[:HEADER_WITHIN]):
        is_title = _TABLE.match(row[0]) or _filled_cells(row) < 2
        if not is_title and any(is_place(fold(label)) for label in row):
            return at
    return None


def _blocks(raw: RawTable) -> Iterator[RawTable]:
    """One table for each variable or class, from its title to its source. Notes are left out."""
    start, has_figures = 0, False
    for at, row in enumerate([*raw.rows, ["Fonte:"]]):
        is_source = bool(_SOURCE.match(next(filter(None, row), "")))
        is_notes = row[0].lower().rstrip(":") in ("notas", "legenda")
        if is_source or is_notes or (has_figures and _is_title(row)):
            if start < at and fold(raw.rows[start][0]) not in ("notas", "legenda"):
                yield RawTable(raw.name, raw.rows[start:at], raw.lines[start:at])
            start, has_figures = at + is_source, is_notes
        else:
            has_figures = has_figures or any(cell[-1:].isdigit() for cell in row[1:])


def _is_title(row: list[str]) -> bool:
    """One cell, such as "Tabela 202 - …" or "Sexo - Mulheres". Notes start with a number."""
    return not any(row[1:]) and bool(re.match(r"[^\W\d][^.]* - ", row[0]))


def _figures(block: RawTable, at: int, unread: Unread) -> pd.DataFrame:
    header = block.rows[at]
    classes: dict[str, list[str]] = {}
    if (value := find_column(header, _VALUE)) is not None:  # One figure to a row.
        sheet, columns = Sheet.under(block, at), [value]
        left = [n for n in range(len(header)) if n != value]
    else:
        sheet, left, classes = _crossed(block, at)
        others = [n for n in range(len(sheet.labels)) if n not in left]
        figured = [_holds_figures(sheet.frame[n]) for n in others]
        columns = list(compress(others, figured))
        classes = {name: list(compress(each, figured)) for name, each in classes.items()}
        unread["columns"] += sheet.other_columns(*left, *columns)
        if not columns:
            raise InputError(f"{block.name}, line {sheet.frame.index[0]} has no figures.")
    labels = {n: label for n in left if (label := fold(sheet.labels[n]))}
    sheet, frame, of_place, left_out = read_places(sheet, labels)
    unread["places at other levels"] += left_out
    limits.check_table(block.name, len(sheet) * len(columns), len(sheet) * len(columns) * len(left))
    for n, label in labels.items():
        is_code = label.endswith(" codigo") and label.removesuffix(" codigo") in labels.values()
        if not (n in of_place or is_code or (n == 0 and label in ("x", "unnamed 0", "index"))):
            _add(frame, label.removesuffix(" codigo"), _folded(sheet.text(n)))
    frame = frame.loc[frame.index.repeat(len(columns))].reset_index(drop=True)
    for name, by_column in classes.items():
        _add(frame, name, np.tile(by_column, len(sheet)))
    for name, stated in _titles(block.rows[:at], unread):
        _add(frame, name, stated)
    if "variavel" not in frame and value is not None and has_columns([header[value]], _RESIDENTS):
        frame["variavel"] = "populacao"
    # Letters stand for bands of values, which are no counts.
    banded = sheet.frame[columns].replace(r"^[A-Z]$", "", regex=True)
    frame["value"] = replace(sheet, frame=banded).block(columns, whole=True, gaps=True).ravel()
    return frame


def _add(frame: pd.DataFrame, name: str, classes: object) -> None:
    """A second dimension of the same name is kept apart, so that it is still accounted for."""
    name = _RENAMED.get(name, name)
    if name in frame and (frame[name] == classes).all():
        return
    while name in frame or name == "value":
        name += " again"
    frame[name] = classes


def _titles(rows: list[list[str]], unread: Unread) -> Iterator[tuple[str, str]]:
    """The dimensions that have one class, which SIDRA states above the header."""
    titles = [", ".join(filter(None, row)) for row in rows]
    own = [at for at, title in enumerate(titles) if re.match(r"tabela|variavel", fold(title))]
    for at, title in enumerate(titles):
        stated = _TITLE.fullmatch(title)
        if stated and at >= min(own, default=0):
            yield "tabela" if _TABLE.match(title) else fold(stated[1]), fold(stated[2])
        elif own and at > own[0]:
            yield "title", fold(title)  # It may name a class, so it cannot be passed over.
        else:
            unread["titles"].append(title)


def _crossed(block: RawTable, at: int) -> tuple[Sheet, list[int], dict[str, list[str]]]:
    """The data rows, the columns of labels, and the classes of each other column.

    One cell of the header names the dimensions in the columns, as in "Ano x Sexo", and a row
    follows for each. In those rows the labels are repeated or, where cells are merged, blank.
    """
    header, below = block.rows[at], block.rows[at + 1] if at + 1 < len(block.rows) else []
    width = max(map(len, block.rows[at : at + HEADER_WITHIN]))
    place = next(n for n, label in enumerate(header) if is_place(fold(label)))
    if fold(header[place]) in (repeated := set(map(fold, below))):
        named = [label for label in header if label and fold(label) not in repeated] or header[-1:]
    elif not any(below[place : place + 1]):
        named = [label for label, under in zip(header, below, strict=False) if label and under]
    else:  # Those rows were deleted, or there is one column of figures.
        named = []
    names = re.split(" [xX] ", named[0]) if named else []
    last = at + len(names)
    if len(block.rows) <= last + 1:
        raise InputError(f"{block.name} has a header but no rows.")
    header, *rows = (row + [""] * (width - len(row)) for row in block.rows[at : last + 1])
    if names:
        own = {fold(label) for label in header if label != named[0]}
        labels = [
            cell or (header[n] if fold(header[n]) in own else "") for n, cell in enumerate(rows[-1])
        ]
        left = [n for n, label in enumerate(labels) if label and fold(label) in own]
    else:
        years = [n for n, label in enumerate(header) if re.fullmatch(r"\d{4}([.,]0+)?", label)]
        figured = years or [max(n for n, label in enumerate(header) if label)]
        labels, left = header, [n for n in range(width) if n not in figured]
        names, rows = ["Ano" if years else "column"], [header]
    sheet = Sheet.under(
        RawTable(block.name, [labels, *block.rows[last + 1 :]], block.lines[last:]), 0
    )
    for n in left:
        sheet.frame[n] = _filled(sheet.frame[n])
    others = [n for n in range(width) if n not in left]
    classes = {}
    for name, row in zip(names, rows, strict=True):
        cells = pd.Series([row[n] for n in others], dtype=object)
        # A blank stands for the class to its left, unless the columns have been moved about.
        in_order = max(left, default=0) < min(others, default=0)
        classes[fold(name)] = (_filled(cells) if in_order else cells).map(fold).tolist()
    return sheet, left, classes


def _holds_figures(cells: pd.Series) -> bool:
    """Not a column of remarks, nor an empty one."""
    return bool(cells.str.contains(r"^\W*\d|^[-–.…A-Z]{1,3}$").any())


def _filled(cells: pd.Series) -> pd.Series:
    return cells.mask(cells == "").ffill().fillna("")


def _folded(cells: pd.Series) -> pd.Series:
    return cells.map({cell: fold(cell) for cell in cells.unique()})
