"""FipeZap's asking prices and rents: Fipe's workbook, or a table by city and month."""

import tomllib
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from ps2gis._names import fold
from ps2gis._resources import bundled
from ps2gis.db import ref_tables as ref
from ps2gis.errors import InputError
from ps2gis.etl.editions import months_to_store
from ps2gis.etl.formats.raw_table import RawTable, read_raw_tables
from ps2gis.etl.formats.sheet import Sheet, find_column, has_columns, header_row
from ps2gis.etl.incoming import Incoming
from ps2gis.etl.load import Load
from ps2gis.study_area.reading import some_of

_CITY, _DATE = "name_muni|city|cidade", "date|data"
TABLE_COLUMNS = (_CITY, _DATE, "sale_index", "sale_price_m2")
# Each column's headings in the workbook, below "Imóveis residenciais" and above "Total".
_HEADINGS = {
    "sale_index": ("venda", "numero indice"),
    "sale_price_m2": ("venda", "preco medio"),
    "rent_index": ("locacao", "numero indice"),
    "rent_price_m2": ("locacao", "preco medio"),
    "rent_yield": ("rentabilidade", "mensalizada"),
}
_HIGHEST = {"rent_yield": 0.05, "rent_price_m2": 999, "sale_index": 999, "rent_index": 999}
_ABSENT = (".", "-", "não disponível")


def city_sheet(raw: RawTable) -> RawTable | None:
    """The sheet from its four rows of headings on, if it is a city's in the workbook."""
    last = header_row(raw, "Data", "Total")
    if last is None or (first := last - 3) < 0:
        return None
    rows = raw.rows[first:]
    if has_columns(rows[0], "Imóveis residenciais") and has_columns(rows[2], "Número-Índice"):
        return RawTable(raw.name, rows, raw.lines[first:])
    return None


def read(load: Load, file: Incoming) -> None:
    kept, unknown, behind = [], [], []
    for city, sheet in _by_city(file):
        rows = _figures(sheet)
        if (code := _codes().get(fold(city)) or _only_namesake(load, city)) is None:
            unknown.append(city)
        elif len(rows):
            query = "SELECT month, sale_index FROM ref.asking_price WHERE code = %s"
            loaded = pd.Series(dict(load.conn.execute(query, [code]).fetchall()), dtype=float)
            name = f"{file.shown}: the index of {city}"
            wanted = months_to_store(loaded, rows["sale_index"], name, rebased=True)
            kept.append(rows[wanted].assign(code=code))
            behind += [city] * (not wanted.all())
    if unknown:
        load.note(f"Cities that match no one municipality left out: {some_of(unknown)}.")
    if behind:
        load.give_way(f"A later edition is loaded, and was kept, for {some_of(behind, 2)}.")
    if kept:
        rows = pd.concat(kept).reset_index(names="month")
        if rows.duplicated(["code", "month"]).any():
            raise InputError(f"{file.shown} has one city twice, under two spellings. Keep one.")
        load.store(ref.asking_price, **{str(name): column for name, column in rows.items()})


def _by_city(file: Incoming) -> Iterator[tuple[str, Sheet]]:
    tables = read_raw_tables(file.path)
    if cities := list(filter(None, map(city_sheet, tables))):
        yield from map(_relabelled, cities)
        return
    for raw in tables:
        if (at := header_row(raw, *TABLE_COLUMNS)) is not None:
            sheet = Sheet.under(raw, at)
            names = sheet.text(_CITY)
            yield from ((city, sheet.where(names == city)) for city in names.unique())
            return
    raise InputError(
        f"{file.shown} is neither FipeZap's workbook nor a table with the columns name_muni, "
        "date, sale_index and sale_price_m2."
    )


def _relabelled(raw: RawTable) -> tuple[str, Sheet]:
    """A city, and its sheet with the table's names on the columns for homes of all sizes."""
    dates = find_column(raw.rows[3], "Data") or 0
    width = len(raw.rows[3])
    headings = [(row + [""] * width)[:width] for row in raw.rows[:3]]
    city, labels, above = headings[0][dates], [""] * width, ["", "", ""]
    for at, size in enumerate(raw.rows[3]):
        # A heading is merged over its columns, and stands in the first: its Total, for a measure.
        held = [*above[:2], ""] if dates == 0 else ["", "", ""]
        above = [fold(row[at]) or kept for row, kept in zip(headings, held, strict=True)]
        for name, (market, measure) in _HEADINGS.items():
            homes = above[0] == "imoveis residenciais" and fold(size) == "total"
            if homes and market in above[1] and measure in above[2]:
                labels[at] = name
    labels[dates] = "date"
    found = list(filter(None, labels))
    if not city or len(set(found)) < len(found) or not has_columns(found, *TABLE_COLUMNS[1:]):
        raise InputError(
            f"{raw.name}, line {raw.lines[0]}: the city and the merged headings no longer show "
            "which column is which. Add the workbook as Fipe publishes it or, if columns were "
            "moved, repeat the three headings over each."
        )
    dated = [at for at in range(4, len(raw.rows)) if "".join(raw.rows[at][dates:])[:1].isdigit()]
    rows, lines = [raw.rows[at] for at in dated], [raw.lines[at] for at in dated]
    table = RawTable(f"{raw.name}, sheet {city}", [labels, *rows], [raw.lines[3], *lines])
    return city, Sheet.under(table, 0)


def _figures(sheet: Sheet) -> pd.DataFrame:
    """By month, without the months that have none."""
    sheet = replace(sheet, frame=sheet.frame.mask(sheet.frame.isin(_ABSENT), ""))
    months = sheet.months(_DATE)
    sheet.refuse_repeats(_DATE, months)
    columns = {
        name: sheet.numbers(name, 0, _HIGHEST.get(name, np.inf), whole=True, gaps=True)
        for name in _HEADINGS
        if sheet.has(name)
    }
    figures = pd.DataFrame(columns, index=months).reindex(columns=list(_HEADINGS))
    return figures.dropna(how="all")


@cache
def _codes() -> dict[str, str]:
    listed = tomllib.loads(bundled("etl", "fipezap.toml").read_text(encoding="utf-8"))
    return {fold(city): code for city, code in listed.items()}


def _only_namesake(load: Load, city: str) -> str | None:
    named = load.conn.execute("SELECT code, name FROM ref.municipality")
    codes = [code for code, name in named if fold(name) == fold(city)]
    return codes[0] if len(codes) == 1 else None
