"""`ps2gis runs ...`"""

from typing import Annotated

import typer

from ps2gis.cli._app import Db, Yes, app, group, print_table
from ps2gis.cli.run import RunName, print_headlines

runs_app = group("List, show and delete stored runs.")
app.add_typer(runs_app, name="runs")


@runs_app.command("list")
def list_all(
    unfold: Annotated[bool, typer.Option("--all", help="List each run of an experiment.")] = False,
    db: Db = None,
) -> None:
    """List the stored runs and experiments, with their size on disk."""
    from ps2gis.runs.listing import HEADER, listing

    if rows := listing(unfold=unfold, db=db):
        print_table(HEADER, rows)
    else:
        print("No run is stored. Start one with `ps2gis run` or `ps2gis demo`.")


@runs_app.command()
def show(name: RunName, db: Db = None) -> None:
    """Show a run's results, settings and fallbacks."""
    from ps2gis.runs.records import model_of, parameters_in_force, run_info
    from ps2gis.runs.summary import parameters_of

    print_headlines(name, db)
    info = run_info(name, db=db)
    shown = ("rules", "money_unit", "year", "share", "seed", "snapshots", "distance", "experiment")
    print()
    for key in (*shown, "scenario", "parent", "forked_at", "error", "version"):
        if getattr(info, key) is not None:
            print(f"{key}: {getattr(info, key)}")
    if info.versions:
        print("made with:", ", ".join(map(" ".join, sorted(info.versions.items()))))
    for item in parameters_of(model_of(info)):
        value = parameters_in_force(info).get(item.name, item.default)
        if (tuple(value) if isinstance(value, list) else value) != item.default:
            print(f"set: {item.name} = {value}")
    for rule in info.user_rules:
        print(f"rule: {rule['name']}, from {rule['file']}, SHA-256 {rule['sha256']}")
    for fallback in info.fallbacks:
        print(f"fallback: {fallback}")


@runs_app.command()
def delete(
    name: Annotated[str, typer.Argument(metavar="RUN_OR_EXPERIMENT")],
    yes: Yes = False,
    db: Db = None,
) -> None:
    """Delete a run, or an experiment with all its runs, and free the space."""
    from ps2gis.runs.records import delete_run, runs_named

    names = runs_named(name, db=db)
    what = (
        f"the run {name!r}" if names == [name] else f"the experiment {name!r} ({len(names)} runs)"
    )
    if not yes:
        typer.confirm(f"Delete {what} for good?", abort=True, err=True)
    delete_run(name, db=db)
    print(f"Deleted {what}.")
