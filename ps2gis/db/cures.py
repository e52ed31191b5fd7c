"""What to write instead, for the errors that new users of PostgreSQL meet most.

Errors are told apart by their codes and by the query's text, since a server may speak Portuguese.
"""

import re
from collections.abc import Callable

import psycopg
from psycopg import errors

from ps2gis._names import nearest
from ps2gis.db.client import Connection

_MONTH = "A month is written as its first day, as in month = '{}'."
_BY_YEAR = "For a year, write extract(year FROM month) = 2019."
_QUOTED = r"""["«“]\s*([^"»”]*?)\s*["»”]"""
# Functions of other databases and of spreadsheets.
_FOREIGN_FUNCTIONS = {
    "year": "extract(year FROM month)",
    "month": "extract(month FROM month)",
    "strftime": "to_char(month, 'YYYY-MM')",
    "date_format": "to_char(month, 'YYYY-MM')",
    "median": "percentile_cont(0.5) WITHIN GROUP (ORDER BY price)",
    "mean": "avg(price)",
    "average": "avg(price)",
    "ifnull": "coalesce(rent, 0)",
}


def cure(conn: Connection, query: str, error: psycopg.Error) -> str:
    """A sentence or two; none if the server's own hint is as good."""
    if re.search(r"[=(,]\s*[\u2018\u201c]", query):
        return "Use plain quotes, ' for text. A word processor has curled these."
    find = _CURES.get(type(error))
    return find(conn, query, error.diag.message_primary or "") if find else ""


def _date(conn: Connection, query: str, message: str) -> str:
    for typed in re.findall(_QUOTED, message):
        if found := re.fullmatch(r"(?P<year>\d{4})[-/.]?(?P<month>\d\d?)", typed) or re.fullmatch(
            r"(?:\d\d?[-/.])?(?P<month>\d\d?)[-/.](?P<year>\d{4})", typed
        ):
            return _MONTH.format(f"{found['year']}-{found['month']:0>2}-01")
    return f"{_MONTH.format('2019-12-01')} {_BY_YEAR}"


def _table(conn: Connection, query: str, message: str) -> str:
    name = "".join(re.findall(_QUOTED, message)[:1]).rpartition(".")[2]
    if not re.search(rf"\b{re.escape(name)}\b(?!\.)", query, re.IGNORECASE):
        return ""  # It only qualifies a column, so it is a mistaken alias.
    if re.search(r"\bFROM\b", message):
        return ""
    views, functions = _view_columns(conn), _functions(conn)
    if name in functions:
        return f"That is a function: write gis.{name}({functions[name]})."
    if name in views:
        return f"The views are in the schema gis: write gis.{name}."
    if near := nearest(name, views):
        return f"Nearest: {', '.join(f'gis.{view}' for view in near)}."
    return f"The schema gis has {', '.join(sorted(views))}."


def _column(conn: Connection, query: str, message: str) -> str:
    named = re.search(rf"{_QUOTED}|\w+\.(\w+)", message)
    name = (named[1] or named[2] or "") if named else ""
    views = _view_columns(conn)
    used = [view for view in views if re.search(rf"\bgis\.{view}\b", query, re.IGNORECASE)]
    own = {column: f"{view}.{column}" for view in used for column in views[view]}
    if name in own:
        return ""
    if value := re.search(rf'\b(\w+)\s*=\s*"?({re.escape(name)})\b(?![.(])', query, re.IGNORECASE):
        return f"Text goes in single quotes: write {value[1]} = '{value[2]}'."
    if re.search(rf'\(\s*"?{re.escape(name)}"?\s*[,)]', query) and not nearest(name, own):
        return f"If it is a run's name, it goes in single quotes: '{name}'."
    elsewhere = [f"gis.{view}" for view in views if name in views[view] and view not in used]
    near = [own[column] for column in nearest(name, own)]
    advice = f"Nearest: {', '.join(near)}. " if near else ""
    return (advice + f"It is in {', '.join(elsewhere[:4])}." * bool(elsewhere)).strip()


def _function(conn: Connection, query: str, message: str) -> str:
    called = re.search(r"([\w.]+)\((.*)\)", message)
    if not called:
        return _operator(message)
    schema, _, name = called[1].rpartition(".")
    functions = _functions(conn)
    if name in ("round", "trunc") and "," in called[2]:
        return f"Only a numeric has decimal places: write {name}(price_m2::numeric, 2)."
    if name in _FOREIGN_FUNCTIONS:
        return f"PostgreSQL writes it as {_FOREIGN_FUNCTIONS[name]}."
    if name in functions:
        comma = " Numbers take a decimal point." * bool(re.search(r"\d,\d", query))
        return f"Write gis.{name}({functions[name]}).{comma}"
    if name in _view_columns(conn):
        return f"That is a view: write gis.{name} WHERE run = 'NAME'."
    near = nearest(name, functions) if schema == "gis" else []
    return f"Nearest: {', '.join(f'gis.{function}' for function in near)}." * bool(near)


def _operator(message: str) -> str:
    if "timestamp" in message:
        return f"{_MONTH.format('2019-12-01')} {_BY_YEAR}"
    if re.search(r"text \S+ (integer|bigint)|(integer|bigint) \S+ text", message):
        return "Codes and names are text, in single quotes: write municipality_code = '5300108'."
    if " == " in message:
        return "SQL compares with a single =."
    return ""


def _syntax(conn: Connection, query: str, message: str) -> str:
    unquoted = re.sub(r"'[^']*'", "''", query)
    if number := re.search(r"[<>=]\s*(-?\d+),(\d+)", unquoted):
        return f"Numbers take a decimal point: write {number[1]}.{number[2]}."
    if re.search(r";\s*\w", unquoted):
        return "Give one query at a time."
    if re.search(r"\bselect\s+top\b", unquoted, re.IGNORECASE):
        return "PostgreSQL has no TOP: end the query with LIMIT."
    return ""


def _number(conn: Connection, query: str, message: str) -> str:
    comma = re.search(r"-?\d+,\d+", message)
    return f"Numbers take a decimal point: write {comma[0].replace(',', '.')}." if comma else ""


def _postgis(conn: Connection, query: str, message: str) -> str:
    if "mixed SRID" not in message:
        return ""
    return (
        "Shapes here are in EPSG:4674. Write ST_Transform(shape, 4674), or "
        "ST_SetSRID(shape, 4674) for a longitude and latitude with no SRID."
    )


def _view_columns(conn: Connection) -> dict[str, list[str]]:
    query = """SELECT table_name::text, array_agg(column_name::text) FROM information_schema.columns
               WHERE table_schema = 'gis' GROUP BY 1 ORDER BY 1"""
    return dict(conn.execute(query).fetchall())


def _functions(conn: Connection) -> dict[str, str]:
    query = """SELECT proname::text, array_to_string(proargnames[:pronargs], ', ')
               FROM pg_proc WHERE pronamespace = 'gis'::regnamespace"""
    return dict(conn.execute(query).fetchall())


_CURES: dict[type, Callable[[Connection, str, str], str]] = {
    errors.InvalidDatetimeFormat: _date,
    errors.DatetimeFieldOverflow: _date,
    errors.UndefinedTable: _table,
    errors.UndefinedColumn: _column,
    errors.UndefinedFunction: _function,
    errors.SyntaxError: _syntax,
    errors.InvalidTextRepresentation: _number,
    errors.InternalError_: _postgis,
}
