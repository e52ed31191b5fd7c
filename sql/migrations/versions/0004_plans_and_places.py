"""The start from 2022, scenario layers, regions, and loads that can be taken back."""

from pathlib import Path

from alembic import op

from ps2gis.db.migrate import run_folder

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    run_folder(op.get_bind().connection.driver_connection, Path(__file__).parents[1] / revision)
