"""The QGIS plugin. It runs in QGIS's own Python, and leaves all work to the ps2gis command."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """QGIS calls this. Under `qgis_process` there is no `iface`."""
    from .main import Plugin

    return Plugin(iface)
