"""What an output is about: a stored run or experiment, its months and where it lies."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import NamedTuple

from ps2gis._language import _, format_month
from ps2gis._names import unknown
from ps2gis.db.connection import Connection, connect
from ps2gis.engine.indicators.catalogue import Indicator
from ps2gis.engine.indicators.money import Money, money_note
from ps2gis.errors import InputError
from ps2gis.outputs.caveats import ranking_caveat
from ps2gis.runs.lifecycle import parse_month
from ps2gis.runs.records import RunInfo, catalogue_of, money_of, read_info
from ps2gis.runs.storage.snapshots import month_start

MonthLike = str | date


class Scenario(NamedTuple):
    name: str
    baseline: str
    run: RunInfo  # One of its finished runs.


@dataclass(frozen=True)
class StoredResult:
    kind: str  # "run" or "experiment".
    name: str
    run: RunInfo  # The run itself, or one of the experiment's.
    srid: int
    months: Sequence[datetime]
    snapshots: Sequence[datetime]  # An experiment's APs can be read in any month.
    scenarios: Sequence[Scenario] = ()
    assumed_from: datetime | None = None  # If its months reach the assumed national series.

    @property
    def runs(self) -> list[RunInfo]:
        """The run, or one of each scenario."""
        return [scenario.run for scenario in self.scenarios] or [self.run]

    @property
    def cities(self) -> dict[str, str]:
        """A run of each metro, by the metro's name."""
        return {run.metro: run.name for run in reversed(self.runs)}

    @property
    def catalogue(self) -> dict[str, Indicator]:
        return catalogue_of(self.run)

    @property
    def money(self) -> Money:
        return money_of(self.run)

    @property
    def money_note(self) -> str:
        return money_note(set(map(money_of, self.runs)))

    @property
    def caveat(self) -> str:
        return ranking_caveat(self.runs)

    @property
    def assumption(self) -> str:
        if self.assumed_from is None:
            return ""
        month = format_month(self.assumed_from)
        return _(
            "From {month}, national series such as inflation and interest are assumed, "
            "not observed.",
            month=month,
        )

    @property
    def caption(self) -> str:
        if len(self.cities) > 1:
            return _("Experiment {name}", name=self.name)
        metro = self.run.metro
        if self.run.generated and "generated" not in metro:
            metro = _("{metro} (generated data)", metro=metro)
        if self.kind == "run":
            return _("{metro}, run {name}", metro=metro, name=self.name)
        return _("{metro}, experiment {name}", metro=metro, name=self.name)

    @property
    def credit(self) -> str:
        shapes = {s.get("credit") for s in self.run.sources if s.get("input") == "shapes"}
        if self.run.generated:
            origin = _("The city and its data are generated, not real.")
        else:
            origin = _(
                "Boundaries: {credit}.", credit=". ".join(sorted(filter(None, shapes))) or "IBGE"
            )
        parts = (_("Simulated by ps2gis; not observed."), self.money_note, self.caveat, origin)
        return " ".join(filter(None, parts))

    def stored_month(self, month: MonthLike) -> datetime:
        wanted = parse_month(month)
        if wanted not in self.months:
            raise InputError(
                f"{self.name!r} has not stored {wanted:%Y-%m}. "
                f"It has {self.months[0]:%Y-%m} to {self.months[-1]:%Y-%m}."
            )
        return wanted

    def snapshot_month(self, month: MonthLike | None) -> datetime:
        """A month that has a snapshot: the one named, or else the last."""
        if not self.snapshots:
            raise InputError(
                f"{self.name!r} has no snapshot of its people and houses "
                f"(--snapshots {self.run.snapshots}). Its indicators and sales are stored."
            )
        wanted = self.snapshots[-1] if month is None else self.stored_month(month)
        if wanted not in self.snapshots:
            nearest = sorted(sorted(self.snapshots, key=lambda other: abs(other - wanted))[:2])
            raise InputError(
                f"{self.name!r} has no snapshot of {wanted:%Y-%m} (--snapshots "
                f"{self.run.snapshots}). Nearest: {', '.join(f'{m:%Y-%m}' for m in nearest)}."
            )
        return wanted


def several(months: MonthLike | Iterable[MonthLike] | None) -> list[MonthLike]:
    """One month or many, as a list. A text may hold several, with commas."""
    items = [months] if isinstance(months, str | date) else list(months or ())
    return [part for m in items for part in (m.split(",") if isinstance(m, str) else [m])]


@contextmanager
def reading(
    name: str, db: str | None, *, kind: str = ""
) -> Iterator[tuple[Connection, StoredResult]]:
    """The run or experiment, and a connection that sees it as it stood, even while it runs."""
    with connect(db) as conn, conn.transaction():
        conn.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        result = _find_result(conn, name)
        if kind and result.kind != kind:
            raise InputError(
                f"{name!r} is an experiment. Name one of its runs, such as {result.run.name!r}."
            )
        yield conn, result


def _find_result(conn: Connection, name: str) -> StoredResult:
    if conn.execute("SELECT FROM sim.run WHERE name = %s", [name]).rowcount:
        return _run_result(conn, name, name)
    if not conn.execute("SELECT FROM sim.experiment WHERE name = %s", [name]).rowcount:
        known = conn.execute("SELECT name FROM sim.run UNION SELECT name FROM sim.experiment")
        raise unknown("run or experiment", name, (row[0] for row in known))
    found = conn.execute(
        """SELECT s.name, s.baseline, min(r.run)
           FROM sim.experiment e
           JOIN sim.scenario s ON s.experiment_id = e.id
           JOIN gis.runs r ON (r.experiment, r.scenario, r.status) = (e.name, s.name, 'done')
           WHERE e.name = %s GROUP BY s.id ORDER BY s.id""",
        [name],
    ).fetchall()
    scenarios = [Scenario(title, baseline, read_info(conn, run)) for title, baseline, run in found]
    if not scenarios:
        raise InputError(f"The experiment {name!r} has no finished run yet.")
    first = _run_result(conn, name, scenarios[0].run.name)
    return replace(first, kind="experiment", snapshots=first.months, scenarios=scenarios)


def _run_result(conn: Connection, name: str, run: str) -> StoredResult:
    info = read_info(conn, run)
    if not info.months_done:
        raise InputError(f"{name!r} has stored no month yet ({info.status}).")
    snapshots = conn.execute(
        """SELECT DISTINCT month FROM sim.snapshot JOIN sim.run ON id = run_id
           WHERE name = %s ORDER BY 1""",
        [run],
    )
    months = [month_start(info.year, month) for month in range(info.months_done)]
    query = "SELECT srid, assumed_from FROM gis.runs WHERE run = %s"
    ((srid, assumed_from),) = conn.execute(query, [run]).fetchall()
    return StoredResult(
        kind="run",
        name=name,
        run=info,
        srid=srid,
        months=months,
        assumed_from=assumed_from if assumed_from and assumed_from <= months[-1] else None,
        snapshots=[month for (month,) in snapshots],
    )
