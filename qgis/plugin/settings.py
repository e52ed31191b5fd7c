"""The plugin's settings: a file in the QGIS profile, which `ps2gis plugin install` also writes."""

from __future__ import annotations

import configparser
import json
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QStandardPaths

FOLDER = Path(__file__).parent
ICON = str(FOLDER / "icon.png")


def _path() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath(), "ps2gis.json")


def read() -> dict[str, Any]:
    """Any of `command` (a list of words), `variables`, `language` and `folder`."""
    try:
        return dict(json.loads(_path().read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def update(**changes: Any) -> None:
    draft = _path().with_suffix(".draft")
    draft.touch(mode=0o600)  # A database's URL may hold a password.
    draft.write_text(json.dumps({**read(), **changes}, indent=2))
    draft.replace(_path())


def user_folder() -> Path:
    """Where new scenarios and reports go."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path(read().get("folder") or Path(documents, "ps2gis"))


def version() -> str:
    metadata = configparser.ConfigParser()
    metadata.read(FOLDER / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]
