"""The kinds of file that `etl add` takes, and how each is known."""

import re
from collections.abc import Callable
from typing import NamedTuple

from ps2gis._names import fold
from ps2gis.engine.area import LAST_YEAR
from ps2gis.etl.formats import layer
from ps2gis.etl.formats.points import LATITUDE, LONGITUDE
from ps2gis.etl.formats.raw_table import NotATableError, RawTable, read_raw_tables
from ps2gis.etl.formats.sheet import HEADER_WITHIN, find_column, has_columns, header_row
from ps2gis.etl.incoming import Incoming, UnknownFileError, UnusedFileError
from ps2gis.etl.load import Load
from ps2gis.etl.readers import (
    assumptions,
    censobr,
    census2022,
    census_figures,
    central_bank,
    federal_district,
    fipezap,
    incomes,
    listings,
    meshes,
    meshes2022,
    microdata,
    mortgages,
    plans,
    projections,
    rais,
    raster,
    regions,
    sidra,
    tables,
    tracts,
)
from ps2gis.etl.readers.common import (
    AREA_COLUMN,
    FINER_COLUMN,
    MUNICIPALITY_COLUMN,
    TRACT_COLUMN,
    YEAR,
)
from ps2gis.study_area import sgs


class Kind(NamedTuple):
    read: Callable[[Load, Incoming], None]
    credit: str


_OWN = "The user's file"
_BANK = "Central Bank of Brazil"
_CENSUS_2022 = "IBGE, census of 2022"
_ATLAS = "Atlas of Human Development (UNDP, Ipea, FJP)"
# In the order of loading.
KINDS = {
    "municipalities": Kind(meshes.municipalities, "IBGE"),
    "urban-land": Kind(meshes.urban_land, "IBGE"),
    "areas": Kind(meshes.areas, "IBGE"),
    "tracts": Kind(meshes.tracts, "IBGE"),
    "composition": Kind(tracts.composition, "IBGE, or the user's file"),
    "estimates": Kind(tables.estimates, "IBGE"),
    "census-comparison": Kind(census_figures.comparison, "IBGE's censuses, in the user's table"),
    "census-2022": Kind(census2022.read, _CENSUS_2022),
    "censobr-2022": Kind(censobr.of_2022, censobr.CREDIT),
    "tracts-2022": Kind(meshes2022.tracts, _CENSUS_2022),
    "bairros": Kind(meshes2022.bairros, _CENSUS_2022),
    "subdistricts": Kind(meshes2022.subdistricts, _CENSUS_2022),
    "df-regions": Kind(federal_district.regions, "Government of the Federal District"),
    "sidra": Kind(sidra.read, "IBGE, SIDRA"),
    "totals": Kind(tracts.totals, _OWN),
    "ages": Kind(tables.ages, "IBGE, census"),
    "basico": Kind(tracts.basico, "IBGE, census"),
    "tract-men": Kind(tracts.ages, "IBGE, census"),
    "tract-women": Kind(tracts.ages, "IBGE, census"),
    "tract-ages": Kind(censobr.ages, censobr.CREDIT),
    "microdata": Kind(microdata.read, "IBGE, census sample"),
    "area-incomes": Kind(incomes.areas, "IBGE, census; prepared by Bernardo Furtado"),
    "tract-incomes": Kind(incomes.tracts, "IBGE, census"),
    "atlas": Kind(incomes.atlas, _ATLAS),
    "idhm": Kind(tables.idhm, _ATLAS),
    "fpm": Kind(tables.fpm, "National Treasury"),
    "life-tables": Kind(tables.life_tables, "IBGE, projections"),
    "life-projection": Kind(projections.chances, "IBGE, projections"),
    "population-projection": Kind(projections.population, "Cedeplar (UFMG), or the user's file"),
    "assumptions": Kind(assumptions.read, _OWN),
    "sgs-stacked": Kind(central_bank.stacked, _BANK),
    "sgs": Kind(central_bank.read, _BANK),
    **{f"sgs-{series}": Kind(central_bank.read, _BANK) for series in sgs.SERIES},
    "mortgages": Kind(mortgages.read, _BANK),
    "fipezap": Kind(fipezap.read, "Fipe and ZAP, FipeZap index"),
    "travel-times": Kind(tables.travel_times, _OWN),
    "postcodes": Kind(rais.postcodes, _OWN),
    "raster": Kind(raster.read, _OWN),
    "rais": Kind(rais.read, "Ministry of Labour, RAIS"),
    "listings": Kind(listings.read, _OWN),
    "sale": Kind(listings.read, _OWN),
    "rent": Kind(listings.read, _OWN),
    "zoning": Kind(plans.zoning, _OWN),
    "projects": Kind(plans.projects, _OWN),
    "transit": Kind(plans.transit, _OWN),
    "levers": Kind(plans.levers, _OWN),
    "regions": Kind(regions.read, _OWN),
}

# The first kind whose columns are all there is taken.
_LAYER_FIELDS = (
    ("projects", plans.PROJECT_FIELDS),
    ("transit", plans.TRANSIT_FIELDS),
    ("zoning", plans.ZONING_FIELDS),
    ("listings", (listings.PRICE, listings.SIZE)),
    ("tracts", (meshes.TRACT_FIELD,)),
    ("areas", (AREA_COLUMN,)),
    ("areas", ("id", "mun_code")),
    ("df-regions", (federal_district.NAME_FIELD,)),
    ("bairros", (meshes2022.BAIRRO_FIELD,)),
    ("subdistricts", (meshes2022.SUBDISTRICT_FIELD,)),
    ("municipalities", (meshes.MUNICIPALITY_FIELD,)),
)
_TABLE_COLUMNS = (
    ("rais", (rais.MUNICIPALITY, f"{rais.NEGATIVE}|{rais.JOBS}")),
    ("levers", plans.LEVER_COLUMNS),
    ("travel-times", tables.TRAVEL_COLUMNS),
    ("sgs-stacked", central_bank.STACKED_COLUMNS),
    ("fipezap", fipezap.TABLE_COLUMNS),
    ("census-comparison", census_figures.COMPARISON_COLUMNS),
    ("area-incomes", incomes.AREA_COLUMNS),
    ("atlas", incomes.ATLAS_COLUMNS),
    ("listings", (listings.PRICE, listings.SIZE)),
    ("mortgages", mortgages.COLUMNS),
    ("postcodes", (rais.CEP, LONGITUDE, LATITUDE)),
    ("tract-ages", censobr.AGE_COLUMNS),
    ("ages", ("AREAP", "gender", "age", "num_people")),
    ("totals", (tables.PLACE, tables.PEOPLE)),
    ("totals", (TRACT_COLUMN, "V1330")),
    ("basico", (TRACT_COLUMN, "Var01", "Var14")),
    ("idhm", (MUNICIPALITY_COLUMN, YEAR, "IDHM")),
    ("fpm", tables.FPM_COLUMNS),
    ("life-tables", tables.LIFE_COLUMNS),
    ("estimates", tables.ESTIMATE_COLUMNS),
)
_BY_MUNICIPALITY = ("atlas", "idhm", "fpm", "estimates", "population-projection")
_UNUSED_COLUMNS = (
    (("UF", "IDHM"), "the Atlas's table of states. The model needs its table of municipalities"),
    (("SIGLA", "NOME CURTO"), "the Atlas's dictionary of variables, and holds no figures"),
    (("VAR", "POSIÇÃO INICIAL"), "the layout of the census microdata. Add the file of persons"),
    (("CBO Ocupação 2002|CBO 2002 Ocupação - Código",), "RAIS's file of jobs, not establishments"),
)


def detect(file: Incoming) -> str:
    """The file's kind, or an error that says what it is and why it is of no use."""
    if file.path.stat().st_size == 0:
        raise UnusedFileError(f"{file.shown} is empty. Download it again.")
    if file.path.suffix.lower() in layer.SIDECARS:
        raise UnusedFileError(
            f"{file.shown} is part of a shapefile whose .shp, which holds the shapes, is missing."
        )
    if raster.is_geotiff(file.path):
        return "raster"
    if layer.is_layer(file.path):
        return _layer_kind(file)
    if (record := microdata.record_kind(file.path)) == "persons":
        return "microdata"
    if record:
        raise UnusedFileError(f"{file.shown} is census microdata, but not the file of persons.")
    try:
        raw_tables = read_raw_tables(file.path, head=True)
    except NotATableError as error:
        raise UnknownFileError(str(error)) from None
    if any(map(fipezap.city_sheet, raw_tables)):
        return "fipezap"
    for raw in raw_tables:
        if kind := _table_kind(file, raw):
            _refuse_finer_rows(file, raw, kind)
            return kind
    for columns, what in _UNUSED_COLUMNS:
        if any(header_row(raw, *columns) is not None for raw in raw_tables):
            raise UnusedFileError(f"{file.shown} is {what}.")
    rows = [row for raw in raw_tables for row in raw.rows[:10]]
    raise _unknown(file, "columns", max(rows, key=len, default=[]))


def _unknown(file: Incoming, word: str, labels: list[str]) -> UnknownFileError:
    halves = {"size": listings.SIZE, "price": listings.PRICE}
    lacking = [name for name, spellings in halves.items() if not has_columns(labels, spellings)]
    hint = f"As listings, it has no {lacking[0]}. " if len(lacking) == 1 else ""
    return UnknownFileError(
        f"{file.shown} is no kind of file that ps2gis knows. Its {word} start "
        f"{', '.join(labels[:8])[:120]!r}. {hint}docs/agency-files.md lists the kinds and their "
        f"{word}."
    )


def _layer_kind(file: Incoming) -> str:
    layers = layer.layer_fields(file.path).values()
    for kind, wanted in _LAYER_FIELDS:
        for fields in layers:
            if has_columns(fields, *wanted):
                return _checked_layer_kind(file, kind, fields)
    raise _unknown(file, "fields", next(iter(layers), []))


def _checked_layer_kind(file: Incoming, kind: str, fields: list[str]) -> str:
    if kind == "tracts":
        if meshes2022.holds_tracts(file, fields):
            return "tracts-2022"
        meshes.refuse_tracts_between_censuses(file, fields)
    if kind == "municipalities" and (at := find_column(fields, FINER_COLUMN)) is not None:
        raise UnusedFileError(
            f"{file.shown} has the field {fields[at]}, so its polygons seem to be parts of a "
            f"municipality, and not its boundary. {meshes.NOT_BOUNDARIES}"
        )
    return kind


def _refuse_finer_rows(file: Incoming, raw: RawTable, kind: str) -> None:
    if kind in _BY_MUNICIPALITY and (at := header_row(raw, FINER_COLUMN)) is not None:
        label = raw.rows[at][find_column(raw.rows[at], FINER_COLUMN) or 0]
        raise UnusedFileError(
            f"{file.shown} has the column {label}, so its rows seem to be parts of a municipality. "
            f"If each is a whole one, add it with --kind {kind}."
        )


def _table_kind(file: Incoming, raw: RawTable) -> str | None:
    for row in raw.rows[:HEADER_WITHIN]:
        if censobr.is_of_2022(row):
            return "censobr-2022"
        if census2022.is_aggregate(row):
            census2022.code_column(file, row)
            return "census-2022"
    if microdata.census_of_table(raw):
        return "microdata"
    for kind, wanted in _TABLE_COLUMNS:
        if header_row(raw, *wanted) is not None:
            return kind
    if (at := header_row(raw, TRACT_COLUMN)) is not None:
        return _tract_table_kind(file, raw.rows[at])
    if assumptions.is_table(raw):
        return "assumptions"
    if projections.is_life_table(raw):
        projections.subject(file)
        return "life-projection"
    if (at := central_bank.header_row(file, raw)) is not None:
        central_bank.columns(file, raw.rows[at])
        return "sgs"
    if sidra.is_sidra(raw):
        return "sidra"
    for row in raw.rows[:HEADER_WITHIN]:
        years = [label for label in row if re.fullmatch(r"20\d\d([.,]0+)?", label)]
        if years and has_columns(row, MUNICIPALITY_COLUMN):
            return "population-projection" if int(max(years)[:4]) > LAST_YEAR else "estimates"
    return None


def _tract_table_kind(file: Incoming, labels: list[str]) -> str:
    """IBGE's tract tables all call their columns V001 and on, so their number tells them apart."""
    numbers = tracts.variables(labels)
    count, name = max(numbers, default=0), fold(file.path.stem).replace(" ", "")
    has_areas = has_columns(labels, AREA_COLUMN)
    if has_areas and not any(re.search(r"(?i)(^|_)v(ar)?\d+$", label) for label in labels):
        return "composition"
    if has_columns(labels, "v0001|v0002|v0007"):
        raise UnusedFileError(
            f"{file.shown} has variables of the 2022 census's table basico, but not all of v0001 "
            "to v0004 and v0007. Add the table whole."
        )
    if "basico" in name and 0 < count <= 14:  # It may be cut down to some of its variables.
        return "basico"
    if count == len(numbers) == 12 and has_columns(labels, "Cod_municipio|code_muni"):
        return "basico"
    if count == incomes.HOUSEHOLD_VARIABLES and "domiciliorenda" in name:
        return "tract-incomes"
    if count == 134:
        for table, kind in (("pessoa11", "tract-men"), ("pessoa12", "tract-women")):
            if table in name:
                return kind
        raise UnusedFileError(
            f"{file.shown} has ages by tract, but is not named Pessoa11 (men) or Pessoa12 (women). "
            "If it is one of them, add it with --kind tract-men or --kind tract-women."
        )
    raise UnusedFileError(
        f"{file.shown} is a table of census tracts that the model has no use for. "
        "It reads Basico, DomicilioRenda, Pessoa11 and Pessoa12, known by those names. If it is "
        "one of them, add it with --kind basico, tract-incomes, tract-men or tract-women."
        + " For its tracts' APs alone, use --kind composition."
        * has_areas
    )
