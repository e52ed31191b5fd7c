"""Run the probe under PyQGIS."""

import json
import os
import shutil
import subprocess
from pathlib import Path

from tests.programs import require

_CURE = "Install python3-qgis, or set PS2GIS_QGIS_PYTHON to a Python that has it."


def probe(*requests, env=None):
    python = os.environ.get("PS2GIS_QGIS_PYTHON", "/usr/bin/python3")
    require(shutil.which(python), _CURE)
    hidden = ("PYTHONPATH", "PYTHONHOME", "PGPASSWORD", "PS2GIS_DATABASE_URL")
    kept = {key: value for key, value in os.environ.items() if key not in hidden}
    script = Path(__file__).with_name("qgis_probe.py")
    reply = subprocess.run(
        [python, script, json.dumps(requests, default=str)],
        capture_output=True,
        text=True,
        env=kept | {"QT_QPA_PLATFORM": "offscreen"} | (env or {}),
        timeout=900,
    )
    require("No module named 'qgis" not in reply.stderr, _CURE)
    assert reply.returncode == 0, reply.stderr
    return json.loads(reply.stdout.splitlines()[-1])
