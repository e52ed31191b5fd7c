"""What each scenario of an experiment changes, for whom, and at what cost."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from psycopg.rows import class_row

from ps2gis.db.connection import Connection


class Effect(NamedTuple):
    """A row of the appraisal's views."""

    level: str
    ap_code: str | None
    name: str | None
    quintile: int | None
    km_from: float | None
    km_to: float | None
    measure: str
    runs: int
    baseline_value: float
    value: float
    change: float
    low: float | None
    high: float | None
    clear: bool
    seeds_needed: int | None


@dataclass(frozen=True)
class Appraisal:
    scenario: str
    baseline: str
    first_month: date
    last_month: date
    unpriced_lines: bool  # Whether it has a line with no cost, which the public cost then omits.
    effects: list[Effect]

    def at(self, level: str, measure: str, *, by_quintile: bool = False) -> list[Effect]:
        """In order of distance, quintile or AP."""
        by_quintile |= level == "quintile"
        return [
            item
            for item in self.effects
            if (item.level, item.measure, bool(item.quintile)) == (level, measure, by_quintile)
        ]

    def overall(self, measure: str) -> Effect | None:
        return next(iter(self.at("metro", measure)), None)

    def nearest(self, measure: str) -> Effect | None:
        """In the nearest band that has an AP. None for a scenario with nothing on the map."""
        return next(iter(self.at("distance", measure)), None)


_FIGURES = "measure, runs, baseline_value, value, change, low, high, clear, seeds_needed"
_PLACE = "level, ap_code, name, quintile, km_from, km_to"
_WHICH = "WHERE (experiment, scenario) = (%(experiment)s, %(scenario)s)"
_EFFECTS = f"""
    SELECT {_PLACE}, {_FIGURES} FROM gis.appraisal {_WHICH}
    UNION ALL
    SELECT {_PLACE}, {_FIGURES} FROM gis.appraisal_moves {_WHICH}
    UNION ALL
    SELECT 'metro', NULL, NULL, NULL, NULL, NULL, {_FIGURES} FROM gis.appraisal_money {_WHICH}
    ORDER BY km_from, quintile, ap_code"""


def read_appraisals(conn: Connection, experiment: str, most: int) -> list[Appraisal]:
    """One for each scenario under the market rules, or none if there are more than `most`."""
    scenarios = conn.execute(
        """SELECT a.scenario, a.baseline, s.first_month, a.last_month, EXISTS (
               SELECT FROM sim.layer_feature
               WHERE layer_id = (s.recipe -> 'phases' -> 0 -> 'layers' ->> 'transit')::int4
                   AND terms ? 'speed_kmh' AND NOT terms ? 'cost')
           FROM sim.appraised_scenarios a JOIN sim.scenario s USING (id)
           WHERE a.experiment = %s ORDER BY a.id""",
        [experiment],
    ).fetchall()
    if len(scenarios) > most:
        return []
    cursor = conn.cursor(row_factory=class_row(Effect))
    appraisals = []
    for scenario, baseline, first, last, unpriced in scenarios:
        effects = cursor.execute(_EFFECTS, {"experiment": experiment, "scenario": scenario})
        appraisals.append(Appraisal(scenario, baseline, first, last, unpriced, effects.fetchall()))
    return appraisals
