"""`ps2gis plugin`: the QGIS plugin of `qgis/plugin`, as a zip or installed in a user's profile."""

import configparser
import io
import json
import os
import re
import shutil
import sys
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs
from babel.messages import mofile, pofile
from psycopg.conninfo import conninfo_to_dict

from ps2gis._files import drafts, output_path
from ps2gis._progress import log
from ps2gis._resources import bundled, home
from ps2gis._version import __version__
from ps2gis.db.connection import chosen_url
from ps2gis.errors import InputError

PACKAGE = "ps2gis_qgis"  # Not ps2gis, which QGIS's Python may also have.
SETTINGS = "ps2gis.json"  # In the profile, so that it outlasts an upgrade of the plugin.
_MAJOR_VERSIONS = (3, 4)  # Each has profiles of its own.
# QGIS started from a menu has none of the terminal's variables.
_RECORDED_PATHS = ("PS2GIS_DATA", "PS2GIS_PG_BIN", "PYTHONPATH")
_ENABLED = f"{PACKAGE}=true"


def write_plugin(
    output: str | Path | None = None, *, repository: str = "", email: str = ""
) -> Path:
    """Write the zip that QGIS installs. The official repository also needs the two addresses."""
    path = output_path(output, "ps2gis-qgis", (".zip",))
    files = plugin_files(repository=repository, email=email)
    with drafts(path.parent) as folder, zipfile.ZipFile(folder / path.name, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(f"{PACKAGE}/{name}")  # Undated, so the zip is repeatable.
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    if not (repository and email):
        log.info("To publish it in QGIS's official repository, add --repository and --email.")
    return path


def plugin_files(*, repository: str = "", email: str = "") -> dict[str, bytes]:
    """Each file's content, by its path in the plugin's folder."""
    source, files = bundled("qgis", "plugin"), {}
    for path in sorted(source.rglob("*")):
        name = path.relative_to(source).as_posix()
        if path.suffix in (".py", ".png") or name == "LICENSE":
            files[name] = path.read_bytes()
        elif path.suffix == ".po":
            compiled = io.BytesIO()
            mofile.write_mo(compiled, pofile.read_po(io.BytesIO(path.read_bytes())))
            files[f"{name.removesuffix('.po')}.mo"] = compiled.getvalue()
    template = (source / "metadata.txt").read_text(encoding="utf-8")
    metadata = template.format(version=__version__, **_addresses(repository, email))
    return files | {"metadata.txt": metadata.encode()}


def _addresses(repository: str, email: str) -> dict[str, str]:
    if repository and not re.fullmatch(r"https?://[^\s/]+\S*", repository):
        raise InputError(f"--repository takes an address that starts https://, not {repository!r}.")
    if email and not re.fullmatch(r"[^\s@]+@[^\s@]+", email):
        raise InputError(f"--email takes an e-mail address, not {email!r}.")
    repository = repository.rstrip("/").removesuffix(".git")
    tracker = repository and f"{repository}/issues"
    addresses = {"repository": repository, "tracker": tracker, "email": email}
    return {key: text.replace("%", "%%") for key, text in addresses.items()}  # For configparser.


def install_plugin(
    *, profile: str | None = None, profiles_path: str | Path | None = None, db: str | None = None
) -> list[Path]:
    """Install and enable the plugin for each QGIS that this user has run. Return its folders."""
    files, recorded, installed = plugin_files(), _this_installation(db), []
    for folder, majors in _profiles(profile, profiles_path):
        try:
            installed.append(_replace_folder(folder / "python" / "plugins" / PACKAGE, files))
            _record(folder / SETTINGS, recorded)
            for major in majors:
                organisation = "qgis.org" if sys.platform == "darwin" else "QGIS"
                _enable(folder / organisation / f"QGIS{major}.ini")
        except OSError as error:
            raise InputError(f"Cannot install the plugin in {folder}: {error}") from error
    return installed


def _this_installation(db: str | None) -> dict[str, Any]:
    variables = {"PS2GIS_HOME": str(home())}
    for name in _RECORDED_PATHS:
        if paths := [path for path in os.environ.get(name, "").split(os.pathsep) if path]:
            variables[name] = os.pathsep.join(str(Path(path).absolute()) for path in paths)
    urls = {"PS2GIS_DATABASE_URL": db or os.environ.get("PS2GIS_DATABASE_URL")}
    urls["PS2GIS_READER_URL"] = os.environ.get("PS2GIS_READER_URL")
    variables |= {name: url for name, given in urls.items() if given and (url := chosen_url(given))}
    if any("password" in conninfo_to_dict(variables.get(name, "")) for name in urls):
        log.warning("The database's password is kept in %s, which only you can read.", SETTINGS)
    # -P keeps a folder named ps2gis, in the one where QGIS was started, from being imported.
    return {"command": [sys.executable, "-P", "-m", "ps2gis"], "variables": variables}


def _profiles(name: str | None, root: str | Path | None) -> list[tuple[Path, tuple[int, ...]]]:
    """Each profile's folder, with the major versions of QGIS that may read it."""
    roots: dict[Path, tuple[int, ...]]
    if root := root or os.environ.get("QGIS_CUSTOM_CONFIG_PATH"):
        roots = {Path(root).expanduser().absolute() / "profiles": _MAJOR_VERSIONS}
    else:
        base = platformdirs.user_data_path("QGIS", appauthor=False, roaming=True)
        roots = {base / f"QGIS{major}" / "profiles": (major,) for major in _MAJOR_VERSIONS}
        # If QGIS was never started, there is no telling which it will be.
        roots = {folder: majors for folder, majors in roots.items() if folder.is_dir()} or roots
    if name is None:
        return [(folder / _default_profile(folder), majors) for folder, majors in roots.items()]
    known = {p.name for folder in roots if folder.is_dir() for p in folder.iterdir() if p.is_dir()}
    if name not in known:
        found = ", ".join(sorted(known)) or "none yet"
        raise InputError(f"QGIS has no profile named {name!r}. It has {found}.")
    return [(folder / name, majors) for folder, majors in roots.items() if (folder / name).is_dir()]


def _default_profile(profiles: Path) -> str:
    choices = configparser.ConfigParser(interpolation=None, strict=False)
    with suppress(configparser.Error, UnicodeError):
        choices.read(profiles / "profiles.ini", encoding="utf-8")
    # Qt quotes a value with a comma, and writes other letters than ASCII's as \xe3.
    written = choices.get("core", "defaultProfile", fallback="").strip('"')
    name = re.sub(r"\\x([0-9a-f]{1,4})", lambda code: chr(int(code[1], 16)), written)
    return name if name and (profiles / name).is_dir() else "default"


def _replace_folder(folder: Path, files: dict[str, bytes]) -> Path:
    """No file of an earlier version stays, and a failure leaves that version whole."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".ps2gis-", dir=folder.parent) as scratch:
        for name, content in files.items():
            path = Path(scratch, "new", name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        if folder.exists() or folder.is_symlink():
            folder.rename(Path(scratch, "old"))
        Path(scratch, "new").rename(folder)
    return folder


def _record(path: Path, recorded: dict[str, Any]) -> None:
    """The plugin's other settings are kept."""
    settings: dict[str, Any] = {}
    with suppress(FileNotFoundError, ValueError, TypeError):
        settings |= json.loads(path.read_bytes())
    with drafts(path.parent) as folder:
        (folder / path.name).write_text(json.dumps(settings | recorded, indent=2))
        (folder / path.name).chmod(0o600)


def _enable(path: Path) -> None:
    """Change only the plugin's lines: configparser would not write Qt's settings back whole."""
    path = path.resolve()
    lines = path.read_text(encoding="latin-1").split("\n") if path.exists() else []
    if "[PythonPlugins]" not in lines:
        lines += ["[PythonPlugins]", ""]
    # This also drops the mark that QGIS keeps on a plugin that failed to start.
    lines = [line for line in lines if not re.match(rf"(watchDog\w*\\)?{PACKAGE} *=", line)]
    lines.insert(lines.index("[PythonPlugins]") + 1, _ENABLED)
    path.parent.mkdir(parents=True, exist_ok=True)
    with drafts(path.parent) as folder:
        (folder / path.name).write_text("\n".join(lines), encoding="latin-1")
        if path.exists():
            shutil.copymode(path, folder / path.name)
