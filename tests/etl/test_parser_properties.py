"""Seeded properties of the table and SIDRA parsers, and a short fuzz of them."""

import csv
import io
import itertools
import random
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ps2gis.errors import InputError
from ps2gis.etl.add import add_inputs
from ps2gis.etl.formats.raw_table import read_raw_tables
from ps2gis.etl.formats.sheet import read_sheet
from ps2gis.etl.incoming import Incoming
from ps2gis.etl.readers.sidra_layout import figures
from ps2gis.etl.readers.sidra_meaning import measures

CASES = Path(__file__).parent / "cases"
seeded = settings(max_examples=40, derandomize=True, deadline=None, database=None)
CLASSES = {
    "Ano": ["2000", "2010"],
    "Sexo": ["Homens", "Mulheres"],
    "Situação do domicílio": ["Total", "Urbana"],
}
PLACES = [("1301605", "Fonte Boa (AM)"), ("5300108", "Brasília (DF)")]
FRAGMENTS = [
    b'"', b";", b",", b"\n", b"\t", b"\x00", b"\xff\xfe", b" - ", b" x ", b"Fonte:", b"Total", b"-",
    b"Ano", b"Valor", b"code", b"value", b"2010", b"9" * 30, "²٣Município".encode(), b"[{",
]  # fmt: skip


def saved(folder, table, separator, encoding="utf-8", ending="\r\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting).writerows(table)
    (folder / "t.csv").write_bytes(text.getvalue().encode(encoding))
    return folder / "t.csv"


@seeded
@given(
    names=st.lists(
        st.text("aeçãí;,\t\"'", max_size=8).map("São{}a".format), min_size=1, max_size=9
    ),
    separator=st.sampled_from(";,\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_any_table_reads_back(tmp_path_factory, names, separator, encoding, ending, quoting):
    table = [["n", "nome", "área"], *([str(n), name, "1,5"] for n, name in enumerate(names))]
    path = saved(tmp_path_factory.mktemp("t"), table, separator, encoding, ending, quoting)
    sheet = read_sheet(path, "n", "nome", "área")
    assert [sheet.labels, *sheet.frame.to_numpy().tolist()] == table


def choices(dimensions):
    return [
        dict(zip(dimensions, classes, strict=True))
        for classes in itertools.product(*(CLASSES[name] for name in dimensions))
    ]


@seeded
@given(
    order=st.permutations(list(CLASSES)),
    cuts=st.lists(st.integers(0, 2), min_size=2, max_size=2).map(sorted),
    separator=st.sampled_from(";,"),
    moved=st.booleans(),
    counts=st.lists(st.integers(0, 10**7), min_size=16, max_size=16),
)
def test_a_sidra_table_means_the_same_in_any_layout(
    tmp_path_factory, order, cuts, separator, moved, counts
):
    """Each dimension may be in the titles, down the rows or across the columns."""
    titled, down, across = order[: cuts[0]], order[cuts[0] : cuts[1]], order[cuts[1] :]
    keys = itertools.product([code for code, _ in PLACES], *CLASSES.values())
    truth = dict(zip(keys, counts, strict=True))
    table, left = [], ["Cód.", "Município", *down]
    for title in choices(titled):
        table += [
            ["Tabela 202 - População residente, por sexo"],
            ["Variável - População residente"],
        ]
        table += [[f"{name} - {stated}"] for name, stated in title.items()]
        table += [[*left, " x ".join(across)]]
        table += [[*left, *(column[name] for column in choices(across))] for name in across]
        for (code, place), row in itertools.product(PLACES, choices(down)):
            cells = [title | row | column for column in choices(across)]
            values = [truth[code, *(cell[name] for name in CLASSES)] or "-" for cell in cells]
            table += [[code, place, *row.values(), *values]]
        table += [["Fonte: IBGE - Censo Demográfico"], []]
    if moved:  # As a spreadsheet moves whole columns, header and all.
        width = max(map(len, table))
        table = [(row + [""] * width)[:width][::-1] if row[1:] else row for row in table]
    path = saved(tmp_path_factory.mktemp("t"), table, separator, quoting=csv.QUOTE_ALL)
    found = measures(Incoming(path, path.name), *figures(read_raw_tables(path)))
    assert len(found) == len(truth)
    assert truth == {
        (row.code, str(row.year), row.sex.title(), row.setting.title()): row.value
        for row in found.itertuples()
    }


def damaged(data, rng):
    """With a few bytes or lines dropped, doubled or replaced."""
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 1, 4, 12, 40])
        middle = rng.choice([b"", rng.randbytes(2), data[start:end] * 2, *rng.sample(FRAGMENTS, 3)])
        lines = (data[:start] + middle + data[end:]).splitlines(keepends=True) or [b""]
        if rng.random() < 0.3:
            lines.insert(rng.randrange(len(lines)), lines.pop(rng.randrange(len(lines))))
        data = b"".join(lines)
    return data


@pytest.mark.parametrize("kind", ["sidra", "sgs", "listings", "rais", "estimates"])
def test_any_bytes_give_a_load_or_a_plain_refusal(module_db, tmp_path, kind):
    rng, loads = random.Random(kind), 0
    samples = sorted(CASES.glob(f"{kind}-*/*.csv"))
    for sample in rng.choices(samples, k=60 if kind == "sidra" else 15):
        (path := tmp_path / sample.name).write_bytes(damaged(sample.read_bytes(), rng))
        with suppress(InputError):
            loads += len(add_inputs(path, db=module_db).files)
    assert loads  # Or the damage is so heavy that no reader is reached.
