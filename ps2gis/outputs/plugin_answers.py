"""What the QGIS plugin asks of the database, which its own Python cannot read.

Questions and answers are JSON. Their form is private, so both sides must be of one version.
Only the questions that need the models import them, which takes half a second.
"""

import itertools
import json
from collections.abc import Callable, Iterable
from typing import Any

from psycopg.rows import dict_row

from ps2gis._language import speaking
from ps2gis._names import check_name, fold
from ps2gis._version import __version__
from ps2gis.db.connection import Connection, connect
from ps2gis.engine.plan_fields import NO_LAYER
from ps2gis.errors import InputError


def answer(text: str, *, db: str | None = None) -> Any:
    """The answer to {"version": ..., "question": ..., "details": {...}}."""
    try:
        asked = json.loads(text)
        version = asked["version"]
    except (ValueError, LookupError, TypeError):
        raise InputError("`ps2gis plugin ask` is only for the QGIS plugin.") from None
    if version != __version__:
        raise InputError(
            f"The plugin is from ps2gis {version}, and the command from {__version__}. "
            "Run `ps2gis plugin install`, and restart QGIS."
        )
    with speaking(), connect(db) as conn:
        conn.execute("SET default_transaction_read_only = on")
        return _QUESTIONS[asked["question"]](conn, **asked["details"])


def stored(conn: Connection) -> dict[str, Any]:
    """The runs and experiments, newest first, and the metros and regions that are loaded."""
    cursor = conn.cursor(row_factory=dict_row)
    runs = cursor.execute(
        """SELECT run AS name, 'run' AS kind, metro, year, months, rules, money_unit, status,
                  months_done AS done, months AS total, '[]'::json AS scenarios, created_at,
                  parent IS NULL AND user_rules = '[]' AS repeatable
           FROM gis.runs WHERE experiment IS NULL"""
    ).fetchall()
    experiments = cursor.execute(
        """WITH scenarios AS (
               SELECT s.id, r.experiment, r.scenario, s.baseline, r.metro, r.year, r.months,
                      r.rules, r.money_unit, min(r.created_at) AS created_at, count(*) AS runs,
                      count(*) FILTER (WHERE r.status = 'done') AS done,
                      bool_or(r.status = 'running') AS running
               FROM gis.runs r
               JOIN sim.experiment e ON e.name = r.experiment
               JOIN sim.scenario s ON (s.experiment_id, s.name) = (e.id, r.scenario)
               GROUP BY 1, 2, 3, 4, 5, 6, 7, 8, 9
           )
           SELECT experiment AS name, 'experiment' AS kind,
                  string_agg(DISTINCT metro, ', ') AS metro, min(year) AS year,
                  max(months) AS months, string_agg(DISTINCT rules, ', ') AS rules,
                  sum(done)::int AS done, planned.scenarios * max(runs)::int AS total,
                  CASE WHEN bool_or(running) THEN 'running'
                       WHEN sum(done) = planned.scenarios * max(runs) THEN 'done'
                       ELSE 'interrupted' END AS status,
                  coalesce(json_agg(json_build_object(
                      'name', scenario, 'baseline', baseline, 'metro', metro,
                      'money_unit', money_unit) ORDER BY id) FILTER (WHERE done > 0), '[]'
                  ) AS scenarios,
                  min(created_at) AS created_at, false AS repeatable
           FROM scenarios, LATERAL (
               SELECT count(*)::int AS scenarios FROM sim.scenario s
               JOIN sim.experiment e ON e.id = s.experiment_id WHERE e.name = experiment
           ) planned
           GROUP BY experiment, planned.scenarios"""
    ).fetchall()
    results = sorted([*runs, *experiments], key=lambda row: row.pop("created_at"), reverse=True)
    return {
        "results": results,
        "metros": _sorted_names(conn.execute("SELECT name FROM ref.metro")),
        "regions": _sorted_names(conn.execute("SELECT DISTINCT regions FROM sim.loaded_region")),
    }


def _sorted_names(rows: Iterable[tuple[str]]) -> list[str]:
    return sorted({name for (name,) in rows}, key=fold)


def free_name(conn: Connection, title: str) -> str:
    """ "Line 2", else "Line 2 (2)": a name that no run, experiment or layer of a scenario has.

    It has no comma or colon, which `--vary` would take for a list or a range.
    """
    stem = check_name("scenario", " ".join(title.replace(",", " ").replace(":", " ").split()))
    rows = conn.execute(
        """SELECT name FROM sim.run WHERE experiment_id IS NULL
           UNION SELECT name FROM sim.experiment UNION SELECT name FROM ref.project
           UNION SELECT name FROM ref.transit UNION SELECT name FROM ref.zoning"""
    )
    taken = {NO_LAYER, *(fold(name) for (name,) in rows)}
    names = itertools.chain([stem], (f"{stem} ({count})" for count in itertools.count(2)))
    return next(name for name in names if fold(name) not in taken)


def design(conn: Connection, run: str) -> dict[str, Any]:
    """The options and the changed parameters that would make a run again, on today's inputs."""
    from ps2gis.runs.records import model_of, parameters_in_force, read_info
    from ps2gis.runs.summary import parameters_of

    info = read_info(conn, run)
    values, changed = parameters_in_force(info), {}
    for item in parameters_of(model_of(info)):
        value = values.get(item.name, item.default)
        if (tuple(value) if isinstance(value, list) else value) != item.default:
            changed[item.name] = str(value)
    names = ("metro", "year", "months", "rules", "seed")
    return {"options": {name: getattr(info, name) for name in names}, "parameters": changed}


def histories(conn: Connection, **details: Any) -> list[dict[str, Any]]:
    from ps2gis.outputs import plugin_history

    return plugin_history.histories(conn, **details)


_QUESTIONS: dict[str, Callable[..., Any]] = {
    question.__name__: question for question in (stored, free_name, design, histories)
}
