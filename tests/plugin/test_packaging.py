"""The zip, the installation and the catalogue. None of this needs QGIS."""

import ast
import configparser
import gettext
import io
import json
import subprocess
import sys
import zipfile

import pytest
from babel.messages import pofile

from ps2gis._resources import bundled
from ps2gis._version import __version__
from ps2gis.errors import InputError
from ps2gis.outputs.plugin import PACKAGE, install_plugin, plugin_files, write_plugin
from tests.language.messages import ROOT, marked_in, placeholders

SOURCE = bundled("qgis", "plugin")
MODULES = sorted(SOURCE.rglob("*.py"))


@pytest.fixture
def user(tmp_path, monkeypatch):
    """The folder of a user's QGIS data, which does not exist yet."""
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in ("XDG_DATA_HOME", "QGIS_CUSTOM_CONFIG_PATH", "PS2GIS_DATABASE_URL"):
        monkeypatch.delenv(name, raising=False)
    return tmp_path / ".local/share/QGIS"


def test_the_zip_meets_the_official_repositorys_rules(cli, tmp_path):
    path, address = tmp_path / "plugin.zip", "https://example.org/a%20b/ps2gis"
    cli("plugin", "-o", path, "--repository", f"{address}.git", "--email", "maps@example.org")
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    assert path.stat().st_size < 25e6
    assert {name.split("/")[0] for name in files} == {PACKAGE}
    assert not [name for name in files if ".pyc" in name or "/." in name or "__pycache__" in name]
    assert b"def classFactory" in files[f"{PACKAGE}/__init__.py"]
    assert files[f"{PACKAGE}/LICENSE"] == (ROOT / "LICENSE").read_bytes()
    parser = configparser.ConfigParser()
    parser.read_string(files[f"{PACKAGE}/metadata.txt"].decode())
    metadata = parser["general"]
    assert all(metadata[key] for key in ("name", "description", "about", "author", "email"))
    assert [metadata[key] for key in ("version", "qgisMinimumVersion", "qgisMaximumVersion")] == [
        *(__version__, "3.22", "4.99")
    ]
    assert [metadata[key] for key in ("homepage", "repository", "tracker")] == [
        *(address, address, f"{address}/issues")
    ]
    assert f"{PACKAGE}/{metadata['icon']}" in files


@pytest.mark.parametrize("wrong", [{"repository": "github"}, {"email": "a@b\nversion=9"}])
def test_a_wrong_address_writes_nothing(tmp_path, wrong):
    with pytest.raises(InputError, match=f"--{next(iter(wrong))} takes"):
        write_plugin(tmp_path / "plugin.zip", **wrong)
    assert not list(tmp_path.iterdir())


def test_installing_keeps_the_users_settings_and_drops_the_old_version(user, home):
    profile = user / "QGIS3/profiles/São Paulo"
    (profile / "QGIS").mkdir(parents=True)
    (profile.parent / "profiles.ini").write_text("[core]\ndefaultProfile=S\\xe3o Paulo\n")
    own = b"[UI]\nstate=@ByteArray(\\0\xff%)\n\n[PythonPlugins]\n"
    failed = b"other=true\nps2gis_qgis=false\nwatchDog\\ps2gis_qgis=true\n"
    (profile / "QGIS/QGIS3.ini").write_bytes(own + failed)
    (profile / "ps2gis.json").write_text('{"language": "pt", "command": ["gone"]}')
    (folder,) = install_plugin()
    (folder / "stale.py").touch()
    assert install_plugin() == [profile / "python/plugins" / PACKAGE]
    assert sorted(p.name for p in folder.parent.iterdir()) == [PACKAGE]
    assert not (folder / "stale.py").exists()
    assert (profile / "QGIS/QGIS3.ini").read_bytes() == own + b"ps2gis_qgis=true\nother=true\n"
    settings = json.loads((profile / "ps2gis.json").read_text())
    assert (settings["language"], settings["variables"]["PS2GIS_HOME"]) == ("pt", str(home))
    started = subprocess.run(
        [*settings["command"], "--version"], capture_output=True, env=settings["variables"], cwd="/"
    )
    assert started.stdout.decode().split() == ["ps2gis", __version__]


def test_before_qgis_has_ever_run_both_versions_get_it(user):
    install_plugin(db="postgresql://ana:secret@127.0.0.1/city")
    for major in (3, 4):
        profile = user / f"QGIS{major}/profiles/default"
        assert (profile / f"QGIS/QGIS{major}.ini").read_text().split() == [
            *("[PythonPlugins]", "ps2gis_qgis=true")
        ]
        assert "ana:secret" in (profile / "ps2gis.json").read_text()
        assert (profile / "ps2gis.json").stat().st_mode & 0o077 == 0


def test_an_unknown_profile_is_refused(user):
    (user / "QGIS4/profiles/work").mkdir(parents=True)
    with pytest.raises(InputError, match=r"no profile named 'play'\. It has work"):
        install_plugin(profile="play")
    assert install_plugin(profile="work") == [user / "QGIS4/profiles/work/python/plugins" / PACKAGE]


def test_the_compiled_catalogue_has_every_message_and_no_other():
    marked = {message for path in MODULES for _, message in marked_in(path)}
    with (SOURCE / "locales/pt_BR.po").open("rb") as file:
        entries = [entry for entry in pofile.read_po(file, abort_invalid=True) if entry.id]
    assert {entry.id for entry in entries if entry.string and not entry.fuzzy} == marked
    compiled = gettext.GNUTranslations(io.BytesIO(plugin_files()["locales/pt_BR.mo"]))
    for entry in entries:
        assert compiled.gettext(entry.id) == entry.string
        assert placeholders(entry.string) == placeholders(entry.id)


@pytest.mark.parametrize("path", MODULES, ids=lambda path: str(path.relative_to(SOURCE)))
def test_it_needs_only_qgis_and_the_standard_library_of_python_3_8(path):
    nodes = list(ast.walk(ast.parse(path.read_text(), feature_version=(3, 8))))
    imported = {alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names}
    imported |= {n.module for n in nodes if isinstance(n, ast.ImportFrom) and not n.level}
    assert {name.split(".")[0] for name in imported} <= {"qgis", *sys.stdlib_module_names}
