"""`ps2gis etl ...`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ps2gis._progress import log
from ps2gis.cli._app import Db, app, group

if TYPE_CHECKING:
    from ps2gis.etl.load import LoadReport

etl_app = group("Load the model's inputs, and see what is loaded.", no_args_is_help=False)
app.add_typer(etl_app, name="etl")


@etl_app.callback(invoke_without_command=True)
def etl(
    context: typer.Context,
    year: Annotated[int, typer.Option(help="The census: 2010 or 2000.")] = 2010,
    source: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="PolicySpace2's input folder. Else PS2GIS_DATA, else a download."
        ),
    ] = None,
    metro: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this metro; may be repeated.")
    ] = None,
    discard_added: Annotated[
        bool, typer.Option("--discard-added", help="Forget all that `etl add` and `fetch` loaded.")
    ] = False,
    db: Db = None,
) -> None:
    """With no command, load PolicySpace2's published inputs."""
    if context.invoked_subcommand:
        return
    from ps2gis.etl.inputs import load_inputs

    report = load_inputs(
        year=year,
        source=source,
        metros=metro or (),
        discard_added=discard_added,
        db=db,
        progress=True,
    )
    _warn(report)
    print(f"Loaded {len(report.files)} files for {year}. See `ps2gis etl status`.")


def _warn(report: "LoadReport") -> None:
    for entry in report.files:
        for note in entry.notes:
            log.info("%s: %s", entry.file, note)
    for fallback in report.fallbacks:
        log.warning("Fallback: %s", fallback)
