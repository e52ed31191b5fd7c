"""Read a run's frozen layers for the model."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np

from ps2gis.db.connection import Connection
from ps2gis.engine.area import StudyArea
from ps2gis.engine.arrays import Floats
from ps2gis.engine.month import BEFORE_START
from ps2gis.engine.plan import Lever, Network, Plan, Project
from ps2gis.study_area.frozen import spatial_sql

FARTHEST_STOP_METRES = 15_000


def load_plan(
    conn: Connection, world: int, area: StudyArea, layers: Mapping[str, int], usual_kmh: float
) -> Plan:
    """`usual_kmh` is the speed at which people reach a line."""

    def features(kind: str) -> list[Any]:
        query = """SELECT opens, terms, patches FROM sim.layer_feature WHERE layer_id = %s
                   ORDER BY opens NULLS FIRST, terms ? 'municipality', id"""
        return conn.execute(query, [layers[kind]]).fetchall() if kind in layers else []

    def month(opens: date | None, earliest: int = 0) -> int:
        number = 12 * (opens.year - area.year) + opens.month - 1 if opens else earliest
        return max(number, earliest)

    def covers(town: str | None) -> Any:
        return area.municipality_code == town if town else np.ones(area.zones, bool)

    def network(opens: date) -> Network:
        values = {"world": world, "layer": layers["transit"], "opens": opens}
        minutes = _minutes(conn, area.zones, values, usual_kmh)
        return Network(month(opens), minutes, _cost(conn, area.zones, values))

    openings = dict.fromkeys(opens for opens, *_ in features("transit") if opens)
    return Plan(
        tuple(Project(month(opens), site, **terms) for opens, terms, site in features("projects")),
        tuple(map(network, openings)),
        tuple(
            Lever(month(opens), terms["lever"], terms["value"], covers(terms.get("municipality")))
            for opens, terms, _ in features("levers")
        ),
        tuple((month(opens, BEFORE_START), patches) for opens, _, patches in features("zoning")),
    )


def _minutes(conn: Connection, zones: int, values: dict[str, Any], usual_kmh: float) -> Floats:
    usual = {"usual_metres_a_minute": usual_kmh * 1000 / 60}
    values = values | usual | {"farthest_metres": FARTHEST_STOP_METRES}
    found = conn.execute(spatial_sql("transit_minutes"), values).fetchall()
    rows: Floats = np.array(found).reshape(-1, 3)
    minutes = np.full((zones, zones), np.inf)
    # Rounded, so that another version of PostGIS or PROJ resumes the same run.
    minutes[rows[:, 0].astype(int), rows[:, 1].astype(int)] = rows[:, 2].round(2)
    return minutes


def _cost(conn: Connection, zones: int, values: dict[str, Any]) -> Floats:
    query = """SELECT nearest.zone, (terms ->> 'cost')::float8 / count(*) OVER (PARTITION BY line)
               FROM sim.stops(%(layer)s) s, LATERAL (
                   SELECT zone FROM sim.zone_part z WHERE world_id = %(world)s
                   ORDER BY z.geom <-> ST_Transform(s.geom, 4674), zone LIMIT 1
               ) nearest
               WHERE opens = %(opens)s AND terms ? 'cost' ORDER BY line, at"""
    cost = np.zeros(zones)
    for zone, reais in conn.execute(query, values):
        cost[zone] += reais
    return cost
