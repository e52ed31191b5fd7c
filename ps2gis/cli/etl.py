"""`ps2gis etl ...`"""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ps2gis._progress import log
from ps2gis.cli._app import Db, Metro, app, group, print_table, together
from ps2gis.errors import InputError

if TYPE_CHECKING:
    from ps2gis.etl.load import LoadReport

etl_app = group("Load the model's inputs, and see what is loaded.", no_args_is_help=False)
app.add_typer(etl_app, name="etl")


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
    print(f"Loaded {len(report.files)} files for {year}. See `ps2gis etl status`.")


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
    db: Db = None,
) -> None:
    """Load files from IBGE, RAIS, the Central Bank or Fipe, or layers of your own."""
    from ps2gis.etl.add import add_inputs

    _show(
        add_inputs(
            *files, year=year, kind=kind, name=name, crs=crs, field=field, db=db, progress=True
        )
    )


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
) -> None:
    """Download and load the national series, incomes, the 2022 census and observed prices."""
    from ps2gis.etl.fetch import fetch_inputs

    report = fetch_inputs(only=only or (), db=db, progress=True)
    if report.files:
        _show(report)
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
    rows = (
        (
            entry.file,
            entry.kind,
            ", ".join(f"{n:,} in ref.{t}" for t, n in entry.rows.items()) or "none",
        )
        for entry in report.files
    )
    _warn(report)
    for reason in _briefly(report.declined):
        log.info("Skipped: %s", reason)
    if unknown := [name for name in report.skipped if name not in report.declined]:
        log.info("Skipped, as of no kind that ps2gis reads: %s.", _families(unknown))
    print_table(("file", "kind", "rows"), rows)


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


def _warn(report: "LoadReport") -> None:
    for entry in report.files:
        for note in entry.notes:
            log.info("%s: %s", entry.file, note)
    for fallback in report.fallbacks:
        log.warning("Fallback: %s", fallback)
