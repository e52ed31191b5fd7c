"""Keep the rows that added files replace, and put them back.

The rows of one scope, such as a municipality's APs, form a stack. Its top is in the input table,
and the rest are in `ref.replaced`, where those replaced last come back first. So files can be
removed in any order.
"""

from collections.abc import Collection
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from ps2gis.db import ref_tables as ref
from ps2gis.etl.ibge import MUNICIPALITY

BOTTOM = 0  # The `replaced_by` of published rows that were loaded under an added file.

addition = sa.Table(
    "addition",
    ref.metadata,
    sa.Column("source_id", sa.ForeignKey(ref.source.c.id, ondelete="CASCADE"), primary_key=True),
    sa.Column("command", sa.Integer, nullable=False),
    sa.Column("added_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
    sa.Column("gave_way", sa.Boolean, nullable=False, server_default=sa.false()),
    comment="The added files whose replaced rows are kept. Those of one command share its number.",
)
kept = sa.Table(
    "replaced",
    ref.metadata,
    sa.Column("table_name", sa.Text, nullable=False),
    sa.Column("scope", JSONB, nullable=False),
    sa.Column("source_id", sa.Integer),
    sa.Column("replaced_by", sa.Integer, nullable=False),
    sa.Column("fields", JSONB, nullable=False),
    sa.Index("replaced_table", "table_name", "source_id"),
    comment="Rows that added files stand in place of, kept for `etl remove`.",
)


def input_tables() -> list[sa.Table]:
    return [table for table in ref.metadata.tables.values() if "replaces" in table.info]


def is_named(table: sa.Table) -> bool:
    """Whether its rows form sets that the user names, such as layers and listings."""
    return "id" in table.c and "name" in table.info["replaces"]


def is_added(rows: sa.FromClause) -> sa.ColumnElement[bool]:
    return rows.c.source_id.in_(sa.select(ref.source.c.id).where(ref.source.c.origin == "added"))


def alike(table: sa.Table, staged: sa.FromClause) -> list[sa.ColumnElement[bool]]:
    """The conditions under which a staged row replaces one of `table`."""
    pairs = zip(_scope(table, table), _scope(table, staged), strict=True)
    return [loaded == new for loaded, new in pairs]


def set_aside(
    transaction: sa.Connection, table: sa.Table, which: sa.ColumnElement[bool], by: int
) -> None:
    """Move rows out of `table`, because the source `by` replaces them."""
    gone = sa.delete(table).where(which).returning(*map(sa.column, table.c.keys())).cte("gone")
    transaction.execute(_keeping(table, gone, gone.c.source_id, by))


def keep_beneath(
    transaction: sa.Connection, table: sa.Table, staged: sa.TableClause, source: int
) -> int:
    """Move the staged rows that added files outrank to the bottom of their stacks. Counts them."""
    outranked = sa.exists().where(*alike(table, staged), is_added(table))
    scopes = sa.select(_key(table, staged)).where(outranked)
    if not transaction.scalar(sa.select(scopes.exists())):
        return 0
    older = kept.c.table_name == table.name, ~is_added(kept), kept.c.scope.in_(scopes)
    transaction.execute(sa.delete(kept).where(*older))
    gone = sa.delete(staged).where(outranked).returning(*staged.c).cte("gone")
    moving = _keeping(table, gone, sa.literal(source), BOTTOM)
    return transaction.execute(moving.execution_options(preserve_rowcount=True)).rowcount


def take_back(transaction: sa.Connection, table: sa.Table, sources: Collection[int]) -> int:
    """Delete the rows of `sources`, and restore those next in line. Counts the restored."""
    of_table = kept.c.table_name == table.name
    transaction.execute(sa.delete(kept).where(of_table, kept.c.source_id.in_(sources)))
    freed: Any = sa.select(_key(table, table)).where(table.c.source_id.in_(sources))
    if is_named(table):  # Other files of the same command may still hold the name.
        freed = freed.except_(
            sa.select(_key(table, table)).where(table.c.source_id.not_in(sources))
        )
    due = [of_table]
    if table.info["replaces"]:
        tops = sa.select(kept.c.scope, sa.func.max(kept.c.replaced_by))
        tops = tops.where(of_table, kept.c.scope.in_(freed)).group_by(kept.c.scope)
        due.append(sa.tuple_(kept.c.scope, kept.c.replaced_by).in_(tops.correlate(None)))
    transaction.exec_driver_sql("CREATE TEMP TABLE restored (source_id int, fields jsonb)")
    restored = sa.table("restored", sa.column("source_id"), sa.column("fields"))
    back = sa.delete(kept).where(*due).returning(kept.c.source_id, kept.c.fields).cte("back")
    transaction.execute(sa.insert(restored).from_select(restored.c.keys(), sa.select(back)))
    transaction.execute(sa.delete(table).where(table.c.source_id.in_(sources)))
    count = transaction.exec_driver_sql(
        f"""INSERT INTO ref.{table.name} SELECT t.*
            FROM restored, jsonb_populate_record(
                NULL::ref.{table.name}, fields || jsonb_build_object('source_id', source_id)) t""",
        execution_options={"preserve_rowcount": True},
    ).rowcount
    transaction.exec_driver_sql("DROP TABLE restored")
    return count


def _keeping(
    table: sa.Table, rows: sa.FromClause, source: sa.ColumnElement[Any], by: int
) -> sa.Insert:
    fields: list[sa.ColumnElement[Any]] = []
    for name, column in rows.c.items():
        if name != "source_id":
            # A shape's text is its exact bytes, whereas its JSON would be rounded.
            fields += sa.cast(name, sa.Text), sa.cast(column, sa.Text) if name == "geom" else column
    values = sa.literal(table.name), _key(table, rows), source, sa.literal(by)
    return sa.insert(kept).from_select(
        kept.c.keys(), sa.select(*values, sa.func.jsonb_build_object(*fields))
    )


def _scope(table: sa.Table, rows: sa.FromClause) -> list[sa.ColumnElement[Any]]:
    start = sa.literal_column(str(MUNICIPALITY), sa.Integer)
    return [
        sa.func.left(rows.c.code, start) if name == "municipality" else rows.c[name]
        for name in table.info["replaces"]
    ]


def _key(table: sa.Table, rows: sa.FromClause) -> sa.ColumnElement[Any]:
    return sa.func.jsonb_build_array(*_scope(table, rows))
