"""`ps2gis template`"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from ps2gis.cli._app import Lang, app


@app.command()
def template(
    kind: Annotated[str, typer.Argument(help="projects, transit, zoning or levers.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="A new .gpkg, or .csv for levers."),
    ] = None,
    lang: Lang = None,
) -> None:
    """Write an empty scenario layer, with its fields and its form for QGIS."""
    from ps2gis.outputs.templates import write_template

    path = write_template(kind, output, lang=lang)
    print(f"Wrote {path}. Fill it in, then load it: ps2gis etl add {shlex.quote(str(path))}")
