from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ps2gis.errors import InputError
from ps2gis.etl.add import add_inputs
from ps2gis.etl.formats import scraped
from ps2gis.etl.formats.sheet import Sheet
from tests.etl.files import write
from tests.server import rows

CASES = Path(__file__).parent / "cases"


def loaded(db, path, **options):
    (file,) = add_inputs(path, name=(name := str(path)[-100:]), db=db, **options).files
    query = "SELECT kind, price, size FROM ref.listing WHERE name = %s ORDER BY price"
    return rows(db, query, name), " ".join(file.notes)


@pytest.mark.parametrize(
    ("name", "expected", "note"),
    [
        (
            "mixed-sale-rent/mixed",
            [("rent", 1000, 50), ("rent", 1200, 50), ("sale", 400_000, 50)],
            "For sale, by the file's own words: 1",
        ),
        ("mixed-sale-rent/daily", [("rent", 1800, 60)], "not by the month left out: 1"),
        ("scraped-text/on_request", [("sale", 450_000, 60)], "'Sob consulta', left out: 1"),
        ("scraped-text/per_month", [("rent", 1500, 60), ("rent", 2000, 80)], "For rent"),
        ("scraped-text/units_in_header", [("sale", 450_000, 85)], "For sale"),
        ("scraped-text/other_names", [("sale", 450_000, 85)], "For sale"),
    ],
)
def test_the_cases(module_db, name, expected, note):
    found, notes = loaded(module_db, CASES / f"listings-{name}.csv")
    assert found == expected
    assert note in notes


def test_coordinates_that_a_spreadsheet_has_damaged(module_db):
    with pytest.raises(InputError, match=r"'-46\.479\.486' has lost its decimal point") as caught:
        add_inputs(CASES / "listings-scraped-text/excel_coordinates.csv", db=module_db)
    assert "--crs" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "options", "expected", "note"),
    [
        (
            "valor_venda;valor_aluguel;área\n300000;1500;50\n;900;30\n;;40\n",
            {},
            [("rent", 900, 30), ("rent", 1500, 50), ("sale", 300_000, 50)],
            "with no price left out: 1.",
        ),
        ("aluguel;valor_total;área\n1500;2100;50\n", {}, [("rent", 1500, 50)], "): valor_total."),
        (
            "tipo;preço;área\nÀ venda;300000;50\nAlugar;1500;50\n",
            {"kind": "rent"},
            [("rent", 1500, 50)],
            "not for rent left out: 1.",
        ),
        (
            "preço;área\n300000;50\n1500;50\n",
            {"kind": "rent"},
            [("rent", 1500, 50)],
            "price of the other kind left out: 1.",
        ),
        ("preço;área\n500000;20.000\n", {}, [("sale", 500_000, 20_000)], "For sale, by price"),
        ("preço;área;ano\n500000;50;1985\n", {}, [("sale", 500_000, 50)], "does not date the"),
        ("preço;área;data\n500000;50;Hoje\n", {}, [("sale", 500_000, 50)], "does not date the"),
    ],
)
def test_a_sale_is_never_stored_as_a_rent(module_db, tmp_path, text, options, expected, note):
    found, notes = loaded(module_db, write(tmp_path, "ads.csv", text), **options)
    assert found == expected
    assert note in notes


def sheet_of(cells):
    return Sheet("t", ["c"], pd.DataFrame({0: list(cells)}, dtype=object))


def test_prices_as_advertised():
    expected = {
        "R$ 450.000": 450_000, "R$\xa0450.000,50": 450_000.5, "R$ 1.500\n/mês": 1500,
        "450 mil": 450_000, "R$ 1,2 milhão": 1_200_000, "1,250 mi": 1_250_000, "900 reais": 900,
        "Aluguel: R$ 900 por mês": 900, "A partir de R$ 300.000": np.nan, "R$ 5.000/m²": np.nan,
        "R$ 1.500 + R$ 400": np.nan, "Sob consulta": np.nan, "US$ 90.000": np.nan, "": np.nan,
    }  # fmt: skip
    found = scraped.prices(sheet_of(expected), 0).reais
    np.testing.assert_allclose(found, list(expected.values()))


def test_sizes_as_advertised():
    expected = {
        "60 m²": 60, "60m2": 60, "72,5 M² úteis": 72.5, "1.200 metros": 1200,
        "60 - 80 m²": np.nan, "2 ha": np.nan, "--": np.nan,
    }  # fmt: skip
    np.testing.assert_allclose(scraped.sizes(sheet_of(expected), 0), list(expected.values()))
