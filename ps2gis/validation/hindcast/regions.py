"""Apportion Brasília's APs among the Federal District's administrative regions (RAs)."""

from typing import NamedTuple

import numpy as np

from ps2gis.db.connection import Connection
from ps2gis.engine.arrays import Floats, ratio

FEDERAL_DISTRICT = "5300108"

# The shares that gis.region_month apportions by.
_SHARES = """
    SELECT r.code, s.place, s.share
    FROM sim.region r JOIN sim.region_share s ON (s.world_id, s.region_id) = (r.world_id, r.id)
    WHERE r.world_id = %(world)s AND r.regions = 'census subdistricts'
        AND starts_with(r.code, %(town)s)"""


class Regions(NamedTuple):
    codes: list[str]
    names: list[str]
    shares: Floats  # [region, place]: the part of each AP's people who live in the region.

    def total(self, by_place: Floats) -> Floats:
        return self.shares @ by_place

    def mean(self, by_place: Floats, households: Floats) -> Floats:
        weights = np.where(np.isfinite(by_place), households, 0)
        return ratio(self.total(np.nan_to_num(by_place) * weights), self.total(weights))


def read_regions(conn: Connection, world: int, town: str = FEDERAL_DISTRICT) -> Regions:
    """Every subdistrict of `town` that has a boundary. Each AP's shares add up to 1."""
    names: dict[str, str] = dict(
        conn.execute(
            """SELECT code, coalesce(name, code)
               FROM ref.subdistrict_boundary LEFT JOIN ref.subdistrict USING (code)
               WHERE starts_with(code, %s) ORDER BY code""",
            [town],
        ).fetchall()
    )
    ((places,),) = conn.execute("SELECT count(*) FROM sim.place WHERE world_id = %s", [world])
    codes, people = list(names), np.zeros((len(names), places))
    for code, place, share in conn.execute(_SHARES, {"world": world, "town": town}):
        people[codes.index(code), place] = share
    return Regions(codes, list(names.values()), ratio(people, people.sum(axis=0), 0))
