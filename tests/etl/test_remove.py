"""Taking back an added file leaves what the others alone would have given."""

from datetime import date
from itertools import permutations

import numpy as np
import pytest
import shapely
import sqlalchemy as sa

from ps2gis.db import ref_tables as ref
from ps2gis.errors import InputError, NotFoundError
from ps2gis.etl.add import add_inputs
from ps2gis.etl.load import loading
from ps2gis.etl.remove import list_inputs, remove_input
from ps2gis.etl.replaced import input_tables
from ps2gis.etl.sample.loading import load_sample
from tests.etl.files import CENTRE, SUBURB, contents, write, write_layer
from tests.etl.sample_cases import CASES, in_sample_city
from tests.etl.test_spatial_files import write_raster
from tests.server import rows, value

BOX = shapely.box(-52.6, -11.4, -52.5 + 1e-13, -11.3)
IDHM = "SELECT code, idhm FROM ref.idhm WHERE year = 2010"


def idhm(folder, name, figures):
    lines = "".join(f"2010,{code},{figure}\n" for code, figure in figures.items())
    return write(folder, name, f"ano,codmun7,idhm\n{lines}")


def test_files_are_removed_in_any_order(db, tmp_path):
    published = dict(rows(db, IDHM))
    files = {"a.csv": {CENTRE: 0.5, SUBURB: 0.51}, "b.csv": {CENTRE: 0.6}, "c.csv": {CENTRE: 0.7}}
    for order in permutations(files):
        for name, figures in files.items():
            add_inputs(idhm(tmp_path, name, figures), db=db)
        for gone, name in enumerate(order, 1):
            remove_input(name, db=db)
            left = [figures for file, figures in files.items() if file not in order[:gone]]
            assert dict(rows(db, IDHM)) == published | {k: v for f in left for k, v in f.items()}
    assert (list_inputs(db=db), rows(db, "SELECT * FROM ref.replaced")) == ([], [])


def any_row(table, number):
    """A row whose key is the same for every `number`, and whose other values are not."""

    def cell(column):
        n = 1 if column.primary_key or column.name in table.info["replaces"] else number
        if column.name == "geom":
            box = shapely.transform(BOX, lambda xy: xy + n / 7000)
            return box.centroid if column.type.geometry_type == "POINT" else box
        if isinstance(column.type, sa.ARRAY):
            return np.array([[n / 3, 1e-300]])
        kinds = {float: n / 3, int: n, bool: True, date: date(2011, n, 1), str: f"9'\"é {n}"}
        return [kinds[column.type.python_type]]

    row = {c.name: cell(c) for c in table.c if c.name not in ("id", "source_id")}
    return row | ({"geom": [row["geom"]]} if "geom" in row else {})


def test_every_table_gets_its_rows_back_exactly(empty_db, tmp_path):
    states = [contents(empty_db)]
    for number in (1, 2):
        with (
            loading(empty_db, "added", force=True) as load,
            load.reading(write(tmp_path, f"file{number}", ""), "any", ""),
        ):
            for table in input_tables():
                load.store(table, **any_row(table, number))
        states.append(contents(empty_db))
    first, _ = list_inputs(db=empty_db)
    assert set(first.replaced_rows) == {t.name for t in input_tables() if t is not ref.cell}
    for number in (2, 1):
        remove_input(f"file{number}", db=empty_db)
        assert contents(empty_db) == states[number - 1]


def test_zones_come_back_even_after_a_reload(db, tmp_path):
    before = contents(db)
    path = in_sample_city("partial-cover/one_ap.geojson", tmp_path)
    (added,) = add_inputs(path, force=True, db=db).changes
    load_sample(db=db)
    forced = contents(db)
    tried = remove_input("one_ap.geojson", dry_run=True, db=db)
    assert contents(db) == forced

    removal = remove_input(str(path), db=db)

    assert (contents(db), removal) == (before, tried)
    assert [(change.after, change.before) for change in removal.changes] == [
        (added.before, added.after)
    ]
    assert removal.restored.total() == 14


def test_a_raster_comes_back_only_where_no_other_covers_it(db, tmp_path):
    cells = "SELECT people, count(*) FROM ref.cell GROUP BY 1 ORDER BY 1"
    for people, side in ((1, 6), (2, 4), (3, 2)):
        values = np.full((side, side), people)
        path = write_raster(tmp_path / f"{people}.tif", values, (-52.6, -11.4), 1000)
        (file,) = add_inputs(path, db=db).files
    assert file.replaced == {"2.tif": 4}
    assert rows(db, cells) == [(1, 20), (2, 12), (3, 4)]
    assert remove_input("2.tif", db=db).restored == {"1.tif": 12}
    assert rows(db, cells) == [(1, 32), (3, 4)]
    remove_input("3.tif", db=db)
    assert rows(db, cells) == [(1, 36)]


def test_a_layer_comes_back_once_all_that_replaced_it_is_gone(db, tmp_path):
    factors = "SELECT factor FROM ref.zoning"
    add_inputs(write_layer(tmp_path / "plano.gpkg", [BOX], factor=[2]), db=db)
    for names in (["zones"], ["plano"], ["zona_a.geojson", "zones/zona_b.geojson"]):
        add_inputs(CASES / "zoning-several-files/zones", name="plano", db=db)
        for removed, name in enumerate(names):
            assert rows(db, factors) == [(0,)] * (2 - removed)
            remove_input(name, db=db)
        assert rows(db, factors) == [(2,)]


def test_the_last_edition_of_a_name_is_removed_and_a_repeat_counts_once(db, tmp_path):
    for figure in (0.5, 0.6, 0.6):
        add_inputs(idhm(tmp_path, "a.csv", {CENTRE: figure}), db=db)
    first, second = list_inputs(db=db)
    assert (first.rows, first.replaced_rows, second.rows) == ({}, {"idhm": 1}, {"idhm": 1})
    (note,) = remove_input("a.csv", db=db).notes
    assert f"a.csv (number {first.number})" in note
    assert dict(rows(db, IDHM))[CENTRE] == 0.5
    with pytest.raises(NotFoundError, match=r"Nearest: a\.csv"):
        remove_input("b.csv", db=db)
    remove_input(first.number, db=db)
    with pytest.raises(NotFoundError, match="No file has been added"):
        remove_input("idhm_2000_2010.csv", db=db)


def test_a_name_in_two_folders_needs_a_number(db, tmp_path):
    for name, code in (("x", CENTRE), ("y", SUBURB)):
        (tmp_path / name).mkdir()
        add_inputs(idhm(tmp_path / name, "a.csv", {code: 0.5}).parent, db=db)
    with pytest.raises(InputError, match=r"Give a number: \d+ \(x/a\.csv\), \d+ \(y/a\.csv\)"):
        remove_input("a.csv", db=db)


def test_a_file_that_gave_way_is_named(db, tmp_path):
    for name, months in (("new", "123"), ("old", "12")):
        lines = "".join(f"01/0{month}/2020;0,5\n" for month in months)
        add_inputs(write(tmp_path, f"{name}.192.csv", f"data;valor\n{lines}"), db=db)
    (note,) = remove_input("new.192.csv", db=db).notes
    assert note.startswith("Add these again")
    assert note.endswith("old.192.csv.")


def test_the_commands_say_what_an_earlier_version_did_not_keep(cli, db, tmp_path):
    add_inputs(idhm(tmp_path, "a.csv", {CENTRE: 0.5}), db=db)
    for table in ("addition", "replaced"):
        rows(db, f"DELETE FROM ref.{table} RETURNING 1")
    listed = cli("etl", "list", "--db", db).stdout
    assert all(words in listed for words in ("a.csv", "1 in ref.idhm", "* Added by an earlier"))
    removed = cli("etl", "remove", "a.csv", "--db", db)
    assert "Rows restored: none" in removed.stdout
    assert "did not keep what that replaced" in " ".join(removed.stderr.split())
    assert value(db, f"SELECT count(*) FROM ({IDHM}) t WHERE code = %s", CENTRE) == 0
