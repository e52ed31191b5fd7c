"""SIDRA, microdata, estimates and the other plain tables."""

import json

import numpy as np
import openpyxl
import pytest

from ps2gis.errors import InputError
from ps2gis.etl.add import add_inputs
from ps2gis.etl.readers import microdata
from tests.etl.files import CENTRE, SUBURB, study, write, zones
from tests.server import rows, value

AGES = ["Total", "Menos de 1 ano", "3 meses", "1 a 59 anos", "0 a 59 anos", "60 anos ou mais"]
COUNTS = {"Homens": [1100, "-", "-", 1000, 1000, 100], "Mulheres": [1230, 30, 2, 900, 930, 300]}
TITLE = [["Tabela 1378 - População residente"], ["Variável - População residente (Pessoas)"]]
FOOT = [["Fonte: IBGE"], [], ["Notas"], ["1 - Dados,\ndo Universo"], ["Legenda"], ["-", "Zero"]]


def quoted(table, separator):
    lines = (separator.join(f'"{cell}"' for cell in row) for row in table)
    return "\ufeff" + "\r\n".join(lines)


def as_us_csv(folder):
    left = ["Cód.", "Município", "Sexo"]
    header = [[*left, "Ano x Idade"], [*left, "2010"], [*left, *AGES]]
    data = [[SUBURB, "Campo Fictício (XX)", sex, *counts] for sex, counts in COUNTS.items()]
    return write(folder, "t.csv", quoted([*TITLE, *header, *data, *FOOT], ","))


def as_br_csv(folder):
    left = ["Cód.", "Brasil e Município", "Ano", "Idade"]
    header = [[*left, "Sexo"], [*left, *COUNTS]]
    by_age = list(zip(AGES, *COUNTS.values(), strict=True))
    data = [[code, "A", 2010, *row] for code in (1, SUBURB) for row in by_age]
    return write(folder, "t.csv", quoted([*TITLE, *header, *data, *FOOT], ";"))


def as_workbook(folder):
    book = openpyxl.Workbook()
    header = [["Cód.", "Município", "Idade", "Ano x Sexo"], [""] * 3 + [2010], [""] * 3 + [*COUNTS]]
    data = [["", "", *row] for row in zip(AGES, *COUNTS.values(), strict=True)]
    data[0][:2] = SUBURB, "Campo Fictício"
    for row in [*TITLE, *header, *data, FOOT[0]]:
        book.active.append(row)
    book.create_sheet("Notas").append(["Notas"])
    book.save(folder / "t.xlsx")
    return folder / "t.xlsx"


def as_values_api(folder):
    keys = ("V", "D1N", "D2C", "D2N", "D3N", "D4N", "D5C", "D5N")
    labels = (
        "Valor",
        "Ano",
        "Município (Código)",
        "Município",
        "Variável",
        "Sexo",
        "Idade (Código)",
        "Idade",
    )
    records = [labels] + [
        (str(count), "2010", SUBURB, "Campo Fictício", "População residente", sex, "0", age)
        for sex, counts in COUNTS.items()
        for age, count in zip(AGES, counts, strict=True)
    ]
    return write(folder, "t.json", json.dumps([dict(zip(keys, r, strict=True)) for r in records]))


def as_aggregates_api(folder):
    place = {"id": SUBURB, "nivel": {"id": "N6", "nome": "Município"}, "nome": "Campo Fictício"}
    results = [
        {
            "classificacoes": [
                {"nome": "Sexo", "categoria": {"4": sex}},
                {"nome": "Idade", "categoria": {"0": age}},
            ],
            "series": [{"localidade": place, "serie": {"2010": str(count)}}],
        }
        for sex, counts in COUNTS.items()
        for age, count in zip(AGES, counts, strict=True)
    ]
    reply = [{"variavel": "População residente", "unidade": "Pessoas", "resultados": results}]
    return write(folder, "t.json", json.dumps(reply))


@pytest.mark.parametrize(
    "form", [as_us_csv, as_br_csv, as_workbook, as_values_api, as_aggregates_api]
)
def test_every_form_of_sidra_gives_the_same_people(db, tmp_path, form):
    before = study(db, SUBURB).inputs.people.sum(axis=0)
    add_inputs(form(tmp_path), force=True, db=db)
    people = study(db, SUBURB).inputs.people.sum(axis=0)
    bands = np.add.reduceat(people, [0, 1, 60], axis=1)
    assert bands == pytest.approx(np.array([[0, 1000, 100], [30, 900, 300]]))
    assert people[0, 20] / people[0, 40] == pytest.approx(before[0, 20] / before[0, 40])


def sidra(folder, variable, across, classes, *data):
    left = ["Cód.", "Município", "Ano"]
    table = [["Tabela 1 - T"], [f"Variável - {variable}"], [*left, across], [*left, *classes]]
    return write(folder, "s.csv", quoted([*table, *data, *FOOT], ";"))


def test_schooling_urban_share_and_estimates(db, tmp_path):
    levels = [
        "Total",
        "Sem instrução e fundamental incompleto",
        "Fundamental completo e médio incompleto",
        "Médio completo e superior incompleto",
        "Superior completo",
        "Não determinado",
    ]
    first = next(iter(zones(db, SUBURB)))
    data = (
        [first, "Área 1", 2010, 100, 60, "-", "-", 40, "-"],
        [CENTRE, "V", 2010, 9, "X", 1, 1, 1, 1],
    )
    add_inputs(
        sidra(tmp_path, "Pessoas de 10 anos ou mais", "Nível de instrução", levels, *data),
        force=True,
        db=db,
    )
    assert study(db, SUBURB).inputs.schooling[0, [1, 2, 4, 12]] == pytest.approx([0.3, 0.3, 0, 0.1])
    assert not rows(db, "SELECT code FROM ref.schooling WHERE code = %s", CENTRE)

    setting = ("Situação do domicílio", ["Urbana", "Rural"])
    add_inputs(
        sidra(tmp_path, "População residente", *setting, [SUBURB, "C", 2000, 300, 100]),
        force=True,
        db=db,
    )
    percent = "População residente - percentual do total geral"
    add_inputs(
        sidra(tmp_path, percent, *setting, [SUBURB, "C", 2010, "46,5", "53,5"]), force=True, db=db
    )
    shares = rows(db, "SELECT share FROM ref.urban_share WHERE code = %s ORDER BY year", SUBURB)
    assert shares == [(0.75,), (0.465,)]

    data = [CENTRE, "V", 2022, 400_000], [CENTRE, "V", 2023, "..."]
    add_inputs(sidra(tmp_path, "População residente", "Sexo", ["Total"], *data), force=True, db=db)
    assert study(db).inputs.population_estimate[12, 0] == 400_000


@pytest.mark.parametrize(
    ("variable", "across", "classes", "message"),
    [
        ("Área plantada (Hectares)", "Produto", ["Total"], "area plantada.*does not use"),
        ("População residente", "Cor ou raça", ["Parda"], "split by 'cor ou raca'"),
        ("População residente", "Idade", ["0 a 4 anos"], "no class for age 5"),
        ("População residente", "Sexo", ["Homens"], "no Total of sex, but only homens"),
    ],
)
def test_a_part_is_never_taken_for_the_whole(
    module_db, tmp_path, variable, across, classes, message
):
    with pytest.raises(InputError, match=message):
        add_inputs(sidra(tmp_path, variable, across, classes, [SUBURB, "C", 2010, 5]), db=module_db)


def record(length, fields):
    line = ["0"] * length
    for first, text in fields.items():
        line[first - 1 : first - 1 + len(text)] = text
    return "".join(line) + "\r\n"


def test_microdata_of_2010_is_weighted(db, tmp_path, monkeypatch):
    monkeypatch.setattr(microdata, "CHUNK_LINES", 2)
    area = next(iter(zones(db, SUBURB)))
    persons = [
        ("0105", "01", "1", "040", "4"),
        ("0200", "04", "2", "005", "1"),
        ("0095", "20", "1", "040", "1"),
    ]
    text = "".join(
        record(540, {1: SUBURB + area, 29: weight, 54: role, 58: sex, 62: age, 158: level})
        for weight, role, sex, age, level in persons
    )
    add_inputs(write(tmp_path, "Amostra_Pessoas_90.txt", text), db=db)
    query = "SELECT by_age[41], by_age[6] FROM ref.population WHERE code = %s ORDER BY sex"
    assert rows(db, query, area) == [(20, 0), (0, 20)]
    inputs = study(db, SUBURB).inputs
    assert inputs.schooling[0, 12:].sum() == pytest.approx(10.5 / 40)
    assert inputs.family_size[0] == pytest.approx(30.5 / 10.5)
    with pytest.raises(InputError, match=r"line 3, columns .* cut short"):
        add_inputs(write(tmp_path, "cut.txt", text[:-400]), db=db)
    with pytest.raises(InputError, match="not the file of persons"):
        add_inputs(write(tmp_path, "homes.txt", record(172, {1: SUBURB + area})), db=db)


def test_microdata_of_2000(db, tmp_path):
    area = next(iter(zones(db, SUBURB, 2000)))
    text = "".join(
        record(390, {1: "90", 51: area, 69: "2", 79: "030", 168: years, 335: weight})
        for years, weight in (("00", "010"), ("11", "030"), ("20", "005"))
    )
    add_inputs(write(tmp_path, "PES90.TXT", text), db=db)
    query = "SELECT by_age[31] FROM ref.population WHERE code = %s AND sex = 1"
    assert value(db, query, area) == 45
    assert list(study(db, SUBURB, 2000).inputs.schooling[0, [1, 11]]) == [0.25, 0.75]


def test_estimates_with_footnotes(db, tmp_path):
    text = (
        "ESTIMATIVAS COM DATA DE REFERÊNCIA EM 1º DE JULHO DE 2021\n"
        "UF;COD. UF;COD. MUNIC;NOME DO MUNICÍPIO;POPULAÇÃO ESTIMADA\n"
        "XX;90;00100;Vila Exemplo;448.952(1)\nXX;90;209;Campo Fictício;73860 (*)\n"
        "Fonte: IBGE\n(1) População judicial: 494.013 habitantes.\n"
    )
    path = write(tmp_path, "dou.csv", text, "cp1252")
    add_inputs(path, db=db)
    assert list(study(db).inputs.population_estimate[11, :2]) == [448_952, 73_860]
    with pytest.raises(InputError, match="says that it is of 2021, not 2020"):
        add_inputs(path, year=2020, db=db)
    with pytest.raises(InputError, match="does not seem to hold estimates"):
        add_inputs(write(tmp_path, "gdp.csv", f"cod_mun,2020\n{CENTRE},12\n"), db=db)


def test_ap_totals_split_a_municipality_and_travel_times_fill_a_matrix(db, tmp_path):
    areas = list(zones(db, SUBURB))
    add_inputs(
        as_us_csv(tmp_path), force=True, db=db
    )  # The ages by AP no longer match the municipality's.
    assert any("split evenly" in sentence for sentence in study(db, SUBURB).fallbacks)
    totals = "".join(f"{area}.0,{n + 1}\n" for n, area in enumerate(areas))
    add_inputs(
        write(tmp_path, "totals.csv", f"AREAP,population\n{totals}"),
        write(tmp_path, "times.csv", f"origin,destination,minutes\n{areas[0]},{areas[1]},12.5\n"),
        force=True,
        db=db,
    )
    inputs, weights = study(db, SUBURB).inputs, np.arange(len(areas)) + 1
    assert inputs.people.sum(axis=(1, 2)) == pytest.approx(2330 * weights / weights.sum())
    assert inputs.travel_minutes[0, 1] == 12.5
    assert np.isfinite(inputs.travel_minutes).sum() == 1


def test_life_tables_and_fpm(db, tmp_path):
    bands = ((0, 0.01), (1, 0.001), (90, 0.2))
    lines = [f"{a};{sex};2020;DF;{m}" for a, m in bands for sex in ("Mulheres", "Ambos")]
    add_inputs(
        write(tmp_path, "life.csv", "\n".join(["IDADE;SEXO;ANO;SIGLA;nMx", *lines])),
        write(tmp_path, "fpm.csv", f"cod_mun;ano;fpm\n{CENTRE};2010;R$ 1.234.567,89\n"),
        force=True,
        db=db,
    )
    ((sex, by_age),) = rows(db, "SELECT sex, by_age FROM ref.mortality WHERE state = '53'")
    assert (sex, by_age[89], by_age[110]) == pytest.approx((1, 0.0009995, 0.181269), rel=1e-5)
    assert study(db).inputs.fpm[0, 0] == 1_234_567.89
