"""The versions of the software that a run's results can depend on."""

import re

import numpy as np

from ps2gis._progress import log
from ps2gis.db.connection import Connection
from ps2gis.runs.storage.layout import RunKey
from ps2gis.study_area.spatial import POSTGIS_POINTS

_NEW_GENERATOR = (3, 5)  # The PostGIS from which ST_GeneratePoints draws other points.


def versions_in_use(conn: Connection) -> dict[str, str]:
    (replies,) = conn.execute(
        """SELECT current_setting('server_version'), postgis_lib_version(),
                  postgis_geos_version(), postgis_proj_version()"""
    ).fetchall()
    found = zip(("PostgreSQL", "PostGIS", "GEOS", "PROJ"), replies, strict=True)
    return {name: re.split("[ -]", reply)[0] for name, reply in found} | {"numpy": np.__version__}


def warn_if_points_change(conn: Connection, run: RunKey) -> None:
    """Before an older run is carried on by a PostGIS that would not draw its points."""
    query = "SELECT points, versions ->> 'PostGIS' FROM sim.run WHERE id = %s"
    ((points, then),) = conn.execute(query, [run.id]).fetchall()
    now = versions_in_use(conn)["PostGIS"]
    if points == POSTGIS_POINTS and _draws_anew(now) != _draws_anew(then or "0"):
        log.warning(
            "%r draws its points with ST_GeneratePoints, which changed in PostGIS 3.5, and this is "
            "PostGIS %s. %s, its new houses and firms will not stand where an unbroken run's do.",
            run.name,
            now,
            f"As it was made with {then}" if then else "If it was made before 3.5",
        )


def _draws_anew(postgis: str) -> bool:
    return tuple(map(int, re.findall(r"\d+", postgis))) >= _NEW_GENERATOR
