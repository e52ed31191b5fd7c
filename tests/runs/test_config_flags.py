from pathlib import Path

import pytest

from ps2gis.errors import InputError
from ps2gis.runs.spec import make_spec


def test_a_name_in_a_config_file_is_sent_to_its_flag():
    with pytest.raises(InputError, match=r"cannot set 'name'\. Give it with --name"):
        make_spec(config=Path(__file__).parents[1] / "etl/cases/config-name/run.toml")


@pytest.mark.parametrize(
    ("line", "flag"), [('[run]\nDB = "x"', "--db"), ('with = ["a.py"]', "--with")]
)
def test_so_are_the_database_and_the_users_rules(tmp_path, line, flag):
    (tmp_path / "run.toml").write_text(line)
    with pytest.raises(InputError, match=f"Give it with {flag}"):
        make_spec("brasilia", config=tmp_path / "run.toml")
