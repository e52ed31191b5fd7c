"""Read the schema's revision without Alembic, which is slow to import."""

from ps2gis._resources import bundled
from ps2gis.db.client import Connection
from ps2gis.errors import DatabaseError

SCHEMAS = ("ref", "sim", "gis")


def known_revisions() -> list[str]:
    """This version's revisions, oldest first. Each file's name starts with its revision."""
    files = bundled("sql", "migrations", "versions").glob("[0-9]*.py")
    return sorted(file.name.partition("_")[0] for file in files)


def stored_revision(conn: Connection) -> str | None:
    """The database's revision, or None if ps2gis has never used it."""
    listed = conn.execute(
        "SELECT 1 FROM pg_tables WHERE schemaname = 'sim' AND tablename = 'alembic_version'"
    )
    if not listed.fetchone():
        return None
    row = conn.execute("SELECT version_num FROM sim.alembic_version").fetchone()
    return str(row[0]) if row else None


def refuse_newer(revision: str | None) -> None:
    if revision is not None and revision not in known_revisions():
        raise DatabaseError(
            f"This database is from a newer ps2gis (schema {revision}; this one knows up to "
            f"{known_revisions()[-1]}). It was left untouched. Upgrade ps2gis."
        )
