"""Limits, archives and files that are not what they seem."""

import gzip
import zipfile

import py7zr
import pytest

from ps2gis.errors import InputError, NotFoundError
from ps2gis.etl.add import add_inputs
from ps2gis.etl.formats import limits
from tests.etl.files import CENTRE, contents, write
from tests.server import value

GOOD = f"ano;codmun7;idhm\n2010;{CENTRE};0,5\n"
ZIP_END = b"PK\x05\x06" + bytes(4) + b"\1\0\1\0\x2e\0\0\0\x12\0\0\0\0\0"  # Of a lost directory.


def pack(path, members):
    opener = zipfile.ZipFile if path.suffix == ".zip" else py7zr.SevenZipFile
    with opener(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(*((name, data) if path.suffix == ".zip" else (data, name)))
    return path


def test_one_bad_file_undoes_the_others(db, tmp_path):
    before = contents(db), value(db, "SELECT count(*) FROM ref.load")
    bad = write(tmp_path, "fpm.csv", f"cod;ano;fpm\n{CENTRE};2010;5\n{CENTRE};2010;6\n")
    with pytest.raises(InputError, match=r"fpm\.csv, line 3.*repeats an earlier row"):
        add_inputs(write(tmp_path, "idhm.csv", GOOD), bad, db=db)
    assert (contents(db), value(db, "SELECT count(*) FROM ref.load")) == before


def test_nested_archives_and_folders(db, tmp_path):
    inner = pack(tmp_path / "inner.zip", {"a/idhm.csv.gz": gzip.compress(GOOD.encode())})
    (folder := tmp_path / "downloads").mkdir()
    inner.rename(folder / inner.name)
    write(folder, "notes.txt", "Downloaded today")
    report = add_inputs(folder, db=db)
    assert [file.file for file in report.files] == ["downloads/inner.zip/idhm.csv.gz/idhm.csv"]
    assert report.skipped == ["downloads/notes.txt"]


@pytest.mark.parametrize("name", ["../escaped.csv", "a/../../escaped.csv", "..\\escaped.csv", None])
def test_members_never_leave_the_work_folder(module_db, tmp_path, monkeypatch, name):
    (work := tmp_path / "a" / "b").mkdir(parents=True)
    monkeypatch.setattr("tempfile.tempdir", str(work))
    archive = pack(tmp_path / "x.zip", {name or str(tmp_path / "escaped.csv"): GOOD})
    with pytest.raises(InputError, match="points outside the archive"):
        add_inputs(archive, db=module_db)
    assert not list(tmp_path.rglob("*escaped*"))


def test_a_link_in_an_archive_is_refused(module_db, tmp_path):
    (tmp_path / "link.csv").symlink_to(write(tmp_path, "real.csv", GOOD).name)
    with py7zr.SevenZipFile(tmp_path / "x.7z", "w") as archive:
        archive.write(tmp_path / "link.csv", "link.csv")
    with pytest.raises(InputError, match="points outside the archive"):
        add_inputs(tmp_path / "x.7z", db=module_db)


@pytest.mark.parametrize("suffix", [".zip", ".7z"])
def test_archives_past_the_limits_or_cut_short(module_db, tmp_path, monkeypatch, suffix):
    archive = pack(tmp_path / f"x{suffix}", {"a.csv": GOOD * 50, "b.csv": GOOD})
    for limit, message in (("UNPACKED_BYTES", "unpacks to"), ("ARCHIVE_MEMBERS", "holds 2 files")):
        with monkeypatch.context() as patch, pytest.raises(InputError, match=message):
            patch.setattr(limits, limit, 1)
            add_inputs(archive, db=module_db)
    archive.write_bytes(archive.read_bytes()[:-40])
    with pytest.raises(InputError, match="cannot be unpacked"):
        add_inputs(archive, db=module_db)


@pytest.mark.parametrize(("size", "limit"), [(11 * 10**9, "10 GB"), (6 * 10**8, "0.5 GB")])
def test_a_file_past_its_limit_is_refused_unread(module_db, tmp_path, size, limit):
    path = write(tmp_path, "idhm.csv", GOOD * 10_000)
    with path.open("ab") as file:
        file.truncate(size)  # Sparse: it takes no room.
    with pytest.raises(InputError, match=f"over the limit of {limit}"):
        add_inputs(path, db=module_db)


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("x.csv", b"", "is empty"),
        ("x.csv", b"\n\n", "no kind of file"),
        ("x.csv", b"a,b\n1,2\n", "columns start 'a, b'"),
        ("x.csv", b"ano;codmun7;idhm\n", "header but no rows"),
        ("x.png", b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(256)), "is not a table"),
        ("x.xlsx", b"PK\x03\x04 cut short", "not a readable workbook"),
        ("x.xlsx", b"PK\x03\x04" + bytes(60) + ZIP_END, "not a readable workbook"),
        ("x.zip", b"PK\x03\x04" + bytes(60) + ZIP_END, "cannot be unpacked"),
        ("x.json", b'[{"data": ', "not valid JSON"),
        ("x.parquet", b"PAR1 cut short", "not a readable Parquet"),
        ("x.tif", b"II*\x00 cut short", "cannot be read as a GeoTIFF"),
        ("x.gpkg", b"SQLite format 3\x00 cut short", "cannot be read as a map layer"),
        ("x.dbf", b"\x03", r"whose \.shp"),
    ],
)
def test_damaged_files_get_a_plain_message(module_db, tmp_path, name, data, message):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=message):
        add_inputs(tmp_path / name, db=module_db)


def test_wrong_options(module_db, tmp_path):
    path = write(tmp_path, "t.csv", f"AREAP;population\n{CENTRE}005001;5\n")
    with pytest.raises(NotFoundError, match="Nearest: zoning"):
        add_inputs(path, kind="zonning", db=module_db)
    for options, message in [
        ({"year": 2022}, "2010 or 2000, not 2022"),
        ({"crs": "north"}, "not a coordinate system"),
        ({"kind": "zoning"}, "not a shapefile"),
    ]:
        with pytest.raises(InputError, match=message):
            add_inputs(path, db=module_db, **options)
    with pytest.raises(InputError, match="There is no file"):
        add_inputs(tmp_path / "absent.csv", db=module_db)
