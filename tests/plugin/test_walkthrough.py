"""The walk-throughs name controls that exist, and their queries are sound."""

import re

import psycopg
import pytest
from babel.messages import pofile

from ps2gis._resources import bundled
from tests.language.messages import ROOT

ENGLISH, PORTUGUESE = (
    (ROOT / "docs" / name).read_text(encoding="utf-8")
    for name in ("walkthrough.md", "walkthrough.pt.md")
)


@pytest.mark.parametrize(
    ("page", "side"), [(ENGLISH, "id"), (PORTUGUESE, "string")], ids=["en", "pt"]
)
def test_each_bold_label_is_the_plugins(page, side):
    with bundled("qgis", "plugin", "locales", "pt_BR.po").open("rb") as file:
        labels = {getattr(entry, side) for entry in pofile.read_po(file)}
    named = set(re.findall(r"\*\*(.+?)\*\*", page))
    assert len(named) > 15
    assert named - labels == set()


def test_both_have_the_same_queries_and_the_database_takes_them(empty_db):
    english, portuguese = (re.findall(r"```sql\n(.+?)```", p, re.S) for p in (ENGLISH, PORTUGUESE))
    assert english == portuguese != []
    with psycopg.connect(empty_db) as conn:
        for number, query in enumerate(english):
            conn.execute(f"PREPARE query_{number} AS {query}")
