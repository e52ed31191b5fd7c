"""Replies of SIDRA's API as sidrapy and sidrar keep them, and as people then save them."""

import re

from ps2gis._names import fold
from ps2gis.etl.formats.raw_table import RawTable
from ps2gis.etl.formats.sheet import HEADER_WITHIN, has_columns

_KEYS = {
    "NC": "Nível Territorial (Código)",
    "NN": "Nível Territorial",
    "MC": "Unidade de Medida (Código)",
    "MN": "Unidade de Medida",
    "V": "Valor",
}
# Which dimension is D1, D2 and so on varies, so each is known by its classes.
_CLASSES = {
    "Ano": r"\d{4}",
    "Variável": r"(populacao|pessoas|valor do) .*",
    "Sexo": r"homens|mulheres",
    "Situação do domicílio": r"urbana|rural",
    "Idade": r"(menos de )?\d+( a \d+)? (anos?|mes|meses|dias)( ou mais)?|idade ignorada",
    "Nível de instrução": r"(sem instrucao|fundamental|medio|superior) .*|nao determinado",
}


def keys_row(raw: RawTable) -> int | None:
    """The row of the API's keys: V, D1C, D1N and so on."""
    rows = enumerate(raw.rows[:HEADER_WITHIN])
    return next((at for at, row in rows if has_columns(row, "V", "D1C|D1N")), None)


def labelled(raw: RawTable) -> RawTable:
    """The table under the API's labels. People often drop that row, and keep the keys."""
    if (at := keys_row(raw)) is None:
        return raw
    keys, rows, lines = raw.rows[at], raw.rows[at + 1 :], raw.lines[at + 1 :]
    if rows and has_columns(rows[0], "Valor"):
        labels, rows, lines = rows[0], rows[1:], lines[1:]
    else:
        cells = {
            key.upper(): {row[n] for row in rows if n < len(row)} for n, key in enumerate(keys)
        }
        labels = [_label(key.upper(), cells) for key in keys]
    # A frame's index has no key. Pasted frames repeat the labels, under a new index.
    kept = [n for n, key in enumerate(keys) if re.fullmatch(r"V|[NM][CN]|D\d[CN]", key.upper())]
    added = [n for n, key in enumerate(keys) if n not in kept and n and key]
    header = [labels[n] if n in kept and n < len(labels) else keys[n] for n in kept + added]
    body = [[row[n] if n < len(row) else "" for n in kept + added] for row in rows]
    return RawTable(raw.name, [header, *body], [raw.lines[at], *lines])


def _label(key: str, cells: dict[str, set[str]]) -> str:
    if not re.fullmatch(r"D\d[CN]", key):
        return _KEYS.get(key, key)
    codes, names = cells.get(f"{key[:2]}C", set()), cells.get(f"{key[:2]}N", set())
    classes = set(map(fold, names or codes)) - {"total"}
    is_place = any(re.fullmatch(r"\d{7}|\d{13}", code) for code in codes) or (
        not codes and any(re.search(r" - [A-Z]{2}$|\([A-Z]{2}\)$", name) for name in names)
    )
    fitting = (
        name
        for name, form in _CLASSES.items()
        if classes and all(re.fullmatch(form, one) for one in classes)
    )
    name = "Município" if is_place else next(fitting, f"{key[:2]}N")
    return f"{name} (Código)" if key.endswith("C") and (names or is_place) else name
