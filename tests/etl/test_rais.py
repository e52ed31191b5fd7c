from pathlib import Path

import pandas as pd
import py7zr
import pytest

from ps2gis.errors import InputError
from ps2gis.etl.add import add_inputs
from ps2gis.etl.readers import rais
from tests.etl.files import CENTRE, SUBURB, square_in, study, write, zones
from tests.server import rows

OLD = "Bairros SP;Qtd Vínculos Ativos;Ind Rais Negativa;Município;Tipo Estab;Tipo Estab;CEP Estab"
NEW = (
    '"Bairros SP - Código","Qtd Vínculos Ativos","Ind RAIS Negativa - Código",'
    '"Município - Código","Tipo Estabelecimento - Código","UF - Código","CEP Estab"'
)
ESTABLISHMENTS = [  # Jobs, negative, municipality and CEP.
    (3, 0, SUBURB[:6], "01000001"),
    (0, 0, SUBURB[:6], "1000001"),
    (9, 0, SUBURB[:6], "70000002"),
    (2, -1, SUBURB[:6], "99999999"),
    (0, 1, SUBURB[:6], "70000002"),
    (5, 0, CENTRE[:6], "70000002"),
    (5, 0, "999999", "70000002"),
    (5, 0, "999997", "70000002"),
    (5, 0, "{ñ class}", "{ñ c"),
]


@pytest.fixture(params=["whole", "in blocks"])
def blocks(request, monkeypatch):
    if request.param == "in blocks":
        monkeypatch.setattr(rais, "BLOCK_BYTES", 100)


def text_of(header, establishments=ESTABLISHMENTS):
    separator = ";" if header == OLD else ","
    lines = [
        separator.join(["{ñ class}", f"{jobs:4}", str(negative), f" {code}", "1", "CNPJ", cep])
        for jobs, negative, code, cep in establishments
    ]
    return "\r\n".join([header, *lines[:2], "", *lines[2:], ""])


@pytest.mark.parametrize("header", [OLD, NEW])
def test_active_establishments_follow_the_existing_shares(db, tmp_path, header, blocks):
    before = study(db, SUBURB).inputs.firms
    with py7zr.SevenZipFile(tmp_path / "ESTB2010.7z", "w") as archive:
        archive.writestr(text_of(header).encode("latin-1"), "consulta123456.txt")
    add_inputs(tmp_path / "ESTB2010.7z", force=True, db=db)
    counts = rows(db, "SELECT code, year, firms FROM ref.municipal_firms ORDER BY 1")
    assert counts == [(CENTRE, 2010, 1), (SUBURB, 2010, 4)]
    assert study(db, SUBURB).inputs.firms == pytest.approx(4 * before / before.sum())


def test_ceps_place_establishments_inside_their_municipality(db, tmp_path, blocks):
    first, second, *_ = (square_in(shape).centroid for shape in zones(db, SUBURB).values())
    central = study(db, CENTRE).inputs.firms
    ceps = f"CEP,lon,lat\n01000-001,{first.x},{first.y}\n70000002,{second.x},{second.y}\n"
    establishments = write(tmp_path, "RAIS.COMT", text_of(NEW), "latin-1")
    add_inputs(establishments, write(tmp_path, "ceps.csv", ceps), year=2010, force=True, db=db)
    assert study(db, SUBURB).inputs.firms[:3] == pytest.approx([4 * 2 / 3, 4 * 1 / 3, 0])
    assert study(db, CENTRE).inputs.firms == pytest.approx(central / central.sum())


def test_coordinates_place_establishments_and_a_later_year_sets_growth(db, tmp_path):
    point = square_in(list(zones(db, SUBURB).values())[1]).centroid
    for year, count in ((2010, 2), (2020, 62)):
        lines = f"{SUBURB[:6]},1,{point.x},{point.y}\n" * count
        path = write(tmp_path, f"{year}.csv", f"MUNICIPIO,ESTOQUE,longitude,latitude\n{lines}")
        add_inputs(path, force=True, db=db)
    inputs = study(db, SUBURB).inputs
    assert (list(inputs.firms[:3]), inputs.firm_growth[0]) == ([0, 2, 0], 0.5)


def test_errors_name_the_line_or_the_option(module_db, tmp_path, blocks):
    damaged = text_of(OLD, [*ESTABLISHMENTS, (1, 0, "9,00E+05", "")])
    path = write(tmp_path, "RAIS_ESTAB_PUB.txt", damaged, "latin-1")
    with pytest.raises(InputError, match="--year"):
        add_inputs(path, db=module_db)
    with pytest.raises(
        InputError, match=r"line 12, column Município: '9,00E\+05' is in scientific"
    ):
        add_inputs(path, year=2020, db=module_db)


def test_each_file_and_each_row_keeps_its_own_year(empty_db, blocks):
    folder = Path(__file__).parent / "cases" / "rais-year-overrides-name"
    query = "SELECT year, firms FROM ref.municipal_firms ORDER BY 1"
    add_inputs(folder / "two_years_2022.csv", db=empty_db)
    assert rows(empty_db, query) == [(2021, 1), (2022, 1)]
    files = folder / "ESTB2010.txt", folder / "RAIS_ESTAB_PUB.txt"
    file, _ = add_inputs(*files, year=2022, db=empty_db).files
    assert rows(empty_db, query) == [(2010, 1), (2021, 1), (2022, 2)]
    assert "Its name says 2010, so --year 2022 was not applied to it." in file.notes


def test_parquet_is_read_in_parts_and_placed_by_year(db, tmp_path, monkeypatch):
    monkeypatch.setattr(rais, "BLOCK_ROWS", 2)
    (first, a), (second, b), *_ = ((c, square_in(s).centroid) for c, s in zones(db, SUBURB).items())
    establishments = [(2030, a), (2030, a), (2030, b), (2031, b)]
    frame = pd.DataFrame(
        [(year, "x", SUBURB, 1, at.x, at.y) for year, at in establishments]
        + [(2030, "x", "999997", 1, None, None)],
        columns=["ano", "cnae", "id_municipio", "quantidade_vinculos_ativos", "lon", "lat"],
    )
    frame.to_parquet(tmp_path / "rais.parquet")
    (file,) = add_inputs(tmp_path / "rais.parquet", force=True, db=db).files
    query = """SELECT year, code, firms FROM ref.area_firms
               WHERE year > 2029 AND census = 2010 AND firms > 0 ORDER BY 1, 2"""
    assert rows(db, query) == [(2030, first, 2), (2030, second, 1), (2031, second, 1)]
    assert {"Rows with no municipality left out: 1.", "Not read (columns): cnae."} < {*file.notes}


def test_a_run_is_credited_with_only_the_first_and_last_years(db, tmp_path):
    files = [write(tmp_path, f"ESTB{year}.txt", text_of(OLD)) for year in (2010, 2024, 2025)]
    add_inputs(*files, force=True, db=db)
    credited = {source["file"] for source in study(db).sources}
    assert credited & {file.name for file in files} == {"ESTB2010.txt", "ESTB2025.txt"}
