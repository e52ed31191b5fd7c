"""IBGE's meshes."""

from collections.abc import Iterator

import numpy as np

from ps2gis.db import ref_tables as ref
from ps2gis.errors import InputError
from ps2gis.etl.formats.layer import Layer, read_layer
from ps2gis.etl.ibge import AREA, MUNICIPALITY, TRACT
from ps2gis.etl.incoming import Incoming
from ps2gis.etl.load import Load
from ps2gis.etl.readers import meshes2022
from ps2gis.etl.readers.common import (
    AREA_COLUMN,
    MUNICIPALITY_COLUMN,
    TRACT_COLUMN,
    store_names,
    store_shapes,
)
from ps2gis.study_area.metros import CENSUSES

_TRACT_FIELD_OF_2000 = "ID_|GEOCODIGO"
TRACT_FIELD = f"{TRACT_COLUMN}|{_TRACT_FIELD_OF_2000}"
_NAME_FIELD = "NM_MUNICIP|NM_MUN|name_muni"
_YEAR_FIELD = "ano|year"


def municipalities(load: Load, file: Incoming) -> None:
    layer = _drawn(load, read_layer(file.path, MUNICIPALITY_COLUMN, crs=file.crs))
    codes = layer.sheet.codes(MUNICIPALITY_COLUMN, MUNICIPALITY)
    store_shapes(load, ref.boundary, layer, codes)
    if layer.sheet.has(_NAME_FIELD):
        store_names(load, codes, layer.sheet.text(_NAME_FIELD))


def urban_land(load: Load, file: Incoming) -> None:
    layer = _drawn(load, read_layer(file.path, MUNICIPALITY_COLUMN, crs=file.crs))
    codes = layer.sheet.codes(MUNICIPALITY_COLUMN, MUNICIPALITY)
    store_shapes(load, ref.footprint, layer, codes, year=file.census())


def areas(load: Load, file: Incoming) -> None:
    field = f"{AREA_COLUMN}|id"
    whole = read_layer(file.path, field, crs=file.crs)
    if whole.sheet.has("codap"):
        load.credit("Centro de Estudos da Metrópole (USP), from IBGE")
    for year, layer in _by_census(load, file, whole):
        store_shapes(load, ref.area, layer, layer.sheet.codes(field, AREA), year=year)


def tracts(load: Load, file: Incoming) -> None:
    whole = read_layer(file.path, TRACT_FIELD, crs=file.crs)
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
        if sheet.has(people_field := "pop|population|populacao"):
            people = sheet.numbers(people_field, whole=True, gaps=True)
            counted = ~np.isnan(people) & ~codes.duplicated().to_numpy()
            load.store(ref.head_count, code=codes[counted], year=year, people=people[counted])
            load.note(f"People in {year}: {people[counted].sum():,.0f}.")
        else:
            load.note("Tracts place homes once their people are loaded too, as from Basico.")


def _drawn(load: Load, layer: Layer) -> Layer:
    drawn = layer.drawn()
    if not drawn.all():
        load.note(f"Features with no shape left out: {(~drawn).sum():,}.")
    return layer.where(drawn)


def _by_census(
    load: Load, file: Incoming, layer: Layer, own: int | None = None
) -> Iterator[tuple[int, Layer]]:
    """The layer whole, or split by its field of years. --year then picks one."""
    layer = _drawn(load, layer)
    if not layer.sheet.has(_YEAR_FIELD):
        yield file.census(own), layer
        return
    years = layer.sheet.integers(_YEAR_FIELD, 1900, 2100)
    wanted = [file.census()] if file.year else CENSUSES
    if others := sorted(set(years.tolist()) - set(wanted)):
        load.note(f"Features of {', '.join(map(str, others))} were left out.")
    for year in wanted:
        if (years == year).any():
            yield year, layer.where(years == year)
