"""`ps2gis experiment`."""

import sys
from typing import Annotated

import typer

from ps2gis.cli import _app as option
from ps2gis.cli._app import Db, app, parse_settings, print_table

Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="A dask scheduler. Default: a local cluster."),
]
Workers = Annotated[
    int | None, typer.Option(help="Local workers. Default: what the cores and memory allow.")
]
FirstSeed = Annotated[int | None, typer.Option("--seed", help="The first seed. Default: 0.")]
_FAILURES_SHOWN = 10


@app.command()
def experiment(
    name: Annotated[str, typer.Option(help="The same name again finishes what is missing.")],
    metro: option.Metro = None,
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
    year: option.Year = None,
    months: option.Months = None,
    share: option.Share = None,
    seed: FirstSeed = None,
    policy: option.Policy = None,
    rules: option.Rules = None,
    settings: option.Settings = None,
    config: option.Config = None,
    snapshots: option.Snapshots = None,
    distance: option.Distance = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
    db: Db = None,
) -> None:
    """Run seeds × scenarios on dask, and compare the scenarios."""
    from ps2gis.experiments import ensemble
    from ps2gis.experiments.summary import headline_rows

    info = ensemble.experiment(
        name,
        metro=option.together(metro),
        seeds=seeds,
        vary=[*(vary or ()), *(more or ())],
        year=year,
        months=months,
        share=share,
        seed=seed,
        policy=policy,
        rules=rules,
        params=parse_settings(settings),
        config=config,
        snapshots=snapshots,
        distance=distance,
        scheduler=scheduler,
        workers=workers,
        db=db,
        progress=True,
    )
    title, header, rows = headline_rows(name, db=db)
    print(f"Experiment {name}: {info.runs_done} runs done, {info.runs_added} of them now.")
    if rows:
        print(title)
        print_table(header, rows)
    if info.failures:
        for run, reason in list(info.failures.items())[:_FAILURES_SHOWN]:
            print(f"Failed: {run}: {reason}", file=sys.stderr)
        sys.exit(f"ps2gis: {len(info.failures)} runs failed. The same command tries them again.")
