"""Which SQL table holds which of the state's columns."""

from typing import Any, NamedTuple

import numpy as np
from psycopg import sql

from ps2gis.engine.state import State
from ps2gis.engine.table import Storage

# These are partitioned by the run's name, not its id, so that `WHERE run = 'base'` on a view
# discards every other run while the query is planned.
_PARTITIONED = ("people", "families", "houses", "firms", "loans")

# Written every month, and keyed by (run_id, month).
MONTHLY_RECORDS = ("indicator", "measure", "ledger", "sale", "move", "snapshot", "extra_value")


class RunKey(NamedTuple):
    id: int
    name: str


class Stored(NamedTuple):
    """The fixed or the monthly columns of one of the state's tables."""

    entity: str
    storage: Storage
    dtypes: dict[str, np.dtype[Any]]

    @property
    def name(self) -> str:
        return f"{self.entity}_month" if self.storage == "monthly" else self.entity

    @property
    def partitioned(self) -> bool:
        return self.entity in _PARTITIONED

    @property
    def key_column(self) -> str:
        return "run" if self.partitioned else "run_id"

    def key(self, run: RunKey) -> str | int:
        return run.name if self.partitioned else run.id

    def table_for(self, run: RunKey) -> tuple[str, str]:
        return ("sim", f"run_{run.id}_{self.name}" if self.partitioned else self.name)

    def rows_of(self, run: RunKey) -> sql.Composed:
        """`table WHERE it is this run's`."""
        return sql.SQL("{} WHERE {} = {}").format(
            sql.Identifier(*self.table_for(run)), sql.Identifier(self.key_column), self.key(run)
        )


def _stored_tables() -> list[Stored]:
    storages: tuple[Storage, ...] = ("fixed", "monthly")
    return [
        Stored(entity, storage, {name: column.dtype for name, column in columns.items()})
        for entity, table in State().tables().items()
        for storage in storages
        if (columns := table.stored(storage))
    ]


STORED = _stored_tables()
PARTITIONED = [stored for stored in STORED if stored.partitioned]
# Those that hold the rows of all runs, by run_id.
SHARED_TABLES = (*MONTHLY_RECORDS, *(stored.name for stored in STORED if not stored.partitioned))
