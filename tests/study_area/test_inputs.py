import numpy as np
import psycopg
import pytest
import shapely

from ps2gis.db.connection import connect
from ps2gis.errors import InputError, NotFoundError
from ps2gis.etl.add import add_inputs
from ps2gis.etl.status import inputs_status
from ps2gis.runs.lifecycle import resume, run
from ps2gis.study_area.metros import list_metros, resolve_study_area
from tests.etl.files import CENTRE, SUBURB, square_in, study, write, write_layer, zones
from tests.server import rows, value


def execute(db, statements):
    with psycopg.connect(db) as conn:
        conn.execute(statements)


@pytest.mark.parametrize(("year", "years"), [(2010, 21), (2000, 31)])
def test_the_sample_city_meets_the_contract(module_db, year, years):
    area = study(module_db, year=year)
    inputs, shapes = area.inputs, shapely.from_wkb([zone.wkb for zone in area.zones])
    assert (len(area.zones), len(area.municipalities), area.generated) == (30, 5, True)
    assert all("Generated" in source["credit"] for source in area.sources)
    assert shapely.is_valid(shapes).all()
    assert shapely.union_all(shapes).area == pytest.approx(shapely.area(shapes).sum())
    assert [area.municipalities[m].code for m in area.zone_municipality] == [
        zone.code[:7] for zone in area.zones
    ]
    assert inputs.mortality.shape == (years, 1, 2, 111)
    assert inputs.interest.shape == (3, 12 * years, 2)
    assert inputs.population_estimate.shape == inputs.fpm.shape == (years, 5)
    for name, array in vars(inputs).items():
        assert name in ("family_size", "head_income") or np.isfinite(array).all()
    assert inputs.schooling.sum(axis=1) == pytest.approx(1)
    for patch in area.patches:
        assert shapes[patch.zone].buffer(1e-9).covers(shapely.from_wkb(patch.wkb))


def test_the_sample_city_has_a_dense_educated_centre(module_db):
    area = study(module_db)
    inputs, central = area.inputs, area.zone_municipality == 0
    people = inputs.people.sum(axis=(1, 2))
    assert people.sum() == pytest.approx(600_000, rel=0.001)
    land = shapely.area(shapely.from_wkb([zone.wkb for zone in area.zones]))
    for figure in (people / land, inputs.firms / people, inputs.schooling[:, 12:].sum(axis=1)):
        assert figure[central].mean() > 2 * figure[~central].mean()


def test_urban_land_takes_the_urban_share(module_db):
    area = study(module_db, SUBURB)
    share, land = rows(
        module_db,
        """SELECT share, ST_AsBinary(geom)
           FROM ref.urban_share JOIN ref.footprint USING (code, year)
           WHERE code = %s AND year = 2010""",
        SUBURB,
    )[0]
    inside = [shapely.from_wkb(patch.wkb).point_on_surface() for patch in area.patches]
    weights = np.array([patch.weight for patch in area.patches])
    assert weights[shapely.from_wkb(land).contains(inside)].sum() == pytest.approx(share)
    assert weights.sum() == pytest.approx(1)


def test_names_and_codes(module_db):
    with connect(module_db) as conn:
        assert list_metros(conn, 2000) == ["Sample City"]
        assert resolve_study_area(conn, " SÁMPLE-city + sample city", 2010) == "Sample City"
        assert resolve_study_area(conn, f"{SUBURB}, 900010", 2010) == f"{CENTRE},{SUBURB}"
        for name, error, message in [
            ("sample cty", NotFoundError, "Nearest: Sample City"),
            ("brasilia", NotFoundError, "Brasília is not loaded for 2010.*etl --year 2010"),
            ("5300108", NotFoundError, "No municipality with the code 5300108"),
            ("53", InputError, "has 7 digits"),
            ("", NotFoundError, "no metro named"),
        ]:
            with pytest.raises(error, match=message):
                resolve_study_area(conn, name, 2010)


def test_series_are_filled_to_2030(db):
    execute(
        db,
        f"""DELETE FROM ref.estimate WHERE year NOT IN (2012, 2017);
            UPDATE ref.estimate SET people = 100000 + 1000 * (year - 2012);
            DELETE FROM ref.fpm WHERE code = '{SUBURB}' AND year > 2012;
            UPDATE ref.fpm SET reais = year;
            UPDATE ref.area_firms SET firms = CASE year WHEN 2010 THEN 10 ELSE 52 END""",
    )
    area = study(db, f"{CENTRE},{SUBURB}")
    census = area.inputs.people[area.zone_municipality == 1].sum()
    assert area.inputs.population_estimate[[0, 1, 4, 20], 1] == pytest.approx(
        [census, (census + 100_000) / 2, 102_000, 118_000]
    )
    assert area.inputs.fpm[[1, 2, 20]].tolist() == [[2011] * 2, [2012] * 2, [2012] * 2]
    assert area.inputs.firm_growth[0] == 14 * 42 / 84
    assert "After 2017, population follows the estimates' trend." in area.fallbacks


def test_gaps_are_filled_and_reported(db):
    first = next(iter(zones(db, CENTRE)))
    execute(
        db,
        f"""DELETE FROM ref.schooling WHERE code = '{first}';
            DELETE FROM ref.idhm WHERE code = '{SUBURB}';
            DELETE FROM ref.area_firms WHERE code LIKE '{SUBURB}%'""",
    )
    area = study(db, f"{CENTRE},{SUBURB}")
    inputs, central = area.inputs, area.zone_municipality == 0
    assert inputs.schooling[0] == pytest.approx(inputs.schooling[1:14].mean(axis=0))
    assert inputs.idhm[1] == inputs.idhm[0]
    assert inputs.firms[~central].sum() / inputs.people[~central].sum() == pytest.approx(
        inputs.firms[central].sum() / inputs.people[central].sum()
    )
    assert sum("(Campo Fictício)" in sentence for sentence in area.fallbacks) == 2
    with pytest.raises(InputError, match=r"lack firms for Campo Fictício.*RAIS"):
        study(db, SUBURB)
    problems = [entry["problem"] for entry in inputs_status(year=2010, metro=SUBURB, db=db)]
    assert "lack firms" in problems[0]


def test_new_inputs_leave_a_stored_run_alone(db, tmp_path):
    def stored(name):
        views = ("indicators", "ap_month", "municipality_month", "house_month", "commutes")
        digest = """SELECT md5(string_agg(row, '' ORDER BY row)) FROM (
                        SELECT (to_jsonb(v) - 'run' - 'fid')::text AS row
                        FROM gis.{} v WHERE run = %s) t"""
        return [value(db, digest.format(view), name) for view in views]

    def zone(factor):
        shape = shapely.union_all(list(zones(db, CENTRE).values()))
        add_inputs(write_layer(tmp_path / "plan.geojson", [shape], factor=[factor]), db=db)

    zone(2)
    options = {"share": 0.002, "params": {"zoning": "plan"}, "db": db}
    run("sample city", name="whole", months=4, **options)
    run("sample city", name="part", months=2, **options)
    before = stored("part")

    zone(0)
    shapes = zones(db, SUBURB)
    add_inputs(
        write_layer(tmp_path / "aps.gpkg", map(square_in, shapes.values()), AREAP=list(shapes)),
        write(tmp_path, "idhm.csv", f"ano,codmun7,idhm\n2010,{CENTRE},0.3\n"),
        force=True,
        db=db,
    )
    assert stored("part") == before
    resume("part", months=4, db=db)
    assert stored("part") == stored("whole")
    run("sample city", name="new", months=4, **options)
    assert stored("new")[0] != stored("whole")[0]
