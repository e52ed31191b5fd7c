import os
import subprocess
import sys
from pathlib import Path

import geopandas
import numpy as np
import pytest
import shapely
from hypothesis import settings

from ps2gis.db.connection import connect
from ps2gis.study_area.frozen import freeze_metro
from tests.experiments.dask_processes import Dask
from tests.server import postgis_server, private_home, scratch_database

# Compiled loops then check every index, here and in the commands that the tests start.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
os.environ["PS2GIS_LANG"] = "en"  # Whatever this machine's locale.

pytest.register_assert_rewrite("tests.runs.invariants")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def home():
    """Keeps every test away from the user's own cluster, cache and service file."""
    with private_home() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setenv("PS2GIS_HOME", str(folder))
        patch.setenv("PGSERVICEFILE", str(folder / "pg_service.conf"))
        yield folder


@pytest.fixture(scope="session")
def server(home):
    with postgis_server(home) as url, pytest.MonkeyPatch.context() as patch:
        patch.delenv("PS2GIS_DATABASE_URL", raising=False)
        yield url


@pytest.fixture(scope="session")
def schema_template(server):
    with scratch_database(server) as url:
        with connect(url):
            pass
        yield url


@pytest.fixture(scope="session")
def sample_template(server, schema_template):
    """Holds the sample city. Only copy it: a connection to it would block the copying."""
    from ps2gis.etl.sample.loading import load_sample

    with scratch_database(server, schema_template) as url:
        load_sample(db=url)
        with connect(url) as conn:
            freeze_metro(conn, "sample city", 2010)  # Once, and not in every test that runs it.
        yield url


@pytest.fixture
def empty_db(server, schema_template):
    """The URL of a database with the schema and no data."""
    with scratch_database(server, schema_template) as url:
        yield url


@pytest.fixture
def db(server, sample_template):
    """The URL of a database of this test's own, with the sample city loaded."""
    with scratch_database(server, sample_template) as url:
        yield url


@pytest.fixture(scope="module")
def module_db(server, sample_template):
    """Like `db`, but shared by the tests of one file."""
    with scratch_database(server, sample_template) as url:
        yield url


@pytest.fixture
def services(tmp_path, monkeypatch):
    monkeypatch.setenv("PGSERVICEFILE", str(tmp_path / "services"))
    return tmp_path / "services"


@pytest.fixture(scope="session")
def real_data():
    """The folder that holds `policyspace2/`, `agency/` and `validation/`."""
    if not os.environ.get("PS2GIS_DATA"):
        pytest.skip("PS2GIS_DATA is not set")
    named = Path(os.environ["PS2GIS_DATA"])
    return named if (named / "policyspace2").is_dir() else named.parent


@pytest.fixture(scope="session")
def cli():
    """Runs the real command. It must succeed unless `fails`, and never show a traceback."""

    def run(*arguments, fails=False, env=None, **options):
        reply = subprocess.run(
            [sys.executable, "-m", "ps2gis", *map(str, arguments)],
            capture_output=True,
            text=True,
            env=os.environ | (env or {}),
            **options,
        )
        assert "Traceback" not in reply.stderr, reply.stderr
        assert (reply.returncode != 0) == fails, reply.stderr
        return reply

    return run


@pytest.fixture(scope="session")
def scheduler(home, tmp_path_factory):
    """The address of a real scheduler with one worker, which tests share to save starting one."""
    with Dask(tmp_path_factory.mktemp("dask")) as dask:
        dask.add_worker()
        yield dask.address


@pytest.fixture
def parcel_frame():
    """A generated block of 120 lots of 30 m by 30 m, in Brasília's UTM zone."""
    east, north = np.divmod(np.arange(120), 10)
    x, y = 190_000 + 40 * east, 8_250_000 + 40 * north
    uses = ["house"] * 5 + ["apartment", "retail", "service", "undeveloped", "other"]
    columns = {"use": uses * 12, "land_price": 50.0 + east}
    return geopandas.GeoDataFrame(columns, geometry=shapely.box(x, y, x + 30, y + 30), crs=31983)
