"""A file given to `etl add`, with what the user said about it."""

import re
from dataclasses import dataclass
from pathlib import Path

from ps2gis.errors import InputError
from ps2gis.study_area.metros import CENSUSES


class UnusedFileError(InputError):
    """A file that ps2gis has no use for. Inside a folder or an archive it is skipped."""


class UnknownFileError(UnusedFileError):
    """One of which nothing more can be said than that it is of no known kind."""


@dataclass(frozen=True)
class Incoming:
    path: Path
    shown: str  # Its name, after that of the archive it came in.
    kind: str = ""
    year: int | None = None
    name: str | None = None
    crs: str | None = None
    field: str | None = None  # The one that names a layer's regions.

    def census(self, own: int | None = None) -> int:
        """The census that the file itself shows, else the user's, else 2010."""
        if own and self.year not in (None, own):
            raise InputError(f"{self.shown} is from the census of {own}, not {self.year}.")
        year = own or self.year or CENSUSES[-1]
        if year not in CENSUSES:
            raise InputError(f"{self.shown} must be from the census of 2010 or 2000, not {year}.")
        return year

    def dated(self, title: str = "") -> int:
        """The year in the file's `title`, else the user's, else the one in its name."""
        stated, named = years_in(title), years_in(self.shown)
        if len(stated) == 1 and self.year not in (None, *stated):
            raise InputError(f"{self.shown} says that it is of {stated.pop()}, not {self.year}.")
        for years in (stated, {self.year or 0} - {0}, named):
            if len(years) == 1:
                return years.pop()
        raise InputError(f"{self.shown} does not say which year it is of. Give it with --year.")


def years_in(text: str) -> set[int]:
    return set(map(int, re.findall(r"(?<!\d)(?:19[89]|20[0-4])\d(?!\d)", text)))
