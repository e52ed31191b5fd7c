"""The first download, against a loopback server that throttles and cuts connections."""

import http.server
import io
import random
import re
import tarfile
import threading
import time
from email.utils import formatdate

import pytest

from ps2gis.errors import InputError
from ps2gis.etl import download, transfer
from ps2gis.etl.catalogue import catalogue
from ps2gis.etl.inputs import load_inputs
from tests.etl.files import contents, write
from tests.server import scratch_database

ARCHIVE = "/input.tar.gz"
BIG = "pop_men_2010.csv"


class Mirror(http.server.HTTPServer):
    """Serves `files`, singly and as a repository's archive.

    `fault(path)` may give a status with its headers, or the number of bytes to send before a cut.
    """

    def __init__(self, files):
        super().__init__(("127.0.0.1", 0), Handler)
        self.files, self.archived, self.asked = files, dict(files), []
        self.fault, self.knows_ranges = lambda path: None, True

    def body(self, path):
        if path != ARCHIVE:
            return self.files.get(path.removeprefix("/input/"))
        packed = io.BytesIO()
        with tarfile.open(fileobj=packed, mode="w:gz", compresslevel=1) as archive:
            for name, data in {"../../escaped.csv": b"x", **self.archived}.items():
                member = tarfile.TarInfo(f"PolicySpace2-ced77dd/input/{name}")
                member.size = len(data)
                archive.addfile(member, io.BytesIO(data))
        return packed.getvalue()


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        mirror = self.server
        ranged = re.fullmatch(r"bytes=(\d+)-", self.headers.get("Range", ""))
        start = int(ranged[1]) if ranged and mirror.knows_ranges else 0
        mirror.asked.append((self.path, start))
        fault, body = mirror.fault(self.path), mirror.body(self.path)
        if fault == 0:
            return
        status, headers = 404 if body is None else 206 if start else 200, {}
        if isinstance(fault, tuple) or start >= len(body or b"x"):
            (status, headers), body, fault = fault or (416, {}), b"", None
        body = (body or b"")[start:]
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body[:fault])

    def log_message(self, *_):
        pass


@pytest.fixture
def start_mirror(monkeypatch, tmp_path):
    mirrors = []

    def start(files):
        pinned = {}
        for name, data in files.items():
            (tmp_path / "one").write_bytes(data)
            pinned[name] = download.blob_hash(tmp_path / "one")
        mirrors.append(mirror := Mirror(files))
        threading.Thread(target=mirror.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(download, "checksums", lambda: pinned)
        monkeypatch.setattr(download, "home", lambda: tmp_path / "home")
        monkeypatch.setattr(download, "FEW_FILES", 3)
        monkeypatch.setenv("PS2GIS_INPUTS_URL", f"http://127.0.0.1:{mirror.server_port}/input")
        monkeypatch.delenv("PS2GIS_DATA", raising=False)
        return mirror

    yield start
    for mirror in mirrors:
        mirror.shutdown()
        mirror.server_close()


@pytest.fixture
def mirror(start_mirror):
    """Eleven files that do not compress: ten of 50 kB, and one of 2 MB."""
    rng = random.Random(0)
    small = {f"a/{n}.csv": rng.randbytes(50_000) for n in range(10)}
    return start_mirror(small | {BIG: rng.randbytes(2_000_000)})


def fetched(names):
    """All that the cache holds afterwards."""
    (cache := download.Cache()).fetch(names)
    paths = (path for path in cache.folder.rglob("*") if path.is_file())
    return {path.relative_to(cache.folder).as_posix(): path.read_bytes() for path in paths}


def in_turn(*faults):
    waiting = list(faults)
    return lambda path: waiting.pop(0) if waiting else None


def test_a_whole_load_takes_two_requests(
    start_mirror, published, server, empty_db, schema_template
):
    paths = (path for path in published.rglob("*") if path.is_file())
    mirror = start_mirror({p.relative_to(published).as_posix(): p.read_bytes() for p in paths})
    load_inputs(db=empty_db)
    assert mirror.asked == [("/input/ACPs_MUN_CODES.csv", 0), (ARCHIVE, 0)]
    with scratch_database(server, schema_template) as other:
        load_inputs(source=published, db=other)
        assert contents(empty_db) == contents(other)


def test_only_a_damaged_file_is_asked_for_again(mirror, tmp_path):
    assert fetched(mirror.files) == mirror.files
    assert not list(tmp_path.rglob("*escaped*"))
    write(download.Cache().folder, BIG, "damaged")
    assert fetched(mirror.files) == mirror.files
    assert mirror.asked == [(ARCHIVE, 0), (f"/input/{BIG}", 0)]


def test_the_wait_that_the_server_asks_for_is_kept(mirror, pauses):
    now = time.time()
    mirror.fault = in_turn(
        (429, {"Retry-After": 42}),
        (429, {}),
        (503, {"Retry-After": formatdate(now + 200, usegmt=True)}),
        (403, {"X-RateLimit-Remaining": 0, "X-RateLimit-Reset": int(now) + 500}),
        (429, {"Retry-After": "soon"}),
    )
    assert fetched(mirror.files) == mirror.files
    assert (pauses[:2], pauses[4:]) == ([42, 30], [60])
    assert 100 < pauses[2] <= 200 < pauses[3] <= 500
    assert mirror.asked == [(ARCHIVE, 0)] * 6


@pytest.mark.parametrize(
    ("headers", "cause"), [({"Retry-After": 3600}, "a wait of 60 minutes"), ({}, "HTTP 429")]
)
def test_long_throttling_is_named_and_the_next_command_resumes(mirror, headers, cause):
    mirror.fault = lambda path: 290_000 if len(mirror.asked) == 1 else (429, headers)
    with pytest.raises(
        InputError, match=rf"limiting.*{cause}.*5 of 11.*again, and it resumes"
    ) as e:
        fetched(mirror.files)
    assert "offline" not in str(e.value)
    assert {path for path, _ in mirror.asked} == {ARCHIVE}
    mirror.fault = in_turn()
    for name in list(mirror.files)[:5]:  # They are not needed again.
        mirror.archived[name] = mirror.files[name] = b""
    assert [len(data) for _, data in sorted(fetched(mirror.files).items())] == [
        *[50_000] * 10,
        2_000_000,
    ]


def test_connections_that_are_always_cut_still_finish(mirror):
    mirror.fault = lambda path: 190_000
    assert fetched(mirror.files) == mirror.files
    starts = [start for path, start in mirror.asked if path.endswith(BIG)]
    assert len(starts) > len(transfer.PAUSES) + 1
    assert starts == sorted(set(starts))
    assert "/input/a/0.csv" not in dict(mirror.asked)  # The archive gave it before its cut.


@pytest.mark.parametrize("knows_ranges", [True, False])
def test_a_part_of_a_file_outlasts_the_command(mirror, knows_ranges):
    mirror.knows_ranges = knows_ranges
    mirror.fault = lambda path: 500_000 if len(mirror.asked) == 1 else 0
    with pytest.raises(InputError, match=rf"{BIG}: the connection was cut.*resumes"):
        fetched([BIG])
    mirror.fault = in_turn()
    assert fetched([BIG]) == {BIG: mirror.files[BIG]}
    assert (mirror.asked[-1][1] > 500_000 - 2 * transfer.CHUNK_BYTES) == knows_ranges


@pytest.mark.parametrize("left", ["wrong", "too long" * 10_000])
def test_a_wrong_part_is_started_again(mirror, left):
    (folder := download.Cache().folder / "a").mkdir(parents=True)
    write(folder, "0.csv.part", left)
    assert fetched(["a/0.csv"]) == {"a/0.csv": mirror.files["a/0.csv"]}


@pytest.mark.parametrize("fault", [(404, {}), (200, {}), (502, {})])
def test_with_no_archive_the_files_come_singly(mirror, fault):
    mirror.fault = lambda path: fault if path == ARCHIVE else None
    assert fetched(mirror.files) == mirror.files


def test_a_changed_or_missing_file_is_refused(mirror, tmp_path):
    names = list(mirror.files)
    mirror.archived[BIG] = mirror.files[BIG] = mirror.files[BIG][::-1]
    with pytest.raises(InputError, match=rf"{BIG}: it does not match its pinned hash.*10 of 11"):
        fetched(names)
    assert not list(tmp_path.rglob(f"{BIG}*"))
    del mirror.files[BIG]
    with pytest.raises(InputError, match="HTTP 404"):
        fetched(names)


def test_progress_shows_files_and_bytes(mirror, capsys):
    download.Cache().fetch(mirror.files, progress=True)
    assert "11/11 files, 2.5 MB" in capsys.readouterr().err


def test_the_archive_is_of_the_pinned_commit():
    assert catalogue()["archive"].rpartition("/")[2] == catalogue()["address"].split("/")[-2]


def test_git_hashes_a_blob_so(tmp_path):
    known = "ce013625030ba8dba906f756967f9e9ca394464a"  # echo hello | git hash-object --stdin
    assert download.blob_hash(write(tmp_path, "f", "hello\n")) == known


def test_offline_the_command_names_the_ways_out(cli, empty_db):
    reply = cli("etl", "--db", empty_db, env={"PS2GIS_DATA": ""}, fails=True)
    assert all(words in reply.stderr for words in ("offline", "--source", "ps2gis demo"))
