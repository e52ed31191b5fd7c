"""The model's spatial questions, answered by PostGIS."""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from psycopg import Cursor, sql

from ps2gis.db.binary_copy import (
    Int4Array,
    PointArray,
    copy_out,
    decode_float8_matrix,
    register_arrays,
)
from ps2gis.db.connection import Connection, one_value
from ps2gis.engine.area import Points
from ps2gis.engine.arrays import Floats, Ints, total_by
from ps2gis.engine.distance import straight_lines
from ps2gis.engine.sampling import GroupLottery
from ps2gis.engine.state import Located
from ps2gis.errors import InputError
from ps2gis.study_area.frozen import NO_ZONING, spatial_sql

HASHED_POINTS = "hashed"
# Only for runs that were stored with it. PostGIS 3.5 changed what it draws.
POSTGIS_POINTS = "postgis"
_GENERATE_POINTS = b"SELECT * FROM ST_Dump(ST_GeneratePoints(patch.geom, asked.count, asked.seed))"

_BATCH = 500_000  # Points or pairs in one query, to bound the server's memory.
_MOST_TRIES = 100
_POINT = np.dtype([("patch", ">i4"), ("rank", ">i4"), ("at", ">f8", 4)])


class _Patches(NamedTuple):
    zoning: int
    zone: Ints
    weight: Floats
    first_weight: Floats  # Before zoning.
    capacity: Floats  # In real homes; infinite with no cap on density.
    lottery: GroupLottery


class PostgisQueries:
    """Draws points in SQL. Measures there too, unless `in_memory`."""

    def __init__(
        self, conn: Connection, world: int, zones: int, *, in_memory: bool, points: str
    ) -> None:
        self._conn, self._world, self._zones, self._in_memory = conn, world, zones, in_memory
        self._srid = one_value(conn, "SELECT srid FROM sim.world WHERE id = %s", [world])
        self._points_query = _points_query(points)
        self._cursors: dict[bytes, Cursor[tuple[Any, ...]]] = {}
        self._anywhere = self._zoned = self._read_patches(NO_ZONING)
        self._zone_weight = total_by(self._anywhere.zone, self._anywhere.weight, zones)
        self.licence_factors: Floats = np.ones(zones)
        register_arrays(conn)
        # PostGIS's cost estimates would set off the JIT on every query, and planning a month's
        # few points takes as long as drawing them.
        conn.execute("SET jit = off; SET plan_cache_mode = force_generic_plan")

    def apply_zoning(self, zoning: int) -> None:
        if zoning != self._zoned.zoning:
            self._zoned = self._read_patches(zoning)
            self._open(self._zoned.weight)

    def close_full_land(self, first_homes: Floats, filling: Floats) -> None:
        patches = self._zoned
        if np.isfinite(patches.capacity).any():
            per_weight = (first_homes / self._zone_weight)[patches.zone]
            homes = per_weight * (patches.first_weight + patches.weight * filling[patches.zone])
            self._open(patches.weight * (homes < patches.capacity))

    def _open(self, weight: Floats) -> None:
        zone = self._zoned.zone
        self._zoned = self._zoned._replace(lottery=GroupLottery(zone, weight))
        factors = total_by(zone, weight, self._zones) / self._zone_weight
        self.licence_factors = factors.round(6)  # Cutting leaves crumbs.

    def _read_patches(self, zoning: int) -> _Patches:
        source = sql.SQL(
            """(SELECT zone, weight, coalesce(first_weight, weight) AS first_weight,
                    coalesce(capacity, 'Infinity') AS capacity, patch
                FROM sim.patch WHERE world_id = {} AND zoning_id = {}) p ORDER BY patch"""
        )
        figures = dict.fromkeys(("weight", "first_weight", "capacity"), np.dtype("f8"))
        dtypes: dict[str, np.dtype[Any]] = {"zone": np.dtype("i4"), **figures}
        rows = copy_out(self._conn, source.format(self._world, zoning), dtypes)
        zone = rows["zone"].astype(np.int64)
        weight, first_weight, capacity = (rows[name].astype(float) for name in figures)
        return _Patches(zoning, zone, weight, first_weight, capacity, GroupLottery(zone, weight))

    def place_on(self, site: int, count: int, rng: np.random.Generator) -> tuple[Ints, Points]:
        patches = self._read_patches(site)
        zones = rng.choice(patches.zone, count, p=patches.weight / patches.weight.sum())
        return zones, Points(*self._draw(patches, zones, rng).T)

    def place(self, zones: Ints, rng: np.random.Generator, *, zoned: bool = False) -> Points:
        points = np.empty((4, len(zones)))
        # A house planned before zoning closed its whole zone is still built.
        obeys = (self.licence_factors[zones] > 0) & zoned
        for patches, chosen in ((self._zoned, obeys), (self._anywhere, ~obeys)):
            rows = np.flatnonzero(chosen)
            for start in range(0, len(rows), _BATCH):
                batch = rows[start : start + _BATCH]
                points[:, batch] = self._draw(patches, zones[batch], rng).T
        return Points(*points)

    def _draw(self, patches: _Patches, zones: Ints, rng: np.random.Generator) -> Floats:
        points, missing = np.empty((len(zones), 4)), np.arange(len(zones))
        for _ in range(_MOST_TRIES):
            drawn = patches.lottery.draw(zones[missing], rng)
            by_patch = np.bincount(drawn)
            asked = by_patch.nonzero()[0]
            values = {
                "world": self._world,
                "zoning": patches.zoning,
                "srid": self._srid,
                "patches": Int4Array(asked),
                "counts": Int4Array(by_patch[asked]),
                "seeds": Int4Array(rng.integers(1, 2**31 - 1, len(asked))),
            }
            found = np.frombuffer(self._ask(self._points_query, values), _POINT)
            order = drawn.argsort(kind="stable")
            filled = order[drawn[order].searchsorted(found["patch"]) + found["rank"] - 1]
            points[missing[filled]] = found["at"]
            if len(filled) == len(missing):
                return points
            missing = np.delete(missing, filled)
        code = one_value(
            self._conn,
            "SELECT ap_code FROM sim.place WHERE world_id = %s AND zone = %s",
            [self._world, int(zones[missing[0]])],
        )
        raise InputError(f"No point can be placed in AP {code}: its land is under a metre wide.")

    def distances(self, starts: Located, origins: Ints, ends: Located, targets: Ints) -> Floats:
        if self._in_memory:
            return straight_lines(starts, origins[:, None], ends, targets)
        # The points travel with the query, since their month is not committed yet.
        metres, width = np.empty(targets.shape), targets.shape[1]
        if not metres.size:
            return metres
        for first in range(0, len(origins), _BATCH // width):
            batch = slice(first, first + _BATCH // width)
            named = np.bincount(targets[batch].ravel(), minlength=len(ends)).nonzero()[0]
            position = np.empty(len(ends), np.int32)
            position[named] = np.arange(1, len(named) + 1)
            values = {
                "origins": PointArray(starts.x[origins[batch]], starts.y[origins[batch]]),
                "targets": PointArray(ends.x[named], ends.y[named]),
                "chosen": Int4Array(position[targets[batch]].ravel()),
            }
            metres[batch] = decode_float8_matrix(self._ask(_distances_query(width), values))
        return metres

    def _ask(self, query: bytes, values: Mapping[str, object]) -> bytes:
        # A cursor that repeats its query keeps its adapters.
        if query not in self._cursors:
            self._cursors[query] = self._conn.cursor(binary=True)
        return self._cursors[query].execute(query, values, prepare=True).fetchall()[0][0] or b""


def _points_query(points: str) -> bytes:
    seeded = spatial_sql("hashed_points") if points == HASHED_POINTS else _GENERATE_POINTS
    return spatial_sql("place_points").replace(b"{points}", seeded)


@cache
def _distances_query(width: int) -> bytes:
    row = ", ".join(f"ST_Distance(origin, targets[chosen[n + {at}]])" for at in range(width))
    return spatial_sql("distances").decode().format(row=row, width=width).encode()
