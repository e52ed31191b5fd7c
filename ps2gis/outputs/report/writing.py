"""Write the report of a run or an experiment."""

from pathlib import Path

from ps2gis._files import output_path
from ps2gis._language import speaking
from ps2gis._progress import log
from ps2gis.outputs.report.experiment_page import experiment_content
from ps2gis.outputs.report.page import SUFFIXES, write_page
from ps2gis.outputs.report.run_page import run_content
from ps2gis.outputs.stored_result import reading


def write_report(
    name: str,
    output: str | Path | None = None,
    *,
    lang: str | None = None,
    db: str | None = None,
    progress: bool = False,
) -> Path:
    """One self-contained HTML page for a run or an experiment. Returns where it is.

    `lang` is "en" or "pt". The default is PS2GIS_LANG, else the locale.
    """
    path = output_path(output, name, SUFFIXES)
    with speaking(lang), reading(name, db) as (conn, result):
        if progress:
            log.info("Drawing the %s %s...", result.kind, name)
        is_run = result.kind == "run"
        content = run_content(conn, result) if is_run else experiment_content(conn, name)
        return write_page(f"{result.kind}.html", path, **content)
