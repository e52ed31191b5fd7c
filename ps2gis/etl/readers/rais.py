"""RAIS's establishments, in the layouts before and since 2023, and the CEPs that place them."""

import io
import os
import re
from collections.abc import Iterator
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from ps2gis._names import fold
from ps2gis.db import ref_tables as ref
from ps2gis.errors import InputError
from ps2gis.etl import ibge
from ps2gis.etl.formats.points import LATITUDE, LONGITUDE, coordinates
from ps2gis.etl.formats.raw_table import (
    HEAD_BYTES,
    encoding_of,
    is_typed,
    parquet_parts,
    read_raw_tables,
    separator_of,
)
from ps2gis.etl.formats.sheet import Sheet, header_row, read_sheet
from ps2gis.etl.incoming import Incoming, years_in
from ps2gis.etl.load import Load
from ps2gis.etl.readers.common import YEAR
from ps2gis.etl.readers.unread import note_other_columns

# As the Ministry names them, before and since 2023, and as Base dos Dados does.
MUNICIPALITY = "Município - Código|id_municipio|Município"
NEGATIVE = "Ind Rais Negativa|Ind RAIS Negativa - Código|indicador_rais_negativa"
JOBS = "Qtd Vínculos Ativos|ESTOQUE|quantidade_vinculos_ativos"
CEP = "CEP|CEP Estab|postcode"
_WANTED = (MUNICIPALITY, f"{NEGATIVE}|{JOBS}")
BLOCK_BYTES = 32_000_000
BLOCK_ROWS = 200_000  # Of Parquet.
MOST_THREADS = 4
_NOT_GIVEN = r"\{.*|-1([.,]0+)?|(9[., ]?){6,8}0*"  # As in {ñ class}, -1 and 999999.
_NO_MUNICIPALITY = rf"{_NOT_GIVEN}|(9[., \xa0]?){{4}}[\d., \xa0eE+]{{2,10}}|NA|"  # 999997 too.
_NAMED_FOR_A_YEAR = re.compile(r"(?:estb|rais)[a-z ]*((?:19[89]|20[0-4])\d)(?!\d)")
_Span = tuple[int, int]


class _Part(NamedTuple):
    """What some rows come to."""

    rows: int
    unplaced: int  # Rows with no municipality.
    active: pd.Series  # By municipality and year.
    located: str  # CSV of the active that have a point or a CEP.


def postcodes(load: Load, file: Incoming) -> None:
    sheet = read_sheet(file.path, CEP, LONGITUDE, LATITUDE)
    ceps = _ceps(sheet)
    sheet.refuse(np.isnan(ceps), CEP, "is not a CEP")
    lon, lat = coordinates(sheet, file.crs)
    points = pd.DataFrame({"lon": lon, "lat": lat}).groupby(ceps.astype(int)).mean().dropna()
    ceps_as_text = points.index.astype(str).str.zfill(8)
    load.store(ref.postcode, cep=ceps_as_text, geom=shapely.points(points.to_numpy()))
    if unplaced := np.isnan(lon).sum():
        load.note(f"Rows with no point in Brazil left out: {unplaced:,}.")
    note_other_columns(load, sheet, CEP, LONGITUDE, LATITUDE)


def read(load: Load, file: Incoming) -> None:
    header, line = _header(file)
    year = None if header.has(YEAR) else _year(load, file)
    load.derive()
    mapped = load.conn.execute("SELECT municipality_code FROM ref.zone WHERE length(code) = 13")
    has_postcodes = bool(load.conn.execute("SELECT FROM ref.postcode LIMIT 1").rowcount)
    tally = _Tally(header, year, {code for (code,) in mapped}, has_postcodes, file.crs)
    load.conn.execute(
        """CREATE TEMP TABLE establishment
           (code text, year int, cep int, lon float8, lat float8, firms int)"""
    )
    counts, rows, unplaced = [], 0, 0
    for part in tally.of_file(file.path, line):
        counts.append(part.active)
        rows, unplaced = rows + part.rows, unplaced + part.unplaced
        with load.conn.cursor().copy("COPY establishment FROM STDIN (FORMAT CSV)") as copy:
            copy.write(part.located)
    if not rows:
        raise InputError(f"{file.shown} has a header but no rows.")
    totals = pd.concat(counts).groupby(["code", "year"]).sum().reset_index(name="firms")
    firms = totals["firms"].astype(float)
    load.store(ref.municipal_firms, code=totals["code"], year=totals["year"], firms=firms)
    for of_year, active in firms.groupby(totals["year"]).sum().items():
        load.note(f"Active in {of_year}, with a municipality: {active:,.0f} of {rows:,} rows.")
    if unplaced:
        load.note(f"Rows with no municipality left out: {unplaced:,}.")
    if header.has(YEAR) and file.year and set(totals["year"]) != {file.year}:
        load.note(f"Its own column of years was followed, and not --year {file.year}.")
    _place(load)
    if header.has(CEP) and not (has_postcodes or header.has(LONGITUDE, LATITUDE)):
        load.note("To place them by CEP, add it again with a table of cep, longitude and latitude.")
    note_other_columns(load, header, *tally.types)


def _header(file: Incoming) -> tuple[Sheet, int]:
    """A sheet of no rows under the file's labels, and the line that they are on."""
    tables = read_raw_tables(file.path, head=True)
    fitting = [(raw, at) for raw in tables if (at := header_row(raw, *_WANTED)) is not None]
    if not fitting:
        raise InputError(
            f"{file.shown} has no header with the columns Município, and Ind Rais Negativa or "
            "Qtd Vínculos Ativos."
        )
    raw, at = fitting[0]
    header = Sheet(file.path.name, raw.rows[at], pd.DataFrame(), other_sheets=len(fitting) - 1)
    return header, raw.lines[at]


def _year(load: Load, file: Incoming) -> int:
    """A name such as ESTB2010 outranks --year, which is for the files that are named for none."""
    names = [fold(name) for name in file.shown.split("/")]
    named = [int(year) for name in names for year in _NAMED_FOR_A_YEAR.findall(name)]
    if named and len(years_in(names[-1])) < 2:
        if file.year not in (None, named[-1]):
            load.note(f"Its name says {named[-1]}, so --year {file.year} was not applied to it.")
        return named[-1]
    return file.dated()


def _place(load: Load) -> None:
    load.run("locate_firms")
    rows = load.conn.execute("SELECT * FROM located ORDER BY census, year, code").fetchall()
    load.conn.execute("DROP TABLE located")
    by_area = pd.DataFrame(rows, columns=["code", "census", "year", "firms"])
    if len(by_area):
        load.store(ref.area_firms, **{str(name): column for name, column in by_area.items()})
        placed = by_area.groupby(["year", "census"])["firms"].sum().groupby("year").max().sum()
        load.note(f"Placed in APs by location: {placed:,.0f}.")
    load.note(f"{'The rest' if len(by_area) else 'They'} follow the APs' shares of firms.")


class _Tally:
    """Reduces a file to its parts. `year` is None if a column gives it."""

    def __init__(
        self,
        header: Sheet,
        year: int | None,
        mapped: set[str],
        has_postcodes: bool,
        crs: str | None,
    ) -> None:
        self.labels, self.year, self.mapped = header.labels, year, mapped
        self.has_postcodes, self.crs = has_postcodes, crs
        # The columns read. Categories parse fastest, but only in a column of few values.
        types = dict.fromkeys((MUNICIPALITY, NEGATIVE, JOBS, YEAR), "category")
        types |= dict.fromkeys([LONGITUDE, LATITUDE, *[CEP] * has_postcodes], "str")
        self.types = {header.position(name): t for name, t in types.items() if header.has(name)}

    def of_file(self, path: Path, header_line: int) -> Iterator[_Part]:
        with path.open("rb") as file:
            start = file.read(HEAD_BYTES)
        encoding = encoding_of(start)
        splittable = (
            b"\n" in start and not is_typed(start) and encoding[:5] not in ("utf-1", "utf-3")
        )
        if start.startswith(b"PAR1"):
            for raw in parquet_parts(path, [self.labels[at] for at in self.types], BLOCK_ROWS):
                frame = pd.DataFrame(raw.rows[1:], raw.lines[1:], range(len(raw.rows[0])), object)
                yield self.of_sheet(Sheet(path.name, raw.rows[0], frame, "row"))
        elif splittable and path.stat().st_size > BLOCK_BYTES:
            separator = separator_of(start.decode(encoding, "replace"))
            yield from self._in_blocks(path, header_line, separator)
        else:
            yield self.of_sheet(read_sheet(path, *_WANTED))

    def _in_blocks(self, path: Path, header_line: int, separator: str) -> Iterator[_Part]:
        """A few blocks at a time on dask's threads, so that memory does not grow with the file."""
        from dask.base import compute
        from dask.delayed import delayed

        labels, used = self.labels, self.types

        def count_lines(span: _Span) -> int:
            return _read_span(path, span).count(b"\n")

        def of_block(span: _Span, first_line: int) -> _Part:
            try:
                frame = pd.read_csv(
                    # A row of the full width comes first, so that a block of blanks parses too.
                    io.BytesIO(separator.encode() * len(labels) + b"\n" + _read_span(path, span)),
                    sep=separator,
                    header=None,
                    usecols=list(used),
                    dtype=used,
                    encoding="latin-1",
                    na_filter=False,
                    skip_blank_lines=False,
                    skipinitialspace=True,
                    low_memory=False,
                )
            except pd.errors.ParserError as error:
                raise InputError(f"{path.name}, after line {first_line}: {error}") from None
            frame.index += first_line - 1
            frame = frame.apply(lambda column: column.astype("str").str.strip(" \x1a"))
            return self.of_sheet(Sheet(path.name, labels, frame[(frame != "").any(axis=1)]))

        spans = _spans(path, header_line)
        threads = min(os.cpu_count() or 1, MOST_THREADS)
        pool: dict[str, Any] = {"scheduler": "threads", "num_workers": threads}
        counts = compute(*map(delayed(count_lines), spans), **pool)
        tasks = list(map(delayed(of_block), spans, accumulate(counts, initial=header_line + 1)))
        for at in range(0, len(tasks), 4 * threads):
            yield from compute(*tasks[at : at + 4 * threads], **pool)

    def of_sheet(self, whole: Sheet) -> _Part:
        sheet = whole.where(~whole.text(MUNICIPALITY).str.fullmatch(_NO_MUNICIPALITY))
        unplaced = len(whole) - len(sheet)
        rows = pd.DataFrame({"code": sheet.codes(MUNICIPALITY, ibge.MUNICIPALITY)})
        rows["year"] = self.year or sheet.integers(YEAR, 1980, 2100)
        active = _active(sheet)
        by_municipality = pd.Series(active).groupby([rows["code"], rows["year"]]).sum()
        to_place = active & rows["code"].isin(self.mapped).to_numpy()
        sheet, rows = (
            sheet.where(to_place),
            rows[to_place].assign(cep=np.nan, lon=np.nan, lat=np.nan),
        )
        if self.has_postcodes and sheet.has(CEP):
            rows["cep"] = _ceps(sheet)
        if sheet.has(LONGITUDE, LATITUDE):
            rows["lon"], rows["lat"] = coordinates(sheet, self.crs)
        rows = rows.dropna(subset=["cep", "lon"], how="all").astype({"cep": "Int32"})
        located = rows.value_counts(dropna=False, sort=False).to_csv(header=False)
        return _Part(len(whole), unplaced, by_municipality, located)


def _active(sheet: Sheet) -> np.ndarray:
    """An establishment is active if it had staff in the year; failing that flag, at its end."""

    def numbers(column: str, high: float) -> np.ndarray:
        values = np.full(len(sheet), np.nan)
        if sheet.has(column):
            given = ~sheet.text(column).str.fullmatch(_NOT_GIVEN).to_numpy()
            values[given] = sheet.where(given).numbers(column, 0, high, whole=True, gaps=True)
        return values

    negative = numbers(NEGATIVE, 9)
    return np.asarray((negative == 0) | (~(negative <= 1) & (numbers(JOBS, np.inf) > 0)))


def _ceps(sheet: Sheet) -> np.ndarray:
    """CEPs as numbers, since RAIS drops their leading zeros; NaN for anything else."""
    text = sheet.text(CEP).str.replace(r"[.,]0{1,2}$", "", regex=True)
    sheet.refuse(
        text.str.fullmatch(r"\d[.,]\d+[eE]\+\d+"),
        CEP,
        "is in scientific notation, which loses digits. Save the column as text",
    )
    digits = text.str.replace(r"[-.,'\s]", "", regex=True)
    known = digits.str.fullmatch("[0-9]{7,8}") & (digits != "99999999")
    return np.asarray(digits.where(known, "nan").astype(float))


def _spans(path: Path, header_line: int) -> list[_Span]:
    """Byte ranges of whole lines, from under the header to the end."""
    size = path.stat().st_size
    with path.open("rb") as file:
        for _ in range(header_line):
            file.readline(HEAD_BYTES)
        edges = [file.tell()]
        while edges[-1] < size:
            file.seek(edges[-1] + BLOCK_BYTES)
            file.readline(HEAD_BYTES)
            edges.append(min(file.tell(), size))
    return list(pairwise(edges))


def _read_span(path: Path, span: _Span) -> bytes:
    with path.open("rb") as file:
        file.seek(span[0])
        return file.read(span[1] - span[0])
