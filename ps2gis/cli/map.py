"""`ps2gis map`."""

from pathlib import Path
from typing import Annotated

import typer

from ps2gis.cli._app import Db, Lang, app
from ps2gis.cli.outputs import Name


@app.command("map")
def moving_map(
    name: Name,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="A .html or .gif file. Default: a new web map."
        ),
    ] = None,
    indicators: Annotated[
        list[str] | None,
        typer.Option("--indicator", metavar="NAME", help="Such as rent; a web map takes several."),
    ] = None,
    scenario: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this scenario of an experiment.")
    ] = None,
    money: Annotated[
        str | None, typer.Option(metavar="real|nominal", help="Default: real, for reais.")
    ] = None,
    lang: Lang = None,
    db: Db = None,
) -> None:
    """Write a web map with a time slider, or an animation. Neither needs a network."""
    from ps2gis.outputs.webmap.writing import write_map

    path = write_map(
        name,
        output,
        indicators=indicators,
        scenario=scenario,
        money=money,
        lang=lang,
        db=db,
        progress=True,
    )
    print(f"Map: {path}")
