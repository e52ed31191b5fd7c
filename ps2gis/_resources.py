"""Where ps2gis finds its bundled files and keeps the user's."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).parent


def bundled(*parts: str) -> Path:
    """A path under `sql/`, `etl/` or `qgis/`, in a wheel or in a checkout."""
    inside_wheel = _PACKAGE / "_bundled"
    return (inside_wheel if inside_wheel.is_dir() else _PACKAGE.parent).joinpath(*parts)


def home() -> Path:
    """The folder of the private cluster and the download cache."""
    if chosen := os.environ.get("PS2GIS_HOME"):
        return Path(chosen).expanduser().absolute()
    import platformdirs

    return platformdirs.user_data_path("ps2gis")
