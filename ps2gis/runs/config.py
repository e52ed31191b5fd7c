"""Read a TOML file as people save it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from ps2gis._encodings import read_small_text
from ps2gis._names import fold
from ps2gis.errors import InputError

# What goes wrong on a line, and the cure.
_HABITS = (
    (r"=\s*-?\d+,\d+\s*(#.*)?$", "Write a decimal point, not a comma."),
    (r"[“”‘’]", "Use straight quotes."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true or false in lower case."),
    (r"=\s*-?\.\d", "Write a zero before the decimal point."),
    (r'=\s*".*\\', "Put a path with backslashes in single quotes."),
    (r"=\s*[^\W\d]", "Put text in quotes."),
    (r"^[^=\[#]+$", "Write NAME = VALUE, or start a remark with #."),
)
# These say where one run goes, or what code it runs, so a file that is passed on cannot set them.
_ONLY_FLAGS = {"name": "--name", "db": "--db", "with": "--with", "with rules": "--with"}


def read_toml(path: str | Path) -> dict[str, Any]:
    content = _parse(path)
    run = (value for key, value in content.items() if fold(key) == "run")
    for section in (content, *run):
        for key, value in section.items() if isinstance(section, dict) else ():
            if (flag := _ONLY_FLAGS.get(fold(key))) and not isinstance(value, dict):
                raise InputError(f"{path}: a file cannot set {key!r}. Give it with {flag}.")
    return content


def _parse(path: str | Path) -> dict[str, Any]:
    text = read_small_text(path, "a settings file")
    lines = text.replace("\xa0", " ").rstrip("\x1a").splitlines()
    try:
        return tomllib.loads("\n".join(lines) + "\n")
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"line (\d+)", str(error))
        line = lines[int(found[1]) - 1].strip() if found else ""
        cure = next((cure for habit, cure in _HABITS if re.search(habit, line)), "")
        raise InputError(
            f"{path}: {error}{f': {line!r}' if line else ''}. {cure}".strip()
        ) from None
