import json
import shutil
from datetime import date, datetime
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest

from ps2gis.errors import InputError
from ps2gis.etl import fetch
from ps2gis.etl.add import add_inputs
from tests.etl.files import write
from tests.server import rows, value

CASES = Path(__file__).parent / "cases"
NOT_FOUND = b'{"erro":{"statusCode":404,"detail":"SGSNegocioException: Value(s) not found"}}'
INVALID = "<html><head><title>Requisição inválida!</title></head></html>".encode()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "api_433.json",
            '[{"data":"01/02/2010","valor":"0.78"},{"data":"01/01/2010","valor":"-0.05"}]',
        ),
        ("bcdata.sgs.433.csv", '"data";"valor"\r\n"01/01/2010";"-0,05"\r\n"01/02/2010";"0,78"\r\n'),
        (
            "STP-20260429165342557.csv",
            "Data;4380 - PIB - R$;433 - Índice (IPCA) - Var. % mensal\n"
            "01/2010;1.215,3;-0,05\n02/2010;1.216,3;0,78\n03/2010;1.217,3;-\nFonte;BCB;IBGE\n",
        ),
    ],
)
def test_the_three_forms_give_the_same_rows(empty_db, tmp_path, name, text):
    add_inputs(write(tmp_path, name, text, "latin-1"), db=empty_db)
    assert rows(empty_db, "SELECT series, month, percent FROM ref.central_bank ORDER BY 2") == [
        (433, date(2010, 1, 1), -0.05),
        (433, date(2010, 2, 1), 0.78),
    ]


def test_rates_are_derived_floored_and_extended(empty_db, tmp_path):
    text = (
        "Data;433 - IPCA;4390 - Selic;25497 - Imobiliário\n"
        "01/2021;0,20;1,00;0,90\n02/2021;0,80;0,80;0,70\n03/2021;0,10;0,60;\n04/2021;;0,20;\n"
    )
    (file,) = add_inputs(write(tmp_path, "site.csv", text), db=empty_db).files
    assert "2021-04 of series 4390 was left out as a part of a month." in file.notes

    def rates(series):
        query = "SELECT deposit, mortgage FROM ref.rate WHERE series = %s ORDER BY month"
        found = rows(empty_db, query, series)
        assert len(found) == 120
        return [rate for month in (*found[:3], found[-1]) for rate in month]

    assert rates("nominal") == pytest.approx(
        [0.01, 0.009, 0.008, 0.007, 0.006, 0.007, 0.008, 0.023 / 3]
    )
    assert rates("real") == pytest.approx(
        [0.008, 0.007, 0.001, 0.001, 0.005, 0.006, 0.014 / 3, 0.014 / 3]
    )


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("x.csv", "data;valor\n01/01/2010;0,5\n", "--kind sgs-433"),
        ("x.csv", "Data;432 - Meta Selic\n01/01/2010;8,75\n", "series '432 - Meta Selic'"),
        ("4390.csv", "data;valor\n01/01/2010;8,75\n", "line 2.*too high for a percentage a month"),
        ("4390.csv", "data;valor\n13/01/2010;0,03\n14/01/2010;0,04\n", "line 3.*repeats a month"),
        (
            "4390.csv",
            "data;valor\n1/2007;1,8\n2/2007;0,80\n3/2007;1,5\n4/2007;1,3",
            "lost the zero",
        ),
        ("433.json", NOT_FOUND.decode(), "error reply"),
        ("433.json", INVALID.decode(), "web page"),
    ],
)
def test_files_that_are_declined(module_db, tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        add_inputs(write(tmp_path, name, text), db=module_db)


def bank(path):
    """Each series has the first two months of 2012, newest first."""
    query = parse_qs(urlsplit(path).query)
    start, end = (datetime.strptime(query[k][0], "%d/%m/%Y") for k in ("dataInicial", "dataFinal"))
    if end.year - start.year >= 10:
        return 406, b'{"error":"over 10 years"}'
    if not start.year <= 2012 <= end.year:
        return (200 if "433" in path else 404), NOT_FOUND
    return 200, json.dumps([{"data": f"01/0{m}/2012", "valor": "0.5"} for m in (2, 1)]).encode()


def test_fetch_copes_with_faults_and_empty_windows(empty_db, serve, monkeypatch):
    faults = [(502, b"<html>Bad gateway</html>"), (504, b""), (200, INVALID)]
    monkeypatch.setenv("PS2GIS_SGS_URL", serve(lambda path: faults.pop() if faults else bank(path)))
    fetch.fetch_interest(db=empty_db)
    counts = rows(empty_db, "SELECT series, count(*) FROM ref.central_bank GROUP BY 1 ORDER BY 1")
    assert counts == [(433, 2), (4390, 2), (25497, 2)]


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ((406, b'{"error":"Too long","message":"Ten years","syntax":"x"}'), "406: 'Too long Ten"),
        ((400, b'{"erro":{"statusCode":400,"detail":"Invalid initial date"}}'), "Invalid initial"),
        ((404, NOT_FOUND), "no values of 25497"),
        ((404, b"<html></html>"), "HTTP 404"),
        ((200, INVALID), "25497: it sent a page titled 'Requisição inválida!'"),
        ((502, b"<html></html>"), "25497: the server answered HTTP 502"),
    ],
)
def test_a_failed_fetch_loads_nothing(module_db, serve, monkeypatch, reply, message):
    monkeypatch.setenv(
        "PS2GIS_SGS_URL", serve(lambda path: reply if "25497" in path else bank(path))
    )
    with pytest.raises(InputError, match=message):
        fetch.fetch_interest(db=module_db)
    assert value(module_db, "SELECT count(*) FROM ref.central_bank") == 0


def test_fetch_offline(module_db):
    with pytest.raises(InputError, match=r"offline.*etl add"):
        fetch.fetch_interest(db=module_db)


@pytest.mark.parametrize("name", ["STP-english.csv", "python_bcb_433.csv", "rbcb_433.csv"])
def test_frames_and_the_website_in_english(empty_db, tmp_path, name):
    copy = shutil.copy(CASES / "sgs-date-header" / name, tmp_path / "unnamed.csv")
    (file,) = add_inputs(copy, db=empty_db).files
    assert "Series 433 (IPCA): 2023-01 to 2023-02." in file.notes
    query = "SELECT percent FROM ref.central_bank WHERE series = 433 ORDER BY month"
    assert rows(empty_db, query) == [(0.53,), (0.84,)]


@pytest.mark.parametrize(
    ("kind", "message"), [(None, "188, by its name. ps2gis uses"), ("sgs-433", "and not 433")]
)
def test_a_series_is_never_stored_as_another(module_db, kind, message):
    with pytest.raises(InputError, match=message):
        add_inputs(CASES / "sgs-other-series/bcdata.sgs.188.csv", kind=kind, db=module_db)


@pytest.mark.parametrize(
    ("header", "kind", "message"),
    [
        ("Date,188", None, "series '188'. ps2gis uses"),
        ("Date,433", "sgs-4390", "series '433', and not 4390"),
        ("Date,IPCA", None, "does not say which"),
        ("Date,IPCA", "sgs-4390", "column 'IPCA', but series 4390 is Selic"),
        ("Date,ipca,selic", "sgs-433", "Name each column by its series' number"),
        ("Date,433,433", None, "two columns of series 433"),
    ],
)
def test_a_column_must_be_the_series_asked_for(module_db, tmp_path, header, kind, message):
    path = write(tmp_path, "x.csv", f"{header}\n2023-01-01,0.5\n")
    with pytest.raises(InputError, match=message):
        add_inputs(path, kind=kind, db=module_db)


def test_other_series_and_missing_months_are_named(empty_db, tmp_path):
    text = "Date,188,X433\n2023-01-01,0.4,0.5\n2023-02-01,0.7,\n2023-03-01,0.6,0.7\n"
    (file,) = add_inputs(write(tmp_path, "x.csv", text), db=empty_db).files
    assert {"Months that series 433 lacks: 2023-02.", "Not read (columns): 188."} < {*file.notes}
