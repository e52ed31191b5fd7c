"""Restate the views and their comments, with a column for each declared indicator."""

import tomllib

from psycopg import sql

from ps2gis._resources import bundled
from ps2gis.db.client import Connection
from ps2gis.engine.indicators.catalogue import INDICATORS


def restate_views(conn: Connection) -> None:
    added = (f"ADD COLUMN IF NOT EXISTS {name} float8" for name in INDICATORS)
    conn.execute(f"ALTER TABLE sim.indicator {', '.join(added)}")
    everywhere = ", ".join(f"i.{name}" for name in INDICATORS)
    ap_columns = [f"i.{name}" for name, item in INDICATORS.items() if item.by_ap]
    # A view may gain columns only at its end, so any newer indicator must follow the name.
    ap_columns.insert(ap_columns.index("i.real_median_income") + 1, "p.name AS ap_name")
    by_ap = ", ".join(ap_columns)
    for file in sorted(bundled("sql", "views").glob("*.sql")):
        text = file.read_text(encoding="utf-8")
        conn.execute(text.replace("{indicators}", everywhere).replace("{ap_indicators}", by_ap))
    _comment_views(conn)


def _comment_views(conn: Connection) -> None:
    """Comment each column from the glossaries: its view's own entry, else the shared one."""
    glossary = {"any": {name: entry.comment for name, entry in INDICATORS.items()}}
    for file in sorted(bundled("sql", "views").glob("*.toml")):
        for view, comments in tomllib.loads(file.read_text(encoding="utf-8")).items():
            glossary.setdefault(view, {}).update(comments)
    columns = conn.execute(
        "SELECT table_name, column_name FROM information_schema.columns WHERE table_schema = 'gis'"
    )
    statements = [
        sql.SQL("COMMENT ON COLUMN {} IS {}").format(
            sql.Identifier("gis", view, column),
            glossary.get(view, {}).get(column) or glossary["any"].get(column),
        )
        for view, column in columns.fetchall()
    ]
    conn.execute(sql.SQL(";").join(statements))
