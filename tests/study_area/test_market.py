"""The world of the market rules, on the sample city."""

import numpy as np
import psycopg
import pytest

from ps2gis.db.connection import connect
from ps2gis.errors import InputError
from ps2gis.etl.add import add_inputs
from ps2gis.etl.status import inputs_status
from ps2gis.study_area.frozen import freeze_metro, load_area
from ps2gis.study_area.metros import read_study_area
from tests.etl.files import CENTRE, SUBURB, write, zones
from tests.server import rows

AUGUST, AUGUST_2022 = 7, 151
FORGET = """DELETE FROM ref.personal_income; DELETE FROM ref.atlas;
            DELETE FROM ref.national_series"""


def change(db, statements):
    """As a load would, so that the next world is frozen anew."""
    with psycopg.connect(db) as conn:
        conn.execute(f"{statements}; INSERT INTO ref.load DEFAULT VALUES")


def read(db):
    with connect(db) as conn:
        return read_study_area(conn, "sample city", 2010, market=True)


def frozen(db, **options):
    with connect(db) as conn:
        return load_area(conn, freeze_metro(conn, "sample city", 2010, **options))


def said(area, words):
    return any(words in sentence for sentence in area.fallbacks)


def census_income(area):
    return area.market.income * area.market.price_level[AUGUST]


def series(**by_number):
    """SQL that makes these the city's only series. Each maps months from 2010 to values."""
    source = "(SELECT max(id) FROM ref.source)"
    values = ", ".join(
        f"(true, {name[1:]}, '2010-01-01'::date + interval '{month} months', {value}, {source})"
        for name, months in by_number.items()
        for month, value in months.items()
    )
    return f"DELETE FROM ref.national_series; INSERT INTO ref.national_series VALUES {values}"


def test_the_market_world_is_separate_and_has_no_gaps(module_db):
    book, area = frozen(module_db), frozen(module_db, market=True)
    assert book.market is None
    assert book.inputs.firm_growth.any()
    shapes = {name: array.shape for name, array in vars(area.market).items()}
    assert shapes == (
        dict.fromkeys(shapes, (252,))
        | dict.fromkeys(["income", "households", "land_km2", "urban_km2"], (30,))
        | dict.fromkeys(["gini", "unemployment", "prior_growth"], (5,))
        | dict.fromkeys(["vacant", "advertised", "listed", "listings"], (0,))
        | {"last_observed": ()}
    )
    assert all((array > 0).all() for array in vars(area.market).values())
    assert (area.market.urban_km2 <= area.market.land_km2).all()
    assert area.market.land_km2.sum() == pytest.approx(np.pi * 17**2, rel=0.02)
    frozen(module_db, market=True)
    assert rows(module_db, "SELECT count(*), bool_and(generated) FROM sim.world") == [(2, True)]

    sources = read(module_db).sources
    assert {"incomes", "Atlas", "national series"} <= {source["input"] for source in sources}
    assert all("Generated" in source["credit"] for source in sources)
    with connect(module_db) as conn, pytest.raises(InputError, match="2022, not 2000"):
        freeze_metro(conn, "sample city", 2000, market=True)


def test_nothing_local_from_after_the_census_reaches_the_world(db, tmp_path):
    codes = [code for (code,) in rows(db, "SELECT code FROM ref.membership")]
    table = "cod_mun;pop_2022;households_2022\n" + "".join(f"{c};150000;50000\n" for c in codes)
    add_inputs(write(tmp_path, "census.csv", table), force=True, db=db)
    # With no figure for 2010, the nearest year would be a later one.
    change(db, f"DELETE FROM ref.idhm WHERE code = '{SUBURB}' AND year = 2010")
    before, book = frozen(db, market=True), frozen(db)
    change(
        db,
        f"""UPDATE ref.estimate SET people = 2 * people;
        UPDATE ref.area_firms SET firms = 3 * firms WHERE year > 2010;
        INSERT INTO ref.municipal_firms SELECT '{CENTRE}', 2011, 99999, max(id) FROM ref.source;
        UPDATE ref.fpm SET reais = 5 * reais WHERE year > 2010 AND code = '{CENTRE}';
        INSERT INTO ref.idhm SELECT '{SUBURB}', 2011, 0.99, max(id) FROM ref.source;
        INSERT INTO ref.atlas VALUES ('{SUBURB}', 2011, 1, 1, 0.9, 0.9, 0);
        UPDATE ref.mortality SET by_age[30] = 0.5 WHERE year > 2010;
        UPDATE ref.fertility SET by_age[30] = 0.5 WHERE year > 2010;
        UPDATE ref.census_figure SET value = 7 WHERE measure = 'households';
        UPDATE ref.census_figure SET value = value + 1000 WHERE code = '{CENTRE}';
        UPDATE ref.census_figure SET value = value - 1000 WHERE code = '{SUBURB}';
        INSERT INTO ref.national_series VALUES (true, 21340, '2015-01-01', 500, 0);
        INSERT INTO ref.asking_price VALUES ('{CENTRE}', '2015-01-01', 1, 1, 1, 1, 0.01, 0);
        INSERT INTO ref.listing (name, kind, price, size, source_id) VALUES ('a', 'sale', 1, 1, 0)
        """,
    )
    after, altered = frozen(db, market=True), frozen(db)
    for part in ("inputs", "market"):
        np.testing.assert_equal(vars(getattr(after, part)), vars(getattr(before, part)))
    for name in ("population_estimate", "firm_growth", "fpm", "idhm", "mortality", "fertility"):
        assert not np.array_equal(getattr(altered.inputs, name), getattr(book.inputs, name))
    assert not after.inputs.firm_growth.any()
    residents = after.by_municipality(after.inputs.people.sum(axis=(1, 2)))
    np.testing.assert_array_equal(after.inputs.population_estimate[-1], residents)
    np.testing.assert_array_equal(after.inputs.mortality[-1], book.inputs.mortality[0])


def test_incomes_and_households_are_scaled_to_the_municipality(db, tmp_path):
    atlas = f"ano;codmun7;rdpc;gini;t_des;pesotot\n2010;{SUBURB};1000;0,5;7,5;1\n"
    files = [
        write(tmp_path, "atlas.csv", atlas),
        write(tmp_path, "h.csv", f"cod_mun;households_2010\n{SUBURB};20000\n"),
    ]
    before = read(db)
    add_inputs(*files, force=True, db=db)
    area = read(db)
    market, inside = area.market, area.zone_municipality == 1
    people = area.inputs.people[inside].sum()
    assert market.households[inside].sum() == pytest.approx(20_000)
    assert census_income(area)[inside] @ market.households[inside] == pytest.approx(1000 * people)
    assert (market.gini[1], market.unemployment[1]) == (0.5, 0.075)
    factors = market.income / before.market.income
    assert np.ptp(factors[inside]) == pytest.approx(0)
    assert factors[~inside] == pytest.approx(1)


def test_each_zone_takes_its_best_source_of_income(db, tmp_path):
    first, second, third, fourth = list(zones(db, CENTRE))[:4]
    tracts = [f"{CENTRE}0500000{n}" for n in range(4)]
    change(db, FORGET)
    guessed = read(db)
    composition = zip(tracts, (first, first, second, third), strict=True)
    basico = [(tracts[0], 20_000, 9), (tracts[2], 20_000, 700), (tracts[3], 30, 9)]
    files = [
        ("c.csv", "Cod_setor;AREAP\n" + "".join(f"{t};{ap}\n" for t, ap in composition)),
        ("w.csv", f"AREAP;avg_wage\n{first};9\n{second};9\n{third};500\n"),
        (
            "Basico.csv",
            "Cod_setor;" + ";".join(f"V{n:03}" for n in range(1, 13)) + "\n"
            + "".join(f"{t};{n // 3};{n};0;0;0;0;0;0;{reais};0;0;0\n" for t, n, reais in basico),
        ),
        (
            "DomicilioRenda.csv",
            "Cod_setor;" + ";".join(f"V{n:03}" for n in range(1, 15)) + "\n"
            f"{tracts[0]};0;6000000;6000000;0;2000;4000{';0' * 8}\n"
            f"{tracts[1]};0;10000000;10000000;0;2000;0{';0' * 8}\n",
        ),
    ]  # fmt: skip
    add_inputs(*(write(tmp_path, *file) for file in files), db=db)
    area = read(db)
    at = [[zone.code for zone in area.zones].index(c) for c in (first, second, third, fourth)]
    earners = area.inputs.people[at, :, 10:].sum(axis=(1, 2)) / area.market.households[at]
    income = census_income(area)[at]
    # The third zone's one tract holds too few of its people to speak for it.
    assert income[:3] == pytest.approx(1.19 * np.array([2000, 700 * earners[1], 500 * earners[2]]))
    guess = (
        census_income(guessed)[at] * area.inputs.family_size[at] / guessed.inputs.family_size[at]
    )
    assert income[3] == pytest.approx(guess[3] * income[:3].sum() / guess[:3].sum())
    assert said(area, "raised by 19%")


def test_the_published_files_alone_give_named_fallbacks(db):
    change(
        db,
        f"""{FORGET}; DELETE FROM ref.population WHERE year = 2000; DELETE FROM ref.estimate;
        DELETE FROM ref.footprint; UPDATE ref.idhm SET idhm = 0.7;
        UPDATE ref.family_size SET people = 3;
        UPDATE ref.schooling SET shares = array_fill(0, '{{12}}') || 1 || array_fill(0, '{{8}}');
        UPDATE ref.interest SET deposit = 0.008, mortgage = 0.01 WHERE series = 'nominal';
        UPDATE ref.interest SET deposit = 0.001, mortgage = 0.001 WHERE series = 'real'""",
    )
    area = read(db)
    market, people = area.market, area.inputs.people.sum(axis=(1, 2))
    per_head = np.exp(3.602 + 0.122 * 12 + 2.968 + 2.864 * 0.7)
    assert market.income == pytest.approx(3 * per_head / 1.009**7)
    assert market.price_level[12] == market.building_cost[12] == pytest.approx(1.009**12)
    assert market.mortgage_rate == pytest.approx(0.0456 + 0.338 * 0.126825)
    assert (market.deposit_rate[0], market.national_unemployment[0]) == (0.008, 0.08)
    assert market.real_earnings == pytest.approx(1)
    assert market.population[AUGUST_2022] / people.sum() == pytest.approx(1.064611)
    assert market.urban_km2 == pytest.approx(np.minimum(people / 5000, market.land_km2))
    assert (market.prior_growth.any(), market.last_observed) == (False, -1)
    for words in ("schooling and the IDHM", "Gini", "taken as zero", "as Brazil's", "imply", "km²"):
        assert said(area, words)


def test_national_series_are_carried_back_and_forward(db):
    change(
        db,
        series(
            s433={0: 9, 1: 1, 2: 3},
            s4390={0: 1, 1: 1, 2: 1},
            s192={0: 0, 1: 5},
            s20774={2: 10, 3: 12},
            s24364={0: 200, 1: 210, 2: 220},
            s24369={1: 6, 3: 8},
            s24382={1: 3000, 2: 3300},
        )
        + "; DELETE FROM ref.interest WHERE month > '2010-01-01'",
    )
    area = read(db)
    market = area.market
    monthly = (203_080_756 / 190_755_799) ** (1 / 144)
    recent = 1 + 0.13 / 3
    assert market.price_level[:4] == pytest.approx([1, 1.01, 1.0403, 1.0403 * recent])
    assert market.building_cost[:3] == pytest.approx([1, 1.05, 1.0815])
    assert market.mortgage_rate[:5] == pytest.approx([0.1, 0.1, 0.1, 0.12, 0.11])
    assert market.national_unemployment[:5] == pytest.approx([0.06, 0.06, 0.07, 0.08, 0.07])
    assert market.activity[:4] == pytest.approx([1, 1.05, 1.1, 1.1 * monthly])
    assert market.real_earnings[:4] == pytest.approx(
        np.array([monthly, 1.05, 1.155, 1.155]) / monthly
    )
    assert market.last_observed == 1
    assert said(area, "Before 2010-03, series 20774")
    assert said(area, "After 2010-02, series 192")


def test_population_passes_through_both_censuses_or_the_estimates(db, tmp_path):
    codes = [code for (code,) in rows(db, "SELECT code FROM ref.membership")]
    change(db, "DELETE FROM ref.atlas; DELETE FROM ref.estimate WHERE year > 2015")
    add_inputs(
        write(tmp_path, "c.csv", f"cod_mun;pop_2022;households_2022\n{CENTRE};9;3\n"),
        force=True,
        db=db,
    )
    area = read(db)
    census, population = area.inputs.people.sum(), area.market.population
    assert population[[AUGUST, 66]] == pytest.approx([census, 600_000 * 1.018**5], rel=1e-5)
    assert population[126] == pytest.approx(600_000 * 1.018**10, rel=0.002)
    assert area.market.prior_growth == pytest.approx(np.log(1.018), rel=0.01)
    assert said(area, "follows the yearly estimates")

    table = "".join(f"{code};{census * 4 / 5};1\n" for code in codes)
    add_inputs(
        write(tmp_path, "c.csv", "cod_mun;pop_2022;households_2022\n" + table), force=True, db=db
    )
    growth = read(db).market.population / census
    assert growth[[AUGUST, 79, AUGUST_2022, 223]] == pytest.approx([1, 2, 4, 8])


def test_the_status_shows_the_market_inputs(cli, db, tmp_path):
    add_inputs(
        write(tmp_path, "later.csv", f"cod_mun;households_2022\n{CENTRE};9\n"), force=True, db=db
    )
    earlier, later = inputs_status(db=db)
    assert (earlier["market"], later["observed"]) == (None, {"later census": ["later.csv"]})
    shown = cli("etl", "status", "--metro", "sample city", "--db", db).stdout
    assert "generated-area-incomes.csv" in shown
    assert "the total population follows the yearly estimates" in shown
