import numpy as np
import pytest

from ps2gis.db.connection import connect
from ps2gis.errors import Ps2gisError
from ps2gis.etl.add import add_inputs
from ps2gis.experiments.in_memory import Simulator
from ps2gis.experiments.pool import Pool
from ps2gis.runs.spec import make_spec
from ps2gis.study_area.places import name_places
from ps2gis.validation import sections
from ps2gis.validation.hindcast.listed import read_listed
from ps2gis.validation.hindcast.metros import locate
from ps2gis.validation.hindcast.observed import observed_sources, read_observed
from ps2gis.validation.hindcast.regions import read_regions
from tests.etl.files import CENTRE, write


def test_observations_are_laid_on_the_runs_months(db, tmp_path):
    with connect(db) as conn:
        assert observed_sources(conn) == []
    stacked = "date,value,code_bcb\n2009-12-01,1,433\n2010-01-01,1,433\n2010-02-01,2,433\n"
    towns = "cod_mun,households_2010,households_2022\n5300108,200,300\n"
    add_inputs(
        write(tmp_path, "series.csv", stacked + "2010-08-01,353,21340\n"),
        write(tmp_path, "towns.csv", towns),
        db=db,
    )
    with connect(db) as conn:
        observed, sources = read_observed(conn), observed_sources(conn)
    assert observed.price_level[:3] == pytest.approx([1.01, 1.0302, np.nan], nan_ok=True)
    assert (observed.home_values[7], np.isfinite(observed.home_values).sum()) == (353, 1)
    assert [observed.households["5300108", year] for year in (2010, 2022)] == [200, 300]
    assert ("Central Bank of Brazil", "series.csv") in sources


def test_an_ap_is_shared_among_regions_by_its_people_not_its_land(db):
    with connect(db) as conn:
        world = locate(conn, "Sample City", {}).world
        conn.execute("DELETE FROM sim.patch WHERE world_id = %s", [world])
        # 6 people in the west, 4 astride the border, and 5 in neither region.
        for patch, (weight, west, east) in enumerate([(6, 0, 0.1), (4, 0.5, 1.5), (5, 3, 4)]):
            conn.execute(
                "INSERT INTO sim.patch VALUES (%s, 0, %s, 0, %s, ST_MakeEnvelope(%s,0,%s,1,4674))",
                [world, patch, weight, west, east],
            )
        for west in (0, 1):
            conn.execute(
                """INSERT INTO ref.subdistrict_boundary
                   VALUES (%s, ST_Multi(ST_MakeEnvelope(%s, 0, %s, 1, 4674)), 0)""",
                [f"{CENTRE}050{west}", west, west + 1],
            )
        conn.execute(
            "UPDATE sim.place SET geom = ST_Multi(ST_MakeEnvelope(0,0,4,1,4674)) WHERE zone = 0"
        )
        name_places(conn)
        regions = read_regions(conn, world, CENTRE)
    first_ap = 6  # After the metro and five municipalities.
    assert regions.shares[:, first_ap] == pytest.approx([0.8, 0.2])
    assert regions.shares.sum() == pytest.approx(1)


def test_listings_count_by_kind_year_and_city(db):
    with connect(db) as conn:
        world = locate(conn, "Sample City", {}).world
        conn.execute("DELETE FROM ref.listing")
        for zone, kind, year, count in [
            (0, "rent", 2019, 21),
            (0, "rent", 2024, 50),
            (0, "sale", 2019, 50),
            (1, "rent", 2019, 19),
            (29, "rent", 2019, 50),
        ]:
            conn.execute(
                """INSERT INTO ref.listing (name, kind, price, size, year, geom, source_id)
                   SELECT '', %s, 100 * n, 50, %s, ST_PointOnSurface(geom), 0
                   FROM sim.place, generate_series(1, %s) n WHERE (world_id, zone) = (%s, %s)""",
                [kind, year, count, world, zone],
            )
        listed = read_listed(conn, world, "rent", CENTRE)
    assert (listed.places.tolist(), listed.median_m2.tolist()) == ([6], [22])


def test_a_simulator_keeps_only_the_indicators_asked_for(module_db, scheduler):
    spec = make_spec("Sample City", months=1)
    with Pool(db=module_db, scheduler=scheduler) as pool:
        simulator = Simulator(pool)
        assert list(simulator.simulate([spec], only=["gini"])[0]) == ["gini"]
        assert "gdp" in simulator.simulate([spec])[0]
        with pytest.raises(Ps2gisError, match="book rules do not report rent_m2"):
            simulator.simulate([spec], only=["rent_m2"])


def test_missing_data_fail_only_a_validation_that_names_the_section(db, monkeypatch):
    with connect(db) as conn:
        conn.execute("INSERT INTO ref.metro VALUES ('Aracaju', 2010, 0)")
    new = {name: sections.SECTIONS[name] for name in ("market", "hindcast")}
    monkeypatch.setattr(sections, "SECTIONS", new)
    monkeypatch.setattr(sections, "PAPERS", {})
    by_default = sections.validate(db=db)
    assert [table.title for table in by_default.tables] == [
        f"{name}: not checked" for name in ("Brasília", "Fortaleza", "São Paulo", "Hindcast")
    ]
    assert "bcdata.sgs.21340.csv" in by_default.tables[-1].method
    assert by_default.complete
    assert not sections.validate("hindcast", db=db).complete


def test_the_hindcast_of_a_real_metro(real_data, empty_db, scheduler, cli, tmp_path):
    derived = real_data / "observed" / "derived"
    if not derived.is_dir():
        pytest.skip("PS2GIS_DATA has no observed/")
    source = real_data / "policyspace2"
    cli("etl", "--year", 2010, "--source", source, "--metro", "aracaju", "--db", empty_db)
    series = (derived / "sgs" / f"bcdata.sgs.{number}.csv" for number in (433, 21340))
    add_inputs(derived / "municipal_2010_2022.csv", *series, db=empty_db)
    command = ["--section", "hindcast", "--seeds", 1, "--scheduler", scheduler, "--db", empty_db]
    reply = cli("validate", *command, fails=True, cwd=tmp_path)
    assert "Plots and maps: hindcast.html" in reply.stdout
    assert "Brasília is not loaded" in reply.stderr
    page = (tmp_path / "hindcast.html").read_text(encoding="utf-8")
    # The IVG-R's own root mean square, the census's households, a price path and a map.
    assert "<td>0.11</td>" in page
    assert "<td>346,933</td>" in page
    assert page.count("<img") == 2
