"""The files of a start from 2022, and `ps2gis etl --year 2022`."""

import numpy as np
import pytest

from ps2gis.errors import InputError
from ps2gis.etl.add import add_inputs
from ps2gis.etl.inputs import load_inputs
from tests.etl.files import CENTRE, SUBURB, contents, square_in, write, write_layer, zones
from tests.etl.test_fetch import publishers, zipped
from tests.server import rows, value

BASIC = "v0001;v0002;v0003;v0004;v0007"
TRACT, BAIRRO = f"{CENTRE}05000001", f"{CENTRE}001"
ASSUMED = "SELECT metro, measure, year, percent FROM ref.assumption ORDER BY 1, 2, 3"


@pytest.fixture
def square(module_db):
    return square_in(next(iter(zones(module_db, CENTRE).values())))


@pytest.mark.parametrize(
    ("name", "fields", "table"),
    [
        ("a.gpkg", {"CD_SETOR": TRACT, "CD_BAIRRO": BAIRRO, "CD_CONCURB": "1"}, "tract_2022"),
        ("a.gpkg", {"code_tract": TRACT, "code_urban_concentration": "1"}, "tract_2022"),
        ("setores_2022.gpkg", {"CD_SETOR": TRACT}, "tract_2022"),
        ("a.gpkg", {"CD_SUBDIST": f"{CENTRE}0500", "CD_BAIRRO": BAIRRO}, "bairro_boundary"),
        ("a.gpkg", {"CD_SUBDIST": f"{CENTRE}0506"}, "subdistrict_boundary"),
    ],
)
def test_a_mesh_of_2022_changes_only_its_own_table(db, square, tmp_path, name, fields, table):
    before, columns = contents(db), {key: [code] for key, code in fields.items()}
    add_inputs(write_layer(tmp_path / name, [square], CD_MUN=[CENTRE], **columns), db=db)
    assert {key for key, digest in contents(db).items() if digest != before[key]} == {table}


@pytest.mark.parametrize(
    ("fields", "options", "message"),
    [
        ({"CD_SETOR": TRACT, "CD_SIT": "1"}, {}, "fit neither census"),
        ({"CD_SETOR": TRACT + "P", "CD_CONCURB": "1"}, {}, "preliminary tract"),
        ({"CD_SETOR": TRACT, "CD_CONCURB": "1"}, {"year": 2010}, "census of 2022, not 2010"),
        ({"CD_SETOR": TRACT, "CD_CONCURB": "1"}, {"kind": "tracts"}, "holds the tracts of 2022"),
        ({"NM_BAIRRO": "Atlântida"}, {}, "gives no CD_BAIRRO"),
    ],
)
def test_doubtful_meshes_are_refused(module_db, square, tmp_path, fields, options, message):
    layer = write_layer(tmp_path / "a.gpkg", [square], **{k: [v] for k, v in fields.items()})
    with pytest.raises(InputError, match=message):
        add_inputs(layer, db=module_db, **options)


def test_bairros_are_matched_by_name_and_place(db, square, tmp_path):
    table = (
        f"CD_BAIRRO;NM_BAIRRO;{BASIC};V06001;V06004\n"
        f"{SUBURB}001;São João;9;4;4;0;3;3;500\n"
        f"{BAIRRO};São João;30;12;12;0;10;10;1000\n"
        f"{BAIRRO};Sao Joao II;60;40;40;0;30;30;2000\n"
        f"{CENTRE}002;Centro;.;.;.;.;.;.;.\n"
    )
    names = ["SAO JOAO", "Centro", "Lago"]
    layer = write_layer(tmp_path / "b.geojson", [square] * 3, NM_BAIRRO=names)
    report = add_inputs(layer, write(tmp_path, "b.csv", table), db=db)
    assert "Lago" in " ".join(report.files[1].notes)
    assert rows(db, "SELECT code FROM ref.bairro_boundary ORDER BY 1") == [
        (BAIRRO,),
        (f"{CENTRE}002",),
    ]
    figures = dict(rows(db, "SELECT measure, value FROM ref.census_figure WHERE code = %s", BAIRRO))
    assert figures == {"people": 90, "dwellings": 52, "households": 40, "head_income": 1750}


def test_projections_leave_the_published_tables_alone(empty_db, tmp_path):
    files = {
        "fertility_DF.csv": "age,2022,2050\n20,0.1,0.08\n15,0.2,0.1\n",
        "mortalidade_mulheres_DF.csv": "idade;2050\n0;0,01\n80;0,5\n",
        "people.csv": "mun_code,2020,2024,2040\n5300108,100,140,300\n",
    }
    report = add_inputs(*(write(tmp_path, *file) for file in files.items()), db=empty_db)
    assert {table for file in report.files for table in file.rows} == {
        "projected_chance",
        "projected_population",
    }
    query = "SELECT by_age FROM ref.projected_chance WHERE state = '53' ORDER BY event, year"
    births, _, deaths = np.array(rows(empty_db, query))[:, 0]
    assert births[[14, 15, 19, 20, 24, 25]].tolist() == [0, 0.2, 0.2, 0.1, 0.1, 0]
    assert deaths[[79, 110]] == pytest.approx([0.00995, 0.39347], abs=1e-5)
    by_year = value(empty_db, "SELECT by_year FROM ref.projected_population")
    assert by_year[:6] == [100, 110, 120, 130, 140, 150]


def test_assumptions_in_portuguese_replace_the_earlier_ones(db, tmp_path):
    add_inputs(write(tmp_path, "a.csv", "year,selic\n2030,12\n"), db=db)
    table = "Ano;Metrópole;Inflação;Crescimento populacional\n2027;;3,5;\n2030;sample city;;0,01%\n"
    add_inputs(write(tmp_path, "b.csv", table, "cp1252"), db=db)
    assert rows(db, ASSUMED) == [
        ("", "inflation", 2027, 3.5),
        ("Sample City", "population_growth", 2030, 0.01),
    ]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "year,inflation\n2027,0.04\n", "line 2, column inflation.*a fraction"),
        ("a.csv", "year,inflation,selik\n2027,4,9\n", "'selik', which is no assumption"),
        ("a.csv", "year,inflation\n2027,4\n2027,5\n", "line 3.*repeats"),
        ("a.csv", "year,metro,selic\n2027,Atlantis,9\n", "'Atlantis' is not a loaded metro"),
        ("a.csv", "year,unemployment\n2027,80\n", "above 40"),
        ("fertility_DF.csv", "age,2050\n15,0.01\n20,0.01\n", "0.1 children"),
        ("mortality_men_DF.csv", "age,2050\n15,0.01\n", "from 0 to 80"),
        ("mortality_DF.csv", "age,2050\n0,0.01\n", "does not say of what"),
        ("p.csv", f"mun_code,2030,2050\n{CENTRE},1,2\n", "must start by 2022"),
    ],
)
def test_bad_tables_are_refused(module_db, tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        add_inputs(write(tmp_path, name, text), db=module_db)


def test_etl_loads_2010_and_fetches_the_tables_only_if_they_are_missing(
    empty_db, published, serve, monkeypatch
):
    options = {"year": 2022, "source": published, "metros": "goiania", "db": empty_db}
    with pytest.raises(InputError, match="none could be fetched"):
        load_inputs(**options)

    towns = rows(empty_db, "SELECT code FROM ref.membership")
    basic = f"CD_MUN;{BASIC}\n" + "".join(f"{code};900;400;400;0;300\n" for (code,) in towns)

    def ibge(path):
        return (200, zipped(basic)) if "basico_BR_2026" in path else publishers(path)

    monkeypatch.setenv("PS2GIS_FETCH_URL", serve(ibge))
    report = load_inputs(**options)
    assert [file.kind for file in report.files] == ["census-2022"] * 4
    assert any("zones keep their shares of 2010 (Goi" in line for line in report.fallbacks)
    assert load_inputs(**options).files == []
