"""Estimate a run's memory and disk, and refuse one that cannot fit."""

import shutil
from pathlib import Path
from typing import NamedTuple

import psutil
from psycopg import errors

from ps2gis.db.connection import Connection, one_value
from ps2gis.engine.area import StudyArea
from ps2gis.errors import InputError
from ps2gis.runs.recipe import Recipe
from ps2gis.runs.spec import SNAPSHOT_INTERVALS

# For each person with their share of families, houses and firms, from Brasília. Memory errs high.
_MEMORY_AT_REST = 300e6
_MEMORY_PER_PERSON = {"with snapshots": 420, "without": 290}
_SNAPSHOT_PER_PERSON = 135
_FIXED_PER_PERSON = 160
_INDICATORS_PER_PLACE = 480


class Needs(NamedTuple):
    people: float
    memory: float  # Bytes.
    disk: float


def simulated_people(area: StudyArea, recipe: Recipe) -> float:
    """At the start. A generated city has no census, and counts as small."""
    if area.census is None:
        return 0
    return float(area.census.people.sum() * recipe.phases[-1].params.get("share", 0))


def _growth(area: StudyArea, months: int) -> float:
    """The most people in those months, over those at the start."""
    if area.market is None:
        return float(1.012 ** (months / 12))  # The metros' usual growth.
    return float(area.market.population[:months].max() / area.market.population[0])


def estimate(area: StudyArea, recipe: Recipe, months_done: int = 0) -> Needs:
    people = simulated_people(area, recipe)
    most = people * _growth(area, recipe.months)
    interval, months = SNAPSHOT_INTERVALS[recipe.snapshots], recipe.months - months_done
    disk = months * area.places * _INDICATORS_PER_PLACE * 1.0
    if interval:
        disk += -(-months // interval) * (people + most) / 2 * _SNAPSHOT_PER_PERSON
        disk += most * _FIXED_PER_PERSON * (months_done == 0)
    per_person = _MEMORY_PER_PERSON["with snapshots" if interval else "without"]
    return Needs(people, _MEMORY_AT_REST + most * per_person, disk)


def free_memory() -> float:
    """What this process could hold, within its container's limit if it has one."""
    free = float(psutil.virtual_memory().available + psutil.Process().memory_info().rss)
    limit = Path("/sys/fs/cgroup/memory.max")
    if limit.exists() and (text := limit.read_text().strip()).isdigit():
        return min(free, int(text))
    return free


def data_folder(conn: Connection) -> str | None:
    """Where the server keeps this database, or None if that cannot be seen from here."""
    if conn.info.hostaddr not in ("", "127.0.0.1", "::1"):
        return None
    try:
        return str(
            one_value(
                conn,
                """SELECT coalesce(nullif(pg_tablespace_location(dattablespace), ''),
                                   current_setting('data_directory'))
                   FROM pg_database WHERE datname = current_database()""",
            )
        )
    except errors.InsufficientPrivilege:
        return None


def free_disk(folder: str | None) -> float | None:
    try:
        return shutil.disk_usage(folder).free if folder else None
    except OSError:
        return None


def refuse_if_too_large(needs: Needs, memory: float, disk: float | None) -> None:
    if needs.memory > memory:
        raise InputError(
            f"{needs.people:,.0f} people need about {size(needs.memory)} of memory, and "
            f"{size(memory)} is free. Lower --share."
        )
    if disk is not None and needs.disk > disk:
        raise InputError(
            f"This run would store about {size(needs.disk)}, and the database's disk has "
            f"{size(disk)} free. Use --snapshots yearly or none, lower --share or --months, "
            "or make room with `ps2gis runs delete`."
        )


def size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:,.0f} MB"
