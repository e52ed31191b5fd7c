"""`ps2gis qgis`, `service`, `export` and `raster`."""

from pathlib import Path
from typing import Annotated

import typer

from ps2gis._language import speaking
from ps2gis.cli._app import Db, DecimalComma, Lang, app
from ps2gis.cli.run import RunName

Name = Annotated[str, typer.Argument(metavar="RUN_OR_EXPERIMENT", show_default=False)]
ProjectFile = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE.qgz", help="Default: a new file, from the name."),
]
Open = Annotated[bool, typer.Option("--open", help="Start QGIS on the project.")]


def announce_project(path: Path, open_it: bool) -> None:
    print(f"QGIS project: {path}")
    if open_it:
        from ps2gis.outputs.qgis.writing import open_in_qgis

        open_in_qgis(path)


@app.command()
def qgis(
    name: Name,
    output: ProjectFile = None,
    service: Annotated[
        str | None, typer.Option(metavar="NAME", help="The connection service to use.")
    ] = None,
    open_it: Open = False,
    lang: Lang = None,
    db: Db = None,
) -> None:
    """Write a styled, animated QGIS project, and set up its read-only connection."""
    from ps2gis.outputs.qgis.writing import write_project

    with speaking(lang):
        path = write_project(name, output, service=service, db=db, progress=True)
    announce_project(path, open_it)


@app.command()
def service(
    name: Annotated[str | None, typer.Option(help="Default: from the database.")] = None,
    db: Db = None,
) -> None:
    """Add the read-only connection that projects use to your service file."""
    from ps2gis.db.services import service_file
    from ps2gis.outputs.qgis.service import install_service

    print(f"The service {install_service(name=name, db=db)} is in {service_file()}.")


@app.command()
def export(
    name: Name,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="A .gpkg, .parquet or .csv file, or a folder."
        ),
    ] = None,
    file_format: Annotated[
        str | None,
        typer.Option("--format", help="gpkg, parquet or csv. Default: from the file's name."),
    ] = None,
    tables: Annotated[
        list[str] | None,
        typer.Option("--table", metavar="VIEW", help="Such as sales; may be repeated."),
    ] = None,
    snapshots: Annotated[
        str | None,
        typer.Option(help="monthly, quarterly, yearly or last. Default: by their size."),
    ] = None,
    decimal_comma: DecimalComma = False,
    lang: Lang = None,
    db: Db = None,
) -> None:
    """Write a GeoPackage with a project that needs no database, or GeoParquet, or CSV."""
    from ps2gis.outputs.export.writing import export as write

    paths = write(
        name,
        output,
        format=file_format,
        tables=tables,
        snapshots=snapshots,
        decimal_comma=decimal_comma,
        lang=lang,
        db=db,
        progress=True,
    )
    print(*paths, sep="\n")


@app.command()
def raster(
    name: RunName,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE.tif", help="Default: a new file."),
    ] = None,
    surface: Annotated[
        str, typer.Option("--surface", "--kind", help="price, real-price, density or price-change.")
    ] = "price",
    months: Annotated[
        list[str] | None,
        typer.Option("--month", metavar="YYYY-MM", help="A band; may be repeated. Default: last."),
    ] = None,
    since: Annotated[
        str | None,
        typer.Option(metavar="YYYY-MM", help="Where price-change starts. Default: first."),
    ] = None,
    cell: Annotated[float | None, typer.Option(metavar="METRES", help="A cell's side.")] = None,
    bandwidth: Annotated[
        float | None, typer.Option(metavar="METRES", help="How far to smooth.")
    ] = None,
    db: Db = None,
) -> None:
    """Write a smooth surface as a Cloud Optimized GeoTIFF, a band for each month."""
    from ps2gis.outputs.export.raster import write_raster

    path = write_raster(
        name,
        output,
        surface=surface,
        months=months,
        since=since,
        cell=cell,
        bandwidth=bandwidth,
        db=db,
        progress=True,
    )
    print(path)
