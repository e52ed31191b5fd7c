"""A QGIS profile with the plugin installed, and QGIS's programs run under it."""

import os
import shutil
import subprocess
from pathlib import Path

from ps2gis.outputs.plugin import install_plugin
from tests.programs import require

# QGIS must reach for no server, and wait for no answer.
_QUIET = r"""[qgis]
checkVersion=false
askToSaveProjectChanges=false

[core]
NewsFeed\httpsfeedqgisorg\disabled=true

[app]
askToSaveMemoryLayers=false
plugin_installer\checkOnStart=false
news-feed\items\httpsfeedqgisorg\disabled=true

[fonts]
downloadMissingFonts=false

[PythonPlugins]
processing=true
"""
_CURE = "Install QGIS with its desktop, python3-qgis, xvfb and xauth."


class Profile:
    def __init__(self, root, db):
        self.root, self.folder = root, root / "profiles" / "default"
        (self.folder / "QGIS").mkdir(parents=True)
        for major in (3, 4):
            (self.folder / "QGIS" / f"QGIS{major}.ini").write_text(_QUIET)
        install_plugin(profiles_path=root, db=db)

    def run(self, program, *arguments, **variables):
        """As from the desktop's menu, with none of the terminal's variables."""
        # QGIS takes the first Python on the PATH for its own.
        folders = [f for f in os.get_exec_path() if not Path(f, "..", "pyvenv.cfg").exists()]
        path = os.pathsep.join(folders)
        require(shutil.which("qgis", path=path) and shutil.which(program, path=path), _CURE)
        kept = {k: v for k, v in os.environ.items() if k.startswith(("NUMBA", "PGSERVICE", "TMP"))}
        desktop = {"PATH": path, "HOME": str(self.root), "LANG": "C.UTF-8"}
        unseen = {} if program == "xvfb-run" else {"QT_QPA_PLATFORM": "offscreen"}
        return subprocess.run(
            [program, *map(str, arguments)],
            capture_output=True,
            text=True,
            cwd=self.root,
            env=kept | desktop | unseen | {"QGIS_CUSTOM_CONFIG_PATH": str(self.root)} | variables,
            timeout=600,
        )
