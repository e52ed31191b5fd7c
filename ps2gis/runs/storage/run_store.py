"""A run's row, its lock and its partitions: make, copy and index."""

import time
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from psycopg import errors, sql
from psycopg.rows import dict_row
from psycopg.types.json import Jsonb

from ps2gis._names import unknown
from ps2gis._version import __version__
from ps2gis.db.connection import Connection, one_value
from ps2gis.errors import InputError
from ps2gis.runs.recipe import Recipe
from ps2gis.runs.storage.layout import MONTHLY_RECORDS, PARTITIONED, STORED, RunKey
from ps2gis.runs.storage.snapshots import last_checkpoint
from ps2gis.runs.storage.versions import versions_in_use

_RUN_LOCKS = 1886597735  # The advisory lock class, which gis.runs looks for too.


class StoredRun(NamedTuple):
    key: RunKey
    recipe: Recipe
    months_done: int
    state: str


def find_run(conn: Connection, name: str) -> StoredRun:
    query = """SELECT id, months_done, state, world_id, rules, seed, phases, months, snapshots,
                      distance, points
               FROM sim.run WHERE name = %s"""
    row = conn.cursor(row_factory=dict_row).execute(query, [name]).fetchone()
    if row is None:
        names = [known for (known,) in conn.execute("SELECT name FROM sim.run")]
        raise unknown("run", name, names, "`ps2gis runs list` shows them all.")
    key, months_done, state = RunKey(row.pop("id"), name), row.pop("months_done"), row.pop("state")
    return StoredRun(key, Recipe.from_json(row), months_done, state)


def name_is_taken(conn: Connection, name: str) -> bool:
    return bool(one_value(conn, "SELECT EXISTS (SELECT FROM sim.run WHERE name = %s)", [name]))


def name_in_use(name: str) -> InputError:
    return InputError(
        f"There is already a run named {name!r}. Choose another name, carry it on with "
        "`ps2gis resume`, or remove it with `ps2gis runs delete`."
    )


def create_run(
    conn: Connection,
    name: str,
    recipe: Recipe,
    *,
    experiment_id: int | None = None,
    scenario: str | None = None,
    parent: str | None = None,
) -> RunKey:
    """Add a run, locked by this connection until it closes."""
    row = recipe.as_json() | {
        "phases": Jsonb([phase.as_json() for phase in recipe.phases]),
        "name": name,
        "experiment_id": experiment_id,
        "scenario": scenario,
        "parent": parent,
        "version": __version__,
        "versions": Jsonb(versions_in_use(conn)),
    }
    statement = sql.SQL("INSERT INTO sim.run ({}) VALUES ({}) RETURNING id").format(
        sql.SQL(", ").join(map(sql.Identifier, row)), sql.SQL(", ").join(map(sql.Placeholder, row))
    )
    with conn.transaction():
        try:
            run = RunKey(one_value(conn, statement, row), name)
        except errors.UniqueViolation:
            raise name_in_use(name) from None
        conn.execute("SELECT pg_advisory_lock(%s, %s)", [_RUN_LOCKS, run.id])
        for stored in PARTITIONED if recipe.snapshots != "none" else ():
            # Attaching does not wait for readers, as CREATE ... PARTITION OF would.
            # Until the run ends, autovacuum would only take a core and hold up the indexing.
            statements = """CREATE TABLE {child} (LIKE {parent} INCLUDING GENERATED)
                                WITH (autovacuum_enabled = off);
                            ALTER TABLE {parent} ATTACH PARTITION {child} FOR VALUES IN ({name})"""
            child, whole = (
                sql.Identifier(*stored.table_for(run)),
                sql.Identifier("sim", stored.name),
            )
            conn.execute(sql.SQL(statements).format(child=child, parent=whole, name=name))
    return run


def lock_run(conn: Connection, name: str) -> StoredRun:
    """Become the run's only driver, and read it afresh."""
    run = find_run(conn, name).key
    # The server takes a moment to notice that a killed process has gone.
    deadline = time.monotonic() + 2
    while not one_value(conn, "SELECT pg_try_advisory_lock(%s, %s)", [_RUN_LOCKS, run.id]):
        if time.monotonic() > deadline:
            raise InputError(f"The run {name!r} is running in another process.")
        time.sleep(0.05)
    # The last driver's second connection holds no lock, and may still be committing a month.
    conn.execute("SELECT FROM sim.run WHERE id = %s FOR NO KEY UPDATE", [run.id])
    locked = find_run(conn, name)
    return locked if locked.key == run else lock_run(conn, name)


def unlock_run(conn: Connection, run: RunKey) -> None:
    conn.execute("SELECT pg_advisory_unlock(%s, %s)", [_RUN_LOCKS, run.id])


def set_state(conn: Connection, run: RunKey, state: str, error: str | None = None) -> None:
    conn.execute("UPDATE sim.run SET state = %s, error = %s WHERE id = %s", [state, error, run.id])


def reopen(conn: Connection, run: RunKey, months: int) -> None:
    conn.execute(
        "UPDATE sim.run SET state = 'open', error = NULL, months = %s WHERE id = %s",
        [months, run.id],
    )


def copy_history(
    conn: Connection, parent: RunKey, child: RunKey, until: datetime, months: int
) -> None:
    """Give a fork its own copy of its parent's months, so that either can be deleted."""
    so_far = sql.SQL("month <= {}").format(until)
    for table in MONTHLY_RECORDS:
        names = conn.execute(sql.SQL("TABLE {} LIMIT 0").format(sql.Identifier("sim", table)))
        columns = [column.name for column in names.description or () if column.name != "run_id"]
        source = sql.SQL("{} WHERE run_id = {}").format(sql.Identifier("sim", table), parent.id)
        _copy_rows(conn, ("sim", table), ("run_id", child.id), columns, source, so_far)
    if checkpoint := last_checkpoint(conn, parent, until):
        for stored in STORED:
            columns = ["id", *stored.dtypes]
            condition = sql.SQL("id < {}").format(checkpoint.ids[stored.entity])
            if stored.storage == "monthly":
                columns, condition = [*columns, "month"], so_far
            key = (stored.key_column, stored.key(child))
            _copy_rows(
                conn, stored.table_for(child), key, columns, stored.rows_of(parent), condition
            )
    conn.execute("UPDATE sim.run SET months_done = %s WHERE id = %s", [months, child.id])


def _copy_rows(
    conn: Connection,
    target: tuple[str, str],
    key: tuple[str, str | int],
    columns: Sequence[str],
    source: sql.Composable,
    condition: sql.Composable,
) -> None:
    names = sql.SQL(", ").join(map(sql.Identifier, columns))
    statement = sql.SQL("INSERT INTO {} ({}, {}) SELECT {}, {} FROM {} AND {}")
    column, value = sql.Identifier(key[0]), key[1]
    conn.execute(
        statement.format(sql.Identifier(*target), column, names, value, names, source, condition)
    )


def index_statements(run: RunKey) -> list[sql.Composed]:
    """What makes a finished run quick to query, a partition at a time, the longest work first.

    Built once at the end, the indexes cost a fraction of their upkeep during the run.
    """
    statements = []
    for stored in sorted(PARTITIONED, key=lambda s: (s.storage == "fixed", s.entity != "houses")):
        schema, table = stored.table_for(run)
        methods = (
            {"id": "btree (id)"} if stored.storage == "fixed" or stored.entity == "houses" else {}
        )
        if stored.storage == "monthly":  # Rows lie in month order, which suits a range index.
            methods["month"] = "brin (month) WITH (pages_per_range = 2)"
        if stored.name == "houses":
            methods["geom"] = "gist (geom)"
        parts = [
            f"CREATE INDEX IF NOT EXISTS {table}_{k} ON {{0}} USING {v}" for k, v in methods.items()
        ]
        if "month" in methods:
            parts.append(f"SELECT brin_summarize_new_values('{schema}.{table}_month')")
        parts += ["SET default_statistics_target = 10", "ANALYZE {0}"]
        parts.append("ALTER TABLE {0} RESET (autovacuum_enabled)")
        statements.append(sql.SQL("; ".join(parts)).format(sql.Identifier(schema, table)))
    return [*statements, *(_analyse_once(s.name) for s in PARTITIONED if s.storage == "fixed")]


def _analyse_once(parent: str) -> sql.Composed:
    """Autovacuum skips partitioned tables. What their ids declare holds for all later runs."""
    return sql.SQL(
        """DO $$ BEGIN
               IF NOT EXISTS (SELECT FROM pg_stats WHERE schemaname = 'sim' AND tablename = {name}
                              AND attname = 'id' AND n_distinct = -1) THEN
                   ANALYZE (SKIP_LOCKED) {table} (id);
               END IF;
           END $$"""
    ).format(name=parent, table=sql.Identifier("sim", parent))
