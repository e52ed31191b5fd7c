"""The tracts, bairros and subdistricts of 2022. They share out its counts, and shape no zone."""

from collections import Counter, defaultdict

import pandas as pd
import shapely

from ps2gis._names import fold
from ps2gis.db import ref_tables as ref
from ps2gis.engine.area import LATER_CENSUS
from ps2gis.errors import InputError
from ps2gis.etl.formats.layer import Layer
from ps2gis.etl.formats.sheet import has_columns
from ps2gis.etl.ibge import BAIRRO, MUNICIPALITY, SUBDISTRICT, TRACT
from ps2gis.etl.incoming import Incoming, UnusedFileError, years_in
from ps2gis.etl.load import Load
from ps2gis.etl.readers import census2022
from ps2gis.etl.readers.census_figures import store_subdistricts
from ps2gis.etl.readers.common import TRACT_COLUMN, store_shapes
from ps2gis.etl.readers.unread import read_mesh
from ps2gis.study_area.metros import CENSUSES
from ps2gis.study_area.reading import some_of

_BAIRRO_CODE, _BAIRRO_NAME = "CD_BAIRRO|code_neighborhood", "NM_BAIRRO|name_neighborhood"
BAIRRO_FIELD = f"{_BAIRRO_CODE}|{_BAIRRO_NAME}"
SUBDISTRICT_FIELD = "CD_SUBDIST|code_subdistrict"
_SUBDISTRICT_NAME = "NM_SUBDIST|name_subdistrict"
_ONLY_IN_2022 = "CD_CONCURB|code_urban_concentration|v0001"


def holds_tracts(file: Incoming, fields: list[str]) -> bool:
    """Whether a layer's tracts are those of 2022. Those of no census are refused.

    IBGE reuses tracts' codes, so a mesh of another year would silently replace the right one.
    """
    if not has_columns(fields, TRACT_COLUMN):
        return False
    years = {file.year} if file.year else years_in(file.path.name)
    if has_columns(fields, _ONLY_IN_2022):
        return True
    if years == {LATER_CENSUS}:
        return not has_columns(fields, "CD_GEOCODI")
    # The meshes of the censuses before 2022 have no field of this name.
    if has_columns(fields, "CD_SETOR") and not years & set(CENSUSES):
        raise UnusedFileError(
            f"{file.shown} holds tracts drawn after 2010, and nothing shows that they are those of "
            "2022. The meshes of 2019 to 2021 fit neither census. If it is a census's, give --year."
        )
    return False


def tracts(load: Load, file: Incoming) -> None:
    layer = _layer(load, file, TRACT_COLUMN)
    layer.sheet.refuse(
        layer.sheet.text(TRACT_COLUMN).str.endswith("P"),
        TRACT_COLUMN,
        "is a preliminary tract, whose code the final tables do not share. Add the final mesh",
    )
    codes = layer.sheet.codes(TRACT_COLUMN, TRACT)
    store_shapes(load, ref.tract_2022, layer, codes)
    _own_counts(load, file, layer, codes)


def subdistricts(load: Load, file: Incoming) -> None:
    layer = _layer(load, file, SUBDISTRICT_FIELD)
    codes = layer.sheet.codes(SUBDISTRICT_FIELD, SUBDISTRICT)
    store_shapes(load, ref.subdistrict_boundary, layer, codes)
    if layer.sheet.has(_SUBDISTRICT_NAME):
        first = ~codes.duplicated()
        store_subdistricts(load, codes[first], layer.sheet.text(_SUBDISTRICT_NAME)[first])
    _own_counts(load, file, layer, codes)


def bairros(load: Load, file: Incoming) -> None:
    layer = _layer(load, file, BAIRRO_FIELD)
    if layer.sheet.has(_BAIRRO_CODE):
        codes = layer.sheet.codes(_BAIRRO_CODE, BAIRRO)
    else:
        layer, codes = _matched_by_name(load, file, layer)
    store_shapes(load, ref.bairro_boundary, layer, codes)
    _own_counts(load, file, layer, codes)


def _layer(load: Load, file: Incoming, field: str) -> Layer:
    census2022.check_year(file)
    return read_mesh(load, file, field, _BAIRRO_NAME, _SUBDISTRICT_NAME, *census2022.VARIABLES)


def _own_counts(load: Load, file: Incoming, layer: Layer, codes: pd.Series) -> None:
    """IBGE also publishes its meshes with the table basico as their fields."""
    first = ~codes.duplicated()
    sheet = layer.sheet.where(first)
    census2022.store_tables(load, file, sheet, codes[first].reset_index(drop=True))
    counted = "SELECT FROM ref.census_figure WHERE code = ANY(%s) AND year = %s LIMIT 1"
    if not load.conn.execute(counted, [list(codes), LATER_CENSUS]).rowcount:
        load.note(f"Runs from {LATER_CENSUS} use these shapes once their table basico is loaded.")


def _matched_by_name(load: Load, file: Incoming, layer: Layer) -> tuple[Layer, pd.Series]:
    """The municipality is the one that has most of the names, unless it lies elsewhere."""
    names = layer.sheet.text(_BAIRRO_NAME)
    extent = shapely.box(*shapely.total_bounds(layer.shapes)).wkb
    loaded = load.conn.execute(
        """SELECT code, name FROM ref.bairro WHERE left(code, 7) NOT IN (
               SELECT municipality_code FROM ref.zone GROUP BY 1
               HAVING NOT bool_or(geom && ST_GeomFromWKB(%s, 4674)))""",
        [extent],
    )
    wanted, by_name = set(map(fold, names)), defaultdict(list)
    for code, name in loaded:
        if fold(name) in wanted:
            by_name[code[:MUNICIPALITY], fold(name)].append(code)
    town, matches = max(
        Counter(town for town, _ in by_name).items(), key=lambda pair: pair[1], default=("", 0)
    )
    if matches <= len(wanted) / 2:
        raise InputError(
            f"{file.shown} names bairros but gives no CD_BAIRRO, and most of its names are not "
            "those of one municipality in the loaded tables. Add it with or after the 2022 "
            "census's table basico by bairro. To sum results by its polygons, use --kind regions."
        )
    found = [by_name[town, fold(name)] for name in names]
    sure = [len(codes) == 1 for codes in found]
    load.note(f"Matched by name to the bairros of municipality {town}.")
    if not all(sure):
        unsure = [name for name, known in zip(names, sure, strict=True) if not known]
        load.note(f"Left out, as no bairro or several have the name: {some_of(unsure)}.")
    return layer.where(sure), pd.Series([codes[0] for codes in found if len(codes) == 1])
