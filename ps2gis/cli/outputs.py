"""`ps2gis qgis`, `service`, `export` and `raster`."""

from pathlib import Path
from typing import Annotated

import typer

from ps2gis.cli._app import Db, app

Name = Annotated[str, typer.Argument(metavar="RUN_OR_EXPERIMENT", show_default=False)]
ProjectFile = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE.qgz", help="Default: a new file, from the name."),
]
Open = Annotated[bool, typer.Option("--open", help="Start QGIS on the project.")]


def announce_project(path: Path, open_it: bool) -> None:
    print(f"QGIS project: {path}")
    if open_it:
        from ps2gis.outputs.qgis_project import open_in_qgis

        open_in_qgis(path)


@app.command()
def qgis(
    name: Name,
    output: ProjectFile = None,
    service: Annotated[
        str | None, typer.Option(metavar="NAME", help="The connection service to use.")
    ] = None,
    open_it: Open = False,
    db: Db = None,
) -> None:
    """Write a styled, animated QGIS project, and set up its read-only connection."""
    from ps2gis.outputs.qgis_project import write_project

    announce_project(write_project(name, output, service=service, db=db, progress=True), open_it)


@app.command()
def service(
    name: Annotated[str | None, typer.Option(help="Default: from the database.")] = None,
    db: Db = None,
) -> None:
    """Add the read-only connection that projects use to your service file."""
    from ps2gis.outputs.service import install_service, service_file

    print(f"The service {install_service(name=name, db=db)} is in {service_file()}.")
