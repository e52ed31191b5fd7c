"""What each figure of a SIDRA table counts, and of whom. A part is never taken for the whole."""

import re

import pandas as pd

from ps2gis._names import fold
from ps2gis.errors import InputError
from ps2gis.etl.incoming import Incoming
from ps2gis.etl.readers.sidra_layout import TOTAL, Unread
from ps2gis.study_area.reading import some_of

DIMENSIONS = {
    "sex": r"sexo",
    "age": r"(grupos? de )?idade",
    "setting": r"situacao( do domicilio)?",
    "level": r"nivel de instrucao",
}
SHOWN = {"sex": "sex", "age": "age", "setting": "urban setting", "level": "schooling"}
# Each name must match in full: "População residente em favelas" is not the population.
_RESIDENTS = r"populacao( residente)?( estimada)?"
_MEASURES = {
    "residents": rf"{_RESIDENTS}( pessoas)?",
    "percent": rf"{_RESIDENTS} percentual do total geral( percentual)?",
    "schooled": r"pessoas de 10 anos ou mais( de idade)?( pessoas)?",
    "income": r"valor do rendimento nominal medio mensal domiciliar per capita dos moradores.*",
}
_UNITS = ("", "pessoas", "percentual", "reais")  # "%" folds to nothing.
_TITLE_OF_A_PART = re.compile(
    r"(populacao( residente)?|pessoas de 10 anos ou mais( de idade)?) "
    r"(em [a-z]|n[ao]s? (?!censo)|que |com |indigena|quilombola|urbana|rural|ocupad|de \d)"
)
_TABLES_OF_RESIDENTS = r"\b(tabela|sidra|t) ?(200|202|1378|6579|9514)\b"
_DESCRIBING = ("code", "place", "value", "ano", "tabela", "variavel", "unidade de medida")


def measures(file: Incoming, rows: pd.DataFrame, unread: Unread) -> pd.DataFrame:
    """The figures that the model uses: code, place, year, measure, DIMENSIONS and value."""
    measure = _measure(file, rows, unread)
    rows = rows[measure != ""]
    classes = {name: pd.Series(TOTAL, rows.index) for name in DIMENSIONS}
    whole = pd.Series(True, rows.index)
    for column in rows.columns.difference(_DESCRIBING):
        is_total = rows[column] == TOTAL
        name = next((n for n, form in DIMENSIONS.items() if re.fullmatch(form, column)), None)
        if name and (is_total | (classes[name] == TOTAL)).all():
            classes[name] = classes[name].where(is_total, rows[column])
        elif (whole := whole & is_total).any():
            unread[f"classes of {column!r}"] += list(rows[column][~is_total].unique())
        else:
            parts = some_of([repr(part[:60]) for part in rows[column][~is_total].unique()], 3)
            raise InputError(
                f"{file.shown} is split by {column!r} ({parts}), so its figures may be of a part "
                "of the people. Export it with that Total, or delete it if it is a remark."
            )
    found = rows[["code", "place", "value"]].assign(
        year=_years(file, rows), measure=measure[rows.index], **classes
    )
    return found[whole]


def _measure(file: Incoming, rows: pd.DataFrame, unread: Unread) -> pd.Series:
    """The key of _MEASURES for each row, or nothing."""
    about = rows.reindex(columns=["tabela", "variavel", "unidade de medida"], fill_value="")
    measure, unused = pd.Series("", rows.index), []
    for (title, variable, unit), group in about.groupby(list(about), sort=False):
        what = variable or re.sub(r" (por|segundo) .*", "", title) or _unstated(file, rows)
        if _TITLE_OF_A_PART.match(title):
            what = title
        elif unit not in _UNITS:
            what += f" in {unit}"
        if name := next((n for n, form in _MEASURES.items() if re.fullmatch(form, what)), None):
            measure[group.index] = name
        else:
            unused.append(what)
    if (measure == "").all():
        raise InputError(
            f"{file.shown} is a SIDRA table of {unused[0][:120]!r}, which the model does not "
            "use. It reads all residents (as in tables 1378, 200, 202 and 6579), schooling (1554) "
            "and mean income per head (10295)."
        )
    unread["variables"] += unused
    return measure


def _unstated(file: Incoming, rows: pd.DataFrame) -> str:
    """With its titles deleted, only the user or the file's name can say what a table counts."""
    is_named = re.search(_TABLES_OF_RESIDENTS, fold(file.path.stem))
    if (is_named or file.kind == "estimates") and not (rows["value"] % 1 > 0).any():
        return "populacao"
    raise InputError(
        f"{file.shown} looks like a SIDRA table, but no title or column Variável says what it "
        "counts. Export it again with its titles. If it counts all residents, add it with "
        "--kind estimates."
    )


def _years(file: Incoming, rows: pd.DataFrame) -> pd.Series:
    periods = rows["ano"] if "ano" in rows else pd.Series("", rows.index)
    if (periods == "").any():
        periods = periods.replace("", str(file.dated()))
    # A spreadsheet may write 2010 as 2.010 or 2010,00; folding has made the marks spaces.
    years = periods.str.extract(r"^([12] ?\d{3})(?: 0+|e 0?3)?$")[0]
    if years.isna().any():
        raise InputError(
            f"{file.shown} has a period that is not a year: {periods[years.isna()].iloc[0][:60]!r}."
        )
    return years.str.replace(" ", "").astype(int)
