"""What an output is about: a stored run or experiment, its months and where it lies."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, datetime

from ps2gis._names import unknown
from ps2gis.db.connection import Connection, connect, one_value
from ps2gis.db.snapshots import month_start
from ps2gis.errors import InputError
from ps2gis.model.catalogue import Indicator
from ps2gis.runs.lifecycle import parse_month
from ps2gis.runs.records import RunInfo, read_info
from ps2gis.runs.rules import find_model

Box = tuple[float, float, float, float]  # West, south, east, north.
Month = str | date


@dataclass(frozen=True)
class Subject:
    kind: str  # "run" or "experiment".
    name: str
    run: RunInfo  # The run itself, or the experiment's longest.
    srid: int
    months: Sequence[datetime]
    snapshots: Sequence[datetime]

    @property
    def catalogue(self) -> dict[str, Indicator]:
        return find_model(self.run.rules).catalogue

    @property
    def caption(self) -> str:
        unmarked = self.run.generated and "generated" not in self.run.metro
        return f"{self.run.metro}{' (generated data)' if unmarked else ''}, {self.kind} {self.name}"

    @property
    def credit(self) -> str:
        shapes = {s.get("credit") for s in self.run.sources if s.get("input") == "shapes"}
        if self.run.generated:
            origin = "The city and its data are generated, not real."
        else:
            origin = f"Boundaries: {'. '.join(sorted(filter(None, shapes))) or 'IBGE'}."
        return f"Simulated by ps2gis; not observed. Money is in model units, not reais. {origin}"

    def stored_month(self, month: Month) -> datetime:
        wanted = parse_month(month)
        if wanted not in self.months:
            raise InputError(
                f"{self.name!r} has not stored {wanted:%Y-%m}. "
                f"It has {self.months[0]:%Y-%m} to {self.months[-1]:%Y-%m}."
            )
        return wanted

    def snapshot_month(self, month: Month | None) -> datetime:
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


def several(months: Month | Iterable[Month] | None) -> list[Month]:
    """One month or many, as a list. A text may hold several, with commas."""
    items = [months] if isinstance(months, str | date) else list(months or ())
    return [part for m in items for part in (m.split(",") if isinstance(m, str) else [m])]


@contextmanager
def reading(name: str, db: str | None, *, kind: str = "") -> Iterator[tuple[Connection, Subject]]:
    """The subject, and a connection that sees it as it stood, even if it is still running."""
    with connect(db) as conn, conn.transaction():
        conn.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        subject = _find_subject(conn, name)
        if kind and subject.kind != kind:
            raise InputError(
                f"{name!r} is an experiment. Name one of its runs, such as {subject.run.name!r}."
            )
        yield conn, subject


def _find_subject(conn: Connection, name: str) -> Subject:
    if conn.execute("SELECT FROM sim.run WHERE name = %s", [name]).rowcount:
        return _run_subject(conn, name, name)
    longest = conn.execute(
        "SELECT run FROM gis.runs WHERE experiment = %s ORDER BY months_done DESC, run LIMIT 1",
        [name],
    ).fetchone()
    if longest is None:
        known = conn.execute("SELECT run FROM gis.runs UNION SELECT experiment FROM gis.runs")
        raise unknown("run or experiment", name, (row[0] for row in known if row[0]))
    return replace(_run_subject(conn, name, longest[0]), kind="experiment", snapshots=())


def _run_subject(conn: Connection, name: str, run: str) -> Subject:
    info = read_info(conn, run)
    if not info.months_done:
        raise InputError(f"{name!r} has stored no month yet ({info.status}).")
    snapshots = conn.execute(
        """SELECT DISTINCT month FROM sim.snapshot JOIN sim.run ON id = run_id
           WHERE name = %s ORDER BY 1""",
        [run],
    )
    return Subject(
        kind="run",
        name=name,
        run=info,
        srid=one_value(conn, "SELECT srid FROM gis.runs WHERE run = %s", [run]),
        months=[month_start(info.year, month) for month in range(info.months_done)],
        snapshots=[month for (month,) in snapshots],
    )


def bounds(conn: Connection, subject: Subject, srid: int) -> Box:
    """The box round all APs."""
    ((west, south, east, north),) = conn.execute(
        """SELECT min(ST_XMin(box)), min(ST_YMin(box)), max(ST_XMax(box)), max(ST_YMax(box))
           FROM gis.places, ST_Transform(ST_Envelope(geom), %s::int4) box
           WHERE run = %s AND level = 'ap'""",
        [srid, subject.run.name],
    ).fetchall()
    return west, south, east, north


def core_bounds(conn: Connection, subject: Subject) -> Box:
    """The box, in metres, round the APs' centres but for the outermost 4% on each side."""
    (((west, east), (south, north)),) = conn.execute(
        """SELECT percentile_cont(ARRAY[0.04, 0.96]) WITHIN GROUP (ORDER BY ST_X(point)),
                  percentile_cont(ARRAY[0.04, 0.96]) WITHIN GROUP (ORDER BY ST_Y(point))
           FROM sim.run r JOIN sim.place p USING (world_id), ST_Transform(centre, %s::int4) point
           WHERE r.name = %s AND p.level = 'ap'""",
        [subject.srid, subject.run.name],
    ).fetchall()
    return west, south, east, north
