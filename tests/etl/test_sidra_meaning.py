"""Every title, class, variable, level and year of a SIDRA table is read, or said not to be."""

from pathlib import Path

import pandas as pd
import pytest

from ps2gis.errors import InputError
from ps2gis.etl.add import add_inputs
from ps2gis.etl.formats.raw_table import read_raw_tables
from ps2gis.etl.ibge import with_check_digit
from ps2gis.etl.incoming import Incoming
from ps2gis.etl.load import Load
from ps2gis.etl.readers.sidra_layout import figures, is_sidra
from ps2gis.etl.readers.sidra_meaning import measures
from tests.etl.files import write
from tests.server import rows, value

CASES = Path(__file__).parent / "cases"
TITLE = "Tabela 202 - População residente\n"
VARIABLE = "Variável - População residente (Pessoas)\n"
BODY = "Cód.;Município;Ano\nCód.;Município;2010\n5300108;Brasília (DF);2570160\nFonte: IBGE\n"
BY_SEX = "SELECT round(sum(n)) FROM ref.population, unnest(by_age) n GROUP BY sex ORDER BY sex"


@pytest.fixture
def brasilia(empty_db, tmp_path):
    """With 2,400,000 people in 2010."""
    text = (
        f"{TITLE}{VARIABLE}Ano - 2010\nCód.;Município;Idade\n"
        "Cód.;Município;0 a 59 anos;60 anos ou mais\n5300108;Brasília (DF);2200000;200000\n"
    )
    add_inputs(write(tmp_path, "ages.csv", text), db=empty_db)
    return empty_db


def understood(path):
    """Each figure's code, year and value, and what was not read."""
    found, unread = figures(read_raw_tables(path))
    found = measures(Incoming(path, path.name), found, unread)
    listed = list(found[["code", "year", "value"]].itertuples(index=False, name=None))
    return listed, {what: names for what, names in unread.items() if names}


def test_a_class_in_the_title_is_a_class(brasilia):
    with pytest.raises(InputError, match="no Total of urban setting, but only rural"):
        add_inputs(CASES / "sidra-class-in-title/rural.csv", db=brasilia)
    assert rows(brasilia, BY_SEX) == [(1_200_000,), (1_200_000,)]
    add_inputs(CASES / "sidra-class-in-title/both_sexes.csv", db=brasilia)
    assert rows(brasilia, BY_SEX) == [(1_228_880,), (1_341_280,)]


@pytest.mark.parametrize("case", ["sidra-all-censuses", "sidra-renamed-header"])
def test_the_census_of_2010_loads(brasilia, case):
    (file,) = add_inputs(CASES / case / "tabela202.csv", db=brasilia).files
    assert rows(brasilia, BY_SEX) == [(1_285_080,), (1_285_080,)]
    early = "Not read (years before 2000): 1970, 1980, 1991."
    assert (early in file.notes) == (case == "sidra-all-censuses")


def test_other_tables_with_a_municipality_and_a_year_are_not_sidra(brasilia):
    folder = CASES / "sidra-of-nothing"
    estimates = "SELECT year, people FROM ref.estimate ORDER BY 1"
    for name in ("long.csv", "populacao.csv"):
        (file,) = add_inputs(folder / name, db=brasilia).files
        assert (file.rows["estimate"], rows(brasilia, estimates)) == (1, [(2024, 2_982_818)])
    add_inputs(*(folder / n for n in ("tabela6579.csv", "rais_2022.csv", "fpm.csv")), db=brasilia)
    assert rows(brasilia, estimates)[:2] == [(2020, 3_055_149), (2021, 3_094_325)]
    assert rows(brasilia, "SELECT year, firms FROM ref.municipal_firms") == [(2022, 1)]
    assert rows(brasilia, "SELECT year, reais FROM ref.fpm") == [(2020, 149_083_987.34)]


def test_a_table_with_no_titles_needs_the_users_word(empty_db, tmp_path):
    path = write(tmp_path, "t.csv", "Cód.,Município,2020\n5300108,Brasília (DF),3055149\n")
    with pytest.raises(InputError, match=r"says what it counts.*--kind estimates"):
        add_inputs(path, db=empty_db)
    add_inputs(path, kind="estimates", db=empty_db)
    assert value(empty_db, "SELECT people FROM ref.estimate") == 3_055_149


def test_many_years_load_in_one_statement(empty_db, tmp_path, monkeypatch):
    stored, store = [], Load.store
    monkeypatch.setattr(Load, "store", lambda *a, **k: stored.append(a[1].name) or store(*a, **k))
    years = [*range(2001, 2010), *range(2011, 2017)]
    lines = [f"{with_check_digit(f'35{n:04}')};{';1000' * 15}" for n in range(300)]
    header = f"Cód.;Município;Ano\nCód.;Município;{';'.join(map(str, years))}\n"
    add_inputs(write(tmp_path, "t.csv", TITLE + header + "\n".join(lines)), db=empty_db)
    assert value(empty_db, "SELECT sum(people) FROM ref.estimate") == 300 * 15 * 1000
    assert stored.count("estimate") == 1


def test_estimates_with_an_asterisk_and_the_census_sheet_of_2022(empty_db):
    add_inputs(*(CASES / "estimates-2014-asterisk").iterdir(), db=empty_db)
    assert rows(empty_db, "SELECT code, year, people FROM ref.estimate ORDER BY 2, 1") == [
        ("1503754", 2014, 41_487),
        ("5300108", 2014, 2_852_372),
        ("5300108", 2022, 2_817_068),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{TITLE}{VARIABLE}Cor ou raça - Parda\n{BODY}", r"split by 'cor ou raca' \('parda'\)"),
        (f"{TITLE}{VARIABLE}Homens\n{BODY}", r"split by 'title' \('homens'\)"),
        (f"{TITLE}Variável - População residente em favelas\n{BODY}", "em favelas', which"),
        (f"Tabela 1 - População residente em favelas, por sexo\n{VARIABLE}{BODY}", "em favelas"),
        (f"{TITLE}Variável - População residente (Mil pessoas)\n{BODY}", "mil pessoas"),
        (f"{TITLE}{VARIABLE}Unidade - Mil pessoas\n{BODY}", "in mil pessoas"),
        (
            f"{TITLE}{VARIABLE}Cód.;Município;Naturalidade em relação ao município;Valor\n"
            "5300108;Brasília (DF);Naturais;1380873\n",
            "split by 'naturalidade em relacao ao municipio'",
        ),
        (TITLE + BODY.replace("Município", "Concentração Urbana"), "is by 'Concentração Urbana'"),
        (TITLE + BODY.replace("Município", "Arranjo e Município"), "cannot be told apart"),
        (TITLE + BODY.replace("5300108", "53"), "no row of a municipality"),
        (TITLE + BODY.replace("2010", "2010-2022"), "not a year: '2010 2022'"),
        (f"{TITLE}Distrito;Ano\nDistrito;2010\nBrasília;5\n", "Its columns are 'Distrito, Ano'"),
    ],
)
def test_a_doubt_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        understood(write(tmp_path, "t_2010.csv", text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "Tabela 1554 - T\nVariável - Pessoas de 10 anos ou mais de idade (Pessoas)\n"
            f"Nível de instrução - Total\n{BODY}",
            "no rows that can be used",
        ),
        (
            "Tabela 1 - T\nVariável - Pessoas de 10 anos ou mais\n"
            f"Nível de instrução - Fundamental incompleto\n{BODY}",
            "level of schooling 'fundamental incompleto'",
        ),
        (
            f"{TITLE}{VARIABLE}Ano - 2010\nCód.;Município;Idade\n"
            "Cód.;Município;Total;0 a 59 anos;60 anos ou mais\n5300108;B;2570160;220000;200000\n",
            "come to 420,000 people, but its Total is 2,570,160",
        ),
        ("cod_mun,ano,sexo,populacao\n5300108,2024,Homens,1400000\n", "'Homens' is a part"),
        ("cod_mun,ano,populacao\n5300108,2050,3400000\n", "'2050' is past 2030"),
    ],
)
def test_a_part_or_a_projection_is_not_stored(module_db, tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        add_inputs(write(tmp_path, "t.csv", text), db=module_db)


def test_what_is_not_read_is_listed(tmp_path):
    text = (
        f"My export\n{TITLE}{VARIABLE}"
        "Nível;Cód.;Brasil, Município e Concentração Urbana;Ano x Cor\n"
        ";;;2010\n;;;Total;Parda\nBR;1;Brasil;190755799;82277333\n"
        "CU;5300108;Brasília/DF;3380644;1\nMU;5300108;Brasília (DF);2570160;1239882\n"
        f"Fonte: IBGE\nNotas\n1 - Dados do Universo\n{TITLE}Variável - Domicílios\n{BODY}"
    )
    assert understood(write(tmp_path, "t.csv", text)) == (
        [("5300108", 2010, 2_570_160)],
        {
            "titles": ["My export"],
            "places at other levels": ["Brasil", "Brasília/DF"],
            "variables": ["domicilios"],
            "classes of 'cor'": ["parda"],
        },
    )


LABELS = {
    "NC": "Nível Territorial (Código)", "NN": "Nível Territorial",
    "MC": "Unidade de Medida (Código)", "MN": "Unidade de Medida", "V": "Valor",
    "D1C": "Município (Código)", "D1N": "Município", "D2C": "Ano (Código)", "D2N": "Ano",
    "D3C": "Variável (Código)", "D3N": "Variável", "D4C": "Sexo (Código)", "D4N": "Sexo",
}  # fmt: skip
REPLY = [
    "6", "Município", "45", "Pessoas", "2570160", "5300108", "Brasília - DF", "2010", "2010", "93",
    "População residente", "0", "Total",
]  # fmt: skip


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet"])
@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("labels", ["in the first row", "dropped", "as the header"])
def test_sidrapy_frames_as_people_save_them(tmp_path, suffix, index, labels):
    frame = pd.DataFrame([list(LABELS.values()), REPLY], columns=list(LABELS))
    frame = frame if labels == "in the first row" else frame.iloc[1:]
    frame = frame.rename(columns=LABELS) if labels == "as the header" else frame
    path = tmp_path / f"frame{suffix}"
    save = {".csv": frame.to_csv, ".xlsx": frame.to_excel, ".parquet": frame.to_parquet}[suffix]
    save(path, index=index)
    assert is_sidra(read_raw_tables(path)[0])
    assert understood(path) == ([("5300108", 2010, 2_570_160)], {})


def test_the_treasurys_months_are_summed_and_its_other_transfers_left_out(empty_db, tmp_path):
    months = [(2020, month, "FPM") for month in range(1, 13)] + [(2021, 1, "FPM"), (2020, 1, "ITR")]
    lines = [f"{year};{month};{kind};R$1.000,50;5300108" for year, month, kind in months]
    text = "\n".join(["Ano;Mês;Transferência;Valor Consolidado;Código IBGE", *lines])
    (file,) = add_inputs(write(tmp_path, "t.csv", text), db=empty_db).files
    assert rows(empty_db, "SELECT year, reais FROM ref.fpm") == [(2020, 12_006)]
    assert "Not read (transfers other than FPM): ITR." in file.notes
