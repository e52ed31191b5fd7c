"""The messages that the source marks for translation, and the catalogues that translate them."""

import re
from functools import cache
from pathlib import Path

from babel.messages import extract, pofile

from ps2gis._language import CATALOGUES
from ps2gis.engine.indicators.money import Money
from ps2gis.models.registry import RULES, find_model

ROOT = Path(__file__).parents[2]
FOLDER = CATALOGUES / "pt_BR"
_JINJA = {"newstyle_gettext": "true", "trimmed": "true", "silent": "false"}
_KEYWORDS = {"_": None, "N_": None, "gettext": None, "ngettext": (1, 2), "pgettext": ((1, "c"), 2)}
_PLACEHOLDER = re.compile(r"\{[^{}]*\}|%\(\w+\)s|%%|</?\w+[^<>]*>")


def marked_in(path):
    """Each message's context and text; the text of a plural is a pair."""
    method = "python" if path.suffix == ".py" else "jinja2.ext:babel_extract"
    with path.open("rb") as file:
        found = extract.extract(method, file, _KEYWORDS, options=_JINJA)
        return [(context, message) for _, message, _, context in found]


def _sources():
    package = [p for p in (ROOT / "ps2gis").rglob("*") if p.suffix in (".py", ".html")]
    # The plugin runs in QGIS's own Python, and has its own catalogue.
    templates = [p for p in (ROOT / "qgis").rglob("*") if "plugin" not in p.relative_to(ROOT).parts]
    return sorted([*package, *(p for p in templates if p.is_file() and p.suffix != ".pyc")])


def _declared():
    """What models declare as data, and outputs translate."""
    for model in map(find_model, RULES):
        yield model.title
        for parameter in model.params.describe().values():
            yield from filter(None, (parameter.meaning, parameter.unit))
        for indicator in model.catalogue.values():
            yield from (indicator.label, indicator.meaning)
            if Money(True, 2010).unit(indicator.unit) == indicator.unit:
                yield indicator.shown_unit


@cache
def marked():
    """Where each message is first found, by its context and text."""
    found = {(None, text): "a model's declarations" for text in _declared()}
    for path in _sources():
        for key in marked_in(path):
            found.setdefault(key, str(path.relative_to(ROOT)))
    return found


def catalogues():
    found = {}
    for path in sorted(FOLDER.glob("*.po")):
        with path.open("rb") as file:
            found[path] = pofile.read_po(file, abort_invalid=True)
    return found


def entries(catalogue):
    return {(entry.context, entry.id): entry for entry in catalogue if entry.id}


def forms(text):
    """The singular and the plural, or the one form."""
    return (text,) if isinstance(text, str) else tuple(text)


def placeholders(text):
    """With the markup, which a translation must keep too."""
    return sorted(_PLACEHOLDER.findall(text))
