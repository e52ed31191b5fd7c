"""What a user may have meant by a name that is no metro's: a state, a town or a part of one."""

from collections.abc import Iterable

from ps2gis._names import fold, unknown
from ps2gis.db.connection import Connection
from ps2gis.errors import NotFoundError
from ps2gis.study_area.reading import some_of

_NICKNAMES = {
    "bh": "Belo Horizonte",
    "bsb": "Brasília",
    "distrito federal": "Brasília",
    "poa": "Porto Alegre",
}
_MEMBERS = """
    SELECT sim.state_of(code), code, name, metro
    FROM ref.municipality LEFT JOIN ref.membership USING (code)
    ORDER BY metro IS NULL, code"""
_PARTS = """
    SELECT DISTINCT part.name, metro
    FROM (SELECT code, name FROM ref.subdistrict UNION ALL SELECT code, name FROM ref.bairro) part
    JOIN ref.membership m ON m.code = left(part.code, 7)"""


def unknown_metro(conn: Connection, name: str, known: Iterable[str], hint: str) -> NotFoundError:
    if meant := _meant(conn, fold(name)):
        return NotFoundError(f"There is no metro named {name!r}. {meant} {hint}".strip())
    return unknown("metro", name, known, hint)


def _meant(conn: Connection, typed: str) -> str:
    if typed in _NICKNAMES:
        return f"You may mean {_NICKNAMES[typed]}."
    towns = conn.execute(_MEMBERS).fetchall()
    in_state = {metro for state, _, _, metro in towns if metro and fold(state or "") == typed}
    if in_state:
        return f"That is a state, with these metros: {', '.join(sorted(in_state, key=fold))}."
    namesakes = [
        f"{town} ({state}) is in the metro {metro}, and alone it is --metro {code}."
        if metro
        else f"{town} ({state}) is in no metro: use --metro {code}."
        for state, code, town, metro in towns
        if state and typed in (fold(town), fold(f"{town} {state}"))
    ]
    if namesakes:
        return " ".join(namesakes[:3])
    holding = sorted({metro for part, metro in conn.execute(_PARTS) if fold(part) == typed})
    return f"A bairro or subdistrict of that name is in {some_of(holding)}." * bool(holding)
