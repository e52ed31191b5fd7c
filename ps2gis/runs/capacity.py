"""Estimate a run's memory and disk, and refuse one that cannot fit."""

import shutil
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
from psycopg import errors

from ps2gis.db.connection import Connection, one_value
from ps2gis.engine.area import StudyArea
from ps2gis.engine.model import CitySize
from ps2gis.engine.rules.extending import with_declarations
from ps2gis.errors import InputError
from ps2gis.models.registry import find_model
from ps2gis.runs.recipe import Recipe
from ps2gis.runs.spec import SNAPSHOT_INTERVALS

# For each person with their share of families, houses and firms, from Brasília. Memory errs high.
_MEMORY_AT_REST = 300e6
_MEMORY_PER_PERSON = {"with snapshots": 420, "without": 290}
_SNAPSHOT_PER_PERSON = 135
_FIXED_PER_PERSON = 160
_INDICATORS_PER_PLACE = 480
_MEASURE_PER_PLACE = 150.0
# For each row of a generated city, with its indexes.
_ONCE_PER_ROW = CitySize(people=80, houses=185, firms=160)
_SNAPSHOT_PER_ROW = CitySize(people=70, families=100, houses=86, firms=112)
_MEMORY_PER_ROW = CitySize(people=200, families=350, houses=400, firms=400)
_SALE = 160


class Needs(NamedTuple):
    people: float  # 0 in a generated city, which may have none.
    memory: float  # Bytes.
    disk: float


def simulated_people(area: StudyArea, recipe: Recipe) -> float:
    """At the start, in a metro."""
    if area.census is None:
        return 0
    return float(area.census.people.sum() * recipe.phases[-1].params.get("share", 0))


def _growth(area: StudyArea, months: int) -> float:
    """The most people in those months, over those at the start."""
    if area.market is None:
        return float(1.012 ** (months / 12))  # The metros' usual growth.
    return float(area.market.population[:months].max() / area.market.population[0])


def estimate(area: StudyArea, recipe: Recipe, months_done: int = 0) -> Needs:
    last = recipe.phases[-1]
    model = with_declarations(find_model(recipe.rules), last.user_rules)
    interval, months = SNAPSHOT_INTERVALS[recipe.snapshots], recipe.months - months_done
    monthly = area.places * (_INDICATORS_PER_PLACE + len(model.measures) * _MEASURE_PER_PLACE)
    if model.city_size:
        people, rows = 0.0, model.city_size(model.params.of_stored(last.params))
        memory, once, snapshot = (
            float(np.dot(rows, each))
            for each in (_MEMORY_PER_ROW, _ONCE_PER_ROW, _SNAPSHOT_PER_ROW)
        )
        monthly += rows.sales * _SALE
    else:
        people = simulated_people(area, recipe)
        most = people * _growth(area, recipe.months)
        memory = most * _MEMORY_PER_PERSON["with snapshots" if interval else "without"]
        once, snapshot = most * _FIXED_PER_PERSON, (people + most) / 2 * _SNAPSHOT_PER_PERSON
    disk = months * monthly
    if interval:
        disk += -(-months // interval) * snapshot + once * (months_done == 0)
    return Needs(people, _MEMORY_AT_REST + memory, disk)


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
    shrink = "lower --share" if needs.people else "make the city smaller"
    if needs.memory > memory:
        who = f"{needs.people:,.0f} people need" if needs.people else "This city needs"
        raise InputError(
            f"{who} about {size(needs.memory)} of memory, and {size(memory)} is free. "
            f"{shrink.capitalize()}."
        )
    if disk is not None and needs.disk > disk:
        raise InputError(
            f"This run would store about {size(needs.disk)}, and the database's disk has "
            f"{size(disk)} free. Use --snapshots yearly or none, {shrink}, lower --months, "
            "or make room with `ps2gis runs delete`."
        )


def size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:,.0f} MB"
