"""Start, resume, fork and delete, in this process."""

import numpy as np
import psycopg
import pytest

from ps2gis.errors import InputError, NotFoundError
from ps2gis.runs import capacity
from ps2gis.runs.lifecycle import fork, resume, run
from ps2gis.runs.records import delete_run, list_runs
from tests.runs.stored import SMALL, contents, status
from tests.server import rows, value

BUSY = {"market_entry": 0.03, "policy_start": 2, "marriage_check": 0.2}


@pytest.fixture(scope="module")
def base(module_db):
    run(**SMALL, name="base", months=15, policy="mix", params=BUSY, db=module_db)
    return module_db


def test_both_distance_back_ends_give_the_same_run(base):
    run(**SMALL, name="memory", months=15, policy="mix", params=BUSY, distance="memory", db=base)
    assert value(base, "SELECT distance FROM gis.runs WHERE run = 'base'") == "postgis"
    stored = contents(base, "base")
    assert contents(base, "memory") == stored
    assert [table for table, (count, _) in stored.items() if not count] == [
        "measure",
        "extra_value",
    ]


def test_a_finished_runs_tables_are_left_to_autovacuum(base):
    query = """SELECT count(*), count(reloptions) FROM pg_class
               WHERE relname ~ '^run_1_.*_month$' AND relkind = 'r'"""
    assert rows(base, query) == [(5, 0)]


@pytest.mark.parametrize("rules", ["book", "balanced"])
@pytest.mark.parametrize("snapshots", ["monthly", "none"])
def test_a_resumed_run_equals_an_unbroken_one(base, rules, snapshots):
    options = {"policy": "mix", "params": BUSY, "rules": rules, "snapshots": snapshots, "db": base}
    whole = run(**SMALL, months=15, distance="memory", **options).name
    broken = run(**SMALL, months=8, distance="memory", **options).name
    assert resume(broken, months=15, db=base).status == "done"
    assert contents(base, broken) == contents(base, whole)


def test_snapshots_fall_at_each_periods_end_and_in_the_last_month(base):
    run(**SMALL, name="quarters", months=7, snapshots="quarterly", db=base)
    query = "SELECT DISTINCT extract(month FROM month) FROM {} WHERE run = 'quarters' ORDER BY 1"
    assert rows(base, query.format("gis.house_month")) == [(3,), (6,), (7,)]
    assert len(rows(base, query.format("gis.ap_month"))) == 7


@pytest.mark.parametrize("snapshots", ["monthly", "quarterly", "none"])
def test_a_fork_with_no_change_equals_its_parent(base, snapshots):
    parent = run(
        **SMALL, months=9, snapshots=snapshots, params=BUSY, distance="memory", db=base
    ).name
    fork(parent, at="2010-05", name=f"{parent} twin", db=base)
    assert contents(base, f"{parent} twin") == contents(base, parent)


def test_a_fork_shares_the_past_differs_after_and_outlives_its_parent(db):
    run(**SMALL, name="parent", months=6, snapshots="none", params=BUSY, db=db)
    child = fork("parent", at="2010-03", name="child", policy="aid", db=db)
    fork("parent", at="2010-03", name="longer", policy="aid", months=9, db=db)
    assert (child.parent, child.policy, child.forked_at.month) == ("parent", "aid", 3)
    assert contents(db, "child", "2010-03-01") == contents(db, "parent", "2010-03-01")
    assert contents(db, "child", "2010-04-01") != contents(db, "parent", "2010-04-01")
    delete_run("parent", db=db)
    resume("child", months=9, db=db)
    assert contents(db, "child") == contents(db, "longer")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at": "2011-04"}, "2010-01 to 2011-03"),
        ({"at": "2009-12"}, "has not stored"),
        ({"at": "03/2010"}, "YYYY-MM"),
        ({"at": "2011-03"}, "--months above 15"),
        ({"params": {"share": 0.5}}, "share shapes the start"),
        ({"name": "base"}, "already a run"),
    ],
)
def test_a_fork_that_cannot_be_is_refused(base, options, message):
    with pytest.raises(InputError, match=message):
        fork("base", **{"at": "2010-06", "name": "refused"} | options, db=base)
    assert status(base, "refused") == ("absent", 0)


def test_a_replay_that_goes_another_way_is_refused_and_stores_nothing(db):
    run(**SMALL, name="old", months=3, snapshots="none", db=db)
    rows(db, "UPDATE sim.indicator SET gdp = gdp + 1 RETURNING 1")
    with pytest.raises(InputError, match="replaying it gives another gdp"):
        resume("old", months=6, db=db)
    assert status(db, "old") == ("done", 3)


def test_a_name_in_use_is_refused_and_a_run_is_never_shortened(base):
    before = contents(base, "base")
    with pytest.raises(InputError, match="already a run named 'base'"):
        run(**SMALL, name="base", months=1, db=base)
    with pytest.raises(InputError, match="already has 15 months"):
        resume("base", months=3, db=base)
    with pytest.raises(NotFoundError, match="Nearest: base"):
        resume("bsae", db=base)
    assert contents(base, "base") == before


def test_fault_every_house_and_firm_lies_in_its_ap(base):
    for view in ("house_month", "firm_month"):
        (found,) = rows(
            base,
            f"""SELECT count(*), count(*) FILTER (WHERE NOT ST_Intersects(a.geom, e.geom))
                FROM gis.{view} e LEFT JOIN gis.areas a USING (ap_code)
                WHERE e.run = 'base' AND e.month = '2011-03-01'""",
        )
        assert found[0] > 10
        assert found[1] == 0


def test_the_stored_ledger_keeps_its_sum(base):
    sums = [
        total
        for (total,) in rows(
            base, "SELECT sum(balance) FROM gis.ledger WHERE run = 'base' GROUP BY month"
        )
    ]
    assert len(sums) == 15
    assert np.ptp(sums) <= 1e-9 * sums[0]


@pytest.mark.parametrize(
    ("indicator", "aggregate", "view"),
    [
        ("population", "count(*)", "person_month"),
        ("population", "sum(population)", "ap_month"),
        ("gdp", "sum(gdp)", "municipality_month"),
        ("gdp", "sum(revenue)", "firm_month"),
        ("commute_m", "avg(commute_m)", "person_month"),
        ("savings", "avg(savings)", "family_month"),
        ("house_price", "avg(price)", "house_month"),
        ("rent", "avg(rent)", "house_month"),
        ("vacancy", "avg((status = 'vacant')::int)", "house_month"),
        ("sales", "count(*)", "sales"),
        ("loans", "count(*)", "loan_month"),
        ("workers_per_firm * firms", "sum(people)", "commutes"),
    ],
)
def test_the_views_agree_with_the_indicators(base, indicator, aggregate, view):
    query = f"SELECT month, {indicator} FROM gis.indicators WHERE run = 'base' AND {indicator} > 0"
    expected = dict(rows(base, query))
    query = f"SELECT month, ({aggregate})::float8 FROM gis.{view} WHERE run = 'base' GROUP BY 1"
    assert expected
    assert dict(rows(base, query)) == pytest.approx(expected)


def test_awkward_names_stay_text(db):
    name = "São 'José'; \"x\" <b>100%s</b> \\ {0} DROP TABLE sim.run"
    run(**SMALL, name=name, months=2, db=db)
    fork(name, at="2010-01", name=name + "2", db=db)
    assert contents(db, name + "2") == contents(db, name)
    delete_run(name, db=db)
    assert [info.name for info in list_runs(db=db)] == [name + "2"]
    assert rows(db, "SELECT DISTINCT run FROM gis.house_month") == [(name + "2",)]


def test_deleting_frees_the_space(db):
    run(**SMALL, name="gone", months=1, snapshots="none", db=db)
    size = """SELECT sum(pg_total_relation_size(oid)) FROM pg_class
              WHERE relkind = 'r' AND relnamespace = 'sim'::regnamespace"""
    before = value(db, size)
    run(**SMALL, name="big", months=24, distance="memory", db=db)
    grown = value(db, size) - before
    delete_run("big", db=db)
    assert value(db, size) - before < grown / 6


def test_a_run_that_cannot_fit_is_refused_at_once_with_the_cure(db, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(capacity, "free_memory", lambda: 400e6)
        with pytest.raises(InputError, match=r"memory.*Lower --share"):
            run("sample city", share=1, db=db)
    monkeypatch.setattr(capacity, "free_disk", lambda _: 1e6)
    with pytest.raises(InputError, match="--snapshots yearly"):
        run(**SMALL, db=db)
    assert list_runs(db=db) == []


def zone(db, name, factor, shape):
    with psycopg.connect(db) as conn:
        conn.execute(
            f"""INSERT INTO ref.zoning (name, feature, factor, geom)
                SELECT %s, 'feature 1', %s, ST_Multi({shape})""",
            [name, factor],
        )


def test_zoning_keeps_new_houses_out_and_survives_the_layers_removal(db):
    west = """(SELECT ST_MakeEnvelope(ST_XMin(box), ST_YMin(box), (ST_XMin(box) + ST_XMax(box)) / 2,
               ST_YMax(box), 4674) FROM (SELECT ST_Extent(geom) AS box FROM gis.areas) e)"""
    zone(db, "Green Belt", 0, west)
    options = {"rules": "balanced", "distance": "memory", "months": 12, "db": db}
    run(**SMALL, name="free", **options)
    run(**SMALL, name="zoned", params={"zoning": "green belt"}, **options)
    rows(db, "DELETE FROM ref.zoning RETURNING 1")
    resume("zoned", months=18, db=db)
    query = f"""SELECT count(*) FILTER (WHERE ST_Within(geom, ST_Expand({west}, -0.00002))),
                    count(*) FROM gis.house_month WHERE run = %s AND built = month"""
    assert rows(db, query, "free")[0][0] > 0
    ((inside, everywhere),) = rows(db, query, "zoned")
    assert (inside, everywhere > 0) == (0, True)


def test_overlapping_zoning_multiplies_licences(db):
    everywhere = "(SELECT ST_Expand(ST_SetSRID(ST_Extent(geom), 4674), 1) FROM gis.areas)"
    zone(db, "boost", 2, everywhere), zone(db, "boost", 3, everywhere)
    params = {"zoning": "boost", "builder_share": 0, "licences": 2.5}
    run(**SMALL, months=1, params=params, db=db)
    assert rows(db, "SELECT DISTINCT licences FROM sim.zones_month") == [(6,)]
    with pytest.raises(NotFoundError, match="Nearest: boost"):
        run(**SMALL, params={"zoning": "bost"}, db=db)


def test_brasilia_stays_within_the_books_bounds(empty_db, real_data, cli):
    cli(
        "etl",
        "--year",
        2010,
        "--source",
        real_data / "policyspace2",
        "--metro",
        "brasilia",
        "--db",
        empty_db,
    )
    run("BRASÍLIA", name="base", snapshots="none", distance="memory", db=empty_db)
    ((people, jobless, gini, prices),) = rows(
        empty_db,
        """SELECT min(population), max(unemployment), avg(gini),
                  max(price_index) FILTER (WHERE month = '2019-12-01') FROM gis.indicators""",
    )
    assert people == pytest.approx(34_600, rel=0.01)
    assert value(empty_db, "SELECT count(DISTINCT ap_code) FROM gis.ap_month") == 89
    assert jobless < 0.2
    assert 0.38 < gini < 0.55
    assert 1.1 < prices < 2
