"""IBGE's meshes."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ps2gis.db import ref_tables as ref
from ps2gis.errors import InputError
from ps2gis.etl.formats.layer import Layer
from ps2gis.etl.formats.sheet import Sheet, has_columns
from ps2gis.etl.ibge import AREA, MUNICIPALITY, TRACT
from ps2gis.etl.incoming import Incoming, UnusedFileError, years_in
from ps2gis.etl.load import Load
from ps2gis.etl.readers import meshes2022
from ps2gis.etl.readers.common import (
    AREA_COLUMN,
    MUNICIPALITY_COLUMN,
    TRACT_COLUMN,
    YEAR,
    store_composition,
    store_names,
    store_shapes,
)
from ps2gis.etl.readers.unread import read_mesh
from ps2gis.study_area.metros import CENSUSES

_TRACT_FIELD_OF_2000 = "ID_|GEOCODIGO"
TRACT_FIELD = f"{TRACT_COLUMN}|{_TRACT_FIELD_OF_2000}"
MUNICIPALITY_FIELD = f"{MUNICIPALITY_COLUMN}|codarea"
NOT_BOUNDARIES = (
    "Say what it is with --kind: regions, zoning, urban-land, or municipalities if its polygons "
    "make up whole ones."
)
_NAME_FIELD = "NM_MUNICIP|NM_MUN|name_muni"
_PEOPLE_FIELD = "pop|population|populacao"


def municipalities(load: Load, file: Incoming) -> None:
    layer = read_mesh(load, file, MUNICIPALITY_FIELD, _NAME_FIELD)
    codes = layer.sheet.codes(MUNICIPALITY_FIELD, MUNICIPALITY)
    if file.guessed and (field := _field_of_parts(layer.sheet, codes)):
        raise InputError(
            f"{file.shown} has several polygons for one municipality, which differ in {field}, so "
            f"they may not be its boundary. {NOT_BOUNDARIES}"
        )
    store_shapes(load, ref.boundary, layer, codes)
    if layer.sheet.has(_NAME_FIELD):
        store_names(load, codes, layer.sheet.text(_NAME_FIELD))


def urban_land(load: Load, file: Incoming) -> None:
    layer = read_mesh(load, file, MUNICIPALITY_FIELD)
    codes = layer.sheet.codes(MUNICIPALITY_FIELD, MUNICIPALITY)
    store_shapes(load, ref.footprint, layer, codes, year=file.census())


def areas(load: Load, file: Incoming) -> None:
    field = f"{AREA_COLUMN}|id"
    whole = read_mesh(load, file, field, YEAR)
    if whole.sheet.has("codap"):
        load.credit("Centro de Estudos da Metrópole (USP), from IBGE")
    for year, layer in _by_census(load, file, whole):
        store_shapes(load, ref.area, layer, layer.sheet.codes(field, AREA), year=year)


def tracts(load: Load, file: Incoming) -> None:
    whole = read_mesh(load, file, TRACT_FIELD, _NAME_FIELD, _PEOPLE_FIELD, AREA_COLUMN, YEAR)
    if meshes2022.holds_tracts(file, whole.sheet.labels):
        raise InputError(f"{file.shown} holds the tracts of 2022. Add it with no --kind.")
    # In 2000 the rural layer outlines each town, under the range of its tracts' codes.
    towns = whole.sheet.text(TRACT_FIELD).str.fullmatch(r"\d{15}-\d{4}")
    if towns.any():
        load.note(
            f"Outlines of towns, whose tracts are in the urban layer, left out: {towns.sum()}."
        )
    own = None if whole.sheet.has(TRACT_COLUMN) else 2000
    for year, layer in _by_census(load, file, whole.where(~towns), own):
        sheet = layer.sheet
        codes = sheet.codes(TRACT_FIELD, TRACT)
        store_shapes(load, ref.tract, layer, codes, year=year)
        if sheet.has(_NAME_FIELD):
            store_names(load, codes.str[:MUNICIPALITY], sheet.text(_NAME_FIELD))
        store_composition(load, year, sheet, codes)
        if sheet.has(_PEOPLE_FIELD):
            people = sheet.numbers(_PEOPLE_FIELD, whole=True, gaps=True)
            counted = ~np.isnan(people) & ~codes.duplicated().to_numpy()
            load.store(ref.head_count, code=codes[counted], year=year, people=people[counted])
            load.note(f"People in {year}: {people[counted].sum():,.0f}.")


def refuse_tracts_between_censuses(file: Incoming, fields: list[str]) -> None:
    """geobr gives the meshes of 2017 to 2020 the fields of 2010's, so only a name shows them."""
    named = years_in(file.path.name)
    settled = file.year or named & set(CENSUSES) or has_columns(fields, f"{YEAR}|CD_GEOCODI")
    if named and not settled:
        raise UnusedFileError(
            f"{file.shown} holds tracts, and is named for {max(named)}. Tracts are redrawn between "
            "censuses under the same codes. If these are a census's, give --year."
        )


def _field_of_parts(sheet: Sheet, codes: pd.Series) -> str | None:
    """A field of words that tells one municipality's features apart. Its islands differ in none."""
    for at, label in enumerate(sheet.labels):
        values = sheet.text(at)
        if values.str.contains("[A-Za-z]{2}").any() and values.groupby(codes).nunique().max() > 1:
            return label
    return None


def _by_census(
    load: Load, file: Incoming, layer: Layer, own: int | None = None
) -> Iterator[tuple[int, Layer]]:
    """The layer whole, or split by its field of years. --year then picks one."""
    if not layer.sheet.has(YEAR):
        yield file.census(own), layer
        return
    years = layer.sheet.integers(YEAR, 1900, 2100)
    wanted = [file.census()] if file.year else CENSUSES
    if others := ", ".join(map(str, sorted(set(years.tolist()) - set(wanted)))):
        if not np.isin(years, wanted).any():
            raise InputError(
                f"{file.shown} has only features of {others}, and zones are made of those of "
                f"{' or '.join(map(str, wanted))}."
            )
        load.note(f"Features of {others} were left out.")
    for year in wanted:
        if (years == year).any():
            yield year, layer.where(years == year)
