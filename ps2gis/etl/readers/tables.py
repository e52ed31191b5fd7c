"""Plain tables: totals, estimates, IDHM, FPM, life tables and travel times."""

import numpy as np
import pandas as pd

from ps2gis._names import fold
from ps2gis.db import ref_tables as ref
from ps2gis.engine.area import LAST_YEAR
from ps2gis.errors import InputError
from ps2gis.etl.formats.raw_table import read_raw_tables
from ps2gis.etl.formats.sheet import Sheet, header_row, read_sheet
from ps2gis.etl.ibge import AREA, MUNICIPALITY, STATES, TRACT, proper_name
from ps2gis.etl.incoming import Incoming
from ps2gis.etl.load import Load
from ps2gis.etl.readers import policyspace2, sidra
from ps2gis.etl.readers.common import (
    AGES,
    AREA_COLUMN,
    MUNICIPALITY_COLUMN,
    TRACT_COLUMN,
    YEAR,
    by_year,
    store_estimates,
    store_households,
    year_columns,
)
from ps2gis.etl.readers.unread import note_other_columns, note_unread, with_values
from ps2gis.study_area.metros import CENSUSES

PLACE = f"{TRACT_COLUMN}|{AREA_COLUMN}"
PEOPLE = "population|people|pop|população|pessoas|residents|moradores"
_CODE = f"{MUNICIPALITY_COLUMN}|id_municipio|Código IBGE"
_RESIDENTS = "POPULAÇÃO ESTIMADA|POPULAÇÃO|POP. TOTAL|POPULAÇÃO TOTAL|population|pop"
_OFFICIAL = ("COD. UF", "COD. MUNIC", _RESIDENTS)  # IBGE's sheet splits the code in two.
_BY_ROW = (YEAR, _CODE, _RESIDENTS)
ESTIMATE_COLUMNS = tuple(map("|".join, zip(_OFFICIAL, _BY_ROW, strict=True)))
_PARTS = "sexo|sex|idade|age|grupo_idade|faixa_etaria|situação|situação do domicílio|cor ou raça"
FPM_COLUMNS = (f"{_CODE}|cod", YEAR, "fpm|Valor Consolidado")
_TRANSFER, _MONTH = "Transferência", "mês|month"
LIFE_COLUMNS = ("IDADE", "SEXO", "ANO", "SIGLA", "nMx")
TRAVEL_COLUMNS = (
    "code_weighting_orig|ap_orig|origin|origem",
    "code_weighting_dest|ap_dest|destination|destino",
    "TempoRedeBase|minutes|minutos",
)
_HOUSEHOLDS = "households|domicílios"
_INCOME = "head_income"


def totals(load: Load, file: Incoming) -> None:
    """People by AP or tract, from the user's own table or from Pessoa1 of 2000."""
    column = f"{PEOPLE}|V1330"
    sheet = read_sheet(file.path, PLACE, column)
    year = file.census(2000 if sheet.has("V1330") else None)
    codes = sheet.distinct_codes(PLACE, AREA, TRACT)
    note_other_columns(load, sheet, PLACE, column, _HOUSEHOLDS, *[_INCOME] * sheet.has(_HOUSEHOLDS))
    if sheet.has(_HOUSEHOLDS):
        counts = sheet.block([_HOUSEHOLDS, column], whole=True, gaps=True)
        income = sheet.numbers(_INCOME, gaps=True) if sheet.has(_INCOME) else None
        store_households(load, year, codes, counts, income)
        return
    people = sheet.numbers(column, whole=True, gaps=True)
    known = ~np.isnan(people)
    load.store(ref.head_count, code=codes[known], year=year, people=people[known])
    load.note(f"People: {people[known].sum():,.0f}. Rows with no count: {(~known).sum():,}.")


def ages(load: Load, file: Incoming) -> None:
    policyspace2.area_people(load, file.path, file.census())


def estimates(load: Load, file: Incoming) -> None:
    """IBGE's yearly sheet, SIDRA's, or a table with a row or a column for each year."""
    raw_tables = read_raw_tables(file.path)
    for raw in raw_tables:
        if (at := header_row(raw, *_OFFICIAL)) is not None:
            title = " ".join(c for row in raw.rows[:at] for c in row if "refer" in c.lower())
            _official_estimates(load, Sheet.under(raw, at), file.dated(title))
            return
    if any(map(sidra.is_sidra, raw_tables)):
        sidra.read(load, file)
        return
    sheet = _of_everyone(load, read_sheet(file.path, _CODE))
    if sheet.has(*_BY_ROW):
        sheet = with_values(load, sheet, _RESIDENTS, whole=True)
        codes, years = sheet.codes_and_years(_CODE, YEAR)
        sheet.refuse(years > LAST_YEAR, YEAR, f"is past {LAST_YEAR}. Delete the years projected")
        people = sheet.numbers(_RESIDENTS, whole=True)
        rows = pd.DataFrame({"code": codes, "year": years, "value": people})
        used: list[str | int] = [*_BY_ROW]
    else:
        rows, used = by_year(sheet, _CODE, np.inf), [_CODE, *year_columns(sheet).values()]
    early = rows["year"] < CENSUSES[0]
    store_estimates(load, rows[~early])
    note_unread(load, f"years before {CENSUSES[0]}", sorted(set(rows["year"][early])))
    note_other_columns(load, sheet, *used)


def _of_everyone(load: Load, sheet: Sheet) -> Sheet:
    """The rows of the Total of each column that divides the people."""
    for column in filter(sheet.has, _PARTS.split("|")):
        is_total = sheet.text(column).map(fold).isin(("total", "ambos", "todos", ""))
        if not is_total.any():
            sheet.refuse(~is_total, column, "is a part of the people, and no row has their total")
        note_unread(load, f"classes of {column!r}", sheet.text(column)[~is_total])
        sheet = sheet.where(is_total)
    return sheet


def _official_estimates(load: Load, sheet: Sheet, year: int) -> None:
    state_column, number_column, people_column = _OFFICIAL
    states = sheet.integers(state_column, 11, 99)
    numbers = sheet.integers(number_column, 0, 99_999)
    codes = pd.Series(states * 100_000 + numbers).astype(str)
    sheet.refuse_repeats(number_column, codes)
    people = sheet.numbers(people_column, whole=True)
    store_estimates(load, pd.DataFrame({"code": codes, "year": year, "value": people}))
    if sheet.has("NOME DO MUNICÍPIO"):
        names = sheet.text("NOME DO MUNICÍPIO").map(proper_name)
        load.store(ref.municipality, code=codes[names != ""], name=names[names != ""])
    note_other_columns(load, sheet, *_OFFICIAL, "NOME DO MUNICÍPIO", "UF")


def idhm(load: Load, file: Incoming) -> None:
    sheet = read_sheet(file.path, MUNICIPALITY_COLUMN, YEAR, "IDHM")
    codes, years = sheet.codes_and_years(MUNICIPALITY_COLUMN, YEAR)
    load.store(ref.idhm, code=codes, year=years, idhm=sheet.numbers("IDHM", 0, 1))
    note_other_columns(load, sheet, MUNICIPALITY_COLUMN, YEAR, "IDHM")


def fpm(load: Load, file: Incoming) -> None:
    """By year, or by month and then summed. The Treasury's table may list other transfers too."""
    code, year, amount = FPM_COLUMNS
    sheet = read_sheet(file.path, *FPM_COLUMNS)
    if not sheet.has("fpm"):
        transfers = sheet.text(_TRANSFER)
        is_fpm = transfers.map(fold) == "fpm"
        note_unread(load, "transfers other than FPM", transfers[~is_fpm])
        sheet = sheet.where(is_fpm)
    codes, years = sheet.codes(code, MUNICIPALITY), sheet.integers(year, 1900, 2100)
    by_month = sheet.has(_MONTH)
    sheet.refuse_repeats(code, codes, years, *([sheet.text(_MONTH)] if by_month else []))
    reais = pd.Series(sheet.numbers(amount)).groupby([codes, years])
    whole = reais.sum(min_count=12 if by_month else 1)
    if partial := whole.isna().sum():
        load.note(f"Years of a municipality with fewer than 12 months left out: {partial:,}.")
    rows = whole.dropna().rename_axis(["code", "year"]).reset_index(name="reais")
    load.store(ref.fpm, code=rows["code"], year=rows["year"], reais=rows["reais"])
    note_other_columns(load, sheet, *FPM_COLUMNS, _TRANSFER, _MONTH)


def life_tables(load: Load, file: Incoming) -> None:
    """IBGE's abridged tables. The death rate of each band holds for every age in it."""
    sheet = read_sheet(file.path, *LIFE_COLUMNS)
    sexes = sheet.text("SEXO").map(fold).map({"homens": 0, "mulheres": 1})
    states = sheet.text("SIGLA").str.upper().map(STATES)
    wanted = sexes.notna() & states.notna()
    note_unread(load, "sexes", sheet.text("SEXO")[sexes.isna()])
    note_unread(load, "places that are not states", sheet.text("SIGLA")[states.isna()])
    sheet = sheet.where(wanted)
    rows = pd.DataFrame({"state": states[wanted].to_numpy(), "sex": sexes[wanted].to_numpy(int)})
    rows["year"], rows["age"] = sheet.integers("ANO", 1900, 2100), sheet.integers("IDADE", 0, 110)
    sheet.refuse_repeats("IDADE", *(rows[column] for column in rows))
    rows["chance"] = -np.expm1(-sheet.numbers("nMx", 0, 5))
    table = rows.pivot(index=["state", "sex", "year"], columns="age", values="chance")
    if len(table) and (table.isna().any(axis=None) or 0 not in table or max(table) < 80):
        raise InputError(f"{file.shown} lacks some ages. Each table must run from 0 to 80 or more.")
    by_age = table.reindex(columns=range(AGES)).ffill(axis=1).to_numpy()
    load.store(ref.mortality, **table.index.to_frame(index=False), by_age=by_age)


def travel_times(load: Load, file: Incoming) -> None:
    sheet = read_sheet(file.path, *TRAVEL_COLUMNS)
    origin, destination, time = TRAVEL_COLUMNS
    if sheet.position(origin) == sheet.position(destination):  # Both names were cut alike.
        raise InputError(
            f"{file.shown} needs two columns of APs. Name them origin and destination."
        )
    sheet = with_values(load, sheet, time)
    origins, ends = (sheet.codes(end, MUNICIPALITY, AREA) for end in (origin, destination))
    sheet.refuse_repeats(destination, origins, ends)
    minutes = sheet.numbers(time, 0, 7 * 24 * 60)
    load.store(ref.travel_time, code=origins, destination=ends, year=file.census(), minutes=minutes)
    load.note(f"Minutes were read from the column {sheet.labels[sheet.position(time)]}.")
    note_other_columns(load, sheet, *TRAVEL_COLUMNS)
