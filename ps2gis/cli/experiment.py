"""`ps2gis experiment`."""

import sys
from typing import Annotated

import typer

from ps2gis.cli._app import Db, Scheduler, Workers, app, print_table
from ps2gis.cli._run_options import RunOptions, run_options

_FAILURES_SHOWN = 10


@app.command()
@run_options()
def experiment(
    options: RunOptions,
    name: Annotated[str, typer.Option(help="The same name again finishes what is missing.")],
    seeds: Annotated[int, typer.Option(help="Runs of each scenario.")] = 20,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUES",
            help="policy=none,rent or markup=0.05:0.15:4 or a switch's name. Repeat for a product.",
        ),
    ] = None,
    more: Annotated[
        list[str] | None, typer.Argument(metavar="[VARIATION]...", help="As --vary.")
    ] = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
    db: Db = None,
) -> None:
    """Run seeds × scenarios on dask, and compare the scenarios."""
    from ps2gis.experiments import ensemble
    from ps2gis.experiments.summary import finding_lines, headline_rows

    info = ensemble.experiment(
        name,
        seeds=seeds,
        vary=[*(vary or ()), *(more or ())],
        scheduler=scheduler,
        workers=workers,
        **options,
        db=db,
        progress=True,
    )
    title, header, rows = headline_rows(name, db=db)
    print(f"Experiment {name}: {info.runs_done} runs done, {info.runs_added} of them now.")
    if rows:
        print(title)
        print_table(header, rows)
    for line in finding_lines(name, db=db):
        print(line)
    if info.failures:
        for run, reason in list(info.failures.items())[:_FAILURES_SHOWN]:
            print(f"Failed: {run}: {reason}", file=sys.stderr)
        sys.exit(f"ps2gis: {len(info.failures)} runs failed. The same command tries them again.")
