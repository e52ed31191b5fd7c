"""The 2022 census, national series, observed prices and the Federal District's regions."""

from datetime import date

import openpyxl
import pytest
import shapely

from ps2gis.errors import InputError
from ps2gis.etl.add import add_inputs
from tests.etl.files import CENTRE, contents, write, write_layer
from tests.server import rows, value

BRASILIA = "5300108"
COUNTS = "v0001;v0002;v0003;v0004;v0005;v0006;v0007"
BASIC = (
    f'"CD_MUN";"NM_MUN";{COUNTS};v0008;v0009\n{BRASILIA};Brasília;900;410;400;10;2,8;.;320;30;50\n'
)
FIGURES = "SELECT year, measure, value FROM ref.census_figure ORDER BY 1, 2"
PRICES = """SELECT code, month, sale_index, sale_price_m2, rent_price_m2, rent_yield
            FROM ref.asking_price ORDER BY 1, 2"""
JANUARY, FEBRUARY = date(2020, 1, 1), date(2020, 2, 1)


def numbered(first, last, digits=5):
    return ";".join(f"V{number:0{digits}}" for number in range(first, last + 1))


def test_the_aggregates_of_2022(empty_db, tmp_path):
    ages = ";".join(map(str, range(21)))
    sidra = (
        '"Tabela 10295 - Moradores"\n"Variável - Valor do rendimento nominal médio mensal '
        'domiciliar per capita dos moradores (Reais)"\n'
        "Cód.;Município;Ano x Sexo\nCód.;Município;2022;2022\nCód.;Município;Total;Homens\n"
        f"{BRASILIA};Brasília (DF);2999,18;3100,50\n"
    )
    files = {
        "basico.csv": BASIC,
        "ages.csv": f"CD_MUN;{numbered(1009, 1030)}\n{BRASILIA};{ages};X\n",
        "sizes.csv": f"CD_MUN;{numbered(16, 27)}\n{BRASILIA};99;1;2;3;4;5;6;7;8;9;10;99\n",
        "income.csv": f"CD_MUN; V06001 ; V06004 \n{BRASILIA}; 646 ; 5.784 \n",
        "tabela10295.csv": sidra,
    }
    add_inputs(*(write(tmp_path, *file, "latin-1") for file in files.items()), db=empty_db)
    assert [row[1:] for row in rows(empty_db, FIGURES)] == [
        ("dwellings", 400), ("head_income", 5784), ("households", 320),
        ("income_per_head", 2999.18), ("occasional", 30), ("people", 900), ("vacant", 50),
    ]  # fmt: skip
    bands = rows(empty_db, "SELECT by_band FROM ref.age_band ORDER BY sex")
    assert bands == [(list(range(11)),), ([*range(11, 21), 0],)]
    assert value(empty_db, "SELECT by_size FROM ref.household_size") == list(range(1, 11))


def test_prepared_and_preliminary_figures_never_replace_final_ones(empty_db, tmp_path):
    add_inputs(write(tmp_path, "basico.csv", BASIC), db=empty_db)
    for name, text in [
        ("both.csv", "cod_mun,pop_2022,households_2010,households_2022\n530010,1,250,1\n"),
        ("Agregados_preliminares.csv", f"CD_MUN;{COUNTS}\n{BRASILIA};1;1;1;0;1;0;1\n"),
    ]:
        (file,) = add_inputs(write(tmp_path, name, text), db=empty_db).files
        assert file.outranked
    found = rows(empty_db, FIGURES)
    assert {(2010, "households", 250), (2022, "households", 320), (2022, "people", 900)} < set(
        found
    )


def test_the_federal_districts_regions_are_matched_by_name(empty_db, tmp_path):
    boxes = [shapely.box(-48 + n, -16, -47 + n, -15) for n in range(3)]
    names = ["PLANALTINA", "ARAPOANGA", "SOL NASCENTE E POR DO SOL"]
    layer = write_layer(tmp_path / "ra.gpkg", boxes, ra_nome=names)
    with pytest.raises(InputError, match="gives no codes"):
        add_inputs(layer, db=empty_db)
    table = (
        f"CD_MUN;CD_DIST;CD_SUBDIST;NM_SUBDIST;{COUNTS}\n"
        f"{BRASILIA};1;53001080511;Planaltina;9;4;4;0;3;0;3\n"
        f"{BRASILIA};1;53001080531;Sol Nascente/Pôr do Sol;6;2;2;0;3;0;2\n"
        "5200258;1;52002580500;;6;2;2;0;3;0;2\n"
    )
    add_inputs(layer, write(tmp_path, "subdistricts.csv", table), db=empty_db)
    query = """SELECT code, ST_Area(geom), value FROM ref.census_figure
               LEFT JOIN ref.subdistrict_boundary USING (code)
               WHERE measure = 'people' ORDER BY 1"""
    assert rows(empty_db, query) == [
        ("52002580500", None, 6),
        ("53001080511", 2, 9),
        ("53001080531", 1, 6),
    ]
    with pytest.raises(InputError, match=r"feature 1.*'Atlântida' is none of"):
        add_inputs(write_layer(tmp_path / "b.gpkg", boxes[:1], ra_nome=["Atlântida"]), db=empty_db)


def test_stacked_series_and_their_editions(empty_db, tmp_path):
    def add(name, text):
        add_inputs(write(tmp_path, name, text), db=empty_db)
        return [
            v for (v,) in rows(empty_db, "SELECT value FROM ref.national_series ORDER BY month")
        ]

    stacked = (
        "date,value,code_bcb\n2020-02-01,100.5,21340\n2020-03-01,101,21340\n"
        "2020-02-01,0.25,433\n2020-02-03,4.2,1\n2020-02-04,4.3,1\n"
    )
    assert add("all.csv", stacked) == [100.5, 101]
    assert rows(empty_db, "SELECT series, percent FROM ref.central_bank") == [(433, 0.25)]
    assert add("ivgr.csv", "date,index\n2020-01-01,99\n2020-02-01,100\n") == [99, 100.5, 101]
    assert add("21340.csv", "data;valor\n03/2020;102\n04/2020;103\n") == [99, 100.5, 102, 103]
    assert add("21340.csv", "data;valor\n12/2019;300\n01/2020;300\n") == [99, 100.5, 102, 103]
    with pytest.raises(InputError, match=r"2 times what is loaded.*whole, from 2020-01"):
        add("21340.csv", "data;valor\n04/2020;206\n05/2020;208\n")


def test_fipezap_as_a_workbook_and_as_a_table(empty_db, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Planilha de Resultados", "Preço", "Área"])
    sheet = book.create_sheet()
    homes, price, index = "Imóveis residenciais", "Preço médio (R$/m²)", "Número-Índice"
    for row in (
        ["Série histórica"],
        ["Santa Maria", homes, None, None, homes, homes, "Imóveis comerciais"],
        [None, "Venda", None, None, "Locação", "Rentabilidade do aluguel", "Venda"],
        [None, index, None, price, price, "(% - mensalizada)", index],
        ["Data", "Total", "1D", "Total", "Total", "Total", "Total"],
        [date(2019, 12, 1), ".", ".", ".", ".", ".", 7],
        [JANUARY, 100, 7, 4000.125, 20, 0.005, 7],
        ["Fonte: ZAP e IBGE"],
    ):
        sheet.append([None, *row])
    book.save(workbook := tmp_path / "series.xlsx")
    add_inputs(workbook, db=empty_db)
    assert rows(empty_db, PRICES) == [("4316907", JANUARY, 100, 4000.125, 20, 0.005)]

    table = (
        "name_muni,date,sale_index,sale_price_m2\nSanta Maria,2020-01-01,100.5,4010\n"
        "Santa Maria,2020-02-01,101,4040\nÍndice Fipezap,2020-01-01,90,7000\n"
        "Atlântida,2020-01-01,1,1\n"
    )
    (file,) = add_inputs(write(tmp_path, "cities.csv", table), db=empty_db).files
    assert "Atlântida" in file.notes[0]
    add_inputs(workbook, db=empty_db)
    assert [row[:4] for row in rows(empty_db, PRICES)] == [
        ("4316907", JANUARY, 100.5, 4010),
        ("4316907", FEBRUARY, 101, 4040),
        ("BR", JANUARY, 90, 7000),
    ]


def test_fipezap_with_its_columns_moved(empty_db, tmp_path):
    homes = "Imóveis residenciais"
    text = (
        f"{homes};{homes};Recife\nVenda;Venda;\nPreço médio (R$/m²);Número-Índice;\n"
        "Total;Total;Data\n4000,5;100;01/01/2020\n"
    )
    with pytest.raises(InputError, match="no longer show which column is which"):
        add_inputs(write(tmp_path, "f.csv", text.replace("Venda;Venda", ";Venda")), db=empty_db)
    add_inputs(write(tmp_path, "f.csv", text), db=empty_db)
    assert rows(empty_db, PRICES) == [("2611606", JANUARY, 100, 4000.5, None, None)]


def test_financed_homes_by_state(empty_db, tmp_path):
    text = (
        'Data,Info,Valor\n2020-01-31,imoveis_valor_compra_df,"264000,5"\n'
        '2020-01-31,imoveis_tipo_casa_df,940\n2020-02-29,credito_contratacao_ltv_pf_sfh_br,"68,9"\n'
    )
    add_inputs(write(tmp_path, "m.csv", text), db=empty_db)
    query = "SELECT state, month, measure, value FROM ref.mortgage_figure ORDER BY 2"
    assert rows(empty_db, query) == [
        ("53", JANUARY, "purchase_value", 264_000.5),
        ("BR", FEBRUARY, "loan_to_value", 68.9),
    ]


@pytest.mark.parametrize(
    ("text", "kinds"),
    [
        ("Price,Size,Negotiation_Type\n1000,50,rent\n5000,50,sale\n", ["rent", "sale"]),
        ("price,size\n1000,50\n1200,50\n400000,50\n", ["rent", "rent", "sale"]),
        ("price,size\n1,50\n" + "400000,50\n" * 30, ["sale"] * 30),
    ],
)
def test_sales_are_told_from_rents(empty_db, tmp_path, text, kinds):
    add_inputs(write(tmp_path, "flats-april-2019.csv", text), db=empty_db)
    found = rows(empty_db, "SELECT kind, year FROM ref.listing ORDER BY price")
    assert found == [(kind, 2019) for kind in kinds]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("b.csv", BASIC.replace(";410;", ";800;"), "line 2, column v0002.*not IBGE's table"),
        ("b.csv", f"CD_DIST;CD_MUN;{COUNTS}\n1;{BRASILIA};1;1;1;0;1;0;1\n", "by district"),
        ("bcdata.sgs.188.csv", "data;valor\n01/01/2020;0,5\n", "series 188"),
        ("20774.csv", "data;valor\n01/01/2020;0,8\n", "too low for a percentage a year"),
        ("a.csv", f"ano;codmun7;rdpc;gini;pesotot\n2010;{CENTRE};900;55;9\n", "gini.*above 1"),
        (
            "DomicilioRenda.csv",
            f"Cod_setor;{numbered(1, 14, 3)}\n{CENTRE}05000001;0;900;5;0{';1' * 10}\n",
            "not V003 plus V004",
        ),
    ],
)
def test_files_that_are_not_what_they_seem(module_db, tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        add_inputs(write(tmp_path, name, text), db=module_db)


def test_a_folder_says_briefly_what_it_skipped(cli, db, tmp_path):
    before = contents(db)
    write(tmp_path, "basico.csv", BASIC)
    write(tmp_path, "projection.csv", "age,2011,2050\n15,0.1,0.1\n")
    for state in ("AC", "DF", "SP"):
        write(tmp_path, f"births_{state}.csv", "age,rate\n15,0.1\n")
    said = " ".join(cli("etl", "add", tmp_path, "--db", db).stderr.split())
    assert "births_*.csv (3 files)" in said
    assert "projection.csv is a projection by age" in said
    changed = {table for table, digest in contents(db).items() if digest != before[table]}
    assert changed == {"census_figure", "municipality"}
