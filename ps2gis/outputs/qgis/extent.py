"""Which part of the world a map shows."""

from typing import NamedTuple

from ps2gis.db.connection import Connection
from ps2gis.outputs.qgis.classes import round_step

Box = tuple[float, float, float, float]  # West, south, east, north.
MAP_MM, LOCATOR_MM = (210, 166), (62, 50)  # The frames of the print layout.


class MapExtent(NamedTuple):
    srid: int
    view: Box
    whole: Box
    locator: Box | None  # The whole metro, if the view is only where most people live.

    @property
    def scale_step(self) -> float:
        return round_step((self.view[2] - self.view[0]) / 16)


def bounds(conn: Connection, runs: list[str], srid: int) -> Box:
    """The box round all APs, without their far islands: Vitória's lie 1,200 km offshore.

    Parts within half a degree of each other form a group. An AP counts only in the one of its
    groups that holds the most APs.
    """
    ((west, south, east, north),) = conn.execute(
        """WITH part AS (
               SELECT run, ap_code, box,
                      ST_ClusterDBSCAN(box, 0.5, 1) OVER (PARTITION BY run) AS cluster
               FROM gis.places, ST_Dump(geom) piece, ST_Envelope(piece.geom) box
               WHERE run = ANY(%s) AND level = 'ap'
           ), cluster AS (
               SELECT run, array_agg(DISTINCT ap_code) AS aps, sum(ST_Area(box)) AS area,
                      ST_Extent(ST_Transform(box, %s::int4)) AS box
               FROM part GROUP BY run, cluster
           )
           SELECT min(ST_XMin(box)), min(ST_YMin(box)), max(ST_XMax(box)), max(ST_YMax(box))
           FROM (SELECT DISTINCT ON (run, ap) box FROM cluster, unnest(aps) ap
                 ORDER BY run, ap, cardinality(aps) DESC, area DESC) kept""",
        [runs, srid],
    ).fetchall()
    return west, south, east, north


def frame_city(conn: Connection, run: str, planned: list[str]) -> MapExtent:
    """Rural APs can dwarf a city. The view then leaves out the outermost 4% of APs on each side.

    It keeps the projects and lines of the `planned` runs.
    """
    ((srid, generated, (west, east), (south, north)),) = conn.execute(
        """SELECT w.srid, w.generated,
                  percentile_cont(ARRAY[0.04, 0.96]) WITHIN GROUP (ORDER BY ST_X(point)),
                  percentile_cont(ARRAY[0.04, 0.96]) WITHIN GROUP (ORDER BY ST_Y(point))
           FROM sim.run r
           JOIN sim.world w ON w.id = r.world_id
           JOIN sim.place p USING (world_id), ST_Transform(p.centre, w.srid) point
           WHERE r.name = %s AND p.level = 'ap' GROUP BY w.id""",
        [run],
    ).fetchall()
    plans = conn.execute(
        """SELECT ST_XMin(box), ST_YMin(box), ST_XMax(box), ST_YMax(box)
           FROM gis.run_layers, ST_Transform(geom, %s::int4) box
           WHERE run = ANY(%s) AND kind IN ('projects', 'transit') AND geom IS NOT NULL""",
        [srid, planned],
    )
    wests, souths, easts, norths = zip((west, south, east, north), *plans, strict=True)
    metro, city = bounds(conn, [run], srid), (min(wests), min(souths), max(easts), max(norths))
    whole, core = _fit(metro, MAP_MM, 0.03), _fit(city, MAP_MM, 0.08)
    if not generated and 0.1 < (core[2] - core[0]) / (whole[2] - whole[0]) < 0.55:
        return MapExtent(srid, core, whole, _fit(metro, LOCATOR_MM, 0.03))
    return MapExtent(srid, whole, whole, None)


def _fit(box: Box, frame: tuple[int, int], margin: float) -> Box:
    """The box, with a margin, widened to the frame's shape."""
    west, south, east, north = box
    scale = max((east - west) / frame[0], (north - south) / frame[1]) * (0.5 + margin)
    x, y = (west + east) / 2, (south + north) / 2
    return x - scale * frame[0], y - scale * frame[1], x + scale * frame[0], y + scale * frame[1]
