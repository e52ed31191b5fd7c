"""The places of a SIDRA table: which columns give them, and which rows are at a level in use."""

import re
from typing import NamedTuple

import pandas as pd

from ps2gis._names import fold
from ps2gis.errors import InputError
from ps2gis.etl.formats.sheet import Sheet
from ps2gis.etl.ibge import AREA, MUNICIPALITY

# A header lists its levels, as in "Brasil, Unidade da Federação e Município".
_USED = "municipio|area de ponderacao"
_NAMED_APART = "brasil|grande regiao|unidade da federacao"
_CODED_APART = f"{_NAMED_APART}|(meso|micro)rregiao( geografica)?|(sub)?distrito|bairro"
_LEVELS = re.compile(rf"(^| e |({_CODED_APART}) )({_USED})($| e | ({_CODED_APART}))")
_RETYPED_NAME = re.compile(r"mun|place|cidade|nome|(nome( do)?|nm|name) (municipio|muni?)")
_RETYPED_CODE = re.compile(r"cod|codigo|code|(cod|codigo|code|cd|id)( do)? ?(municipio|muni?|ibge)")
_LEVEL_COLUMNS = ("nivel", "nivel territorial")
_PARENTS = ("uf", "sigla uf", "unidade da federacao", "estado")


class Places(NamedTuple):
    sheet: Sheet  # The rows of municipalities and APs.
    frame: pd.DataFrame  # Their `code`, which is empty if the table has none, and `place`.
    columns: list[int]  # All that describe the place.
    left_out: list[str]  # The places at other levels.


def names_level(label: str) -> bool:
    """Whether a folded label is SIDRA's for municipalities or APs, or for their codes."""
    return bool(_LEVELS.search(_levels_in(label)))


def _levels_in(label: str) -> str:
    return label.partition(" em ordem ")[0].removesuffix(" codigo")


def is_place(label: str) -> bool:
    return names_level(label) or bool(
        _RETYPED_NAME.fullmatch(label) or _RETYPED_CODE.fullmatch(label)
    )


def read_places(sheet: Sheet, labels: dict[int, str]) -> Places:
    """`labels` are the folded names of the columns that hold no figures."""
    columns = [at for at, label in labels.items() if is_place(label)]
    coded = [
        at for at in columns if re.search(rf"^({_RETYPED_CODE.pattern})$| codigo$", labels[at])
    ]
    named = [at for at in columns if at not in coded]
    if not columns:
        raise InputError(f"{sheet.name} has its places in the columns. Put them in the rows.")
    if not named and (others := _owner_of_codes(sheet, labels, coded[0])):
        raise InputError(
            f"{sheet.name} is by {others}, and not by municipality or weighting area. "
            "Choose one of those levels."
        )
    if named:  # Each dimension may have a column "Cód." before it.
        coded.sort(key=lambda at: at + 1 != named[0])
    names = sheet.text(named[0] if named else coded[0])
    level = next((at for at, label in labels.items() if label in _LEVEL_COLUMNS), None)
    used = pd.Series(True, names.index)
    if level is not None:
        used &= sheet.text(level).map(fold).str.fullmatch(f"mu|n6|n18|apo?|{_USED}")
    elif named:
        _refuse_lookalikes(sheet, named[0], _CODED_APART if coded else _NAMED_APART)
    if coded:
        codes = sheet.text(coded[0])
        used &= ~codes.str.fullmatch(r"\d{0,5}|\d{8,12}")  # Wider levels, districts and bairros.
        used |= codes.str.fullmatch(rf"\d{{{AREA}}}")
    kept = sheet.where(used)
    frame = pd.DataFrame({"place": kept.text(named[0]) if named else ""}, range(len(kept)))
    frame["code"] = kept.codes(coded[0], MUNICIPALITY, AREA) if coded else ""
    columns += [at for at, label in labels.items() if label in (*_LEVEL_COLUMNS, *_PARENTS)]
    return Places(kept, frame, columns, [name or "unnamed" for name in names[~used].unique()])


def _owner_of_codes(sheet: Sheet, labels: dict[int, str], at: int) -> str | None:
    """The column after a bare "Cód." names its level."""
    after = labels.get(at + 1, "ano")
    is_own = labels[at] != "cod" or after in ("ano", "variavel")
    return None if is_own else repr(sheet.labels[at + 1])


def _refuse_lookalikes(sheet: Sheet, at: int, told_apart: str) -> None:
    """An urban concentration has the code of its core, and a microregion may have its name."""
    label = _levels_in(fold(sheet.labels[at]))
    if names_level(label) and re.sub(rf"\b({_USED}|{told_apart}|e)\b", "", label).strip():
        raise InputError(
            f"{sheet.name} mixes levels that cannot be told apart: {sheet.labels[at]!r}. "
            "Export municipalities alone, or with the column Nível."
        )
