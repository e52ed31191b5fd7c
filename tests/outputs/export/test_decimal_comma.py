"""CSV for Brazilian spreadsheets, which is written only on request."""

import pandas as pd
import pytest

from ps2gis.errors import InputError
from ps2gis.outputs.export.writing import export
from tests.outputs.names import ODD_NAME


def test_an_export_holds_the_same_values_either_way(stored, tmp_path):
    options = {"format": "csv", "tables": ["ap_month", "sales"], "db": stored}
    plain = export(ODD_NAME, tmp_path / "plain", **options)
    brazilian = export(ODD_NAME, tmp_path / "brazilian", decimal_comma=True, **options)
    assert len(plain) == 3
    for usual, asked in zip(plain, brazilian, strict=True):
        assert asked.read_text("utf-8").startswith("\ufeff")
        pd.testing.assert_frame_equal(pd.read_csv(asked, sep=";", decimal=","), pd.read_csv(usual))
    with pytest.raises(InputError, match="is for CSV, not gpkg"):
        export("base", tmp_path / "a.gpkg", decimal_comma=True, db=stored)


def test_the_language_leaves_csv_as_it_is(stored, tmp_path):
    english, portuguese = (
        export("bare", tmp_path / lang, format="csv", tables=["ap_month"], lang=lang, db=stored)
        for lang in ("en", "pt")
    )
    assert [path.read_bytes() for path in english] == [path.read_bytes() for path in portuguese]


def test_a_query_changes_only_its_numbers(stored, cli):
    query = "SELECT -1.5 AS a, 2.25::float8 AS b, 'v1.5;x' AS c, NULL::real AS d, 1000 AS e"
    options = {"env": {"PS2GIS_LANG": "pt"}}
    asked = cli("sql", query, "--decimal-comma", "--db", stored, **options).stdout
    assert asked == 'a;b;c;d;e\n-1,5;2,25;"v1.5;x";;1000\n'
    assert cli("sql", query, "--db", stored, **options).stdout.endswith("-1.5,2.25,v1.5;x,,1000\n")
