import pytest

from tests.release.baseline import CASES, FOLDER, run_case
from tests.release.results import differences


@pytest.mark.parametrize("case", CASES)
def test_each_set_of_rules_gives_its_baseline(module_db, case):
    """After a change that is meant to alter results, run `make baseline` and commit the files."""
    assert differences(run_case(case, module_db), FOLDER / f"{case}.csv")[:5] == []
