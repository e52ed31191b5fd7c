"""Start, resume and fork."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import Any, Literal

from ps2gis._names import check_name, fold
from ps2gis._progress import log
from ps2gis.db.connection import Connection, connect, database_url, one_value
from ps2gis.engine.rules.loading import RuleSources, UserRule, load_rules
from ps2gis.errors import InputError
from ps2gis.models.registry import find_model
from ps2gis.runs import capacity
from ps2gis.runs.driver import catch_up, drive
from ps2gis.runs.forking import branch
from ps2gis.runs.recipe import Recipe
from ps2gis.runs.records import RunInfo, read_info
from ps2gis.runs.simulation import Simulation, prepare
from ps2gis.runs.spec import check_months, make_spec
from ps2gis.runs.storage import run_store
from ps2gis.runs.storage.run_store import StoredRun
from ps2gis.runs.storage.snapshots import month_number, month_start

_NAME_LOCKS = 1886597736  # An advisory lock class.


def run(
    metro: str | None = None,
    *,
    name: str | None = None,
    year: int | None = None,
    months: int | None = None,
    share: float | None = None,
    seed: int | None = None,
    policy: str | None = None,
    rules: str | None = None,
    params: Mapping[str, object] | None = None,
    config: str | Path | None = None,
    snapshots: str | None = None,
    distance: str | None = None,
    with_rules: RuleSources = None,
    db: str | None = None,
    progress: bool = False,
) -> RunInfo:
    """Simulate a metro and store the run. The options are those of `ps2gis run`."""
    spec = make_spec(
        metro,
        year=year,
        months=months,
        share=share,
        seed=seed,
        policy=policy,
        rules=rules,
        params=params,
        config=config,
        snapshots=snapshots,
        distance=distance,
        with_rules=with_rules,
    )
    if name is not None:
        check_name("run", name)
    url = database_url(db)
    with connect(url) as owner:
        if name is not None and run_store.name_is_taken(owner, name):
            raise run_store.name_in_use(name)
        recipe = prepare(owner, spec)
        name = name or free_name(owner, _area_column(owner, recipe, "name"))
        _start(owner, url, name, recipe, progress=progress)
        return read_info(owner, name)


def ensure_run(
    name: str,
    recipe: Recipe,
    *,
    experiment_id: int | None = None,
    scenario: str | None = None,
    db: str | None = None,
) -> None:
    """Start the named run, or finish what is missing of it. A repeat stores nothing twice."""
    url = database_url(db)
    with connect(url) as owner:
        if not run_store.name_is_taken(owner, name):
            _start(owner, url, name, recipe, experiment_id=experiment_id, scenario=scenario)
            return
        stored = run_store.lock_run(owner, name)
        query = "SELECT experiment_id FROM sim.run WHERE id = %s"
        if one_value(owner, query, [stored.key.id]) != experiment_id:
            raise run_store.name_in_use(name)
        _resume(owner, url, stored, max(recipe.months, stored.recipe.months), recipe.code)


def resume(
    name: str,
    *,
    months: int | None = None,
    with_rules: RuleSources = None,
    db: str | None = None,
    progress: bool = False,
) -> RunInfo:
    """Carry a run on to its end, or to a longer total of `months`.

    A run made with rules of your own needs them again, unchanged, as `with_rules`.
    """
    url = database_url(db)
    with connect(url) as owner:
        stored = run_store.lock_run(owner, name)
        total = _total_months(owner, stored.recipe, months)
        if total < stored.months_done or total == stored.months_done < stored.recipe.months:
            raise InputError(
                f"{name!r} already has {stored.months_done} months. --months is the new total, "
                "so give a larger number."
            )
        _resume(owner, url, stored, total, load_rules(with_rules), progress=progress)
        return read_info(owner, name)


def fork(
    parent: str,
    *,
    at: str | date,
    name: str,
    policy: str | None = None,
    params: Mapping[str, object] | None = None,
    months: int | None = None,
    with_rules: RuleSources = None,
    db: str | None = None,
    progress: bool = False,
) -> RunInfo:
    """Branch from the end of a stored month. The changes apply from the month after.

    `with_rules` names the parent's own rules again, and any to add.
    """
    check_name("run", name)
    url = database_url(db)
    with connect(url) as owner, connect(url) as worker:
        stored = run_store.find_run(owner, parent)
        if run_store.name_is_taken(owner, name):
            raise run_store.name_in_use(name)
        year, last = _area_column(owner, stored.recipe, "year"), parse_month(at)
        shared, total = month_number(year, last) + 1, _total_months(owner, stored.recipe, months)
        if not 0 < shared <= stored.months_done:
            end = month_start(year, stored.months_done - 1)
            span = f"{year}-01 to {end:%Y-%m}" if stored.months_done else "no month yet"
            raise InputError(f"{parent!r} has not stored {last:%Y-%m}. It has {span}.")
        if total <= shared:
            raise InputError(f"No month would follow {last:%Y-%m}. Give --months above {shared}.")

        changes = {**(params or {}), **({"policy": policy} if policy else {})}
        recipe = branch(owner, stored.recipe, shared, changes, load_rules(with_rules))
        recipe = replace(recipe, months=total)
        simulation = _simulation_that_fits(worker, recipe, 0, progress=progress)
        catch_up(owner, stored.key, simulation, shared)
        with owner.transaction():
            # The parent cannot be deleted while it is copied.
            owner.execute("SELECT FROM sim.run WHERE id = %s FOR KEY SHARE", [stored.key.id])
            run_store.find_run(owner, parent)
            child = run_store.create_run(owner, name, recipe, parent=parent)
            run_store.copy_history(owner, stored.key, child, last, shared)
        drive(owner, url, child, simulation, progress=progress)
        return read_info(owner, name)


def parse_month(month: str | date) -> datetime:
    if isinstance(month, date):
        return datetime(month.year, month.month, 1)
    found = re.fullmatch(r"([12]\d{3})-(0?[1-9]|1[0-2])(-\d\d)?", month.strip())
    if not found:
        raise InputError(f"Write a month as YYYY-MM, such as 2015-01, not {month!r}.")
    return datetime(int(found[1]), int(found[2]), 1)


def free_name(conn: Connection, title: str) -> str:
    """ "brasilia", else "brasilia-2", and so on. It is reserved until `conn` closes."""
    stem = fold(title).replace(" ", "-")[:60]
    names = itertools.chain([stem], (f"{stem}-{count}" for count in itertools.count(2)))
    return next(name for name in names if _reserve(conn, name))


def _reserve(conn: Connection, name: str) -> bool:
    """A run is stored only after its first month, and another may want the name meanwhile."""
    lock = "SELECT pg_try_advisory_lock(%s, hashtext(%s))"
    return (
        not run_store.name_is_taken(conn, name)
        and one_value(conn, lock, [_NAME_LOCKS, name])
        and not run_store.name_is_taken(conn, name)  # Its last holder may just have stored it.
    )


def _start(
    owner: Connection,
    url: str,
    name: str,
    recipe: Recipe,
    *,
    experiment_id: int | None = None,
    scenario: str | None = None,
    progress: bool = False,
) -> None:
    with connect(url) as worker:
        simulation = _simulation_that_fits(worker, recipe, 0, progress=progress)
        # A study area that cannot work is refused before anything is stored.
        simulation.advance()
        key = run_store.create_run(
            owner, name, recipe, experiment_id=experiment_id, scenario=scenario
        )
        drive(owner, url, key, simulation, progress=progress)


def _resume(
    owner: Connection,
    url: str,
    stored: StoredRun,
    months: int,
    code: Sequence[UserRule],
    *,
    progress: bool = False,
) -> None:
    if stored.state == "done" and months == stored.months_done:
        return
    with connect(url) as worker:
        recipe = replace(stored.recipe.with_code(code), months=months)
        simulation = _simulation_that_fits(worker, recipe, stored.months_done, progress=progress)
        catch_up(owner, stored.key, simulation, stored.months_done)
        run_store.reopen(owner, stored.key, months)
        drive(owner, url, stored.key, simulation, progress=progress)


def _simulation_that_fits(
    conn: Connection, recipe: Recipe, months_done: int, *, progress: bool
) -> Simulation:
    simulation = Simulation(conn, recipe)
    needs = capacity.estimate(simulation.area, recipe, months_done)
    free_disk = capacity.free_disk(capacity.data_folder(conn))
    capacity.refuse_if_too_large(needs, capacity.free_memory(), free_disk)
    if progress:
        log.info(
            "%s%s. Expect %s of memory and %s on disk.",
            _area_column(conn, recipe, "name"),
            f": about {needs.people:,.0f} people" if needs.people else "",
            capacity.size(needs.memory),
            capacity.size(needs.disk),
        )
    return simulation


def _total_months(conn: Connection, recipe: Recipe, months: int | None) -> int:
    if months is None:
        return recipe.months
    return check_months(months, _area_column(conn, recipe, "year"), find_model(recipe.rules))


def _area_column(conn: Connection, recipe: Recipe, column: Literal["name", "year"]) -> Any:
    return one_value(conn, f"SELECT {column} FROM sim.world WHERE id = %s", [recipe.world_id])
