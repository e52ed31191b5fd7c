import geopandas as gpd
import pandas as pd
import pytest

from ps2gis import frames
from ps2gis.errors import DatabaseError, InputError, NotFoundError
from ps2gis.runs.records import run_info
from tests.outputs.names import ODD_NAME
from tests.server import value


def test_a_query_keeps_types_and_tells_null_from_empty(stored):
    frame = frames.query(
        """SELECT %(text)s::text AS text, '' AS empty, NULL::text AS nothing, '007' AS code,
                  0.1::float8 + 0.2 AS sum, 'NaN'::float8 AS nan, true AS yes,
                  date '2010-02-01' AS day,
                  timestamptz '2010-01-01 12:00-03' AS at, '{"a": [1]}'::jsonb AS json,
                  ST_Point(1, 2, 31983) AS geom -- a comment
        ;""",
        {"text": f"{ODD_NAME}\n"},
        db=stored,
    )
    row = frame.iloc[0]
    assert (row.text, row["empty"], row.code, row.yes) == (f"{ODD_NAME}\n", "", "007", True)
    assert pd.isna(row.nothing) and pd.isna(row.nan)
    assert (row["sum"], row.json) == (0.1 + 0.2, {"a": [1]})
    assert (row.day, row["at"]) == (pd.Timestamp("2010-02"), pd.Timestamp("2010-01-01 15:00Z"))
    assert (frame.crs.to_epsg(), frame.geometry[0].y) == (31983, 2)


def test_a_query_may_be_empty_or_all_null(stored):
    empty = frames.query("SELECT * FROM gis.sales WHERE run LIKE 'none%'", db=stored)
    assert isinstance(empty, gpd.GeoDataFrame) and empty.empty and "price" in empty
    assert frames.query("SELECT NULL::int FROM generate_series(1, 3)", db=stored).shape == (3, 1)


@pytest.mark.parametrize("statement", ["DELETE FROM sim.ledger", "SELECT sim.forget_outputs(1)"])
def test_a_query_that_is_no_select_gets_a_plain_error(stored, statement):
    with pytest.raises(DatabaseError):
        frames.query(statement, db=stored)
    assert value(stored, "SELECT count(*) FROM sim.ledger") > 0


def test_frames_agree_with_each_other(stored):
    info = run_info("base", db=stored)
    metro = frames.indicators(info, db=stored).set_index("month")
    areas = frames.areas(info, month="2010-06", db=stored)
    assert (len(metro), areas.crs.to_epsg()) == (14, 4674)
    assert areas.population.sum() == metro.population["2010-06-01"]
    assert len(frames.snapshot(info, "people", db=stored)) == metro.population.iloc[-1]
    assert len(frames.sales(info, db=stored)) == metro.sales.sum()


def test_a_papers_measures_become_columns(stored):
    assert frames.indicators("grid", db=stored).priced_out.notna().all()
    assert frames.areas("grid", db=stored).attractiveness.notna().any()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda db: frames.sales("bsae", db=db), NotFoundError, "Nearest: base"),
        (lambda db: frames.sales("trial", db=db), InputError, "is an experiment"),
        (lambda db: frames.snapshot("bare", db=db), InputError, "no snapshot"),
        (lambda db: frames.snapshot("base", "house", db=db), NotFoundError, "houses"),
        (lambda db: frames.snapshot(ODD_NAME, month="2010-04", db=db), InputError, "03, 2010-06"),
        (lambda db: frames.areas("base", month="2030-01", db=db), InputError, "to 2011-02"),
        (lambda db: frames.prices_within("base", "here", db=db), InputError, "polygon"),
    ],
)
def test_a_mistake_is_named(stored, call, error, message):
    with pytest.raises(error, match=message):
        call(stored)
