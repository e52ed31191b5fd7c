"""A file given to `etl add`, with what the user said about it."""

import re
from dataclasses import dataclass
from pathlib import Path

from ps2gis.engine.area import LATER_CENSUS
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
    guessed: bool = False  # Whether `kind` was detected, and not given.
    twin: Path | None = None  # A workbook of the same name, to read if this CSV file is malformed.

    def census(self, own: int | None = None) -> int:
        """The census that the file itself shows, else the user's, else its name's, else 2010."""
        if own and self.year not in (None, own):
            raise InputError(f"{self.shown} is from the census of {own}, not {self.year}.")
        named = years_in(self.path.name)
        if named == {LATER_CENSUS} and not (own or self.year):
            raise UnusedFileError(
                f"{self.shown} is named for {LATER_CENSUS}, whose tracts and APs are not those "
                "that zones are made of. If its places are those of 2010, give --year 2010."
            )
        year = own or self.year or max(named & set(CENSUSES), default=CENSUSES[-1])
        if year not in CENSUSES:
            raise InputError(f"{self.shown} must be from the census of 2010 or 2000, not {year}.")
        return year

    def dated(self, title: str = "") -> int:
        """The year in the file's `title`, else the user's, else its name's or its folder's."""
        stated, named = years_in(title), years_in(self.path.name)
        own, says = (stated, "says that it is of") if len(stated) == 1 else (named, "is named for")
        if len(own) == 1 and self.year not in (None, *own):
            raise InputError(f"{self.shown} {says} {own.pop()}, not {self.year}.")
        for years in (stated, {self.year or 0} - {0}, named, years_in(self.shown)):
            if len(years) == 1:
                return years.pop()
        raise InputError(f"{self.shown} does not say which year it is of. Give it with --year.")


def years_in(text: str) -> set[int]:
    return set(map(int, re.findall(r"(?<!\d)(?:19[89]|20[0-4])\d(?!\d)", text)))
