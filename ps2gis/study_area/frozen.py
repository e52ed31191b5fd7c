"""Freeze a study area in `sim`, and read it back for the model."""

import hashlib
import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields

import numpy as np
from psycopg.types.json import Jsonb

from ps2gis._resources import bundled
from ps2gis.db.connection import Connection, one_value
from ps2gis.engine.area import Inputs, LoadedArea, StudyArea
from ps2gis.engine.arrays import Floats
from ps2gis.engine.market_inputs import MarketInputs
from ps2gis.errors import InputError
from ps2gis.study_area.metros import inputs_version, read_study_area, resolve_study_area

NO_ZONING = 0
MOST_ZONES = 16_384  # The flow views pack two zones into one feature id.
_MARKET = "market."  # Starts the stored name of each array of MarketInputs.
FREEZING_LOCK = 0x70733267_00000002


def spatial_sql(name: str) -> bytes:
    return bundled("sql", "spatial", f"{name}.sql").read_bytes()


def utm_srid(lon: float, lat: float) -> int:
    """SIRGAS 2000's UTM zone, or WGS 84's where that datum has none."""
    zone = int((lon + 180) // 6) + 1
    if lat < 0:
        return 31960 + zone if 17 <= zone <= 25 else 32700 + zone
    return 31954 + zone if 11 <= zone <= 22 else 32600 + zone


@contextmanager
def freezing(conn: Connection) -> Iterator[None]:
    """One process freezes at a time, and sees the inputs as they stood at one moment."""
    conn.execute("SELECT pg_advisory_lock(%s)", [FREEZING_LOCK])
    try:
        with conn.transaction():
            conn.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            yield
    finally:
        if not conn.broken:
            conn.execute("SELECT pg_advisory_unlock(%s)", [FREEZING_LOCK])


def _find(conn: Connection, key: str) -> int | None:
    row = conn.execute("SELECT id FROM sim.world WHERE key = %s", [key]).fetchone()
    return int(row[0]) if row else None


def freeze_metro(conn: Connection, metro: str, year: int, *, market: bool = False) -> int:
    """The id of a metro's world on today's inputs. The market rules have a world of their own."""
    with freezing(conn):
        name, version = resolve_study_area(conn, metro, year), inputs_version(conn)
        described = f"{name}/{year}/{version}" + "/market" * market
        key = hashlib.sha256(described.encode()).hexdigest()
        return _find(conn, key) or _freeze(
            conn, read_study_area(conn, metro, year, market=market), key, version
        )


def freeze_city(conn: Connection, city: LoadedArea) -> int:
    """The id of a generated city's world. Equal cities share one."""
    digest = hashlib.sha256(repr((city.name, city.year, city.sources, city.patches)).encode())
    digest.update(repr((city.zones, city.municipalities, city.zone_municipality.tolist())).encode())
    for array in vars(city.inputs).values() if city.inputs else ():
        digest.update(array.tobytes())
    with freezing(conn):
        return _find(conn, digest.hexdigest()) or _freeze(conn, city, digest.hexdigest(), None)


def _freeze(conn: Connection, area: LoadedArea, key: str, version: int | None) -> int:
    if len(area.zones) > MOST_ZONES:
        raise InputError(f"{area.name} has {len(area.zones)} zones; the most is {MOST_ZONES}.")
    world = one_value(
        conn,
        """INSERT INTO sim.world
               (key, inputs_version, name, year, srid, generated, sources, fallbacks, arrays)
           VALUES (%s, %s, %s, %s, 0, %s, %s, %s, '') RETURNING id""",
        [
            key,
            version,
            area.name,
            area.year,
            area.generated,
            *map(Jsonb, (area.sources, area.fallbacks)),
        ],
    )
    _store_places(conn, world, area)
    patches = [patch for patch in area.patches if patch.weight > 0]
    conn.execute(
        spatial_sql("cut_patches"),
        {
            "world": world,
            "zones": [int(patch.zone) for patch in patches],
            "weights": [float(patch.weight) for patch in patches],
            "shapes": [patch.wkb for patch in patches],
        },
    )
    conn.execute(spatial_sql("locate_centres"), {"world": world})

    ((lon, lat),) = conn.execute(
        "SELECT avg(ST_X(centre)), avg(ST_Y(centre)) FROM sim.place WHERE world_id = %s", [world]
    ).fetchall()
    srid = utm_srid(lon, lat)
    centres = conn.execute(
        """SELECT ST_X(projected), ST_Y(projected)
           FROM sim.place, ST_Transform(centre, %s::int4) projected
           WHERE world_id = %s AND level = 'ap' ORDER BY zone""",
        [srid, world],
    )
    zone_x, zone_y = np.array(centres.fetchall()).T
    neighbours = conn.execute(spatial_sql("neighbours"), {"world": world}).fetchall()
    arrays = {
        "zone_municipality": np.asarray(area.zone_municipality, np.int64),
        "zone_x": zone_x,
        "zone_y": zone_y,
        "neighbours": np.array(neighbours, np.int64).reshape(-1, 2),
    }
    if area.market:
        arrays |= {_MARKET + name: array for name, array in vars(area.market).items()}
        conn.execute(
            """UPDATE sim.world SET assumed_from = make_date(year, 1, 1) + make_interval(0, %s)
               WHERE id = %s""",
            [int(area.market.last_observed) + 1, world],
        )
    packed = io.BytesIO()
    np.savez_compressed(
        packed, allow_pickle=False, **arrays, **(vars(area.inputs) if area.inputs else {})
    )
    conn.execute(
        "UPDATE sim.world SET srid = %s, arrays = %s WHERE id = %s",
        [srid, packed.getvalue(), world],
    )
    conn.execute(
        "ANALYZE (SKIP_LOCKED) sim.world, sim.place, sim.patch (world_id, zoning_id, patch)"
    )
    conn.execute("SELECT sim.name_world(%s::int4)", [world])
    return int(world)


def _store_places(conn: Connection, world: int, area: LoadedArea) -> None:
    towns = area.municipalities
    places: list[tuple[object, ...]] = [("metro", None, None, None, None, None)]
    places += [("municipality", None, None, town.code, town.name, town.wkb) for town in towns]
    for zone, (shape, at) in enumerate(zip(area.zones, area.zone_municipality, strict=True)):
        places.append(("ap", zone, shape.code, towns[at].code, towns[at].name, shape.wkb))
    conn.cursor().executemany(
        """INSERT INTO sim.place
               (world_id, place, level, zone, ap_code, municipality_code, municipality, geom)
           VALUES (%s, %s, %s, %s, %s, %s, %s, ST_Multi(ST_GeomFromWKB(%s::bytea, 4674)))""",
        [(world, place, *row) for place, row in enumerate(places)],
    )
    conn.execute(
        """INSERT INTO sim.zone_part
           SELECT world_id, zone, ST_Subdivide(geom, 128)
           FROM sim.place WHERE world_id = %s AND level = 'ap'""",
        [world],
    )
    conn.execute("ANALYZE (SKIP_LOCKED) sim.zone_part")


def load_area(conn: Connection, world: int) -> StudyArea:
    query = "SELECT year, arrays FROM sim.world WHERE id = %s"
    ((year, packed),) = conn.execute(query, [world], binary=True).fetchall()
    with np.load(io.BytesIO(packed)) as file:
        arrays: dict[str, Floats] = {name: file[name] for name in file.files}
    query = """SELECT ap_code, municipality_code FROM sim.place
               WHERE world_id = %s AND level = 'ap' ORDER BY zone"""
    arrays["ap_code"], arrays["municipality_code"] = np.array(
        conn.execute(query, [world]).fetchall()
    ).T
    inputs = {item.name: arrays.pop(item.name) for item in fields(Inputs) if item.name in arrays}
    market = {
        name.removeprefix(_MARKET): arrays.pop(name)
        for name in list(arrays)
        if name.startswith(_MARKET)
    }
    return StudyArea(
        year=year,
        census=Inputs(**inputs) if inputs else None,  # type: ignore[arg-type]
        market=MarketInputs(**market) if market else None,  # type: ignore[arg-type]
        **arrays,  # type: ignore[arg-type]
    )
