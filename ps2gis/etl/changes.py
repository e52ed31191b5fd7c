"""What a load does to people, firms, zones and area, and whether that can be believed."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ps2gis._resources import bundled
from ps2gis.db.connection import Connection
from ps2gis.engine.area import LATER_CENSUS
from ps2gis.study_area.metros import CENSUSES
from ps2gis.study_area.reading import some_of
from ps2gis.study_area.series import nearest

# Two counts of one census differ by a few percent. These bounds leave room for redrawn borders.
PEOPLE = (0.8, 1.25)
ZONES_KEPT = 0.75
AREA = (0.5, 2.0)
# RAIS's years differ, and so do definitions of an establishment. A small town's count may jump.
FIRMS, FEW_FIRMS = (1 / 3, 5.0), 100
LEAST_MAPPED = 0.5

_Place = tuple[str, int]  # A municipality and a census.


class Size(NamedTuple):
    people: int = 0
    firms: int = 0
    zones: int = 0
    km2: float = 0.0


@dataclass(frozen=True)
class Change:
    """A municipality at a census, before and after a load. Of 2022, only its people."""

    code: str
    name: str
    year: int
    before: Size
    after: Size


class _Basis(NamedTuple):
    whole: bool = False  # Whether the zones are more than the urban land.
    counted: float | None = None  # The counts that split the people, over the people.
    mapped: float | None = None  # The people of tracts that place homes, over their zones'.


class Survey:
    """Some municipalities as they stood when each was included."""

    def __init__(self, conn: Connection) -> None:
        self.conn = conn
        self.codes: set[str] = set()
        self.sizes: dict[_Place, Size] = {}
        self.bases: dict[_Place, _Basis] = {}
        self.firms: dict[_Place, dict[int, float]] = defaultdict(dict)  # By year of RAIS.

    def include(self, codes: Iterable[str]) -> None:
        if not (new := sorted(set(codes) - self.codes)):
            return
        self.codes.update(new)
        values = {"codes": new, "later": LATER_CENSUS, "censuses": list(CENSUSES)}
        rows = self.conn.execute(bundled("etl", "sql", "sizes.sql").read_bytes(), values).fetchall()
        for code, census, year, firms, _ in self.conn.execute(
            """SELECT left(code, 7), census, year, sum(firms), 0 AS rank FROM ref.area_firms
               WHERE left(code, 7) = ANY(%(codes)s) GROUP BY 1, 2, 3
               UNION ALL
               SELECT code, census, year, firms, 1
               FROM ref.municipal_firms, unnest(%(censuses)s::int[]) census
               WHERE code = ANY(%(codes)s) ORDER BY rank""",
            values,
        ):
            self.firms[code, census][year] = firms
        for code, census, people, zones, km2, *basis in rows:
            counts = self.firms[code, census]
            firms = counts[nearest(counts, census)] if counts else 0
            self.sizes[code, census] = Size(round(people), round(firms), zones, round(km2, 1))
            self.bases[code, census] = _Basis(*basis)


class Comparison:
    """A survey, beside the same municipalities as they stand now."""

    def __init__(self, before: Survey) -> None:
        self.before, self.after = before, Survey(before.conn)
        self.after.include(before.codes)
        named = before.conn.execute(
            "SELECT code, name FROM ref.municipality WHERE code = ANY(%s)", [list(before.codes)]
        )
        self.names = {code: code for code in before.codes} | dict(named.fetchall())

    def changes(self) -> list[Change]:
        old, new = self.before.sizes, self.after.sizes
        every = (
            Change(code, self.names[code], year, *(s.get((code, year), Size()) for s in (old, new)))
            for code, year in sorted(old.keys() | new.keys())
        )
        return [change for change in every if change.before != change.after]

    def doubts(self, sources: Collection[int]) -> list[str]:
        """A sentence for each kind of doubt, about the largest municipality that it concerns."""
        found: dict[str, dict[str, str]] = defaultdict(dict)
        for place in sorted(self.after.sizes, key=lambda p: -self.before.sizes.get(p, Size())[0]):
            for kind, words in self._doubts_about(place):
                name = self.names[place[0]]
                found[kind].setdefault(place[0], f"In {name}, {words}.")
        script = bundled("etl", "sql", "uncovered.sql").read_bytes()
        for file, code, share in self.after.conn.execute(script, {"sources": list(sources)}):
            found[file][code] = (
                f"The shapes of {file} hold {share:.0%} of the urban land of {self.names[code]}."
            )
        return [self._summary(sentences) for sentences in found.values()]

    def _summary(self, sentences: dict[str, str]) -> str:
        first, *rest = sentences
        others = some_of([self.names[code] for code in rest], 3)
        return sentences[first] + (f" Likewise in {others}." if rest else "")

    def _doubts_about(self, place: _Place) -> Iterator[tuple[str, str]]:
        old, new = self.before.sizes.get(place, Size()), self.after.sizes[place]
        was, now = self.before.bases.get(place, _Basis()), self.after.bases[place]
        census = place[1]
        if _outside(new.people, old.people, PEOPLE):
            yield "people", f"{new.people:,} people would replace {old.people:,} in {census}"
        if new.zones < ZONES_KEPT * old.zones:
            yield "zones", f"{counted(new.zones, 'zone')} would replace {old.zones:,} in {census}"
        if was.whole and _outside(new.km2, old.km2, AREA):
            yield "area", f"the zones would cover {new.km2:,.0f} km² in place of {old.km2:,.0f}"
        if _newly_outside(now.counted, was.counted, PEOPLE):
            yield "counted", f"the counts by AP or tract sum to {now.counted:.0%} of the people"
        if _newly_outside(now.mapped, was.mapped, (LEAST_MAPPED, float("inf"))):
            yield (
                "mapped",
                f"tracts with {now.mapped:.0%} of their zones' people would get all homes",
            )
        known = self.before.firms[place]
        for year, firms in self.after.firms[place].items():
            if known and firms != known.get(year):
                then = nearest(known, year)
                if known[then] >= FEW_FIRMS and _outside(firms, known[then], FIRMS):
                    verb = "replace" if then == year else "follow"
                    number = counted(round(firms), "firm")
                    yield "firms", f"{number} in {year} would {verb} {known[then]:,.0f} in {then}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _outside(new: float, old: float, bounds: tuple[float, float]) -> bool:
    return old > 0 and not bounds[0] <= new / old <= bounds[1]


def _newly_outside(now: float | None, was: float | None, bounds: tuple[float, float]) -> bool:
    """A doubt that an earlier load was forced through is not raised again."""
    if now is None or not _outside(now, 1, bounds):
        return False
    return was is None or not _outside(was, 1, bounds)
