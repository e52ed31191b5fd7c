"""Name a study area, and read all that a run needs of it from `ref`."""

import re
import tomllib

from ps2gis._names import fold
from ps2gis._resources import bundled
from ps2gis.db.connection import Connection
from ps2gis.engine.area import LATER_CENSUS, Inputs, LoadedArea
from ps2gis.engine.market_inputs import MarketInputs
from ps2gis.errors import InputError, NotFoundError
from ps2gis.study_area.inputs import read_inputs
from ps2gis.study_area.market import MARKET_CENSUS, read_market
from ps2gis.study_area.metro_hints import unknown_metro
from ps2gis.study_area.overlay import has_parts
from ps2gis.study_area.reading import SAMPLE_STATE, Reading, some_of
from ps2gis.study_area.shapes import credit_shapes, read_patches, read_shapes
from ps2gis.study_area.start2022 import read_start

CENSUSES = (2000, 2010)  # Those that have zones of their own.
STARTS = (*CENSUSES, LATER_CENSUS)
SAMPLE_METRO = "Sample City"


def inputs_version(conn: Connection) -> int:
    """A number that grows with every committed load."""
    ((version,),) = conn.execute("SELECT coalesce(max(id), 0) FROM ref.load").fetchall()
    return int(version)


def list_metros(conn: Connection, year: int) -> list[str]:
    """Those of 2022 are the ones of 2010 for which that census's counts are loaded too."""
    rows = conn.execute(
        """SELECT name FROM ref.metro WHERE year = %(zones)s AND (%(year)s = year OR EXISTS (
               SELECT FROM ref.membership m JOIN ref.census_figure f USING (code)
               WHERE m.metro = name AND f.year = %(year)s AND measure = 'people'))""",
        {"zones": zones_year(check_year(year)), "year": year},
    )
    return sorted((name for (name,) in rows), key=fold)


def check_year(year: int) -> int:
    if year not in STARTS:
        raise InputError(f"The year must be that of a census, 2022, 2010 or 2000, not {year}.")
    return year


def zones_year(year: int) -> int:
    """A start from 2022 keeps the weighting areas of 2010."""
    return min(year, CENSUSES[-1])


def resolve_study_area(conn: Connection, metro: str, year: int) -> str:
    """The one name of a metro, of several joined by +, or of municipality codes with commas."""
    return _resolve(conn, metro, year)[0]


def read_study_area(conn: Connection, metro: str, year: int, *, market: bool = False) -> LoadedArea:
    """Zones and municipalities come in the order of their codes."""
    if market and year < MARKET_CENSUS:
        raise InputError(f"The market rules start from the census of 2010 or 2022, not {year}.")
    reading = _open(conn, metro, year, blind=market and year == MARKET_CENSUS)
    inputs, patches = read_inputs(reading), read_patches(reading)
    market_inputs: MarketInputs | None
    if year == LATER_CENSUS:
        inputs, market_inputs, patches = read_start(reading, inputs, patches)
    else:
        market_inputs = read_market(reading, inputs) if market else None
    zones, municipalities = read_shapes(reading)
    return LoadedArea(
        name=reading.name,
        year=year,
        zones=zones,
        municipalities=municipalities,
        zone_municipality=reading.zone_municipality,
        patches=patches,
        inputs=inputs,
        sources=reading.sources(),
        fallbacks=reading.fallbacks(),
        generated=reading.generated,
        market=market_inputs,
    )


def survey(
    conn: Connection, metro: str, year: int, *, blind: bool = False
) -> tuple[Reading, Inputs]:
    """A study area's figures, sources and fallbacks, without the cost of its shapes.

    If `blind`, they hold no local figure from after `year`.
    """
    reading = _open(conn, metro, year, blind=blind)
    inputs = read_inputs(reading)
    if year == LATER_CENSUS:
        patches = read_patches(reading) if has_parts(reading) else []
        inputs = read_start(reading, inputs, patches).inputs
    return reading, inputs


def _open(conn: Connection, metro: str, year: int, *, blind: bool) -> Reading:
    name, codes = _resolve(conn, metro, year)
    reading = Reading(conn, name, zones_year(year), codes, blind=blind, start=year)
    credit_shapes(reading)
    return reading


def _resolve(conn: Connection, metro: str, year: int) -> tuple[str, list[str]]:
    check_year(year)
    if re.fullmatch(r"[0-9\s,+]*[0-9][0-9\s,+]*", metro):
        codes = _municipalities(conn, re.findall(r"[0-9]+", metro), zones_year(year))
        name = ",".join(codes)
    else:
        loaded = {fold(name): name for name in list_metros(conn, year)}
        for part in metro.split("+"):
            if fold(part) not in loaded:
                raise _not_loaded(conn, part.strip(), year, list(loaded.values()))
        names = sorted({loaded[fold(part)] for part in metro.split("+")}, key=fold)
        rows = conn.execute("SELECT code FROM ref.membership WHERE metro = ANY(%s)", [names])
        name, codes = "+".join(names), sorted(code for (code,) in rows)
    if len({code.startswith(SAMPLE_STATE) for code in codes}) > 1:
        raise InputError("The sample city is fictional, and cannot be joined to real places.")
    return name, codes


def _not_loaded(conn: Connection, name: str, year: int, loaded: list[str]) -> NotFoundError:
    if fold(name) == fold(SAMPLE_METRO):
        return NotFoundError("The sample city is not loaded. `ps2gis demo` loads it.")
    published = tomllib.loads(bundled("etl", "sources.toml").read_text(encoding="utf-8"))["metros"]
    for metro in published:
        if fold(metro) == fold(name):
            return NotFoundError(
                f"{metro} is not loaded for {year}. Load it with `ps2gis etl --year {year}`."
            )
    hint = "" if loaded else f"No metro is loaded for {year}: run `ps2gis etl --year {year}`."
    return unknown_metro(conn, name, [*published, *loaded], hint)


def _municipalities(conn: Connection, typed: list[str], year: int) -> list[str]:
    """The 7-digit codes, which may be typed without their check digit."""
    if wrong := [code for code in typed if len(code) not in (6, 7)]:
        raise InputError(f"{wrong[0]} is not a municipality's code, which has 7 digits, or 6.")
    rows = conn.execute(
        """SELECT DISTINCT code, EXISTS (
               SELECT FROM ref.zone z WHERE z.municipality_code = p.code AND z.year = p.year)
           FROM ref.population p
           WHERE year = %s AND code = ANY(%s) AND sex = 0""",
        [year, [code + digit for code in typed for digit in ([""] if code[6:] else "0123456789")]],
    ).fetchall()
    if missing := [code for code in typed if not any(full.startswith(code) for full, _ in rows)]:
        raise NotFoundError(
            f"No municipality with the code {some_of(missing)} is loaded for {year}. Check the "
            f"code, or load every municipality with `ps2gis etl --year {year}`."
        )
    if shapeless := sorted(code for code, shaped in rows if not shaped):
        raise NotFoundError(
            f"Municipality {some_of(shapeless)} has no shape. Load IBGE's mesh of municipalities "
            "or of weighting areas with `ps2gis etl add`."
        )
    return sorted(code for code, _ in rows)
