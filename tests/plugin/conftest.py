import pytest

from tests.etl.conftest import published  # noqa: F401 (a fixture)
from tests.plugin.qgis_profile import Profile


@pytest.fixture(scope="module")
def profile(module_db, tmp_path_factory):
    return Profile(tmp_path_factory.mktemp("qgis"), module_db)
