"""The tract tables of Ipea's censobr package, where they differ from IBGE's.

It joins a theme's tables into one, and puts each table's name before its variables.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ps2gis.etl.formats.sheet import Sheet, has_columns
from ps2gis.etl.ibge import TRACT
from ps2gis.etl.incoming import Incoming
from ps2gis.etl.load import Load
from ps2gis.etl.readers import census2022, tracts
from ps2gis.etl.readers.common import AREA_COLUMN, store_composition
from ps2gis.etl.readers.wide_tables import sheets_of

CREDIT = "IBGE, census; prepared by Ipea (censobr)"
_TRACT = "code_tract"
_AGES = [[f"pessoa{table}_V{number:03}" for number in tracts.BY_AGE] for table in (11, 12)]
AGE_COLUMNS = (_TRACT, _AGES[0][0], _AGES[1][0])
_BANDS = "demografia_"
_OF_2022 = [
    *(f"V{number:04}" for number in range(1, 10)),
    *(f"{_BANDS}V{number:05}" for number in range(1009, 1031)),
    "V06004",
]


def is_of_2022(labels: list[str]) -> bool:
    return has_columns(labels, _TRACT) and census2022.is_aggregate(_as_ibge(labels))


def ages(load: Load, file: Incoming) -> None:
    """Pessoa of 2010, of whose 2,000 columns those of Pessoa11 and Pessoa12 are read."""
    year, counts = file.census(2010), np.zeros((2, 2))
    for sheet, codes in _parts(file, [*_AGES[0], *_AGES[1]], [AREA_COLUMN]):
        counts += [tracts.store_ages(load, sheet, codes, sex, _AGES[sex]) for sex in (0, 1)]
        store_composition(load, year, sheet, codes)
    (men, suppressed), (women, _) = counts
    load.note(f"Men: {men:,.0f}. Women: {women:,.0f}. Suppressed tracts: {suppressed:,.0f}.")
    load.note("Only the ages of pessoa11 and pessoa12 were read.")


def of_2022(load: Load, file: Incoming) -> None:
    """Basico, Pessoas and ResponsavelRenda."""
    census2022.check_year(file)
    parts = [sheet for sheet, _ in _parts(file, [], _OF_2022)]
    labels, frame = _as_ibge(parts[0].labels), pd.concat(part.frame for part in parts)
    sheet = replace(parts[0], labels=labels, frame=frame)
    census2022.store_tables(load, file, sheet, sheet.codes("CD_SETOR", TRACT))


def _as_ibge(labels: list[str]) -> list[str]:
    return ["CD_SETOR" if label == _TRACT else label.removeprefix(_BANDS) for label in labels]


def _parts(
    file: Incoming, wanted: list[str], optional: list[str]
) -> Iterator[tuple[Sheet, pd.Series]]:
    seen: set[str] = set()
    for sheet in sheets_of(file.path, [_TRACT, *wanted], optional):
        codes = sheet.distinct_codes(_TRACT, TRACT)
        sheet.refuse(codes.isin(seen), _TRACT, "repeats an earlier row. Keep one of them")
        seen.update(codes)
        yield sheet, codes
