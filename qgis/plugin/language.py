"""The plugin's language: its messages, numbers and dates."""

from __future__ import annotations

import gettext
import os
from functools import lru_cache
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QDate, QLocale

from . import settings

_LOCALES = {"en": "en_GB", "pt": "pt_BR"}


@lru_cache(maxsize=None)
def language() -> str:
    """ "en" or "pt": by the plugin's own setting, else PS2GIS_LANG, else QGIS's locale."""
    wish = settings.read().get("language") or os.environ.get("PS2GIS_LANG")
    return "pt" if str(wish or QgsApplication.locale()).lower().startswith(("pt", "port")) else "en"


@lru_cache(maxsize=None)
def _catalogue(code: str) -> gettext.NullTranslations:
    if code == "en":
        return gettext.NullTranslations()
    with (settings.FOLDER / "locales" / f"{_LOCALES[code]}.mo").open("rb") as file:
        return gettext.GNUTranslations(file)


def _(message: str, /, **values: object) -> str:
    """The message in the plugin's language, with its named placeholders filled."""
    return _catalogue(language()).gettext(message).format_map(values)


def N_(message: str) -> str:
    """Mark a constant, which `_(constant)` translates when it is used."""
    return message


def _locale() -> Any:
    return QLocale(_LOCALES[language()])


def format_number(value: float, decimals: int = 0, *, signed: bool = False) -> str:
    """1,234.5 or 1.234,5. What rounds to zero has no sign."""
    rounded = round(value, decimals) + 0.0
    sign = "+" if signed and rounded > 0 else ""
    return f"{sign}{_locale().toString(rounded, 'f', decimals)}"


def format_month(number: int) -> str:
    """Dec 2019 or dez. de 2019, for a count of months since the year 0."""
    year, month = divmod(number, 12)
    name = _locale().toString(QDate(year, month + 1, 1), "MMM")
    return _("{month} {year}", month=name, year=year)
