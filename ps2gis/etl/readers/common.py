"""Ways of storing that several formats share."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
import sqlalchemy as sa

from ps2gis.db import ref_tables as ref
from ps2gis.etl.ibge import proper_name
from ps2gis.etl.layer import Layer
from ps2gis.etl.load import Load
from ps2gis.model.arrays import Floats, Ints
from ps2gis.model.world import OLDEST_AGE

AGES = OLDEST_AGE + 1
MUNICIPALITY_COLUMN = (
    "cod_mun|codmun7|CD_GEOCMU|CD_MUN|CD_GEOCODM|code_muni|mun_code|cod_municipio|codmun6|"
    "municipality_code|cod_ibge|GEOCODI"
)
AREA_COLUMN = "AREAP|ap_code|code_weighting|area_pond|cd_aponde|cd_a_ponde|área de ponderação|AP"
TRACT_COLUMN = "Cod_setor|CD_GEOCODI|code_tract|CD_SETOR|setor|setor censitário|tract"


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
