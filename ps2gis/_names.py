"""Match the names that users type."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

from ps2gis.errors import InputError, NotFoundError

LONGEST_NAME = 200
_LEAST_LIKENESS = 0.5
_MOST_LISTED = 10


def fold(name: str) -> str:
    """Drop case, accents and punctuation: "Ilhéus-Itabuna" becomes "ilheus itabuna"."""
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.sub(r"[\W_]+", " ", "".join(letters).casefold()).strip()


def nearest(name: str, known: Iterable[str]) -> list[str]:
    """Up to three names that `name` may be a slip for, or a part of. The likeliest is first."""
    by_fold = {fold(candidate): candidate for candidate in known}
    wanted = fold(name)
    if wanted in by_fold:
        return [by_fold[wanted]]
    holding = sorted((key for key in by_fold if f" {wanted} " in f" {key} "), key=len)
    alike = difflib.get_close_matches(wanted, by_fold, n=3, cutoff=_LEAST_LIKENESS)
    return [by_fold[key] for key in dict.fromkeys([*holding[:2], *alike])][:3]


def unknown(kind: str, name: str, known: Iterable[str], hint: str = "") -> NotFoundError:
    """The error for an unknown name, with the nearest known ones, else the first few."""
    choices = sorted(set(known), key=fold)
    if near := nearest(name, choices):
        advice = f"Nearest: {', '.join(near)}."
    else:
        more = f" and {len(choices) - _MOST_LISTED} more" * (len(choices) > _MOST_LISTED)
        advice = f"Known: {', '.join(choices[:_MOST_LISTED])}{more}." * bool(choices)
    parts = [f"There is no {kind} named {name!r}.", advice, hint]
    return NotFoundError(" ".join(part for part in parts if part))


def number_cure(text: object) -> str:
    """How to write a number that was typed as in Brazil, or in per cent. Else empty."""
    typed = str(text).strip()
    if per_cent := re.fullmatch(r"(-?\d+(?:[.,]\d+)?) ?%", typed):
        return f"write it as a fraction, {float(per_cent[1].replace(',', '.')) / 100:g}"
    if re.fullmatch(r"-?(\d*|\d{1,3}(\.\d{3})+),\d+", typed):
        return (
            f"write a decimal point, not a comma, as in {typed.replace('.', '').replace(',', '.')}"
        )
    return ""


def check_name(kind: str, name: str) -> str:
    """Any printable text may name a run or an experiment."""
    if not name.strip() or len(name) > LONGEST_NAME or not name.isprintable():
        raise InputError(
            f"The {kind} name {name!r} will not do: use 1 to {LONGEST_NAME} printable characters."
        )
    return name
