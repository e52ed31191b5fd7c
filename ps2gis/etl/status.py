"""What is loaded for each metro, from which file, and what stands in for the rest."""

from collections import defaultdict
from typing import Any

from ps2gis._names import fold
from ps2gis.db.connection import Connection, connect
from ps2gis.engine.area import Inputs
from ps2gis.errors import InputError, NotFoundError
from ps2gis.study_area.market import MARKET_CENSUS, read_market
from ps2gis.study_area.metros import (
    CENSUSES,
    STARTS,
    check_year,
    list_metros,
    resolve_study_area,
    survey,
)
from ps2gis.study_area.observed import observed_files
from ps2gis.study_area.reading import Reading

_MOST_NAMED = 4


def inputs_status(
    *, metro: str | None = None, year: int | None = None, db: str | None = None
) -> list[dict[str, Any]]:
    """For each metro and census loaded: its size, its `sources` and its `fallbacks`.

    One that cannot run has only its `problem`, which is otherwise None. `market` has the further
    sources and fallbacks of the market rules, for 2010. It is None for 2000, which they cannot
    start from, and for 2022, which is for them alone. `observed` names the files that runs can
    be scored against. A start from 2022 takes time to work out, so it is shown only for one
    `metro` or for that `year`.
    """
    years = (STARTS if metro else CENSUSES) if year is None else (check_year(year),)
    with connect(db) as conn, conn.transaction():
        conn.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        loaded = [census for census in years if list_metros(conn, census)]
        if metro is None:
            areas = [(name, census) for census in loaded for name in list_metros(conn, census)]
        else:
            areas = _censuses_of(conn, metro, years)
        return [_status(conn, name, census) for name, census in sorted(areas, key=_by_name)]


def fallbacks_by_metro(conn: Connection, metros: list[str], year: int) -> list[str]:
    """Each stand-in once, with the metros that take it, or their number if they are many."""
    takers = defaultdict(list)
    for metro in metros:
        for sentence in survey(conn, metro, year)[0].stand_ins:
            takers[sentence].append(metro)
    return [f"{sentence} ({among(names, len(metros))})." for sentence, names in takers.items()]


def among(metros: list[str], total: int) -> str:
    if len(metros) == total > 1:
        return "every metro"
    return ", ".join(metros) if len(metros) <= _MOST_NAMED else f"{len(metros)} of {total} metros"


def _by_name(area: tuple[str, int]) -> tuple[str, int]:
    return fold(area[0]), area[1]


def _censuses_of(conn: Connection, metro: str, years: tuple[int, ...]) -> list[tuple[str, int]]:
    found, errors = [], []
    for census in years:
        try:
            found.append((resolve_study_area(conn, metro, census), census))
        except NotFoundError as error:
            errors.append(error)
    if not found:
        raise errors[-1]
    return found


def _status(conn: Connection, name: str, year: int) -> dict[str, Any]:
    try:
        reading, inputs = survey(conn, name, year)
        market = _market_status(reading, inputs) if year == MARKET_CENSUS else None
    except InputError as error:
        return {"metro": name, "year": year, "problem": str(error)}
    return {
        "metro": name,
        "year": year,
        "problem": None,
        "generated": reading.generated,
        "municipalities": len(reading.municipalities),
        "areas": len(reading.zones),
        "people": round(inputs.people.sum()),
        "firms": round(inputs.firms.sum()),
        "sources": _by_interest_series(reading),
        "fallbacks": reading.fallbacks(),
        "market": market,
        "observed": observed_files(reading),
    }


def _by_interest_series(reading: Reading) -> list[dict[str, str]]:
    """The sources, with those set apart that only a run on another interest series would use."""
    used = defaultdict(list)
    for digest, series in reading.query(
        """SELECT DISTINCT sha256, series FROM ref.rate JOIN ref.source ON id = ANY(source_ids)
           WHERE generated = %(generated)s ORDER BY series"""
    ):
        used[digest].append(series)
    sources = reading.sources()
    for source in sources:
        if source["input"] == "interest" and "real" not in (series := used[source["sha256"]]):
            source["input"] = f"interest, if {' or '.join(series)}"
    return sources


def _market_status(ordinary: Reading, inputs: Inputs) -> dict[str, Any]:
    reading = Reading(ordinary.conn, ordinary.name, ordinary.year, ordinary.municipalities)
    read_market(reading, inputs)
    return {"sources": reading.sources(), "fallbacks": reading.fallbacks()}
