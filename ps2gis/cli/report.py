"""`ps2gis report`."""

from pathlib import Path
from typing import Annotated

import typer

from ps2gis.cli._app import Db, Lang, app


@app.command()
def report(
    name: Annotated[str, typer.Argument(metavar="RUN_OR_EXPERIMENT", show_default=False)],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE.html", help="Default: from the name."),
    ] = None,
    lang: Lang = None,
    db: Db = None,
) -> None:
    """Write one self-contained HTML page: plots, tables, maps and provenance."""
    from ps2gis.outputs.report.writing import write_report

    print(f"Report: {write_report(name, output, lang=lang, db=db, progress=True)}")
