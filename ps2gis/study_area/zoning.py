"""Freeze a zoning layer as the patches in which homes may be built."""

from ps2gis._names import fold, unknown
from ps2gis.db.connection import Connection, one_value
from ps2gis.errors import InputError
from ps2gis.study_area.frozen import NO_ZONING, freezing, spatial_sql


def freeze_zoning(conn: Connection, world: int, name: str) -> int:
    """The id of a loaded zoning layer's patches in this world."""
    if not name:
        return NO_ZONING
    with freezing(conn):
        layers = conn.execute(
            """SELECT name, md5(string_agg(piece, '' ORDER BY piece))
               FROM ref.zoning, md5(float8send(factor) || ST_AsBinary(geom)) piece GROUP BY name"""
        ).fetchall()
        matches = [layer for layer in layers if layer[0] == name] or [
            layer for layer in layers if fold(layer[0]) == fold(name)
        ]
        if not matches:
            hint = "Load one with `ps2gis etl add FILE --kind zoning`."
            raise unknown("zoning layer", name, (layer[0] for layer in layers), hint)
        key = [world, *matches[0]]
        query = "SELECT id FROM sim.zoning WHERE (world_id, name, digest) = (%s, %s, %s)"
        if row := conn.execute(query, key).fetchone():
            return int(row[0])
        query = "INSERT INTO sim.zoning (world_id, name, digest) VALUES (%s, %s, %s) RETURNING id"
        zoning = one_value(conn, query, key)
        values = {"world": world, "zoning": zoning, "name": matches[0][0]}
        if not one_value(conn, spatial_sql("zone_patches"), values):
            raise InputError(f"The zoning layer {name!r} covers no inhabited land of this metro.")
        return int(zoning)
