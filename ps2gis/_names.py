"""Match the names that users type."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

from ps2gis.errors import InputError, NotFoundError

LONGEST_NAME = 200


def fold(name: str) -> str:
    """Drop case, accents and punctuation: "Ilhéus-Itabuna" becomes "ilheus itabuna"."""
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.sub(r"[\W_]+", " ", "".join(letters).casefold()).strip()


def unknown(kind: str, name: str, known: Iterable[str], hint: str = "") -> NotFoundError:
    """The error for an unknown name, with the nearest known ones."""
    by_fold = {fold(candidate): candidate for candidate in known}
    nearest = difflib.get_close_matches(fold(name), by_fold, n=3, cutoff=0.5)
    nearest = nearest or difflib.get_close_matches(fold(name), by_fold, n=3, cutoff=0)
    names = ", ".join(by_fold[match] for match in nearest)
    parts = [f"There is no {kind} named {name!r}.", f"Nearest: {names}." if names else "", hint]
    return NotFoundError(" ".join(part for part in parts if part))


def check_name(kind: str, name: str) -> str:
    """Any printable text may name a run or an experiment."""
    if not name.strip() or len(name) > LONGEST_NAME or not name.isprintable():
        raise InputError(
            f"The {kind} name {name!r} will not do: use 1 to {LONGEST_NAME} printable characters."
        )
    return name
