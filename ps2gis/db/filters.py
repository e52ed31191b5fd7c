"""Find the filters in a user's query that no stored row can match, such as run = 'Base'.

The text is searched, not parsed, so what is found is a warning and never an error.
"""

import re
from collections.abc import Iterator
from datetime import datetime

from ps2gis._names import unknown
from ps2gis.db.client import Connection

_TEXT = r"E?'(?:[^']|'')*'"
# A column, and a query for every value that a view may have in it.
_VALUES = {
    "run": "SELECT name FROM sim.run",
    "experiment": "SELECT name FROM sim.experiment",
    "scenario": "SELECT name FROM sim.scenario",
    "indicator": "SELECT DISTINCT unnest(indicators) FROM sim.scenario",
    "metro": "SELECT name FROM sim.world UNION SELECT metro FROM ref.membership",
    "municipality": "SELECT municipality FROM sim.place UNION SELECT name FROM ref.municipality",
    "municipality_code": """SELECT municipality_code FROM sim.place
                            UNION SELECT municipality_code FROM ref.zone""",
    "ap_code": "SELECT ap_code FROM sim.place UNION SELECT code FROM ref.zone",
    "ap_name": "SELECT DISTINCT name FROM sim.place WHERE level = 'ap'",
    "regions": "SELECT DISTINCT regions FROM sim.region",
    "region": "SELECT DISTINCT region FROM sim.region",
    "level": "SELECT unnest('{metro,municipality,ap,quintile,distance}'::text[])",
    "status": "SELECT unnest('{owned,rented,vacant,running,interrupted,failed,done}'::text[])",
}
_SNAPSHOT_VIEWS = r"\bgis\.((house|family|person|firm|loan)_month|commutes|commute_flows)\b"


def doubts(conn: Connection, query: str) -> Iterator[str]:
    if not re.search(r"\bgis\.", query, re.IGNORECASE):
        return
    runs = _compared_with(query, "run")
    for column, select in _VALUES.items():
        if typed := _compared_with(query, column):
            known = {value for (value,) in conn.execute(select) if value}
            for value in (value for value in typed if value not in known):
                yield _unknown_value(conn, column, value, known)
    months = _compared_with(query, "month")
    for typed_month in months:
        if not re.match(r"\d{4}-\d\d?-0?1(?!\d)", typed_month) and re.fullmatch(
            r"\d{4}-\d\d?-\d\d?|\d\d?/\d\d?/\d{4}", typed_month
        ):
            yield f"Write a month as its first day, as in '2019-12-01', not {typed_month!r}."
    if len(runs) == 1:
        needs_snapshot = bool(re.search(_SNAPSHOT_VIEWS, query, re.IGNORECASE))
        yield from _missing_months(conn, runs[0], months, needs_snapshot)


def _compared_with(query: str, column: str) -> list[str]:
    """The texts in `column = '...'` and `column IN ('...', ...)`, unless it is an alias."""
    if re.search(rf'\bAS\s+"?{column}\b', query, re.IGNORECASE):
        return []
    test = rf'\b{column}"?\s*(?:=\s*(?:date\s+|timestamp\s+)?({_TEXT})|IN\s*\(((?:[\s,]*{_TEXT})+))'
    # Other texts are matched too, so that nothing is looked for inside them.
    found = re.findall(rf"{test}(?!'|\s*\|\|)|{_TEXT}", query, re.IGNORECASE)
    texts = (text for one, many in found for text in re.findall(_TEXT, one or many))
    return list(dict.fromkeys(map(_unquoted, texts)))


def _unquoted(literal: str) -> str:
    prefix, _, text = literal[:-1].partition("'")
    return (text.replace("\\\\", "\\") if prefix else text).replace("''", "'")


def _unknown_value(conn: Connection, column: str, value: str, known: set[str]) -> str:
    query = "SELECT min(run) FROM gis.runs WHERE experiment = %s HAVING count(*) > 0"
    if column == "run" and (row := conn.execute(query, [value]).fetchone()):
        return f"{value!r} is an experiment. Name one of its runs, such as {row[0]!r}."
    return str(unknown("layer of regions" if column == "regions" else column, value, known))


def _missing_months(
    conn: Connection, run: str, typed: list[str], needs_snapshot: bool
) -> Iterator[str]:
    found = conn.execute(
        """SELECT snapshots, ARRAY(SELECT month FROM gis.indicators WHERE run = r.name ORDER BY 1),
                  ARRAY(SELECT DISTINCT month FROM sim.snapshot WHERE run_id = r.id)
           FROM sim.run r WHERE name = %s AND months_done > 0""",
        [run],
    )
    for setting, stored, snapshots in found.fetchall():
        if needs_snapshot and not snapshots:
            yield f"{run!r} has no snapshot of its people and houses (--snapshots {setting})."
        for text in typed:
            if not (parts := re.fullmatch(r"([12]\d{3})-(0?[1-9]|1[0-2])-0?1", text)):
                continue
            month = datetime(int(parts[1]), int(parts[2]), 1)
            if month not in stored:
                span = f"{stored[0]:%Y-%m} to {stored[-1]:%Y-%m}"
                yield f"{run!r} has not stored {month:%Y-%m}. It has {span}."
            elif needs_snapshot and snapshots and month not in snapshots:
                _, near = min((abs(other - month), other) for other in snapshots)
                yield (
                    f"{run!r} has no snapshot of {month:%Y-%m} (--snapshots {setting}). "
                    f"Nearest: {near:%Y-%m}."
                )
