"""The options that describe a run, declared once for every command that takes them."""

import functools
import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from ps2gis.cli._app import Metro, together
from ps2gis.errors import InputError

RunOptions = dict[str, Any]  # As the Python interface's keywords.
_Command = Callable[..., None]


def _option(kind: Any, flag: str, help: str, metavar: str | None = None) -> Any:
    return Annotated[
        kind | None, typer.Option(flag, help=help, metavar=metavar, show_default=False)
    ]


_OPTIONS = {
    "metro": Metro,
    "year": _option(
        int, "--year", "The census to start from: 2010 (default), 2000, or 2022 for market."
    ),
    "months": _option(int, "--months", "Months to simulate. Default: 120."),
    "share": _option(float, "--share", "Part of the population. Default: 0.01."),
    "seed": _option(int, "--seed", "Fixes every random draw; the first, of several. Default: 0."),
    "policy": _option(
        str, "--policy", "none, buy, rent, aid or mix. Default: none, or a fork's parent's."
    ),
    "rules": _option(
        str, "--rules", "book (default), market, balanced, policyspace1, or a paper's."
    ),
    "with_rules": _option(list[Path], "--with", "A rule of your own; may be repeated.", "FILE.py"),
    "params": _option(list[str], "--set", "A parameter; may be repeated.", "KEY=VALUE"),
    "config": _option(Path, "--config", "Options and parameters.", "FILE.toml"),
    "snapshots": _option(str, "--snapshots", "monthly, quarterly, yearly or none."),
    "distance": _option(str, "--distance", "postgis or memory. Both give the same run."),
}


def run_options(*only: str, without: Sequence[str] = ()) -> Callable[[_Command], _Command]:
    """Replace a command's `options` argument by flags, and hand it their values in one."""
    names = [name for name in only or _OPTIONS if name not in without]
    keyword = inspect.Parameter.KEYWORD_ONLY

    def decorate(command: _Command) -> _Command:
        @functools.wraps(command, assigned=("__module__", "__name__", "__doc__"))
        def with_flags(**given: Any) -> None:
            options = {name: _PARSERS.get(name, _as_given)(given.pop(name)) for name in names}
            command(options=options, **given)

        own = inspect.signature(command).parameters.values()
        flags = [inspect.Parameter(n, keyword, default=None, annotation=_OPTIONS[n]) for n in names]
        every = [*flags, *(item.replace(kind=keyword) for item in own if item.name != "options")]
        vars(with_flags)["__signature__"] = inspect.Signature(every)
        with_flags.__annotations__ = {item.name: item.annotation for item in every}
        return with_flags

    return decorate


def _as_given(value: object) -> object:
    return value


def _settings(pairs: Sequence[str] | None) -> dict[str, object]:
    settings: dict[str, object] = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, as in --set markup=0.1, not {pair!r}.")
        settings[key.strip()] = value
    return settings


_PARSERS: dict[str, Callable[[Any], object]] = {"metro": together, "params": _settings}
