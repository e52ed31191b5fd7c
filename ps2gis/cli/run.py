"""`ps2gis run`, `resume`, `fork`, `params` and `sql`."""

import sys
from typing import Annotated

import typer

from ps2gis.cli._app import Db, DecimalComma, app, print_table
from ps2gis.cli._run_options import RunOptions, run_options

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
@run_options()
def run(
    options: RunOptions,
    name: Annotated[str | None, typer.Option(help="Default: from the metro.")] = None,
    db: Db = None,
) -> None:
    """Simulate a metro and store the run."""
    from ps2gis.runs import lifecycle

    info = lifecycle.run(
        name=name,
        **options,
        db=db,
        progress=True,
    )
    print_headlines(info.name, db)


@app.command()
@run_options("with_rules")
def resume(options: RunOptions, name: RunName, months: TotalMonths = None, db: Db = None) -> None:
    """Carry a stored run on. One made with rules of your own needs their files again."""
    from ps2gis.runs import lifecycle

    lifecycle.resume(name, months=months, **options, db=db, progress=True)
    print_headlines(name, db)


@app.command()
@run_options("policy", "with_rules", "params")
def fork(
    options: RunOptions,
    parent: RunName,
    at: Annotated[str, typer.Option(metavar="YYYY-MM", help="The last month to share.")],
    name: Annotated[str, typer.Option(help="The new run's name.")],
    months: TotalMonths = None,
    db: Db = None,
) -> None:
    """Branch from a stored month under another policy, parameter or rule."""
    from ps2gis.runs import lifecycle

    lifecycle.fork(parent, at=at, name=name, months=months, **options, db=db, progress=True)
    print_headlines(name, db)


@app.command()
@run_options("rules", "with_rules")
def params(options: RunOptions, db: Db = None) -> None:
    """List every parameter with its default, range, unit and source."""
    from ps2gis.runs.summary import list_parameters

    for item in list_parameters(options["rules"] or "book", with_rules=options["with_rules"]):
        default = list(item.default) if isinstance(item.default, tuple) else item.default
        shown = str(default).lower() if isinstance(default, bool) else repr(default)
        facts = [item.allowed, item.unit, item.source, item.original and f"alias {item.original}"]
        print(f"{item.name} = {shown}\n  # {item.meaning}.\n  # {'; '.join(filter(None, facts))}")


@app.command()
def sql(
    query: Annotated[str, typer.Argument(help="One query, or - to read it from standard input.")],
    decimal_comma: DecimalComma = False,
    db: Db = None,
) -> None:
    """Run a read-only query and print CSV with a header."""
    from ps2gis.db.query import write_csv

    write_csv(
        sys.stdin.read() if query == "-" else query, sys.stdout, decimal_comma=decimal_comma, db=db
    )
