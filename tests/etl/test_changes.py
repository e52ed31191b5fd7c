"""What a load changes, and the loads that are refused for it."""

import numpy as np
import pytest
import shapely

from ps2gis.db.connection import connect
from ps2gis.errors import InputError
from ps2gis.etl.add import add_inputs
from ps2gis.etl.load import DoubtfulLoadError
from ps2gis.etl.remove import remove_input
from ps2gis.study_area.frozen import freeze_metro
from tests.etl.files import CENTRE, SUBURB, contents, square_in, study, write, write_layer, zones
from tests.etl.sample_cases import CASES, in_sample_city
from tests.etl.test_spatial_files import tract, write_raster
from tests.server import rows, value


def idhm(folder, name, figure):
    return write(folder, name, f"ano;codmun7;idhm\n2010;{CENTRE};{figure}\n")


def test_one_ap_does_not_replace_all_unless_forced(db, tmp_path):
    path, before = in_sample_city("partial-cover/one_ap.geojson", tmp_path), contents(db)
    area, km2 = study(db, CENTRE), "SELECT sum(ST_Area(geom::geography)) / 1e6 FROM gis.areas"
    km2 += f" WHERE year = 2010 AND municipality_code = '{CENTRE}'"
    people, firms, old_km2 = area.inputs.people.sum(), area.inputs.firms.sum(), value(db, km2)
    with pytest.raises(InputError, match=r"Vila Exemplo, 1 zone would replace 14 in 2010.*--force"):
        add_inputs(path, db=db)
    tried = add_inputs(path, force=True, dry_run=True, db=db)
    assert contents(db) == before
    assert value(db, "SELECT count(*) FROM ref.source WHERE origin = 'added'") == 0

    report = add_inputs(path, force=True, db=db)

    assert report == tried
    (change,) = report.changes
    assert change.before == pytest.approx((round(people), round(firms), 14, old_km2), abs=0.06)
    assert change.after == pytest.approx((round(people), round(firms), 1, value(db, km2)), abs=0.06)
    assert report.files[0].replaced.total() == 14


def test_an_excerpt_of_rais_is_refused_in_any_year(module_db, tmp_path):
    path = in_sample_city("partial-cover/RAIS_2010_amostra.txt", tmp_path)
    firms = round(study(module_db, CENTRE).inputs.firms.sum())
    with pytest.raises(DoubtfulLoadError, match=f"1 firm in 2010 would replace {firms:,}") as error:
        add_inputs(path, db=module_db)
    assert [change.after.firms for change in error.value.report.changes if change.year == 2010] == [
        1
    ]
    with pytest.raises(InputError, match=r"1 firm in 2022 would follow [\d,]+ in 201"):
        add_inputs(path.rename(tmp_path / "RAIS_2022.txt"), db=module_db)


@pytest.mark.parametrize(("factor", "refused"), [(0.03, True), (1.05, False), (2, True)])
def test_a_census_count_may_move_only_a_little(module_db, tmp_path, factor, refused):
    old = round(study(module_db, CENTRE).inputs.people.sum())
    new = round(old * factor)
    header = "Município (Código),Variável,Ano,Valor"
    path = write(tmp_path, "t.csv", f"{header}\n{CENTRE},População residente,2010,{new}\n")
    report = add_inputs(path, force=True, dry_run=True, db=module_db)
    assert (
        report.doubts
        == [f"In Vila Exemplo, {new:,} people would replace {old:,} in 2010."] * refused
    )


def test_the_people_of_2022_are_checked_too(module_db, tmp_path):
    count = "SELECT value FROM ref.census_figure WHERE (code, year, measure) = (%s, 2022, 'people')"
    old = round(value(module_db, count, CENTRE))
    table = f"CD_MUN;v0001;v0002;v0003;v0004;v0007\n{CENTRE};{old // 2};9;9;0;9\n"
    with pytest.raises(InputError, match=f"{old // 2:,} people would replace {old:,} in 2022"):
        add_inputs(write(tmp_path, "basico.csv", table), db=module_db)


def test_shapes_of_the_right_size_in_the_wrong_place(module_db, tmp_path):
    areas = zones(module_db, SUBURB)
    moved = shapely.transform([*areas.values()], lambda xy: xy + 1)
    with pytest.raises(InputError, match=r"shapes of a\.gpkg hold 0% of the urban land of Campo"):
        add_inputs(write_layer(tmp_path / "a.gpkg", moved, AREAP=[*areas]), db=module_db)


def test_a_few_tracts_do_not_take_all_of_a_zones_homes(module_db, tmp_path):
    square = square_in(next(iter(zones(module_db, SUBURB).values())))
    path = write_layer(tmp_path / "t.gpkg", [square], CD_GEOCODI=[tract(1)], pop=[5])
    with pytest.raises(InputError, match="tracts with 0% of their zones' people would get all"):
        add_inputs(path, db=module_db)


def test_counts_of_a_part_of_the_people_do_not_split_the_whole(db, tmp_path):
    areas, people = zones(db, SUBURB), study(db, SUBURB).inputs.people.sum()
    rows(db, "DELETE FROM ref.population WHERE length(code) = 13 RETURNING 1")
    lines = "".join(f"{code};{round(people / len(areas) / 10)}\n" for code in areas)
    with pytest.raises(InputError, match="the counts by AP or tract sum to 10% of the people"):
        add_inputs(write(tmp_path, "rural.csv", f"AREAP;population\n{lines}"), db=db)


def test_figures_in_another_unit(module_db, tmp_path):
    reais = value(module_db, "SELECT reais FROM ref.fpm WHERE (code, year) = (%s, 2010)", CENTRE)
    path = write(tmp_path, "fpm.csv", f"cod;ano;fpm\n{CENTRE};2010;{reais / 1000:.2f}\n")
    with pytest.raises(InputError, match=r"fpm\.csv gives 0\.001 times the reais that fpm/XX"):
        add_inputs(path, db=module_db)


def test_files_of_one_command_must_agree(db, tmp_path):
    first = idhm(tmp_path, "a.csv", "0,7")
    with pytest.raises(InputError, match=r"a\.csv and b\.csv disagree on 1 row of ref\.idhm"):
        add_inputs(first, idhm(tmp_path, "b.csv", "0,6"), db=db)
    assert not add_inputs(first, idhm(tmp_path, "b.csv", "0,701"), db=db).doubts


def test_two_meshes_or_rasters_of_one_place_in_one_command(module_db, tmp_path):
    areas = zones(module_db, SUBURB)
    whole = write_layer(tmp_path / "a.gpkg", [*areas.values()], AREAP=[*areas])
    swapped = write_layer(tmp_path / "b.gpkg", [*areas.values()], AREAP=[*areas][::-1])
    with pytest.raises(InputError, match=r"a\.gpkg and b\.gpkg disagree on \d rows of ref\.area"):
        add_inputs(whole, swapped, db=module_db)
    one, over, beside = (
        write_raster(tmp_path / f"{n}.tif", np.full((2, 2), n + 1), (x, -11.4), 1000)
        for n, x in enumerate((-52.6, -52.601, -52.5))
    )
    with pytest.raises(InputError, match=r"0\.tif and 1\.tif cover the same land"):
        add_inputs(one, over, db=module_db)
    report = add_inputs(one, beside, dry_run=True, db=module_db)
    assert [file.rows["cell"] for file in report.files] == [4, 4]


def test_files_given_one_name_form_one_layer(db, tmp_path):
    count = "SELECT name, count(*) FROM ref.zoning GROUP BY 1"
    for _ in range(2):
        add_inputs(CASES / "zoning-several-files/zones", name="plano", db=db)
        assert rows(db, count) == [("plano", 2)]
    box = [shapely.box(-52.6, -11.4, -52.5, -11.3)]
    twins = [write_layer(tmp_path / f"p.{form}", box, factor=[0]) for form in ("gpkg", "geojson")]
    with pytest.raises(InputError, match=r"p\.gpkg and p\.geojson would take the same name"):
        add_inputs(*twins, db=db)


def test_a_layer_leaves_the_frozen_metro_in_use(db, tmp_path):
    def world():
        with connect(db) as conn:
            return freeze_metro(conn, "sample city", 2010)

    first, box = world(), [shapely.box(-52.6, -11.4, -52.5, -11.3)]
    add_inputs(write_layer(tmp_path / "park.gpkg", box, factor=[0]), db=db)
    add_inputs(write_layer(tmp_path / "wards.gpkg", box, name=["North"]), kind="regions", db=db)
    remove_input("park", db=db)
    assert world() == first
    add_inputs(idhm(tmp_path, "a.csv", "0,7"), db=db)
    second = world()
    remove_input("a.csv", db=db)
    assert len({first, second, world()}) == 3


def test_the_command_shows_what_it_refuses(cli, module_db, tmp_path):
    path = in_sample_city("partial-cover/one_ap.geojson", tmp_path)
    refused = cli("etl", "add", path, "--db", module_db, fails=True)
    assert "14 -> 1" in refused.stdout
    assert "Nothing was loaded" in refused.stderr
    tried = cli("etl", "add", path, "--force", "--dry-run", "--db", module_db)
    assert tried.stdout == refused.stdout + "This was a dry run: nothing was stored.\n"
