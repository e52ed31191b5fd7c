import psycopg
import pytest

from ps2gis.experiments.ensemble import experiment
from ps2gis.runs.lifecycle import run
from tests.outputs.names import ODD_NAME, ODD_TOWN
from tests.server import scratch_database


@pytest.fixture(scope="session")
def stored(server, sample_template):
    """A database of small runs of every kind. Tests may add projects to it, and nothing else."""
    with scratch_database(server, sample_template) as db:
        city = {"metro": "Sample City", "share": 0.004, "distance": "memory", "db": db}
        run(name="base", months=14, **city)
        run(name=ODD_NAME, months=8, snapshots="quarterly", seed=1, **city)
        run(name="bare", months=1, snapshots="none", **city)
        run(name="grid", rules="segregation", months=3, db=db)
        experiment("trial", seeds=2, months=4, vary={"policy": ["none", "aid"]}, workers=1, **city)
        with psycopg.connect(db, autocommit=True) as conn:
            conn.execute("UPDATE sim.place SET municipality = %s WHERE place > 0", [ODD_TOWN])
            conn.execute("ANALYZE")
        yield db
