import pytest

from tests.experiments.dask_processes import Dask


@pytest.fixture(scope="session")
def scheduler(home, tmp_path_factory):
    """The address of a real scheduler with one worker, which tests share to save starting one."""
    with Dask(tmp_path_factory.mktemp("dask")) as dask:
        dask.add_worker()
        yield dask.address
