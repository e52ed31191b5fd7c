"""One reading of a study area: its places, and the files and stand-ins used so far."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ps2gis.db.connection import Connection
from ps2gis.engine.area import last_year
from ps2gis.engine.arrays import Floats, ratio
from ps2gis.errors import InputError

SAMPLE_STATE = "90"  # IBGE's states run from 11 to 53.
WITHIN_HORIZON = "year <= %(horizon)s"  # A condition for tables that go on past the census.
_ANY_YEAR = 9999


class Zone(NamedTuple):
    code: str
    municipality: str
    population: float
    shape_from: str
    people_from: str
    homes_from: str
    source_id: int


def some_of(names: Sequence[str], most: int = 4) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


class Reading:
    def __init__(
        self,
        conn: Connection,
        name: str,
        year: int,
        municipalities: list[str],
        *,
        blind: bool = False,
        start: int | None = None,
    ) -> None:
        """A `blind` reading sees no local figure from after `year`, so that it can be scored.

        `year` is the census of the zones, and `start` the first year of a run, if that is later.
        """
        self.start = start or year
        self.years = range(self.start, last_year(self.start) + 1)
        self.months = np.arange(12 * len(self.years))
        self.blind = blind
        self.conn, self.name, self.year, self.municipalities = conn, name, year, municipalities
        self.generated = municipalities[0].startswith(SAMPLE_STATE)
        self.states = sorted({code[:2] for code in municipalities})
        self.stand_ins: dict[str, set[str]] = defaultdict(set)  # To the municipalities affected.
        self._used: dict[str, set[int]] = defaultdict(set)
        self._values: dict[str, object] = {
            "year": year,
            "start": self.start,
            "horizon": year if blind else _ANY_YEAR,
            "municipalities": municipalities,
            "states": self.states,
            "generated": self.generated,
        }
        named = self.query(
            "SELECT code, name FROM ref.municipality WHERE code = ANY(%(municipalities)s)"
        )
        self.names = {code: code for code in municipalities} | dict(named)
        rows = self.query(
            """SELECT code, municipality_code, population, shape_from, people_from, homes_from,
                      source_id
               FROM ref.zone WHERE municipality_code = ANY(%(municipalities)s) AND year = %(year)s
               ORDER BY code COLLATE "C" """
        )
        self.zones = [Zone(*row) for row in rows]
        self.zone_index = {zone.code: at for at, zone in enumerate(self.zones)}
        self._values["zones"] = list(self.zone_index)
        self.zone_municipality = np.searchsorted(
            municipalities, [zone.municipality for zone in self.zones]
        ).astype(np.int64)
        if bare := set(municipalities) - {zone.municipality for zone in self.zones}:
            raise self.lacking("a shape or a population", bare, "IBGE's mesh or SIDRA table 1378")

    def query(self, statement: str) -> list[Any]:
        """Rows. It may name year, start, horizon, municipalities, zones, states and generated."""
        return self.conn.execute(statement, self._values, binary=True).fetchall()

    def within(self, table: str, columns: str, condition: str = "true") -> list[Any]:
        """Rows of the municipalities and their APs, in a fixed order: code, `columns`, source."""
        return self.query(
            f"""SELECT t.code, {columns}, t.source_id
                FROM unnest(%(municipalities)s::text[]) m
                JOIN ref.{table} t ON t.code BETWEEN m AND m || '999999'
                WHERE length(t.code) <= 13 AND {condition}
                ORDER BY t.code COLLATE "C", 2"""
        )

    def municipal(self, input_name: str, table: str, column: str, condition: str) -> Floats:
        """Each municipality's own figure, with its file credited. NaN where it has none."""
        rows = self.within(
            table, column, f"length(t.code) = 7 AND {column} IS NOT NULL AND {condition}"
        )
        self.credit(input_name, (source for _, _, source in rows))
        found = {code: value for code, value, _ in rows}
        return np.array([found.get(code, np.nan) for code in self.municipalities], float)

    def gaps_in(self, by_municipality: Floats) -> list[str]:
        return [self.municipalities[at] for at in np.flatnonzero(np.isnan(by_municipality))]

    def credit(self, input_name: str, source_ids: Iterable[int | None]) -> None:
        self._used[input_name].update(source for source in source_ids if source is not None)

    def stand_in(self, sentence: str, codes: Iterable[str] | None = None) -> None:
        """Record a fallback for the municipalities of `codes`, if any; or else for all."""
        affected = set(self.municipalities) if codes is None else {code[:7] for code in codes}
        if affected:
            self.stand_ins[sentence] |= affected

    def lacking(self, what: str, codes: Iterable[str], file: str = "") -> InputError:
        towns = {code[:7] for code in codes}
        places = some_of(sorted({self.names[town] for town in towns}))
        problem = f"The inputs of {self.year} lack {what} for {places}."
        members = self.query("SELECT code FROM ref.membership WHERE code = ANY(%(municipalities)s)")
        if file and not towns & {code for (code,) in members}:
            return InputError(f"{problem} Outside the metros, load {file} with `ps2gis etl add`.")
        added = f", or load {file} with `ps2gis etl add`" if file else ""
        return InputError(f"{problem} Run `ps2gis etl --year {self.year}`{added}.")

    def by_municipality(self, by_zone: Floats) -> Floats:
        return np.bincount(self.zone_municipality, by_zone, len(self.municipalities)).astype(float)

    def scaled_to(self, totals: Floats, parts: Floats, by_zone: Floats) -> Floats:
        """`by_zone`, times what makes the zones' `parts` sum to each known municipal total."""
        factors = ratio(totals, self.by_municipality(parts))
        return by_zone * np.where(factors > 0, factors, 1)[self.zone_municipality]

    def sources(self) -> list[dict[str, str]]:
        ids = sorted(set().union(*self._used.values()))
        rows = self.conn.execute(
            "SELECT id, file, sha256, credit FROM ref.source WHERE id = ANY(%s)", [ids]
        )
        files = {row[0]: row[1:] for row in rows}
        return [
            {"input": input_name, "file": file, "sha256": sha256, "credit": credit}
            for input_name, used in self._used.items()
            for file, sha256, credit in sorted({files[source] for source in used})
        ]

    def fallbacks(self) -> list[str]:
        return [
            f"{sentence}."
            if len(codes) == len(self.municipalities)
            else f"{sentence} ({some_of([self.names[code] for code in sorted(codes)])})."
            for sentence, codes in self.stand_ins.items()
        ]
