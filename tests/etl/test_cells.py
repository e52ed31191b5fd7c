from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ps2gis.errors import InputError
from ps2gis.etl.formats import cells, limits, raw_table
from ps2gis.etl.formats.sheet import find_column, has_columns, read_sheet
from ps2gis.etl.ibge import proper_name, with_check_digit, years_of_study
from tests.etl.files import write

CLEAN = "Código;Município;Índice\n5300108;Brasília;0.824\n5208707;Goiânia;1234.5\n"


def column(*texts):
    return pd.Series(texts, dtype="str")


def parsed(path):
    sheet = read_sheet(path, "codigo", "municipio", "indice")
    return (
        list(sheet.codes("codigo", 7)),
        list(sheet.text("municipio")),
        list(sheet.numbers("indice")),
    )


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((CLEAN, e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850")),
        (CLEAN.replace("\n", "\r"), "mac_roman"),
        (CLEAN.replace("\n", "\r\n\r\n;;\r\n"), "utf-8"),
        (CLEAN.replace(";", "\t"), "utf-8"),
        (CLEAN.replace("Índice\n", "Índice\n-;-;(pontos)\n"), "utf-8"),
        (CLEAN.replace("824", "824\0"), "utf-8"),
        (CLEAN.replace(";", ", "), "utf-8"),
        (CLEAN.replace("0.824", "0,824").replace("1234.5", "1.234,50"), "utf-8"),
        (CLEAN.replace("Código", " CODIGO "), "utf-8"),
        (CLEAN.replace("Índice", "Índice;"), "utf-8"),
        (CLEAN.replace("5300108", "530010").replace("5208707", "5208707.0"), "utf-8"),
        (CLEAN.replace("5300108", "5.300.108").replace("5208707", "5,208707E+06"), "utf-8"),
        (f"sep=;\nMy table, of 2010\n\n{CLEAN}Total;;1235.324\nFonte: IBGE\n", "utf-8"),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    assert parsed(write(tmp_path, "t.csv", text, encoding)) == (
        ["5300108", "5208707"],
        ["Brasília", "Goiânia"],
        [0.824, 1234.5],
    )


def test_a_workbook_number_with_three_decimals_is_not_thousands(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Title"], [], ["Código", "Município", "Índice"], [5300108.0, "Brasília", 1.234]):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    assert parsed(tmp_path / "t.xlsx") == (["5300108"], ["Brasília"], [1.234])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "5208707",
            "5.21E+06",
            "t.csv, line 3, column Código: '5.21E.06' is in scientific.*as text",
        ),
        ("5208707", "9999996", "line 3, column Código: '9999996' is not an IBGE code"),
        ("5208707", "52087", "line 3, column Código: '52087' is not an IBGE code"),
        ("1234.5", "many", "line 3, column Índice: 'many' is not a number"),
        ("1234.5", "-2", "line 3, column Índice: '-2' is below 0"),
        ("0.824", "", "line 2, column Índice: '' has no value"),
        (";1234.5", "", "line 3, column Índice: '' has no value"),
        ("1234.5", "1;2", "line 3: there are more cells"),
        ("Índice", "Other", "no header with the columns codigo, municipio, indice"),
    ],
)
def test_an_error_names_the_place_and_the_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        parsed(write(tmp_path, "t.csv", CLEAN.replace(old, new)))


@pytest.mark.parametrize(
    ("texts", "options", "expected"),
    [
        (["548.952(1)", "519436 (1)", "3.219.257 (*)"], {}, [548952, 519436, 3219257]),
        (["41.487*", "12**", "7386⁽⁴⁾", "15¹", "9 [2]"], {"whole": True}, [41487, 12, 7386, 15, 9]),
        (["1.234", "12"], {"whole": True}, [1234, 12]),
        (["1.234", "12"], {"small": True}, [1.234, 12]),
        (["1.234", "2,5"], {}, [1234, 2.5]),
        (["1.234", "2.5"], {"whole": True}, [1.234, 2.5]),
        (["R$ 1,234.50", "1 000", "−3", "1e-3"], {}, [1234.5, 1000, -3, 0.001]),
        (["-", "X", "..", "...", ""], {}, [0, np.nan, np.nan, np.nan, np.nan]),
    ],
)
def test_numbers(texts, options, expected):
    np.testing.assert_array_equal(cells.numbers(column(*texts), **options), expected)


def test_a_mark_that_could_be_either_is_refused():
    with pytest.raises(cells.CellError, match="decimal or a thousands mark") as caught:
        cells.numbers(column("7", "7", "1.234"))
    assert caught.value.position == 2


@given(st.lists(st.integers(-(10**11), 10**11), min_size=1), st.booleans())
def test_money_reads_back_in_either_convention(cents, brazilian):
    texts = [f"{amount / 100:,.2f}" for amount in cents]
    if brazilian:
        texts = [text.translate(str.maketrans(".,", ",.")) for text in texts]
    assert list(cells.numbers(column(*texts))) == [amount / 100 for amount in cents]


@pytest.mark.parametrize(
    "texts",
    [
        ("01/02/2010", "01/03/2010"),
        ("2/1/2010", "3/1/2010"),
        ("02/28/2010", "03/31/2010"),
        ("02/2010", "2010-03"),
        ("2010-02-01 00:00:00", "2010-03-01T03:00:00Z"),
        ("fev/10", "1 March 2010"),
        ("40210", "20100301"),
    ],
)
def test_dates(texts):
    assert cells.months(column(*texts)) == [date(2010, 2, 1), date(2010, 3, 1)]


def test_an_impossible_date_is_refused():
    with pytest.raises(cells.CellError, match="not a date that exists"):
        cells.months(column("30/02/2010"))


def test_ibge_conventions():
    assert [with_check_digit(c) for c in ("530010", "355030", "220191")] == [
        "5300108",
        "3550308",
        "2201919",
    ]
    assert proper_name("SANTO ANTÔNIO DO DESCOBERTO") == "Santo Antônio do Descoberto"
    years = years_of_study(np.array([[0.5, 0.3, 0, 0.2, 0]]))[0]
    assert years[[1, 2, 4, 9, 15]] == pytest.approx([0.25, 0.25, 0.1, 0, 0.05])


def test_names_cut_by_a_shapefile_and_names_with_units():
    labels = ["code_weigh", "income_lim", "households", "Preço (R$)", "Área (ha)", "max_dens"]
    assert has_columns(labels, "code_weighting", "income_limit", "preço")
    assert not any(has_columns(labels, name) for name in ("households_2010", "área", "max_density"))
    assert find_column(["code_weigh", "AREAP"], "code_weighting|AREAP") == 1


@pytest.mark.parametrize("separator", ";,")
@pytest.mark.parametrize("quoted", [{1}, {1, 2}, {0, 1, 2}])
def test_lines_that_are_quoted_whole(tmp_path, separator, quoted):
    lines = ["Cod_setor;V001;V002", '350010505000001;"X";"X"', "350010505000002;12;7"]
    lines = [
        f'"{s.replace(chr(34), chr(34) * 2)}"' if n in quoted else s for n, s in enumerate(lines)
    ]
    path = write(tmp_path, "PESSOA11_SP2.csv", "\r\n".join(lines).replace(";", separator))
    found = read_sheet(path, "Cod_setor").block(["V001", "V002"], gaps=True)
    np.testing.assert_array_equal(found, [[np.nan, np.nan], [12, 7]])


@pytest.mark.parametrize(("limit", "what"), [("TABLE_ROWS", "rows"), ("TABLE_CELLS", "cells")])
def test_a_table_that_cannot_fit_is_refused_before_it_is_parsed(tmp_path, monkeypatch, limit, what):
    monkeypatch.setattr(limits, limit, 2)
    monkeypatch.setattr(raw_table, "_raw_table", None)
    with pytest.raises(InputError, match=rf"t\.csv has \d {what}, over the limit of 2"):
        parsed(write(tmp_path, "t.csv", CLEAN))


def test_a_table_that_needs_more_memory_than_is_free_is_refused():
    with pytest.MonkeyPatch.context() as patch, pytest.raises(InputError, match="GB of memory"):
        patch.setattr(limits, "ROW_MEMORY", 10**15)
        limits.check_table("t.csv", 3, 9)
