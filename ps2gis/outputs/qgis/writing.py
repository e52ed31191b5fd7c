"""`ps2gis qgis`: a project that reads the database."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from ps2gis._files import drafts, output_path
from ps2gis._progress import log, progress_bar
from ps2gis.db.connection import connect
from ps2gis.errors import InputError
from ps2gis.outputs.qgis import browser
from ps2gis.outputs.qgis.project import plan_project, zipped
from ps2gis.outputs.qgis.service import project_service
from ps2gis.outputs.qgis.sources import Service
from ps2gis.outputs.stored_result import StoredResult, reading


def write_project(
    name: str,
    output: str | Path | None = None,
    *,
    service: str | None = None,
    db: str | None = None,
    progress: bool = False,
) -> Path:
    """Write the QGIS project of a run or an experiment, and set up the service that it uses."""
    path = output_path(output, name, (".qgz", ".qgs"))
    with progress_bar("QGIS project", 3, show=progress) as tick:
        with reading(name, db) as (conn, result):
            project = plan_project(conn, result)
        tick()
        with drafts(path.parent) as folder:
            xml = project.xml(Service(project_service(name=service, db=db)))
            content = zipped(xml)
            plain = path.suffix.lower() == ".qgs"
            (folder / path.name).write_bytes(xml.encode() if plain else content)
        tick()
        with connect(db) as conn:
            browser.store(conn, project, content)
        tick()
    warn_if_unfinished(result)
    return path


def warn_if_unfinished(result: StoredResult) -> None:
    run = result.run
    if run.months_done < run.months:
        log.warning(
            "%r has only %d of its %d months (%s).",
            result.name,
            run.months_done,
            run.months,
            run.status,
        )


def open_in_qgis(path: Path) -> None:
    """Start QGIS on a project, and leave it running."""
    found = shutil.which("qgis") or shutil.which("qgis-ltr")
    if found is None and sys.platform == "darwin" and any(Path("/Applications").glob("QGIS*.app")):
        found = shutil.which("open")
    if found is None:
        raise InputError(
            f"{path} is written, but there is no `qgis` on the PATH to open it with. "
            "Install QGIS 3.22 or later, or open the file from QGIS."
        )
    quiet = subprocess.DEVNULL
    subprocess.Popen(
        [found, path],
        stdin=quiet,
        stdout=quiet,
        stderr=quiet,
        start_new_session=True,
        env=os.environ | {"PATH": _path_without_venv()},
    )


def _path_without_venv() -> str:
    """QGIS takes the first Python on the PATH for its own, and a venv's has no PyQGIS."""
    folders = os.get_exec_path()
    return os.pathsep.join(f for f in folders if not Path(f, "..", "pyvenv.cfg").exists())
