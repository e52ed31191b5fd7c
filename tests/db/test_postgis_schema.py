"""Servers that keep PostGIS in a schema of its own, off the search path."""

import psycopg
import pytest

from ps2gis.db import admin
from ps2gis.db.connection import connect, reader_url
from ps2gis.errors import DatabaseError
from ps2gis.etl.sample.loading import load_sample
from ps2gis.outputs.qgis.service import install_service
from ps2gis.runs.lifecycle import run
from tests.runs.stored import SMALL, contents
from tests.server import rows, scratch_database, value


def put_postgis(db, name):
    with psycopg.connect(db) as conn:
        conn.execute(f"CREATE SCHEMA {name}; CREATE EXTENSION postgis SCHEMA {name}")


def test_runs_views_and_backups_work(server, db, tmp_path):
    with scratch_database(server) as managed, scratch_database(server) as new:
        put_postgis(managed, '"Geo tools"')
        load_sample(db=managed)
        for url in (db, managed):
            run(**SMALL, name="same", months=2, db=url)
        assert contents(managed, "same") == contents(db, "same")

        service = f"service={install_service(db=managed)}"
        assert value(service, "SELECT min(ST_Area(geom)) FROM gis.ap_month") > 0
        reader = reader_url(managed)
        for (view,) in rows(db, "SELECT viewname FROM pg_views WHERE schemaname = 'gis'"):
            count = f"SELECT count(*) FROM gis.{view}"
            assert value(reader, count) == value(db, count)

        admin.backup_database(tmp_path / "managed.dump", db=managed)
        assert admin.restore_database(tmp_path / "managed.dump", db=new) == 1


def test_a_schema_called_gis_is_explained(server):
    with scratch_database(server) as db:
        put_postgis(db, "gis")
        with pytest.raises(DatabaseError, match="keeps PostGIS in the schema gis"), connect(db):
            pass
