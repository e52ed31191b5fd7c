"""A query that fails gets its cure, and one that finds nothing gets the reason."""

import io

import pytest
import shapely

from ps2gis import frames
from ps2gis.db.query import write_csv
from ps2gis.errors import DatabaseError
from tests.outputs.names import ODD_NAME
from tests.server import rows, value

HOUSES, APS = "SELECT count(*) FROM gis.house_month", "SELECT count(*) FROM gis.ap_month"


def sql(db, query):
    write_csv(query, out := io.StringIO(), db=db)
    return out.getvalue().splitlines()[1:]


@pytest.fixture(scope="module")
def house(stored):
    """A house's longitude, latitude, and UTM coordinates."""
    query = """SELECT lon, lat, x, y FROM sim.houses WHERE run = 'base' AND id = 0"""
    return rows(stored, query)[0]


@pytest.mark.parametrize(
    ("query", "cure"),
    [
        (f"{APS} WHERE month = '2019-12'", "month = '2019-12-01'"),
        (f"{APS} WHERE month = '3/2011'", "month = '2011-03-01'"),
        (f"{APS} WHERE month = '31/12/2011'", "month = '2011-12-01'"),
        (f"{APS} WHERE month = 2019", "extract(year FROM month)"),
        (f"{APS} WHERE month LIKE '2019%'", "extract(year FROM month)"),
        (f"{APS} WHERE year(month) = 2019", "extract(year FROM month)"),
        (f"{APS} WHERE municipality_code = 9000100", "in single quotes"),
        (f'{APS} WHERE run = "base"', "write run = 'base'"),
        (f"{APS} WHERE run = Base", "write run = 'Base'"),
        (f"{APS} WHERE run = \u2018base\u2019", "plain quotes"),
        (f"{APS} WHERE run == 'base'", "a single ="),
        (f"{APS} WHERE vacancy > 0,15", "write 0.15"),
        (f"{APS} WHERE vacancy > '0,15'", "write 0.15"),
        (f"{APS} WHERE ST_Intersects(geom, ST_Point(-48, -15, 4326))", "ST_Transform(shape, 4674)"),
        ("SELECT round(price_m2, 2) FROM gis.ap_month", "round(price_m2::numeric, 2)"),
        ("SELECT median(price) FROM gis.sales", "percentile_cont(0.5)"),
        ("SELECT * FROM ap_month", "write gis.ap_month."),
        ("SELECT ap_month.run FROM sim.ap_month", "write gis.ap_month."),
        ("SELECT * FROM gis.house_months", "Nearest: gis.house_month"),
        ("SELECT * FROM gis.price_index", "write gis.price_index(run, level)"),
        ("SELECT * FROM gis.sales('base')", "That is a view"),
        ("SELECT * FROM prices_near('base', -48, -15, 9)", "gis.prices_near(run, lon, lat, radius"),
        ("SELECT * FROM gis.prices_near('base', -47,9, -15,8, 500)", "take a decimal point"),
        ("SELECT * FROM gis.price_near('base', -48, -15, 9)", "Nearest: gis.prices_near"),
        ("SELECT * FROM gis.price_index(base)", "in single quotes: 'base'"),
        ("SELECT a.prize_m2 FROM gis.ap_month a", "Nearest: ap_month.price_m2"),
        ("SELECT ap_code FROM gis.indicators", "It is in gis.ap_"),
        ("SELECT * FROM gis.price_index('Base')", "write 'base'"),
        ("SELECT * FROM gis.price_index('trial')", "That is an experiment"),
        ("SELECT * FROM gis.house_history('base', 999999)", "has no house 999999"),
        ("SELECT * FROM gis.real_house_history('bare', -1)", "has no house -1"),
        ("SELECT * FROM gis.prices_near('base', -48, -15, -9)", "radius cannot be -9"),
    ],
)
def test_an_error_comes_with_its_cure(stored, query, cure):
    for ask in (sql, lambda db, query: frames.query(query, db=db)):
        with pytest.raises(DatabaseError) as raised:
            ask(stored, query)
        assert cure in str(raised.value)


def test_coordinates_that_cannot_be_meant_are_refused(stored, house):
    lon, lat, east, north = house
    srid = value(stored, "SELECT srid FROM gis.runs WHERE run = 'base'")
    meant = f"you may mean {round(lon, 4)}, {round(lat, 4)}"
    for x, y, cure in [(lat, lon, meant), (-lon, -lat, meant), (east, north, f"EPSG:{srid}")]:
        with pytest.raises(DatabaseError, match=cure):
            frames.prices_near("base", x, y, 500, db=stored)
        with pytest.raises(DatabaseError, match=cure):
            frames.prices_within("base", shapely.Point(x, y).buffer(0.01), db=stored)


def test_the_last_house_is_known_and_the_next_is_not(stored):
    last = value(stored, "SELECT max(house_id) FROM gis.house_month WHERE run = 'base'")
    assert len(frames.house_history("base", last, db=stored)) > 0
    with pytest.raises(DatabaseError, match=f"from 0 to {last}"):
        frames.house_history("base", last + 1, db=stored)


@pytest.mark.parametrize(
    ("query", "reason"),
    [
        (f"{APS} WHERE run = 'Base'", "no run named 'Base'. Nearest: base."),
        (f"{APS} a WHERE a.run IN ('bsae', 'x''y')", 'no run named "x\'y"'),
        (f"{APS} WHERE run = 'trial'", "'trial' is an experiment"),
        (f"{APS} WHERE ap_code = '123'", "no ap_code named '123'"),
        (f"{APS} WHERE month = '2010-03-31'", "as its first day"),
        (f"{APS} WHERE run = 'base' AND month = '2030-01-01'", "It has 2010-01 to 2011-02"),
        (f"{HOUSES} WHERE run = 'bare'", "no snapshot of its people and houses"),
        (f"{HOUSES} WHERE status = 'Vacant'", "Nearest: vacant"),
        ("SELECT count(*) FROM gis.experiment_ap WHERE indicator = 'Gini'", "Nearest: gini"),
        ("SELECT count(*) FROM gis.prices_near('base', -60, -3, 500)", "is outside Sample City"),
        ("SELECT count(*) FROM gis.prices_within('base', NULL)", "NULL or empty"),
        ("SELECT count(*) FROM gis.prices_within('base', ST_Point(0, 0))", "a point, not a"),
        ("SELECT count(price) FROM gis.house_history('bare', 0)", "no snapshot of its houses"),
    ],
)
def test_an_empty_answer_comes_with_its_reason(stored, caplog, query, reason):
    assert sql(stored, query) == ["0"]
    assert reason in caplog.text


def test_python_is_told_the_reasons_too(stored, caplog, house):
    query = "SELECT * FROM gis.house_month WHERE run = %s AND month = %s"
    assert frames.query(query, [ODD_NAME, "2010-04-01"], db=stored).empty
    assert "no snapshot of 2010-04 (--snapshots quarterly). Nearest: 2010-03" in caplog.text
    assert frames.prices_near("base", house[0] + 1e-4, house[1], 2, db=stored).empty
    assert "within 2 m. The radius is in metres" in caplog.text


@pytest.mark.parametrize(
    "query",
    [
        f"{APS} WHERE run = 'base' AND month = '2010-03-01' -- AND run = 'old'",
        f"{APS} WHERE run = 'ba' || 'se' AND month <= '2010-12-31'",
        f"{APS} WHERE run <> 'run = ''x''' AND lower(run) = 'base'",
        "SELECT count(*) FROM (SELECT 'rich' AS level FROM gis.runs) r WHERE level = 'rich'",
    ],
)
def test_a_sound_query_gets_no_warning(stored, caplog, query):
    assert sql(stored, query) != ["0"]
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        (["--share", "0,01"], "a decimal point, not a comma, as in 0.01"),
        (["--share=2,5%"], "as a fraction, 0.025"),
        (["--metro", "x", "--set", "markup=10%"], "as a fraction, 0.1"),
    ],
)
def test_a_number_typed_as_in_brazil_gets_its_spelling(stored, cli, words, cure):
    assert cure in cli("run", *words, "--db", stored, fails=True).stderr
