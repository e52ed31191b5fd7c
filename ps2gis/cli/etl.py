"""`ps2gis etl ...`"""

import re
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ps2gis._progress import log
from ps2gis.cli._app import Db, Metro, app, group, print_table, together
from ps2gis.errors import InputError

if TYPE_CHECKING:
    from ps2gis.etl.changes import Change
    from ps2gis.etl.load import LoadReport

etl_app = group("Load the model's inputs, and see what is loaded.", no_args_is_help=False)
app.add_typer(etl_app, name="etl")

DryRun = Annotated[
    bool, typer.Option("--dry-run", help="Show what would change, and store nothing.")
]
Force = Annotated[
    bool, typer.Option("--force", help="Load even what is implausible or covers only a part.")
]
_MOST_CHANGES = 8  # More municipalities than this are summed.


@etl_app.callback(invoke_without_command=True)
def etl(
    context: typer.Context,
    year: Annotated[
        int | None, typer.Option(help="The census: 2010 (default), 2000 or 2022.")
    ] = None,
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
    if command := context.invoked_subcommand:
        if year or source or metro or discard_added or db:
            raise InputError(f"Put the options after the command: `ps2gis etl {command} --...`.")
        return
    from ps2gis.etl.inputs import load_inputs

    year = 2010 if year is None else year
    report = load_inputs(
        year=year,
        source=source,
        metros=metro or (),
        discard_added=discard_added,
        db=db,
        progress=True,
    )
    _warn(report)
    if report.files:
        _show_changes(report.changes)
        print(f"Loaded {len(report.files)} files.", end=" ")
    print(f"Runs can start from {year}. See `ps2gis etl status --metro NAME`.")


@etl_app.command()
def add(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", show_default=False)],
    year: Annotated[
        int | None,
        typer.Option(help="The census (default 2010), or the year of RAIS, estimates or listings."),
    ] = None,
    kind: Annotated[
        str | None, typer.Option(help="Such as zoning, rent, tract-men or sgs-433. Else detected.")
    ] = None,
    name: Annotated[
        str | None, typer.Option(help="Of a layer or listings. Default: the file's stem.")
    ] = None,
    crs: Annotated[
        str | None, typer.Option(metavar="EPSG:N", help="For a layer with none, or a wrong one.")
    ] = None,
    field: Annotated[
        str | None, typer.Option(help="The field that names regions. Else detected.")
    ] = None,
    force: Force = False,
    dry_run: DryRun = False,
    db: Db = None,
) -> None:
    """Load files from IBGE, RAIS, the Central Bank or Fipe, or layers of your own."""
    from ps2gis.etl.add import add_inputs
    from ps2gis.etl.load import DoubtfulLoadError

    try:
        report = add_inputs(
            *files,
            year=year,
            kind=kind,
            name=name,
            crs=crs,
            field=field,
            force=force,
            dry_run=dry_run,
            db=db,
            progress=True,
        )
    except DoubtfulLoadError as refusal:
        _show(refusal.report)
        raise
    _show(report)
    _warn_of_doubts(report)
    if dry_run:
        print("This was a dry run: nothing was stored.")


@etl_app.command("list")
def list_added(db: Db = None) -> None:
    """List the files that `etl add` and `etl fetch` loaded."""
    from ps2gis.etl.remove import list_inputs

    files = list_inputs(db=db)
    if not files:
        print("No file has been added. `ps2gis etl status` names the published ones.")
        return
    rows = (
        (
            f"{file.number}{'' if file.restorable else '*'}",
            file.file,
            " ".join([file.kind, *map(repr, file.names)]),
            f"{file.added_at.astimezone():%Y-%m-%d %H:%M}",
            _by_table(file.rows),
            f"{file.replaced_rows.total():,}" if file.replaced_rows else "",
        )
        for file in files
    )
    print_table(("number", "file", "kind", "added", "rows in use", "since replaced"), rows)
    if not all(file.restorable for file in files):
        print("* Added by an earlier version of ps2gis, which did not keep what a file replaced.")


@etl_app.command()
def remove(
    name: Annotated[
        str, typer.Argument(help="A file's name or number in `etl list`, or its archive or layer.")
    ],
    dry_run: DryRun = False,
    db: Db = None,
) -> None:
    """Take back an added file, and restore what it replaced."""
    from ps2gis.etl.remove import remove_input

    removal = remove_input(name, dry_run=dry_run, db=db)
    rows = ((file.file, file.kind, _by_table(file.rows)) for file in removal.files)
    print_table(("file", "kind", "rows removed"), rows)
    print(f"Rows restored: {_by_file(removal.restored) or 'none'}.")
    _show_changes(removal.changes)
    for note in removal.notes:
        log.warning("%s", note)
    if dry_run:
        print("This was a dry run: nothing was removed.")


@etl_app.command()
def fetch(
    db: Db = None,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SET",
            help="interest, economy, area-incomes, census-2022, fipezap or mortgages; may be "
            "repeated. Else all.",
        ),
    ] = None,
    force: Force = False,
) -> None:
    """Download and load the national series, incomes, the 2022 census and observed prices."""
    from ps2gis.etl.fetch import fetch_inputs

    report = fetch_inputs(only=only or (), force=force, db=db, progress=True)
    if report.files:
        _show(report)
        _warn_of_doubts(report)
    for name, reason in report.failed.items():
        log.warning("%s: %s", name, reason)
    if report.failed:
        again = " ".join(f"--only {name}" for name in report.failed)
        raise InputError(f"Some sets were not loaded. Get them with `ps2gis etl fetch {again}`.")


@etl_app.command()
def status(
    metro: Metro = None,
    year: Annotated[int | None, typer.Option(help="Only this census.")] = None,
    db: Db = None,
) -> None:
    """Show for each metro what is loaded, from which file, and what stands in."""
    from ps2gis.etl.status import inputs_status

    areas = inputs_status(metro=together(metro), year=year, db=db)
    if not areas:
        print(f"No metro is loaded. Run `ps2gis etl --year {year or 2010}`, or `ps2gis demo`.")
    for area in areas:
        _show_status(area, in_full=bool(metro))


def _show_status(area: dict[str, Any], *, in_full: bool) -> None:
    if area["problem"]:
        print("{metro}, {year}: cannot run. {problem}\n".format(**area))
        return
    marked = " (generated, fictional)" if area["generated"] else ""
    print(
        "{metro}{marked}, {year}: {municipalities} municipalities, {areas} zones, "
        "{people:,} people, {firms:,} firms".format(marked=marked, **area)
    )
    _show_basis(area)
    if area["market"]:
        print("  For the market rules:")
        _show_basis(area["market"], indent=4, fallbacks=in_full)
    if area["observed"]:
        print("  To score runs against:")
        _show_files(area["observed"], indent=4)
    print()


def _show_basis(basis: dict[str, Any], *, indent: int = 2, fallbacks: bool = True) -> None:
    files: dict[str, list[str]] = {}
    for source in basis["sources"]:
        files.setdefault(source["input"], []).append(source["file"])
    _show_files(files, indent)
    sentences = basis["fallbacks"]
    if sentences and not fallbacks:
        sentences = [f"{len(sentences)} more, which --metro lists."]
    for sentence in sentences:
        _show_files({"fallback": [sentence]}, indent)


def _show_files(files: dict[str, list[str]], indent: int) -> None:
    for name, used in files.items():
        print(f"{' ' * indent}{name:<22}{', '.join(used)}")


def _show(report: "LoadReport") -> None:
    rows = ((f.file, f.kind, _by_table(f.rows), _by_file(f.replaced)) for f in report.files)
    _warn(report)
    for reason in _briefly(report.declined):
        log.info("Skipped: %s", reason)
    if unknown := [name for name in report.skipped if name not in report.declined]:
        log.info("Skipped, as of no kind that ps2gis reads: %s.", _families(unknown))
    print_table(("file", "kind", "rows", "replaces"), rows)
    _show_changes(report.changes)


def _by_table(rows: Counter[str]) -> str:
    return ", ".join(f"{count:,} in ref.{table}" for table, count in rows.items()) or "none"


def _by_file(rows: Counter[str]) -> str:
    return ", ".join(f"{count:,} of {file}" for file, count in rows.items())


def _show_changes(changes: list["Change"]) -> None:
    if not changes:
        print("No change to people, firms, zones or area.")
        return
    rows = []
    for year in sorted({change.year for change in changes}):
        places = [change for change in changes if change.year == year]
        summed = len(places) > _MOST_CHANGES
        rows += [_change_row(places)] if summed else [_change_row([place]) for place in places]
    print()
    print_table(("changes in", "census", "people", "firms", "zones", "area, km2"), rows)


def _change_row(changes: list["Change"]) -> tuple[str, ...]:
    before = map(sum, zip(*(change.before for change in changes), strict=True))
    after = map(sum, zip(*(change.after for change in changes), strict=True))
    name = f"{len(changes):,} municipalities" if changes[1:] else changes[0].name
    return name, str(changes[0].year), *map(_from_to, before, after)


def _from_to(before: float, after: float) -> str:
    old, new = f"{before:,.0f}", f"{after:,.0f}"
    if not (before or after):
        return ""
    return old if old == new else f"{old} -> {new}"


def _briefly(declined: dict[str, str]) -> list[str]:
    """Each reason once, for the first file that it applies to."""
    alike: dict[str, list[str]] = {}
    for name, reason in declined.items():
        alike.setdefault(reason.replace(name, ""), []).append(name)
    return [
        declined[first].replace(first, f"{first} (and {len(rest)} more)" if rest else first)
        for first, *rest in alike.values()
    ]


def _families(files: list[str]) -> str:
    """The names, with those that differ only by a state's initials counted together."""
    families: dict[str, list[str]] = {}
    for name in (Path(file).name for file in files):
        families.setdefault(re.sub(r"_[A-Z]{2}\.", "_*.", name), []).append(name)
    return ", ".join(
        f"{pattern} ({len(names)} files)" if names[1:] else names[0]
        for pattern, names in families.items()
    )


def _warn_of_doubts(report: "LoadReport") -> None:
    for doubt in report.doubts:
        log.warning("Forced: %s", doubt)


def _warn(report: "LoadReport") -> None:
    for entry in report.files:
        for note in entry.notes:
            log.info("%s: %s", entry.file, note)
    for fallback in report.fallbacks:
        log.warning("Fallback: %s", fallback)
