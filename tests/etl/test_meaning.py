"""Layers and tract tables are taken for what they are, and say what else they need."""

import zipfile

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from ps2gis.errors import InputError
from ps2gis.etl.add import add_inputs
from ps2gis.etl.inputs import load_inputs
from ps2gis.etl.readers import wide_tables
from ps2gis.etl.status import among, inputs_status
from tests.etl.files import CENTRE, SUBURB, contents, square_in, study, write, write_layer, zones
from tests.etl.sample_cases import CASES, in_sample_city
from tests.etl.test_spatial_files import tract, write_raster
from tests.server import rows, value

HOUSEHOLDS = "SELECT households, residents, head_income FROM ref.household WHERE length(code) = 15"
BOXES = [shapely.box(-52 + n / 8, -11, -52 + (n + 1) / 8, -10.875) for n in range(2)]


def notes(db, *files, **options):
    report = add_inputs(*files, dry_run=True, db=db, **options)
    return " ".join(note for file in report.files for note in file.notes)


def test_a_layer_of_bairros_or_zones_is_no_boundary(db, tmp_path):
    before = contents(db)
    plan = in_sample_city("layer-taken-as-boundary/plan.geojson", tmp_path)
    with pytest.raises(InputError, match=r"has the field zona.*--kind"):
        add_inputs(plan, db=db)
    with pytest.raises(InputError, match=r"hold \d% of the urban land of Vila Exemplo.*--force"):
        add_inputs(plan, kind="municipalities", db=db)
    add_inputs(in_sample_city("layer-taken-as-boundary/bairros.geojson", tmp_path), db=db)
    assert [table for table, now in contents(db).items() if now != before[table]] == [
        "bairro_boundary"
    ]


def test_polygons_that_differ_are_joined_only_when_asked(empty_db, tmp_path):
    codes = {"CD_MUN": [CENTRE] * 2}
    islands = write_layer(tmp_path / "i.gpkg", BOXES, km2=[1.5, 2.5], **codes)
    uses = write_layer(tmp_path / "u.gpkg", BOXES, uso=["Parque", "Casas"], **codes)
    assert "Not read (columns): km2." in notes(empty_db, islands)
    with pytest.raises(InputError, match="which differ in uso"):
        add_inputs(uses, db=empty_db)
    add_inputs(uses, kind="municipalities", db=empty_db)
    assert value(empty_db, "SELECT ST_Area(geom) FROM ref.boundary") == 2 / 64


def test_a_mesh_from_ibges_api_and_one_of_several_layers(empty_db, tmp_path):
    (file,) = add_inputs(CASES / "geoparquet/ibge_api.json", db=empty_db).files
    assert file.rows == {"boundary": 1}
    path = write_layer(tmp_path / "towns.gpkg", BOXES[:1], CD_MUN=[CENTRE])
    geopandas.GeoDataFrame(geometry=BOXES, crs=4674).to_file(path, layer="rivers")
    assert "Not read (layers): rivers." in notes(empty_db, path)


def test_later_tracts_are_not_those_of_2010(empty_db, tmp_path):
    with pytest.raises(InputError, match="drawn after 2010"):
        add_inputs(CASES / "tracts-of-2021/DF_Setores_2021.geojson", db=empty_db)
    (file,) = add_inputs(CASES / "tracts-of-2021/geobr_tracts_2022.geojson", db=empty_db).files
    assert file.rows == {"tract_2022": 1}
    named = write_layer(tmp_path / "tracts_2019.gpkg", BOXES[:1], code_tract=[tract(1)])
    dated = write_layer(tmp_path / "t.gpkg", BOXES[:1], code_tract=[tract(1)], year=[2020])
    for path, message in ((named, r"named for 2019.*--year"), (dated, "only features of 2020")):
        with pytest.raises(InputError, match=message):
            add_inputs(path, db=empty_db)
    add_inputs(named, year=2010, db=empty_db)
    add_inputs(named.rename(tmp_path / "tracts_2000.gpkg"), db=empty_db)
    assert rows(empty_db, "SELECT year FROM ref.tract ORDER BY 1") == [(2000,), (2010,)]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("pop_2022.csv", f"setor;pop\n{tract(1)};5", "named for 2022.*--year 2010"),
        ("pop.csv", f"setor;ano;pop\n{tract(1)};2022;5", "2010 or 2000, not 2022"),
        ("pop.csv", f"setor;ano;pop\n{tract(1)};2010;5\n{tract(2)};2000;5", "another year"),
        ("udh.csv", f"cod_mun;UDH;ano;idhm\n{CENTRE};1;2010;0,9", "column UDH.*--kind idhm"),
        ("d.csv", f"cod_mun;CD_DIST;2020\n{CENTRE};{CENTRE}05;9", "column CD_DIST"),
        ("Basico.csv", f"Cod_setor;V001;V002\n{tract(1)};49;22", "22 residents in 49 households"),
        ("Basico.csv", f"Cod_setor;V001;V005\n{tract(1)};49;22", "no column V002"),
        ("Basico.csv", f"Cod_setor;V001;V002;V005\n{tract(1)};2;5;", "income in 100% of its"),
        ("basico.csv", f"CD_SETOR;v0001;v0002\n{tract(1)};5;5", "2022 census's table basico"),
        ("x.csv", f"code_tract;AREAP;entorno01_V001\n{tract(1)};1;1", "--kind composition"),
        ("ads.csv", "custo;área\n1;2", "As listings, it has no price"),
    ],
)
def test_a_table_in_doubt_is_refused(module_db, tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        add_inputs(write(tmp_path, name, text), db=module_db)


def test_basico_cut_down_still_counts_households(empty_db):
    (file,) = add_inputs(CASES / "basico-trimmed/Basico_DF.csv", db=empty_db).files
    assert rows(empty_db, HOUSEHOLDS) == [(22, 49, None)]
    assert "It has no V005, so the heads' income is unknown." in file.notes


def test_a_column_of_aps_hides_nothing_else(empty_db, tmp_path):
    folder, area = CASES / "censobr-basico-as-composition", f"{SUBURB}005001"
    own = write(tmp_path, "t.csv", f"setor;AREAP;pop\n{tract(1)};{area};5\n{tract(2)};;7\n")
    report = add_inputs(folder, own, db=empty_db)
    assert [dict(file.rows) for file in report.files] == [
        {"tract": 1, "composition": 1},
        {"head_count": 2, "composition": 1},
        {"household": 1, "personal_income": 1, "composition": 1},
    ]
    assert rows(empty_db, HOUSEHOLDS) == [(22, 49, 5000)]


def test_censobrs_ages_are_read_in_parts(empty_db, tmp_path, monkeypatch):
    monkeypatch.setattr(wide_tables, "PART_CELLS", 500)
    counts = {f"pessoa{t}_V{n:03}": 0.0 for t in (11, 12, 13) for n in range(1, 135)}
    counts |= {"pessoa11_V022": 3.0, "pessoa12_V064": [1.0, 2, 4], "pessoa13_V022": 99.0}
    table = pd.DataFrame({"code_tract": [float(tract(n)) for n in range(3)], **counts})
    table.to_parquet(path := tmp_path / "2010_tracts_Pessoa_v0.5.0.parquet")
    (file,) = add_inputs(path, db=empty_db).files
    assert file.notes[0] == "Men: 9. Women: 7. Suppressed tracts: 0."
    sums = "SELECT sex, sum(by_age[1]), sum(by_age[31]) FROM ref.population GROUP BY 1 ORDER BY 1"
    assert rows(empty_db, sums) == [(0, 9, 0), (1, 0, 7)]
    table.iloc[[0, 1, 0]].to_parquet(path)
    with pytest.raises(InputError, match="repeats an earlier row"):
        add_inputs(path, db=empty_db)


def test_censobrs_tables_of_2022(empty_db, tmp_path):
    tables = {
        "Basico": {"V0001": 49, "V0002": 25, "V0003": 24, "V0004": 1, "V0007": 22},
        "Pessoas": {f"demografia_V0{n}": n - 1009 for n in range(1009, 1031)},
        "ResponsavelRenda": {"V06001": 22, "V06004": 2500.5},
    }
    for name, columns in tables.items():
        table = pd.DataFrame({"code_tract": [tract(1)], "code_muni": SUBURB, **columns})
        table.to_parquet(tmp_path / f"2022_tracts_{name}.parquet")
    report = add_inputs(tmp_path, db=empty_db)
    assert dict(rows(empty_db, "SELECT measure, value FROM ref.census_figure")) == {
        "people": 49, "dwellings": 24, "households": 22, "head_income": 2500.5
    }  # fmt: skip
    assert value(empty_db, "SELECT by_band FROM ref.age_band WHERE sex = 1") == [*range(11, 22)]
    assert "once the mesh of their tracts" in report.files[0].notes[-1]


def test_censobrs_sample_of_persons(empty_db, tmp_path):
    persons = {"V0010": [10.5, 9.5], "V0502": ["01", "04"], "V0601": ["1", "2"], "V6036": [40, 3]}
    table = pd.DataFrame({"code_weighting": f"{SUBURB}005001", "V6400": ["4", None], **persons})
    table.to_parquet(tmp_path / "2010_population.parquet")
    add_inputs(tmp_path, db=empty_db)
    people = rows(empty_db, "SELECT by_age[41], by_age[4] FROM ref.population ORDER BY sex")
    assert people == [(10.5, 0), (0, 9.5)]
    assert rows(empty_db, "SELECT households, residents FROM ref.household") == [(10.5, 20)]
    assert value(empty_db, "SELECT shares[13:16] FROM ref.schooling") == [0.25] * 4


def test_basico_alone_says_what_it_needs_and_is_not_credited(db, tmp_path):
    basico = in_sample_city("basico-alone-no-effect/Basico_DF.csv", tmp_path)
    (file,) = add_inputs(basico, db=db).files
    assert file.notes[-1].startswith("Tracts that are in no AP, and so have no effect: 1. Add the")
    (status,) = inputs_status(year=2010, db=db)
    assert "Basico_DF.csv" not in str(status)
    pair = write(tmp_path, "c.csv", f"setor;AREAP\n{CENTRE}05060005;{min(zones(db, CENTRE))}\n")
    assert "no effect" not in notes(db, basico, pair)


def test_selic_alone_is_for_nominal_rates(empty_db, published, tmp_path):
    def selic_is_for():
        (status,) = inputs_status(year=2010, db=empty_db)
        return [source["input"] for source in status["sources"] if source["file"] == selic.name]

    load_inputs(source=published, db=empty_db)
    selic = CASES / "selic-alone-no-effect/bcdata.sgs.4390.csv"
    (file,) = add_inputs(selic, db=empty_db).files
    assert file.notes[-1].endswith("4. Add series 433 too, or run with --set interest=nominal.")
    assert selic_is_for() == ["interest, if nominal"]
    prices = write(tmp_path, "433.csv", selic.read_text().replace("3,00", "0,50"))
    assert "--set" not in notes(empty_db, selic, prices)
    add_inputs(prices, db=empty_db)
    assert selic_is_for() == ["interest"]


def test_a_town_outside_the_metros_needs_people_and_schooling(empty_db, tmp_path):
    mesh = CASES / "outside-metro-needs-schooling/RO.geojson"
    assert "None of its municipalities (1) can be run yet" in notes(empty_db, mesh)
    ages = ("0 a 49 anos", "50 anos ou mais")
    lines = "".join(f"1100205,População residente,2010,{age},9\n" for age in ages)
    people = write(tmp_path, "p.csv", f"Município (Código),Variável,Ano,Idade,Valor\n{lines}")
    assert notes(empty_db, mesh, people).count("run alone: 1. Add SIDRA's table 1554.") == 1
    add_inputs(mesh, people, db=empty_db)
    with pytest.raises(InputError, match=r"for Porto Velho\. Outside the metros, load RAIS"):
        study(empty_db, "1100205")


def test_tracts_with_no_figures_are_not_credited(db, tmp_path):
    square = square_in(next(iter(zones(db, SUBURB).values())))
    add_inputs(write_layer(tmp_path / "bare.gpkg", [square], setor=[tract(1)]), db=db)
    assert "bare.gpkg" not in str(inputs_status(year=2010, db=db))


def test_other_files_with_no_effect_say_why(module_db, tmp_path):
    areas = zones(module_db, SUBURB)
    first, shape = next(iter(areas.items()))
    men = "Cod_setor;" + ";".join(f"V{n:03}" for n in range(1, 135)) + f"\n{tract(1)}" + ";1" * 134
    outline = shapely.union_all([*areas.values()])
    for path, words in [
        (write_layer(tmp_path / "m.gpkg", [outline], CD_MUN=[SUBURB]), "No run uses these"),
        (write_layer(tmp_path / "t.gpkg", [square_in(shape)], setor=[tract(1)]), "no people yet"),
        (write(tmp_path, "a.csv", f"AREAP;pop\n{SUBURB}999999;5"), "APs that have no shape"),
        (write(tmp_path, "b.csv", f"AREAP;pop\n{first};5"), "these counts do not split: 1"),
        (write(tmp_path, "Pessoa11.csv", men), "once both sexes are loaded"),
        (write(tmp_path, "c.csv", "cep;lon;lat\n70000000;-52.6;-11.4"), "with them or after"),
        (write_raster(tmp_path / "r.tif", np.ones((2, 2)), (-52.6, -11.4), 500), "places no homes"),
    ]:
        assert words in notes(module_db, path)
    people = study(module_db, SUBURB).inputs.people.sum()
    full = np.full((2, 2), people / 4)
    full = write_raster(tmp_path / "r.tif", full, square_in(shape).centroid.coords[0], 1000)
    assert "places no homes" not in notes(module_db, full)


def test_a_rasters_overviews_are_not_a_raster(module_db, tmp_path):
    path = write_raster(tmp_path / "GHS.tif", np.ones((2, 2)), (-52.6, -11.4), 1000)
    overviews = write_raster(tmp_path / "GHS.tif.ovr", np.ones((1, 1)), (-52.6, -11.4), 1, None)
    with zipfile.ZipFile(tmp_path / "GHS.zip", "w") as archive:
        for part in (path, overviews):
            archive.write(part, part.name)
    for given in ([tmp_path / "GHS.zip"], [path, overviews], [tmp_path]):
        (file,) = add_inputs(*given, dry_run=True, db=module_db).files
        assert file.rows == {"cell": 4}
    path.unlink()
    with pytest.raises(InputError, match="only goes with a raster"):
        add_inputs(overviews, db=module_db)


@pytest.mark.parametrize(
    "text", ["Cod_setor V001 V002\n1 2 3", f"Cod_setor;V001;V002;V009\n{tract(1)};1;2;damaged"]
)
def test_a_malformed_csv_gives_way_to_its_excel_twin(empty_db, tmp_path, text):
    for folder in ("CSV", "EXCEL"):
        (tmp_path / folder).mkdir()
    write(tmp_path, "CSV/BASICO_SP2.csv", text)
    twin = pd.DataFrame({"Cod_setor": [tract(2)], "V001": 22, "V002": 49, "V005": 900})
    twin.to_excel(tmp_path / "EXCEL/Basico_SP2.xlsx", index=False)
    (file,) = add_inputs(tmp_path, db=empty_db).files
    assert file.file == f"{tmp_path.name}/Basico_SP2.xlsx"
    assert rows(empty_db, HOUSEHOLDS) == [(22, 49, 900)]
    assert rows(empty_db, "SELECT file FROM ref.source") == [(file.file,)]


def test_many_metros_are_counted_and_not_named():
    assert [among(list("ABCDEF"[:n]), 6) for n in (2, 5, 6)] == [
        "A, B", "5 of 6 metros", "every metro"
    ]  # fmt: skip
