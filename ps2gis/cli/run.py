"""`ps2gis run`, `resume`, `fork`, `params` and `sql`."""

import sys
from typing import Annotated

import typer

from ps2gis.cli import _app as option
from ps2gis.cli._app import Db, app, parse_settings, print_table

RunName = Annotated[str, typer.Argument(metavar="RUN", show_default=False)]
TotalMonths = Annotated[int | None, typer.Option("--months", metavar="TOTAL", help="A new length.")]


def print_headlines(name: str, db: str | None) -> None:
    from ps2gis.runs.summary import headlines

    info, header, rows = headlines(name, db=db)
    city = f"{info.metro} (generated data)" if info.generated else info.metro
    print(f"Run {info.name}: {city}, {info.months_done} of {info.months} months, {info.status}.")
    if rows:
        print_table(header, rows)


@app.command()
def run(
    metro: option.Metro = None,
    year: option.Year = None,
    name: Annotated[str | None, typer.Option(help="Default: from the metro.")] = None,
    months: option.Months = None,
    share: option.Share = None,
    seed: option.Seed = None,
    policy: option.Policy = None,
    rules: option.Rules = None,
    settings: option.Settings = None,
    config: option.Config = None,
    snapshots: option.Snapshots = None,
    distance: option.Distance = None,
    db: Db = None,
) -> None:
    """Simulate a metro and store the run."""
    from ps2gis.runs import lifecycle

    info = lifecycle.run(
        option.together(metro),
        name=name,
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
        db=db,
        progress=True,
    )
    print_headlines(info.name, db)


@app.command()
def resume(name: RunName, months: TotalMonths = None, db: Db = None) -> None:
    """Carry a stored run on, from the database alone."""
    from ps2gis.runs import lifecycle

    lifecycle.resume(name, months=months, db=db, progress=True)
    print_headlines(name, db)


@app.command()
def fork(
    parent: RunName,
    at: Annotated[str, typer.Option(metavar="YYYY-MM", help="The last month to share.")],
    name: Annotated[str, typer.Option(help="The new run's name.")],
    policy: option.Policy = None,
    settings: option.Settings = None,
    months: TotalMonths = None,
    db: Db = None,
) -> None:
    """Branch from a stored month under another policy or parameter."""
    from ps2gis.runs import lifecycle

    params = parse_settings(settings)
    lifecycle.fork(
        parent, at=at, name=name, policy=policy, params=params, months=months, db=db, progress=True
    )
    print_headlines(name, db)


@app.command()
def params(rules: option.Rules = None, db: Db = None) -> None:
    """List every parameter with its default, range, unit and source."""
    from ps2gis.runs.summary import list_parameters

    for item in list_parameters(rules or "book"):
        default = list(item.default) if isinstance(item.default, tuple) else item.default
        shown = str(default).lower() if isinstance(default, bool) else repr(default)
        facts = [item.allowed, item.unit, item.source, item.original and f"alias {item.original}"]
        print(f"{item.name} = {shown}\n  # {item.meaning}.\n  # {'; '.join(filter(None, facts))}")


@app.command()
def sql(
    query: Annotated[str, typer.Argument(help="One query, or - to read it from standard input.")],
    db: Db = None,
) -> None:
    """Run a read-only query and print CSV with a header."""
    from ps2gis.db.query import write_csv

    write_csv(sys.stdin.read() if query == "-" else query, sys.stdout, db=db)
