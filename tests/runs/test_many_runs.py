"""A large experiment with snapshots, on a server with PostgreSQL's default number of locks."""

import psycopg
import pytest

from ps2gis.db import admin
from ps2gis.db.connection import connect, one_value
from ps2gis.errors import InputError
from ps2gis.runs.records import delete_run
from ps2gis.runs.simulation import prepare
from ps2gis.runs.spec import make_spec
from ps2gis.runs.storage import run_store
from tests.server import private_home, quick_cluster, value

RUNS = 320


@pytest.fixture
def default_server():
    with private_home() as home:
        cluster = quick_cluster(home)
        with psycopg.connect(cluster.url(), autocommit=True) as conn:
            conn.execute("ALTER SYSTEM SET max_locks_per_transaction = 64")
        cluster.stop()
        cluster.start()
        yield cluster.url()


def test_it_is_backed_up_and_deleted_unless_a_run_is_running(default_server, tmp_path):
    db = default_server
    with connect(db) as conn:
        recipe = prepare(conn, make_spec(rules="segregation", months=1))
        added = "INSERT INTO sim.experiment (name, design) VALUES ('large', '{}') RETURNING id"
        experiment = one_value(conn, added)
        for seed in range(RUNS):
            key = run_store.create_run(conn, f"large/{seed:03}", recipe, experiment_id=experiment)
            run_store.unlock_run(conn, key)
        run_store.lock_run(conn, key.name)
        with pytest.raises(InputError, match="'large/319' is running"):
            delete_run("large", db=db)
    assert admin.backup_database(tmp_path / "large.dump", db=db) == RUNS
    delete_run("large", db=db)
    assert value(db, "SELECT count(*) FROM pg_tables WHERE tablename ~ '^run_[0-9]'") == 0
    assert value(db, "SELECT count(*) FROM sim.experiment") == 0
