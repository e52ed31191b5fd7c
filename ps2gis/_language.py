"""The language of outputs: its messages, numbers and dates.

A function that writes something for people takes `lang`, and works inside `speaking(lang)`.
Outside such a block all is English, so errors, stored text and SQL comments never change.

Messages are translated by the catalogues in `locales/`, which are read as one. Name placeholders,
and give their values to the call: `_("Run {name}", name=run.name)`. After marking a message, run
`python -m tests.language.update AREA`, and fill in what it adds to `AREA.po`.
"""

import gettext
import io
import locale
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from ps2gis.errors import InputError

if TYPE_CHECKING:
    import jinja2

CATALOGUES = Path(__file__).parent / "locales"
_LOCALES = {"en": "en_GB", "pt": "pt_BR"}
_TAGS = {"en": "en", "pt": "pt-BR"}
_SPELLINGS = {"en": "en", "english": "en", "pt": "pt", "portuguese": "pt", "português": "pt"}
_LOCALE_VARIABLES = ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG")  # In gettext's order.

_in_force: ContextVar[str | None] = ContextVar("language", default=None)


def language() -> str:
    """The language in force: "en" or "pt"."""
    return _in_force.get() or "en"


def language_tag() -> str:
    """The same as HTML and JavaScript name it: "en" or "pt-BR"."""
    return _TAGS[language()]


@contextmanager
def speaking(lang: str | None = None) -> Iterator[None]:
    """Use `lang`; else that of the enclosing block, PS2GIS_LANG or the locale, in that order."""
    token = _in_force.set(_chosen(lang))
    try:
        yield
    finally:
        _in_force.reset(token)


def _chosen(lang: str | None) -> str:
    wishes = {
        "The language": lang or _in_force.get(),
        "PS2GIS_LANG": os.environ.get("PS2GIS_LANG"),
    }
    for origin, wish in wishes.items():
        if wish:
            if known := _known(wish):
                return known
            raise InputError(f"{origin} is en or pt, not {wish!r}.")
    # Windows sets none of the variables, and names its locale "Portuguese_Brazil".
    named = next(filter(None, map(os.environ.get, _LOCALE_VARIABLES)), None)
    return _known(named or locale.setlocale(locale.LC_CTYPE)) or "en"


def _known(name: str) -> str | None:
    return _SPELLINGS.get(re.split(r"[-_.:@]", name.strip().lower())[0])


@cache
def _translations(lang: str) -> gettext.NullTranslations:
    """Compiled in memory, so that no compiled file can fall behind its source."""
    if lang == "en":
        return gettext.NullTranslations()
    from babel.messages import mofile, pofile
    from babel.support import Translations

    merged: Translations | None = None
    for path in sorted((CATALOGUES / _LOCALES[lang]).glob("*.po")):
        compiled = io.BytesIO()
        with path.open("rb") as source:
            mofile.write_mo(compiled, pofile.read_po(source))
        area = Translations(io.BytesIO(compiled.getvalue()))
        merged = merged.merge(area) if merged else area
    return merged or gettext.NullTranslations()


def _filled(text: str, values: dict[str, object]) -> str:
    return text.format_map(values) if values else text


def _(message: str, /, **values: object) -> str:
    """The message in the language in force. One that no catalogue has stays as it is."""
    return _filled(message and _translations(language()).gettext(message), values)


def ngettext(singular: str, plural: str, count: int, /, **values: object) -> str:
    """`ngettext("{n} run", "{n} runs", count)`, where `n` is the count, written for people."""
    text = _translations(language()).ngettext(singular, plural, count)
    return _filled(text, {"n": format_number(count), **values})


def pgettext(context: str, message: str, /, **values: object) -> str:
    """For English words that need different translations in different places."""
    return _filled(_translations(language()).pgettext(context, message), values)


def N_(message: str) -> str:  # noqa: N802 (gettext's own name for it)
    """Mark a constant, which `_(constant)` translates when it is used."""
    return message


def install_in(environment: "jinja2.Environment") -> None:
    """Give templates `{% trans %}`, `_()` as it is here, `lang` and the `format_` functions."""
    environment.add_extension("jinja2.ext.i18n")
    environment.policies["ext.i18n.trimmed"] = True
    environment.install_gettext_callables(  # type: ignore[attr-defined]
        _,
        lambda singular, plural, count: _translations(language()).ngettext(singular, plural, count),
        newstyle=True,
        pgettext=pgettext,
    )
    formats = (format_number, format_percent, format_reais, format_month, format_date)
    environment.globals.update({f.__name__: f for f in formats}, _=_, lang=language_tag)


def separators() -> tuple[str, str]:
    """What stands between thousands, and before decimals."""
    return _separators(language())


@cache
def _separators(lang: str) -> tuple[str, str]:
    from babel import numbers

    return numbers.get_group_symbol(_LOCALES[lang]), numbers.get_decimal_symbol(_LOCALES[lang])


def localised(number: str) -> str:
    """A number that Python wrote, "1,234.5", with the separators of the language in force."""
    return number.translate(str.maketrans(",.", "".join(separators())))


def format_number(value: float, decimals: int = 0, *, signed: bool = False) -> str:
    """1,234.5 or 1.234,5. What rounds to zero has no sign."""
    rounded = round(value, decimals) + 0
    return localised(f"{rounded:{'+' if signed and rounded else ''},.{decimals}f}")


def format_percent(fraction: float, decimals: int = 1, *, signed: bool = False) -> str:
    """0.125 is 12.5% or 12,5%."""
    return f"{format_number(100 * fraction, decimals, signed=signed)}%"


def format_reais(
    value: float, decimals: int = 0, *, signed: bool = False, compact: bool = False
) -> str:
    """R$ 1,234 or R$ 1.234. If compact, from a million up: R$ 1.2 billion or R$ 1,2 bilhão."""
    from babel import numbers

    size = format_number(abs(value), decimals)
    if compact and abs(value) >= 1e6:
        size = numbers.format_compact_decimal(
            abs(value), format_type="long", locale=_LOCALES[language()], fraction_digits=1
        )
    sign = "" if not round(value, decimals) else "-" if value < 0 else "+" if signed else ""
    return f"{sign}R$\N{NO-BREAK SPACE}{size}"


def format_month(month: date, *, short: bool = False) -> str:
    """December 2019 or dezembro de 2019. If short, Dec 2019 or dez. de 2019."""
    from babel import dates

    skeleton = "yMMM" if short else "yMMMM"
    return dates.format_skeleton(skeleton, month, locale=_LOCALES[language()])


def month_names() -> list[str]:
    """Abbreviated, from January: Jan or jan."""
    from babel import dates

    names = dates.get_month_names("abbreviated", locale=_LOCALES[language()])
    return [names[number].rstrip(".") for number in range(1, 13)]


def format_date(day: date) -> str:
    """21 December 2026 or 21 de dezembro de 2026."""
    from babel import dates

    return dates.format_date(day, "long", locale=_LOCALES[language()])
