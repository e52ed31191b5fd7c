"""The rows of `ps2gis runs list`: one for each run or experiment, with its size."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from psycopg import sql

from ps2gis.db.connection import Connection, connect
from ps2gis.runs import capacity
from ps2gis.runs.records import RunInfo, list_runs
from ps2gis.runs.storage.layout import PARTITIONED, SHARED_TABLES, RunKey

HEADER = ("Run", "Metro", "Year", "Rules", "Policy", "Seed", "Months", "Status", "Size")

_SAMPLE_BYTES = 16e6  # Of each table that runs share.


def listing(*, unfold: bool = False, db: str | None = None) -> list[tuple[str, ...]]:
    groups = defaultdict(list)
    for run in list_runs(db=db):
        folded = run.experiment is not None and not unfold
        groups[run.experiment if folded else run.name, folded].append(run)
    with connect(db) as conn:
        sizes = run_sizes(conn)
    return [
        _row(f"{name} (experiment)" if folded else str(name), runs, sizes, counted=folded)
        for (name, folded), runs in groups.items()
    ]


def _row(
    title: str, runs: list[RunInfo], sizes: dict[str, float], *, counted: bool
) -> tuple[str, ...]:
    states = Counter(run.status for run in runs)
    size = sum(sizes.get(run.name, 0) for run in runs)
    return (
        title,
        _shared((run.metro for run in runs), "metros"),
        _shared((run.year for run in runs), "years"),
        _shared((run.rules for run in runs), "sets"),
        _shared((run.policy for run in runs), "policies"),
        _shared((run.seed for run in runs), "seeds"),
        f"{min(run.months_done for run in runs)}/{max(run.months for run in runs)}",
        ", ".join(f"{count} {state}" if counted else state for state, count in states.items()),
        capacity.size(size) if size >= 1e6 else "<1 MB",
    )


def _shared(values: Iterable[object], plural: str) -> str:
    distinct = set(values)
    return str(distinct.pop()) if len(distinct) == 1 else f"{len(distinct)} {plural}"


def run_sizes(conn: Connection) -> dict[str, float]:
    """Bytes, with indexes: a run's own partitions, and its part of the tables that runs share."""
    runs = [RunKey(*row) for row in conn.execute("SELECT id, name FROM sim.run")]
    owners = {".".join(stored.table_for(run)): run.id for run in runs for stored in PARTITIONED}
    sizes: dict[int, float] = defaultdict(float)
    query = "SELECT name, pg_total_relation_size(to_regclass(name)) FROM unnest(%s::text[]) name"
    for table, size in conn.execute(query, [list(owners)]):
        sizes[owners[table]] += size or 0
    for table in SHARED_TABLES:
        for run_id, size in _parts_of(conn, table):
            sizes[run_id] += size
    return {run.name: sizes[run.id] for run in runs}


def _parts_of(conn: Connection, table: str) -> list[tuple[int, float]]:
    query = "SELECT pg_relation_size(%(table)s), pg_total_relation_size(%(table)s)"
    ((heap, total),) = conn.execute(query, {"table": f"sim.{table}"}).fetchall()
    if not heap:
        return []
    sampled = min(1, _SAMPLE_BYTES / heap)
    rows = sql.SQL(
        """SELECT run_id, sum(pg_column_size(t.*)) FROM {} t
           TABLESAMPLE SYSTEM ({}) REPEATABLE (0) GROUP BY run_id"""
    ).format(sql.Identifier("sim", table), 100 * sampled)
    return [(run_id, size / sampled * total / heap) for run_id, size in conn.execute(rows)]
