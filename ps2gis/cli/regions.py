"""`ps2gis regions`."""

from pathlib import Path
from typing import Annotated

import typer

from ps2gis.cli._app import Db, DecimalComma, app, print_table
from ps2gis.cli.run import RunName

_SHOWN = ("population", "houses", "price_m2", "real_price_m2", "rent", "vacancy", "sales")


@app.command()
def regions(
    name: RunName,
    layer: Annotated[
        str | None,
        typer.Option("--regions", metavar="NAME", help="A loaded layer. Default: the only one."),
    ] = None,
    month: Annotated[
        str | None,
        typer.Option(metavar="YYYY-MM", help="Default: all in a file, the last on the screen."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="A .gpkg, .csv or .parquet file."),
    ] = None,
    decimal_comma: DecimalComma = False,
    db: Db = None,
) -> None:
    """Summarise a run by your own polygons, or by the census's bairros or subdistricts."""
    if output:
        from ps2gis.outputs.export.regions import write_regions

        print(
            write_regions(
                name, output, regions=layer, month=month, decimal_comma=decimal_comma, db=db
            )
        )
        return
    from ps2gis import frames
    from ps2gis.outputs.stored_result import reading

    with reading(name, db, kind="run") as (_, result):
        frame = frames.regions(name, layer, month=month or result.months[-1], db=db)
    first = frame.iloc[0]
    print(f"{result.caption}, {first.month:%Y-%m}, by {first.regions}: {first.basis}.")
    print_table(["region", *_SHOWN], frame[["region", *_SHOWN]].itertuples(index=False))
    print("People, houses and sales are those of the simulated sample.", result.money_note)
