"""The published files: where they are, how they are checked, and which reader takes each."""

import tomllib
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from ps2gis._names import fold
from ps2gis._resources import bundled


@dataclass(frozen=True)
class Entry:
    path: str
    reader: str
    credit: str
    options: dict[str, Any] = field(default_factory=dict)
    only: int | None = None
    absent: str | None = None
    state: str | None = None  # The state's code, for a file of one state.


@cache
def catalogue() -> dict[str, Any]:
    return tomllib.loads(bundled("etl", "sources.toml").read_text(encoding="utf-8"))


@cache
def checksums() -> dict[str, str]:
    return tomllib.loads(bundled("etl", "checksums.toml").read_text(encoding="utf-8"))


def entries(year: int, states: dict[str, str]) -> list[Entry]:
    """The files of a census, for `states` (initials to code)."""
    found = []
    for entry in (Entry(**fields) for fields in catalogue()["files"]):
        if entry.only in (None, year):
            each = states.items() if "{state}" in entry.path else [("", None)]
            found += [
                replace(entry, path=entry.path.format(year=year, state=initials), state=code)
                for initials, code in each
            ]
    return found


def metro_name(spelling: str) -> str:
    """The name with its accents, if it is one of the 46."""
    known = {fold(name): name for name in catalogue()["metros"]}
    return str(known.get(fold(spelling), spelling.title()))
