"""Answer the usual mistakes in a user's query: those that fail, and those that find nothing."""

import contextlib
import re
from collections.abc import Iterator

import psycopg

from ps2gis._progress import log
from ps2gis.db.client import Connection
from ps2gis.db.cures import cure
from ps2gis.db.filters import doubts
from ps2gis.errors import DatabaseError


@contextlib.contextmanager
def answering_mistakes(conn: Connection, query: str) -> Iterator[None]:
    """Add the cure to an error in the block, and warn of filters that can match nothing."""
    query = _without_comments(query)
    try:
        with passing_on_warnings(conn):
            yield
    except (psycopg.ProgrammingError, psycopg.DataError, psycopg.InternalError) as error:
        conn.rollback()
        if advice := cure(conn, query, error):
            said = error.diag.message_primary
            raise DatabaseError(f"The database said: {said}. {advice}") from error
        raise
    for doubt in doubts(conn, query):
        log.warning(doubt)


@contextlib.contextmanager
def passing_on_warnings(conn: Connection) -> Iterator[None]:
    """Log each of the server's warnings once. The price functions say why they found nothing."""
    seen = set()

    def pass_on(notice: psycopg.errors.Diagnostic) -> None:
        text = f"{notice.message_primary}. {notice.message_hint or ''}".strip()
        if notice.severity_nonlocalized == "WARNING" and text not in seen:
            seen.add(text)
            log.warning(text)

    conn.add_notice_handler(pass_on)
    try:
        yield
    finally:
        conn.remove_notice_handler(pass_on)


def _without_comments(query: str) -> str:
    pieces = r"""('[^']*'|"[^"]*")|--[^\n]*|/\*.*?\*/"""
    return re.sub(pieces, lambda found: found[1] or " ", query, flags=re.DOTALL)
