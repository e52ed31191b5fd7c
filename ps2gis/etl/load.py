"""The one path into `ref`: stage rows with COPY, then replace what they stand for, atomically."""

import hashlib
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, cast

import pandas as pd
import psycopg
import sqlalchemy as sa
from psycopg import sql

from ps2gis._resources import bundled
from ps2gis.db import ref_tables as ref
from ps2gis.db.connection import Connection, connect, database_url, engine, explain
from ps2gis.errors import DatabaseError, InputError
from ps2gis.etl import overlap, replaced, staging
from ps2gis.etl.changes import Change, Comparison, Survey, counted
from ps2gis.etl.formats.layer import SIDECARS, sidecar
from ps2gis.etl.ibge import MUNICIPALITY
from ps2gis.study_area.places import name_places
from ps2gis.study_area.reading import SAMPLE_STATE

Origin = Literal["published", "added", "generated"]
_LOAD_LOCK = 0x70733267_0000E710
_SHAPE_ZONES = {
    ref.area, ref.boundary, ref.footprint, ref.tract, ref.composition, ref.population,
    ref.head_count, ref.household, ref.household_income,
}  # fmt: skip
_SIZED = {*_SHAPE_ZONES, ref.area_firms, ref.municipal_firms, ref.census_figure}
# A frozen study area holds none of these.
_LAYERS = {ref.zoning, ref.project, ref.transit, ref.lever, ref.region}


@dataclass
class LoadedFile:
    """What one file gave. `rows` counts them by table of `ref`."""

    file: str
    kind: str
    sha256: str
    rows: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    outranked: bool = False  # Whether better figures were loaded already, and were kept.
    replaced: Counter[str] = field(default_factory=Counter)  # Rows, by the file that gave them.


@dataclass
class LoadReport:
    """What a load read, what it changed, and each stand-in that it took."""

    files: list[LoadedFile] = field(default_factory=list)
    fallbacks: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)  # Files of no use, in a folder or an archive.
    declined: dict[str, str] = field(default_factory=dict)  # Why, for the skipped that are known.
    changes: list[Change] = field(default_factory=list)  # To people, firms, zones or area.
    doubts: list[str] = field(default_factory=list)  # Why it is refused unless forced.

    def extend(self, later: "LoadReport") -> None:
        self.files += later.files
        self.changes += later.changes
        self.doubts += later.doubts


class DoubtfulLoadError(InputError):
    """A load that is implausible or partial. `report` says what it would have done."""

    report: LoadReport


class Load:
    """One transaction. Readers call `store` and `note` inside `reading`."""

    def __init__(self, transaction: sa.Connection, origin: Origin) -> None:
        self.transaction = transaction
        self.conn = cast(Connection, transaction.connection.driver_connection)
        self.origin = origin
        self.report = LoadReport()
        self.only: set[str] | None = None  # The municipalities to keep, if not all.
        self.joins_namesakes = False  # Whether files with one layer's name are parts of it.
        self.touched: set[sa.Table] = set()
        self.changed: set[str] = set()  # The municipalities whose zones are out of date.
        self.source_id = 0
        self.sources: dict[int, LoadedFile] = {}
        self._written: set[sa.Table] = set()
        self._may_orphan = origin != "added"  # Whether a source may be left with no rows.
        self._before = Survey(self.conn)
        transaction.execute(sa.select(sa.func.pg_advisory_xact_lock(_LOAD_LOCK)))
        self.conn.execute("SET LOCAL jit = off")
        # Each `staged` is another table, so a plan that suited one can take minutes on the next.
        self.conn.execute("SET LOCAL plan_cache_mode = force_custom_plan")
        self.id = transaction.execute(sa.insert(ref.load).returning(ref.load.c.id)).scalar_one()

    @contextmanager
    def reading(self, path: Path, kind: str, credit: str, name: str = "") -> Iterator[None]:
        """Record a file and its hash as the source of the rows stored in the block."""
        name = (name or path.name).encode(errors="replace").decode()
        entry = LoadedFile(name, kind, file_hash(path))
        row = {"file": name, "sha256": entry.sha256, "kind": kind, "credit": credit}
        recorded = sa.insert(ref.source).values(load_id=self.id, origin=self.origin, **row)
        self.source_id = self.transaction.execute(recorded.returning(ref.source.c.id)).scalar_one()
        self.sources[self.source_id] = entry
        if self.origin == "added":
            values = {"source_id": self.source_id, "command": min(self.sources)}
            self.transaction.execute(sa.insert(replaced.addition).values(values))
        self.report.files.append(entry)
        yield
        if ref.cell.name in entry.rows:  # A raster replaces by place, in supersede_cells.sql.
            covered = """SELECT file, count(*) FROM ref.replaced JOIN ref.source ON id = source_id
                         WHERE replaced_by = %s GROUP BY file"""
            entry.replaced.update(dict(self.conn.execute(covered, [self.source_id]).fetchall()))

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """A block that leaves the load as it was if it fails."""
        sources, doubts = dict(self.sources), list(self.report.doubts)
        touched, changed = set(self.touched), set(self.changed)
        try:
            with self.transaction.begin_nested():
                yield
        except InputError:
            self.sources, self.touched, self.changed = sources, touched, changed
            self.report.files, self.report.doubts = list(sources.values()), doubts
            raise

    def credit(self, publisher: str) -> None:
        """For a file whose content shows that its kind's usual publisher did not make it."""
        source = ref.source.c.id == self.source_id
        self.transaction.execute(sa.update(ref.source).where(source).values(credit=publisher))

    def note(self, sentence: str) -> None:
        self.report.files[-1].notes.append(sentence)

    def doubt(self, sentence: str) -> None:
        """Have the load refused, unless it is forced."""
        if sentence not in self.report.doubts:
            self.report.doubts.append(sentence)

    def give_way(self, sentence: str) -> None:
        """Note that rows were left out for better ones. The file may then give none."""
        self.note(sentence)
        self.report.files[-1].outranked = True
        self.conn.execute(
            "UPDATE ref.addition SET gave_way = true WHERE source_id = %s", [self.source_id]
        )

    def store(self, table: sa.Table, **columns: Any) -> None:
        """Put rows in `table`. Each column is one value for all, or one for each row."""
        rows = staging.as_rows(columns)
        if "code" in rows and len(rows):
            self._check_realm(rows["code"])
            if self.only is not None:
                rows = rows[rows["code"].str[:MUNICIPALITY].isin(self.only)]
        if rows.empty:
            return
        self._touch(table, rows["code"].str[:MUNICIPALITY].unique() if table in _SIZED else ())
        staged = staging.stage(self.transaction, table, rows)
        if "geom" in rows and table.c.geom.type.geometry_type == "MULTIPOLYGON":  # type: ignore[attr-defined]
            self.report.files[-1].notes += staging.repair(self.transaction, staged)
        if table is ref.cell:
            self._refuse_second_raster(staged)
        with self._linear_joins():
            if self.origin == "added":
                self._set_aside(table, staged)
            else:
                self._replace_published(table, staged)
        names = [*staged.c.keys(), "source_id"]
        moving = sa.insert(table).from_select(names, sa.select(staged, sa.literal(self.source_id)))
        stored = self.transaction.execute(moving.execution_options(preserve_rowcount=True))
        self.report.files[-1].rows[table.name] += stored.rowcount
        self.conn.execute("DROP TABLE staged")

    def take_back(self, sources: Collection[int]) -> None:
        """Forget added files, and restore what they replaced."""
        kept = replaced.kept
        beneath = sa.select(kept.c.table_name).where(kept.c.source_id.in_(sources)).distinct()
        buried = set(self.transaction.scalars(beneath))
        for table in replaced.input_tables():
            place = sa.func.left(table.c.code, MUNICIPALITY) if table in _SIZED else sa.null()
            own = sa.select(place).where(table.c.source_id.in_(sources)).distinct()
            if (codes := self.transaction.scalars(own).all()) or table.name in buried:
                self._touch(table, filter(None, codes))
                with self._linear_joins():
                    replaced.take_back(self.transaction, table, sources)
        if ref.cell in self.touched:  # All cells are back, so each raster covers the earlier anew.
            rasters = self.conn.execute("SELECT DISTINCT source_id FROM ref.cell ORDER BY 1")
            for (source,) in rasters.fetchall():
                self.run("supersede_cells", {"source": source})
        self.transaction.execute(sa.delete(ref.source).where(ref.source.c.id.in_(sources)))

    def discard_added(self) -> None:
        """Forget all that `etl add` and `etl fetch` loaded."""
        added = sa.select(ref.source.c.id).where(ref.source.c.origin == "added")
        self.take_back(self.transaction.scalars(added).all())

    def derive(self) -> None:
        """Bring the derived tables up to date with what has been stored so far."""
        for table in self.touched:
            self.conn.execute(sql.SQL("ANALYZE {}").format(sql.Identifier("ref", table.name)))
        if ref.cell in self.touched:
            self.changed.update(self.transaction.scalars(sa.select(ref.zone.c.municipality_code)))
        if self.changed:
            self.conn.execute("CREATE TEMP TABLE changed (code text PRIMARY KEY)")
            self.conn.execute("INSERT INTO changed SELECT unnest(%s::text[])", [list(self.changed)])
            self.conn.execute("ANALYZE changed")
            self.run("zones")
        if self.touched & {ref.interest, ref.central_bank}:
            self.run("rates")
        self.touched.clear()
        self.changed.clear()

    def run(self, script: str, values: dict[str, Any] | None = None) -> psycopg.Cursor[Any]:
        return self.conn.execute(bundled("etl", "sql", f"{script}.sql").read_bytes(), values)

    def finish(self) -> None:
        """Derive the rest, and report what has changed."""
        self.derive()
        if self._before.codes:
            comparison = Comparison(self._before)
            self.report.changes = comparison.changes()
            if self.origin == "added" and self.sources:
                self.report.doubts += comparison.doubts(self.sources)
        if self._may_orphan:
            self._forget_unused_sources()
        if self._written <= _LAYERS:
            self._keep_inputs_version()
        name_places(self.conn)

    def _touch(self, table: sa.Table, municipalities: Iterable[str]) -> None:
        """Call this before a table changes."""
        codes = set(municipalities)
        self._before.include(codes)
        self.touched.add(table)
        self._written.add(table)
        if table in _SHAPE_ZONES:
            self.changed |= codes

    def _forget_unused_sources(self) -> None:
        tables = [*replaced.input_tables(), replaced.kept]
        waiting = sa.select(replaced.addition.c.source_id).where(replaced.addition.c.gave_way)
        used = sa.union(*(sa.select(t.c.source_id).distinct() for t in tables), waiting).subquery()
        unused = ~sa.exists().where(used.c.source_id == ref.source.c.id)
        self.transaction.execute(sa.delete(ref.source).where(unused))

    def _keep_inputs_version(self) -> None:
        """Join this load to the one before, as a new row would have every metro frozen again."""
        last = sa.select(sa.func.max(ref.load.c.id)).where(ref.load.c.id < self.id)
        if previous := self.transaction.scalar(last):
            own = sa.update(ref.source).where(ref.source.c.load_id == self.id)
            self.transaction.execute(own.values(load_id=previous))
            self.transaction.execute(sa.delete(ref.load).where(ref.load.c.id == self.id))

    def _check_realm(self, codes: pd.Series) -> None:
        """Real and generated inputs never replace each other."""
        if self.origin == "published" and codes.str.startswith(SAMPLE_STATE).any():
            raise InputError(
                f"{self.report.files[-1].file} has codes that start with {SAMPLE_STATE}, which is "
                "no state of Brazil. They belong to the sample city; `ps2gis demo` loads it."
            )

    @contextmanager
    def _linear_joins(self) -> Iterator[None]:
        """Statistics are stale within a load, and nested loops chosen by them can take hours."""
        self.conn.execute("SET LOCAL enable_nestloop = off")
        yield
        self.conn.execute("SET LOCAL enable_nestloop = on")

    def _refuse_second_raster(self, staged: sa.TableClause) -> None:
        if rasters := [source for source, file in self.sources.items() if "cell" in file.rows]:
            self.conn.execute("ANALYZE ref.cell")
            if other := overlap.cells_covered(self.transaction, staged, rasters):
                both = f"{other} and {self.report.files[-1].file}"
                raise InputError(f"{both} cover the same land. Add one of them.")

    def _replace_published(self, table: sa.Table, staged: sa.TableClause) -> None:
        """What the user added outlasts a reload of the published files."""
        if not table.info["replaces"]:
            return
        if beneath := replaced.keep_beneath(self.transaction, table, staged, self.source_id):
            self.note(f"Rows left out because added files stand in their place: {beneath:,}.")
        earlier = table.c.source_id.is_distinct_from(self.source_id)
        again = sa.exists().where(*replaced.alike(table, staged))
        self.transaction.execute(sa.delete(table).where(earlier, again))

    def _set_aside(self, table: sa.Table, staged: sa.TableClause) -> None:
        """Make room for an added file's rows, and keep those that they replace."""
        entry = self.report.files[-1]
        found = overlap.overlaps(self.transaction, table, staged, self.source_id)
        for earlier in found:
            if earlier.source in self.sources and self._is_part_of(table, staged, earlier):
                continue
            again = sa.exists().where(*replaced.alike(table, staged))
            which = again & table.c.source_id.is_not_distinct_from(earlier.source)
            if earlier.source not in self.sources and not replaced.is_named(table):
                self._check_scale(table, staged, earlier)
            if self._is_same_file(earlier.source):
                self.transaction.execute(sa.delete(table).where(which))
                self._may_orphan = True
            else:
                replaced.set_aside(self.transaction, table, which, self.source_id)
            entry.replaced[earlier.file] += earlier.rows

    def _is_part_of(
        self, table: sa.Table, staged: sa.TableClause, sibling: overlap.Overlap
    ) -> bool:
        """Whether the rows join those of another file of this command. Else they must agree."""
        both = f"{sibling.file} and {self.report.files[-1].file}"
        if replaced.is_named(table):
            if not self.joins_namesakes:
                raise InputError(
                    f"{both} would take the same name. Give --name to join them, or add each "
                    "with a --name of its own."
                )
            return True
        if differing := overlap.disagreements(self.transaction, table, staged, sibling):
            self.doubt(
                f"{both} disagree on {counted(differing, 'row')} of ref.{table.name}, and the "
                "second would replace the first. Add one of them, or merge them."
            )
        return False

    def _check_scale(self, table: sa.Table, staged: sa.TableClause, old: overlap.Overlap) -> None:
        for column, factor in overlap.other_scales(self.transaction, table, staged, old).items():
            self.doubt(
                f"{self.report.files[-1].file} gives {factor:.3g} times the {column} that "
                f"{old.file} gave in ref.{table.name}. See whether its unit is another."
            )

    def _is_same_file(self, source: int | None) -> bool:
        """Adding a file again leaves one entry to remove, not two."""
        entry = self.report.files[-1]
        same = self.conn.execute(
            """SELECT FROM ref.source JOIN ref.addition ON source_id = id
               WHERE id = %s AND (file, sha256, kind) = (%s, %s, %s)""",
            [source, entry.file, entry.sha256, entry.kind],
        )
        return bool(same.rowcount)


@contextmanager
def loading(
    db: str | None, origin: Origin, *, force: bool = False, dry_run: bool = False
) -> Iterator[Load]:
    """A load that is committed whole when the block ends, or not at all. Loads take turns."""
    with connect(db):
        url = database_url(db)
    try:
        with engine(url).connect() as transaction:
            load = Load(transaction, origin)
            yield load
            load.finish()
            if load.report.doubts and not force:
                raise _refusal(load.report)
            if not dry_run:
                transaction.commit()
    except sa.exc.DBAPIError as error:
        raise DatabaseError(explain(cast(psycopg.Error, error.orig))) from error
    except psycopg.Error as error:
        raise DatabaseError(explain(error)) from error


def _refusal(report: LoadReport) -> DoubtfulLoadError:
    error = DoubtfulLoadError(
        f"{' '.join(report.doubts)} Nothing was loaded. If this is what you mean, use --force."
    )
    error.report = report
    return error


def file_hash(path: Path) -> str:
    """SHA-256 of the file; for a shapefile, of the .shp followed by its companions."""
    companions = [sidecar(path, s) for s in SIDECARS] if path.suffix.lower() == ".shp" else []
    digest = hashlib.sha256()
    for part in filter(None, [path, *companions]):
        with part.open("rb") as file:
            while chunk := file.read(1 << 20):
                digest.update(chunk)
    return digest.hexdigest()
