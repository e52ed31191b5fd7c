"""The names and sizes of stored runs."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from ps2gis.db.connection import connect
from ps2gis.errors import InputError
from ps2gis.runs import capacity, lifecycle, listing
from ps2gis.runs.simulation import prepare
from ps2gis.runs.spec import make_spec
from ps2gis.study_area.frozen import load_area
from tests.runs.stored import SMALL
from tests.server import value

STORED_BYTES = """SELECT sum(pg_total_relation_size(oid))::float8 FROM pg_class
                  WHERE relkind = 'r' AND relnamespace = 'sim'::regnamespace"""


def test_two_unnamed_runs_started_together_get_a_name_each(db, monkeypatch):
    both_named, real = threading.Barrier(2), lifecycle._start

    def start(*given, **options):
        both_named.wait(60)
        real(*given, **options)

    monkeypatch.setattr(lifecycle, "_start", start)
    options = {"months": 1, "snapshots": "none", "distance": "memory", "db": db}
    with ThreadPoolExecutor(2) as pool:
        runs = [pool.submit(lifecycle.run, **SMALL, **options) for _ in range(2)]
    assert {run.result().name for run in runs} == {"sample-city", "sample-city-2"}


def test_a_size_is_what_the_run_added_to_the_disk(db, monkeypatch):
    added = {}
    for name, snapshots, months in (("full", "monthly", 12), ("light", "none", 60)):
        before = value(db, STORED_BYTES)
        lifecycle.run(**SMALL, name=name, months=months, snapshots=snapshots, db=db)
        added[name] = value(db, STORED_BYTES) - before
    with connect(db) as conn:
        assert listing.run_sizes(conn) == pytest.approx(added, rel=0.25)
        monkeypatch.setattr(listing, "_SAMPLE_BYTES", 200_000)
        assert listing.run_sizes(conn) == pytest.approx(added, rel=0.4)


@pytest.mark.parametrize(
    ("rules", "params"),
    [
        ("segregation", {"grid_side": 5, "dwellings": 800}),
        ("land-use", {"households": 4000, "firms": 2000, "grid_side": 5}),
        ("spatial-economy", {"people": 4000, "families": 1500, "houses": 1600}),
    ],
)
def test_a_generated_city_takes_the_disk_that_was_estimated(empty_db, rules, params):
    with connect(empty_db) as conn:
        recipe = prepare(conn, make_spec(rules=rules, months=12, params=params))
        expected = capacity.estimate(load_area(conn, recipe.world_id), recipe).disk
    before = value(empty_db, STORED_BYTES)
    lifecycle.ensure_run("city", recipe, db=empty_db)
    assert value(empty_db, STORED_BYTES) - before == pytest.approx(expected, rel=0.25)


def test_a_generated_city_is_sized_with_a_users_parameters(empty_db, tmp_path):
    (rule := tmp_path / "idle.py").write_text(
        "from ps2gis import Parameter, Rule\n"
        "class Idle(Rule):\n"
        "    after, rate = 'list_dwellings', Parameter(0.0, 'Unused')\n"
        "    def apply(self, city): pass\n"
    )
    options = {"params": {"idle.rate": 1.0}, "with_rules": [rule], "db": empty_db}
    assert lifecycle.run(rules="segregation", months=1, **options).status == "done"


def test_a_generated_city_that_cannot_fit_is_refused(empty_db, monkeypatch):
    monkeypatch.setattr(capacity, "free_disk", lambda _: 100e9)
    huge = {"grid_side": 51, "dwellings": 1000}
    with pytest.raises(InputError, match=r"about 29\d\.\d GB.*make the city smaller"):
        lifecycle.run(rules="segregation", params=huge, months=600, db=empty_db)


def test_an_experiment_takes_one_line(db, cli):
    lifecycle.run(**SMALL, name="alone", months=1, db=db)
    with connect(db) as conn:
        added = "INSERT INTO sim.experiment (name, design) VALUES ('trial', '{}') RETURNING id"
        experiment = value(db, added)
        recipes = [prepare(conn, make_spec(**SMALL, months=2, seed=seed)) for seed in (0, 1)]
    for recipe in recipes:
        lifecycle.ensure_run(f"trial/{recipe.seed}", recipe, experiment_id=experiment, db=db)
    alone, trial = listing.listing(db=db)
    assert alone[:-1] == ("alone", "Sample City", "2010", "book", "none", "0", "1/1", "done")
    assert (trial[0], *trial[5:-1]) == ("trial (experiment)", "2 seeds", "2/2", "2 done")
    assert "trial/1" in cli("runs", "list", "--all", "--db", db).stdout
