"""List, describe and delete stored runs."""

from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import Any

from psycopg import sql
from psycopg.rows import class_row, dict_row

from ps2gis._names import unknown
from ps2gis.db.connection import Connection, connect
from ps2gis.engine.indicators.catalogue import Indicator
from ps2gis.engine.indicators.money import Money
from ps2gis.engine.model import Model
from ps2gis.engine.rules.extending import with_declarations
from ps2gis.engine.rules.records import RuleRecord
from ps2gis.models.registry import find_model
from ps2gis.runs.storage import run_store
from ps2gis.runs.storage.deleting import drop_runs


@dataclass(frozen=True)
class RunInfo:
    """A row of `gis.runs`."""

    name: str
    experiment: str | None
    scenario: str | None
    metro: str
    year: int
    rules: str
    policy: str
    seed: int
    status: str
    months_done: int
    months: int
    snapshots: str
    distance: str
    parent: str | None
    forked_at: datetime | None
    error: str | None
    generated: bool
    version: str
    created_at: datetime
    params: dict[str, Any]
    sources: list[dict[str, str]]
    fallbacks: list[str]
    user_rules: list[dict[str, Any]] = field(default_factory=list)
    money_unit: str = "model units"  # Or "reais".
    share: float = 1.0
    versions: dict[str, str] = field(default_factory=dict)  # Of PostGIS, numpy and others.


def model_of(run: RunInfo) -> Model:
    """A stored run's model, with the parameters and measures of its users' rules."""
    records = [RuleRecord.from_json(stored) for stored in run.user_rules]
    return with_declarations(find_model(run.rules), records)


def money_of(run: RunInfo) -> Money:
    return Money(run.money_unit == "reais", run.year)


def catalogue_of(run: RunInfo) -> dict[str, Indicator]:
    """A run's indicators and measures, with units that name its money."""
    money, items = money_of(run), model_of(run).catalogue.items()
    return {name: item._replace(unit=money.unit(item.unit)) for name, item in items}


def parameters_in_force(run: RunInfo) -> dict[str, Any]:
    return {**find_model(run.rules).params.as_released, **run.params}


def _select(conn: Connection, name: str | None) -> list[RunInfo]:
    columns = sql.SQL(", ").join(sql.Identifier(item.name) for item in fields(RunInfo)[1:])
    query = sql.SQL(
        """SELECT run AS name, {} FROM gis.runs
           WHERE %(name)s::text IS NULL OR run = %(name)s ORDER BY created_at, run"""
    )
    cursor = conn.cursor(row_factory=class_row(RunInfo))
    return cursor.execute(query.format(columns), {"name": name}).fetchall()


def read_info(conn: Connection, name: str) -> RunInfo:
    run_store.find_run(conn, name)
    return _select(conn, name)[0]


def run_info(name: str, *, db: str | None = None) -> RunInfo:
    """Describe one stored run."""
    with connect(db) as conn:
        return read_info(conn, name)


def list_runs(*, db: str | None = None) -> list[RunInfo]:
    """Every stored run, oldest first."""
    with connect(db) as conn:
        return _select(conn, None)


def metro_series(conn: Connection, name: str) -> list[dict[str, Any]]:
    """Each month's indicators and measures for the whole metro."""
    cursor = conn.cursor(row_factory=dict_row)
    months = cursor.execute("SELECT * FROM gis.indicators WHERE run = %s ORDER BY month", [name])
    by_month = {row["month"]: row for row in months}
    query = "SELECT month, measure, value FROM gis.measures WHERE run = %s AND level = 'metro'"
    for month, measure, value in conn.execute(query, [name]):
        if month in by_month:
            by_month[month][measure] = value
    return list(by_month.values())


def runs_named(name: str, *, db: str | None = None) -> list[str]:
    """The run of that name, or else all runs of the experiment of that name."""
    with connect(db) as conn:
        return _runs_named(conn, name)


def _runs_named(conn: Connection, name: str) -> list[str]:
    if run_store.name_is_taken(conn, name):
        return [name]
    if not conn.execute("SELECT 1 FROM sim.experiment WHERE name = %s", [name]).fetchone():
        known = conn.execute("SELECT name FROM sim.run UNION SELECT name FROM sim.experiment")
        raise unknown("run or experiment", name, (row[0] for row in known))
    members = conn.execute("SELECT run FROM gis.runs WHERE experiment = %s ORDER BY run", [name])
    return [member for (member,) in members]


def delete_run(name: str, *, db: str | None = None) -> None:
    """Delete a run, or an experiment with all its runs, and free the space. It does not ask."""
    with connect(db) as conn:
        names = _runs_named(conn, name)
        drop_runs(conn, names)
        if names != [name]:
            conn.execute("DELETE FROM sim.experiment WHERE name = %s", [name])
        for gone in {name, *names}:
            conn.execute("SELECT sim.forget_outputs(%s)", [gone])
