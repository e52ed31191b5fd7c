import subprocess
import sys

from ps2gis._files import drafts

WRITER = """
import pathlib, sys
from ps2gis._files import drafts
with drafts(pathlib.Path(sys.argv[1])) as folder:
    (folder / "half.csv").write_text("a,b")
    print(folder, flush=True)
    sys.stdin.read()
"""


def write(folder, name):
    with drafts(folder) as scratch:
        (scratch / name).touch()


def test_the_next_writer_clears_a_killed_ones_folder_but_not_a_live_ones(tmp_path):
    (tmp_path / ".ps2gis-notes").mkdir()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", WRITER, tmp_path], **pipes) as writer:
        assert writer.stdout.readline()
        write(tmp_path, "first.csv")
        assert len(list(tmp_path.rglob("half.csv"))) == 1
        writer.kill()
    write(tmp_path, "second.csv")
    assert {path.name for path in tmp_path.iterdir()} == {
        ".ps2gis-notes",
        "first.csv",
        "second.csv",
    }
