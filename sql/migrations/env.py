"""Alembic's entry point. `ps2gis.db.migrate` hands it an open transaction."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], version_table_schema="sim")
context.run_migrations()
