"""What the command tells the plugin, against the views that users read."""

import json

import pytest

from ps2gis._version import __version__
from ps2gis.errors import InputError, NotFoundError
from ps2gis.outputs.plugin_answers import answer
from ps2gis.runs.lifecycle import fork, run
from tests.server import rows, value

NAME = "Água's run"


@pytest.fixture(scope="module")
def ask(module_db):
    city = {"metro": "Sample City", "share": 0.004, "distance": "memory", "db": module_db}
    run(name=NAME, months=6, rules="market", params={"building_factor": 0.5}, **city)
    run(name="other", months=1, rules="market", seed=1, **city)
    fork(NAME, at="2010-03", name="forked", params={"building_factor": 1}, db=module_db)

    def ask(question, **details):
        asked = {"version": __version__, "question": question, "details": details}
        return json.loads(json.dumps(answer(json.dumps(asked), db=module_db), allow_nan=False))

    return ask


def test_a_plugin_of_another_version_is_told_to_reinstall():
    with pytest.raises(InputError, match=r"from ps2gis 0\.0\.1.*ps2gis plugin install"):
        answer('{"version": "0.0.1"}')


def test_the_list_is_newest_first_and_a_fork_is_no_baseline(ask):
    found = ask("stored")
    assert [(r["name"], r["done"], r["repeatable"]) for r in found["results"]] == [
        *(("forked", 6, False), ("other", 1, True), (NAME, 6, True))
    ]
    assert found["metros"] == ["Sample City"]


@pytest.mark.parametrize(
    ("title", "free"),
    [("Line 2: east, west", "Line 2 east west"), ("Other", "Other (2)"), ("none", "none (2)")],
)
def test_a_free_name_is_safe_to_vary_over(ask, title, free):
    assert ask("free_name", title=title) == free


def test_a_design_makes_the_same_run_again(ask, module_db):
    design = ask("design", run=NAME)
    assert design["parameters"] == {"share": "0.004", "building_factor": "0.5"}
    run(name="again", params=design["parameters"], **design["options"], db=module_db)
    query = "SELECT price_m2 FROM gis.indicators WHERE run = %s ORDER BY month"
    assert rows(module_db, query, "again") == rows(module_db, query, NAME)


@pytest.mark.parametrize("kind", ["ap", "municipality"])
def test_an_areas_history_has_fractions_in_per_cent(ask, module_db, kind):
    code = value(module_db, f"SELECT max({kind}_code) FROM gis.{kind}_month")
    place = {"kind": kind, "code": str(code)}
    (history,) = ask("histories", place=place, sources=[{"run": NAME}], indicator="real_gdp")
    query = f"""SELECT to_char(month, 'YYYY-MM'), 100 * vacancy, real_gdp FROM gis.{kind}_month
                WHERE run = %s AND {kind}_code = %s ORDER BY 1"""
    expected, series = rows(module_db, query, NAME, code), history["series"]
    assert series["vacancy"]["points"] == [[month, vacancy] for month, vacancy, _ in expected]
    assert series["real_gdp"]["points"] == [[month, gdp] for month, _, gdp in expected]
    assert series["real_gdp"]["unit"] == "reais of January 2010 a month"
    assert len(series["gross_yield"]["points"]) == 6


def test_a_house_is_in_a_fork_but_not_in_another_seeds_city(ask, module_db):
    query = "SELECT house_id, price FROM gis.sales WHERE run = %s ORDER BY month, house_id LIMIT 1"
    ((house, paid),) = rows(module_db, query, NAME)
    sources = [{"run": name} for name in (NAME, "forked", "other")]
    own, forked, other = ask(
        "histories", place={"kind": "house", "house_id": house}, sources=sources
    )
    prices = own["series"]["house_price"]
    assert prices["sales"][0][1] == paid
    assert forked["series"]["house_price"]["points"][:3] == prices["points"][:3]
    assert other["series"] == {}


def test_a_deleted_run_is_named(ask):
    with pytest.raises(NotFoundError, match="no run named 'gone'"):
        ask("histories", place={"kind": "ap", "code": "1"}, sources=[{"run": "gone"}])


def test_progress_can_be_read_by_a_program(ask, cli, module_db):
    reply = cli(
        "resume", "other", "--months", 3, "--db", module_db, env={"PS2GIS_PROGRESS": "json"}
    )
    steps = [json.loads(line) for line in reply.stderr.splitlines() if line.startswith("{")]
    assert steps == [{"progress": "other", "done": done, "total": 3} for done in (1, 2, 3)]
