"""An experiment's design in the database, and its runs' means."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from psycopg import sql
from psycopg.types.json import Jsonb

from ps2gis._progress import log
from ps2gis.db.connection import Connection, one_value
from ps2gis.engine.indicators.catalogue import INDICATORS
from ps2gis.errors import InputError
from ps2gis.experiments.variations import Scenario
from ps2gis.models.registry import find_model
from ps2gis.runs.recipe import Recipe
from ps2gis.runs.simulation import prepare
from ps2gis.runs.storage import run_store
from ps2gis.study_area.layers import reloaded_layers
from ps2gis.study_area.metros import resolve_study_area

_EXPERIMENT_LOCKS = 1886597736


def describe_design(conn: Connection, scenarios: Sequence[Scenario]) -> dict[str, Any]:
    """All that must stay the same when an experiment is carried on."""
    places = {(s.spec.metro, s.spec.year) for s in scenarios}
    metros = {at: at[0] and resolve_study_area(conn, at[0], at[1]) for at in places}
    return {
        name: {
            "metro": metros[spec.metro, spec.year],
            **{key: getattr(spec, key) for key in ("rules", "year", "months", "seed", "snapshots")},
            "baseline": baseline,
            "--with": [f"{rule.record.name} {rule.record.sha256[:12]}" for rule in spec.user_rules],
            **spec.params.model_dump(mode="json"),
        }
        for name, baseline, spec in scenarios
    }


def open_experiment(conn: Connection, name: str, design: dict[str, Any]) -> int:
    """The id of a new experiment, or of a stored one of this design, locked by this connection."""
    if run_store.name_is_taken(conn, name):
        raise InputError(f"There is already a run named {name!r}. Choose another name.")
    conn.execute(
        "INSERT INTO sim.experiment (name, design) VALUES (%s, %s) ON CONFLICT (name) DO NOTHING",
        [name, Jsonb({"scenarios": design})],
    )
    query = "SELECT id, design -> 'scenarios' FROM sim.experiment WHERE name = %s"
    ((experiment, stored),) = conn.execute(query, [name]).fetchall()
    asked = {key: _as_when_stored(item, stored.get(key)) for key, item in design.items()}
    if difference := _difference(stored, asked):
        raise InputError(
            f"The experiment {name!r} has another design: {difference}. Only --seeds may change. "
            "Choose another name, or remove it with `ps2gis runs delete`."
        )
    if not one_value(conn, "SELECT pg_try_advisory_lock(%s, %s)", [_EXPERIMENT_LOCKS, experiment]):
        raise InputError(f"The experiment {name!r} is running in another process.")
    return int(experiment)


def _as_when_stored(asked: dict[str, Any], stored: dict[str, Any] | None) -> dict[str, Any]:
    """The command that made an experiment under the first release's defaults still extends it."""
    model = find_model(asked["rules"])
    earlier, fields = model.params.as_released, model.params.model_fields
    if stored is None or earlier.keys() <= stored.keys():
        return asked
    unset = (key for key in earlier if key not in model.preset and asked[key] != stored.get(key))
    return asked | {key: earlier[key] for key in unset if asked[key] == fields[key].default}


def _difference(stored: dict[str, Any], asked: dict[str, Any]) -> str:
    if stored.keys() != asked.keys():
        listed = "; ".join(list(stored)[:8]) + ("; ..." if len(stored) > 8 else "")
        return f"its scenarios are {listed}"
    for name, settings in stored.items():
        for key, value in ({"--with": []} | settings).items():
            if asked[name].get(key) != value:
                return f"it has {key} = {value!r}, not {asked[name].get(key)!r}"
    return ""


def freeze_recipes(conn: Connection, scenarios: Sequence[Scenario], name: str) -> list[Recipe]:
    """Each scenario's stored recipe, or else one on today's inputs."""
    query = """SELECT s.name, s.recipe FROM sim.scenario s
               JOIN sim.experiment e ON e.id = s.experiment_id WHERE e.name = %s"""
    stored: dict[str, Any] = dict(conn.execute(query, [name]).fetchall())
    kept = [Recipe.from_json(recipe).phases[0].layers for recipe in stored.values()]
    for layer in reloaded_layers(conn, [at for layers in kept for at in layers.values()]):
        log.warning(
            "The layer %r has changed since %r began, and the experiment keeps it as it was. "
            "Give another --name to try the new one.",
            layer,
            name,
        )
    return [
        replace(Recipe.from_json(stored[scenario]), code=spec.user_rules)
        if scenario in stored
        else prepare(conn, replace(spec, distance=spec.distance or "memory"))
        for scenario, _, spec in scenarios
    ]


def save_scenarios(
    conn: Connection, experiment: int, scenarios: Sequence[Scenario], recipes: Sequence[Recipe]
) -> None:
    rows = [
        (
            *(experiment, name, baseline, recipe.world_id, spec.year, spec.months),
            *(list(spec.model.catalogue), Jsonb(recipe.as_json())),
        )
        for (name, baseline, spec), recipe in zip(scenarios, recipes, strict=True)
    ]
    with conn.transaction():
        conn.cursor().executemany(
            """INSERT INTO sim.scenario (experiment_id, name, baseline, world_id, first_month,
                                         months, indicators, recipe)
               VALUES (%s, %s, %s, %s, make_date(%s, 1, 1), %s, %s, %s) ON CONFLICT DO NOTHING""",
            rows,
        )


def finished_runs(conn: Connection, experiment: int) -> set[tuple[str, int]]:
    query = """SELECT scenario, seed FROM sim.run r
               WHERE experiment_id = %s AND EXISTS (SELECT FROM sim.run_mean WHERE run_id = r.id)"""
    return set(conn.execute(query, [experiment]))


def save_means(conn: Connection, run: str, months: int) -> None:
    """Average a finished run over its first `months`, once, so that the views need not.

    Summing in month order gives equal runs equal means, to the last bit.
    """
    averages = (sql.SQL("avg({0}) AS {0}").format(sql.Identifier(name)) for name in INDICATORS)
    statement = sql.SQL(
        """WITH shared AS (
               SELECT place, {} FROM (
                   SELECT * FROM sim.indicator
                   WHERE run_id = %(run)s AND month < %(end)s ORDER BY place, month
               ) ordered
               GROUP BY place
           ), own AS (
               SELECT place, jsonb_object_agg(name, mean) AS means
               FROM (SELECT place, name, avg(value ORDER BY month) AS mean FROM sim.measure
                     WHERE run_id = %(run)s AND month < %(end)s GROUP BY place, name) measured
               GROUP BY place
           )
           INSERT INTO sim.run_mean (run_id, place, means)
           SELECT %(run)s, place,
                  jsonb_strip_nulls(to_jsonb(shared) - 'place') || coalesce(own.means, '{{}}')
           FROM shared LEFT JOIN own USING (place)
           ON CONFLICT DO NOTHING"""
    ).format(sql.SQL(", ").join(averages))
    ((run_id, end),) = conn.execute(
        """SELECT r.id, make_date(w.year, 1, 1) + make_interval(months => %s)
           FROM sim.run r JOIN sim.world w ON w.id = r.world_id WHERE r.name = %s""",
        [months, run],
    ).fetchall()
    conn.execute(statement, {"run": run_id, "end": end})
