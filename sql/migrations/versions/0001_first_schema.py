"""The inputs in `ref` and the runs in `sim`."""

from pathlib import Path

from alembic import op

from ps2gis.db.migrate import run_folder

revision = "0001"
down_revision = None


def upgrade() -> None:
    run_folder(op.get_bind().connection.driver_connection, Path(__file__).parents[1] / revision)
