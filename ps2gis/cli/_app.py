"""The root command, and the options and printing that commands share."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

import typer

from ps2gis._version import __version__
from ps2gis.errors import InputError


def group(description: str, *, no_args_is_help: bool = True) -> typer.Typer:
    return typer.Typer(
        help=description,
        no_args_is_help=no_args_is_help,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )


app = group("PolicySpace2 on PostGIS: simulate the housing market of Brazil's metro areas.")


def _option(*names: str, help: str, metavar: str | None = None) -> object:
    return typer.Option(*names, help=help, metavar=metavar, show_default=False)


Db = Annotated[
    str | None,
    _option("--db", metavar="URL", help="Else PS2GIS_DATABASE_URL, else the private cluster."),
]
Metro = Annotated[
    list[str] | None,
    _option("--metro", help="A metro, or municipality codes with commas. Several run as one."),
]
Year = Annotated[int | None, _option("--year", help="The census to start from: 2010 or 2000.")]
Months = Annotated[int | None, _option("--months", help="Months to simulate. Default: 120.")]
Share = Annotated[float | None, _option("--share", help="Part of the population. Default: 0.01.")]
Seed = Annotated[int | None, _option("--seed", help="Fixes every random draw. Default: 0.")]
Policy = Annotated[str | None, _option("--policy", help="none (default), buy, rent, aid or mix.")]
Rules = Annotated[
    str | None, _option("--rules", help="book (default), balanced, policyspace1, or a paper's.")
]
Settings = Annotated[
    list[str] | None, _option("--set", metavar="KEY=VALUE", help="A parameter; may be repeated.")
]
Config = Annotated[
    Path | None, _option("--config", metavar="FILE.toml", help="Options and parameters.")
]
Snapshots = Annotated[
    str | None, _option("--snapshots", help="monthly, quarterly, yearly or none.")
]
Distance = Annotated[
    str | None, _option("--distance", help="postgis or memory. Both give the same run.")
]


def _print_version(asked: bool) -> None:
    if asked:
        print(f"ps2gis {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Holds `--version`."""


def together(metros: Sequence[str] | None) -> str | None:
    """A repeated --metro means the same as one with +."""
    return "+".join(metros) if metros else None


def parse_settings(pairs: Sequence[str] | None) -> dict[str, object]:
    settings: dict[str, object] = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, as in --set markup=0.1, not {pair!r}.")
        settings[key.strip()] = value
    return settings


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print aligned columns on standard output. Cells are text, never markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    columns = (Column(Text(title), overflow="fold") for title in header)
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in rows:
        table.add_row(*(Text(_cell(value)) for value in row))
    console = Console()
    if not console.is_terminal:
        console.width = 1000  # A pipe gets each row on one line.
    console.print(table)


def _cell(value: object) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return str(value)
