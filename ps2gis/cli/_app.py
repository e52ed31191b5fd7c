"""The root command, and the options and printing that commands share."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from ps2gis._names import number_cure
from ps2gis._version import __version__


class _Commands(TyperGroup):
    """Says how to write a number that an option could not read."""

    def invoke(self, ctx: Any) -> Any:
        typed = [part for word in ctx.args for part in word.split("=", 1)]
        try:
            return super().invoke(ctx)
        except typer.BadParameter as error:
            flags = error.param.opts if error.param else []
            for flag, value in itertools.pairwise(typed):
                if flag in flags and (cure := number_cure(value)):
                    error.message = f"{value!r} will not do: {cure}."
            raise


def group(description: str, *, no_args_is_help: bool = True) -> typer.Typer:
    return typer.Typer(
        cls=_Commands,
        help=description,
        no_args_is_help=no_args_is_help,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )


app = group("PolicySpace2 on PostGIS: simulate the housing market of Brazil's metro areas.")


def _option(*names: str, help: str, metavar: str | None = None) -> object:
    return typer.Option(*names, help=help, metavar=metavar, show_default=False)


Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")]
Db = Annotated[
    str | None,
    _option("--db", metavar="URL", help="Else PS2GIS_DATABASE_URL, else the private cluster."),
]
Metro = Annotated[
    list[str] | None,
    _option("--metro", help="A metro, or municipality codes with commas. Several run as one."),
]
DecimalComma = Annotated[
    bool,
    _option("--decimal-comma", help="CSV with ; and decimal commas, for Brazilian spreadsheets."),
]
Lang = Annotated[
    str | None, _option("--lang", metavar="en|pt", help="Else PS2GIS_LANG, else the locale.")
]
Scheduler = Annotated[
    str | None, _option("--scheduler", metavar="ADDRESS", help="A dask scheduler. Default: local.")
]
Workers = Annotated[
    int | None, _option("--workers", help="Local workers. Default: what cores and memory allow.")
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
