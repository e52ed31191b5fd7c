"""Ways of storing that several formats share."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
import sqlalchemy as sa

from ps2gis.db import ref_tables as ref
from ps2gis.engine.area import OLDEST_AGE
from ps2gis.engine.arrays import Floats, Ints
from ps2gis.errors import InputError
from ps2gis.etl.formats.layer import Layer
from ps2gis.etl.formats.sheet import Sheet
from ps2gis.etl.ibge import AREA, MUNICIPALITY, proper_name
from ps2gis.etl.incoming import Incoming
from ps2gis.etl.load import Load

AGES = OLDEST_AGE + 1
MUNICIPALITY_COLUMN = (
    "cod_mun|codmun7|CD_GEOCMU|CD_MUN|CD_GEOCODM|code_muni|mun_code|cod_municipio|codmun6|"
    "municipality_code|cod_ibge|GEOCODI"
)
AREA_COLUMN = (
    "AREAP|ap_code|code_weighting|area_pond|cd_aponde|cd_a_ponde|área de ponderação|cod_areap|"
    "codap|AP"
)
TRACT_COLUMN = "Cod_setor|CD_GEOCODI|code_tract|CD_SETOR|setor|setor censitário|tract"
YEAR = "ano|year"
REMARKS = "note|notes|remarks|nota|notas|observação|source|fonte"
# The codes and names of a municipality's parts, but for its tracts and APs.
FINER_COLUMN = (
    "CD_DIST|CD_SUBDIST|CD_BAIRRO|CD_GEOCODD|CD_GEOCODS|CD_GEOCODB|CD_FCU|CD_AGSN|CD_NU|CD_AGLOM|"
    "NM_DIST|NM_DISTRIT|NM_SUBDIST|NM_BAIRRO|code_district|code_subdistrict|code_neighborhood|"
    "cod_distrito|cod_subdistrito|cod_bairro|distrito|subdistrito|bairro|UDH|UDH_Atlas|NOME_UDH|"
    "zona|macrozona|zoneamento|zone|quadra|lote"
)


def census_of(file: Incoming, sheet: Sheet, own: int | None = None) -> int:
    """The file's census, which a column of years may show."""
    if sheet.has(YEAR) and len(sheet):
        years = sheet.integers(YEAR, 1900, 2100)
        sheet.refuse(years != (own or years[0]), YEAR, "is another year. Add a file for each")
        own = int(years[0])
    return file.census(own)


def store_shapes(load: Load, table: sa.Table, layer: Layer, codes: pd.Series, **rest: Any) -> None:
    """Store one shape for each code, joining the features that share one."""
    layer.require(2)
    shapes = pd.Series(layer.shapes, index=codes.to_numpy())
    shared = shapes.index.duplicated(keep=False)
    if shared.any():
        parts = shapes[shared].groupby(level=0)
        joined = parts.agg(lambda group: shapely.union_all(shapely.make_valid(group.to_numpy())))
        shapes = pd.concat([shapes[~shared], joined])
    load.store(table, code=shapes.index, geom=shapes, **rest)


def store_names(load: Load, codes: pd.Series, names: pd.Series) -> None:
    """Name the municipalities that have no name yet."""
    known = {code for (code,) in load.conn.execute("SELECT code FROM ref.municipality")}
    new = ~codes.isin(known) & ~codes.duplicated() & (names != "")
    load.store(ref.municipality, code=codes[new], name=names[new].map(proper_name))


def store_people(
    load: Load, year: int, codes: pd.Series, sexes: Ints, ages: Ints, people: Floats
) -> None:
    """Store counts given one to a row. Ages past the oldest count as the oldest."""
    place, distinct = pd.factorize(codes)
    table = np.zeros((2, len(distinct), AGES))
    np.add.at(table, (sexes, place, np.minimum(ages, OLDEST_AGE)), people)
    for sex in np.unique(sexes):
        load.store(ref.population, code=distinct, year=year, sex=int(sex), by_age=table[sex])


def store_schooling(load: Load, year: int, codes: Any, by_years: Floats) -> None:
    """Store [places, years of study] as shares. A place with nobody is left out."""
    totals = by_years.sum(axis=1)
    some = totals > 0
    shares = by_years[some] / totals[some, None]
    load.store(ref.schooling, code=np.asarray(codes)[some], year=year, shares=shares)


def store_households(
    load: Load, year: int, codes: pd.Series, counts: Floats, income: Floats | None
) -> None:
    """Store [places, (households, residents)], leaving out the places with either missing."""
    known = ~np.isnan(counts).any(axis=1)
    households, residents = counts[known].T
    load.store(
        ref.household,
        code=codes[known],
        year=year,
        households=households,
        residents=residents,
        head_income=np.nan if income is None else income[known],
    )
    load.note(
        f"Households: {households.sum():,.0f}. Residents: {residents.sum():,.0f}. "
        f"Rows with no count: {(~known).sum():,}."
    )


def store_composition(load: Load, year: int, sheet: Sheet, tracts: pd.Series) -> None:
    """Store the AP of each of the sheet's tracts, where it names one."""
    if not sheet.has(AREA_COLUMN):
        return
    named = ~sheet.text(AREA_COLUMN).isin(("", "NA")).to_numpy()
    sheet, tracts = sheet.where(named), tracts[named].reset_index(drop=True)
    areas = sheet.codes(AREA_COLUMN, AREA)
    elsewhere = tracts.str[:MUNICIPALITY] != areas.str[:MUNICIPALITY]
    sheet.refuse(elsewhere, AREA_COLUMN, "is in another municipality than its tract")
    first = ~tracts.duplicated()
    load.store(ref.composition, code=tracts[first], year=year, ap_code=areas[first])
    if not named.all():
        load.note(f"Tracts that name no AP: {(~named).sum():,}.")


def store_estimates(load: Load, rows: pd.DataFrame) -> None:
    """Store rows of code, year and value, unless they are plainly not counts of people."""
    census = load.conn.execute(
        """SELECT code, (SELECT 2 * sum(n) FROM unnest(by_age) n) FROM ref.population
           WHERE code = ANY(%s) AND sex = 0 ORDER BY year""",
        [list(rows["code"].unique()[:200])],
    )
    ratios = rows["value"] / rows["code"].map(dict(census.fetchall())).astype(float)
    for year, ratio in ratios.groupby(rows["year"].to_numpy()).median().dropna().items():
        if not 1 / 3 < ratio < 3:
            raise InputError(
                f"{load.report.files[-1].file} does not seem to hold estimates of population: its "
                f"figures for {year} are {ratio:.3g} times the census's."
            )
    load.store(ref.estimate, code=rows["code"], year=rows["year"], people=rows["value"])
    if len(rows):
        last = rows["year"].max()
        load.note(f"People in {last}: {rows['value'][rows['year'] == last].sum():,.0f}.")


def year_columns(sheet: Sheet) -> dict[int, int]:
    columns = {year: at for year, at in sheet.numbered_columns().items() if 1900 <= year <= 2100}
    if not columns:
        raise InputError(f"{sheet.name} has no column named by a year.")
    return columns


def by_year(sheet: Sheet, code_column: str, high: float) -> pd.DataFrame:
    """A table with a column for each year, as rows of code, year and value."""
    columns, codes = year_columns(sheet), sheet.distinct_codes(code_column, MUNICIPALITY)
    values = sheet.block(list(columns.values()), 0, high, whole=high > 1, gaps=True)
    wide = pd.DataFrame(values, columns=list(columns)).assign(code=codes)
    return wide.melt("code", var_name="year").dropna()
