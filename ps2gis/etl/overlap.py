"""Compare staged rows with the loaded ones that they would replace."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import sqlalchemy as sa
from geoalchemy2 import Geometry

from ps2gis.db import ref_tables as ref
from ps2gis.etl import replaced

AGREEMENT = 0.01  # Two tables of one figure differ by their rounding, which is less than this.
OTHER_UNIT = 3.0  # No revision moves a whole table's figures by this factor.
_NEAR_DEGREES = 0.001
# Their readers choose between editions, and say so.
_BY_EDITION = {ref.national_series, ref.asking_price, ref.census_figure}
# These are judged by what they do to each municipality, or may be on another base.
_ANY_SCALE = {ref.population, ref.area_firms, ref.municipal_firms, ref.national_series}


class Overlap(NamedTuple):
    """The rows of one earlier file that staged rows would replace."""

    source: int | None
    file: str
    rows: int


def overlaps(
    transaction: sa.Connection, table: sa.Table, staged: sa.TableClause, source: int
) -> list[Overlap]:
    if not table.info["replaces"]:
        return []
    file = sa.func.coalesce(sa.func.min(ref.source.c.file), "rows entered by hand")
    query = (
        sa.select(table.c.source_id, file, sa.func.count())
        .outerjoin_from(table, ref.source, ref.source.c.id == table.c.source_id)
        .where(table.c.source_id.is_distinct_from(source))
        .where(sa.exists().where(*replaced.alike(table, staged)))
        .group_by(table.c.source_id)
        .order_by(table.c.source_id)
    )
    return [Overlap(*row) for row in transaction.execute(query)]


def disagreements(
    transaction: sa.Connection, table: sa.Table, staged: sa.TableClause, earlier: Overlap
) -> int:
    """How many of an earlier file's rows the staged ones would change or drop."""
    if table in _BY_EDITION:
        return 0
    agreeing = sa.select(sa.func.count()).where(
        table.c.source_id == earlier.source, *_same_key(table, staged), *_agreements(table, staged)
    )
    return earlier.rows - transaction.execute(agreeing).scalar_one()


def other_scales(
    transaction: sa.Connection, table: sa.Table, staged: sa.TableClause, earlier: Overlap
) -> dict[str, float]:
    """The columns whose figures are out of scale with those they replace, and by what factor."""
    names = [c.name for c in staged.c if isinstance(table.c[c.name].type, sa.Double)]
    if table in _ANY_SCALE or "id" in table.c or not names:
        return {}
    sums = (
        sa.func.sum(sa.func.abs(one.c[name])).filter(other.c[name].is_not(None))
        for name in names
        for one, other in ((staged, table), (table, staged))
    )
    matched = table.c.source_id == earlier.source, *_same_key(table, staged)
    found = transaction.execute(sa.select(*sums).where(*matched)).one()
    pairs = zip(names, found[::2], found[1::2], strict=True)
    factors = {name: new / old for name, new, old in pairs if old}
    return {name: f for name, f in factors.items() if not 1 / OTHER_UNIT <= f <= OTHER_UNIT}


def cells_covered(
    transaction: sa.Connection, staged: sa.TableClause, sources: list[int]
) -> str | None:
    """The file, among `sources`, of a raster that the staged cells lie on."""
    cell, middle = ref.cell, sa.func.ST_Centroid(staged.c.geom)
    covered = sa.join(staged, cell, sa.func.ST_Intersects(cell.c.geom, middle))
    named = covered.join(ref.source, ref.source.c.id == cell.c.source_id)
    query = sa.select(ref.source.c.file).select_from(named).where(cell.c.source_id.in_(sources))
    file: str | None = transaction.scalar(query.limit(1))
    return file


def _same_key(table: sa.Table, staged: sa.TableClause) -> list[sa.ColumnElement[bool]]:
    if "id" in table.c:
        return [*replaced.alike(table, staged), sa.false()]
    return [column == staged.c[column.name] for column in table.primary_key]


def _agreements(table: sa.Table, staged: sa.TableClause) -> Iterator[sa.ColumnElement[bool]]:
    """Spellings of a name may differ, and a figure may be missing from either."""
    for name, new in staged.c.items():
        old = table.c[name]
        if old.primary_key or name == "name":
            continue
        if isinstance(old.type, Geometry):
            yield _close(sa.func.ST_Area(old), sa.func.ST_Area(new))
            yield sa.func.ST_DWithin(*map(sa.func.ST_Centroid, (old, new)), _NEAR_DEGREES)
        elif table is ref.population:  # A table of totals is spread by the ages that another gave.
            yield _close(_sum(old), _sum(new))
        elif isinstance(old.type, sa.ARRAY):
            pairs = sa.func.unnest(old, new).table_valued("a", "b").render_derived()
            gap = sa.select(sa.func.sum(sa.func.abs(pairs.c.a - pairs.c.b))).scalar_subquery()
            yield gap <= AGREEMENT * _sum(old)
        elif isinstance(old.type, sa.Double):
            yield sa.func.coalesce(_close(old, new), True)
        else:
            yield old.is_not_distinct_from(new)


def _close(old: Any, new: Any) -> sa.ColumnElement[bool]:
    return sa.func.abs(old - new) <= AGREEMENT * sa.func.abs(old)


def _sum(array: Any) -> sa.ColumnElement[Any]:
    elements = sa.func.unnest(array).table_valued("n").render_derived()
    return sa.select(sa.func.sum(elements.c.n)).scalar_subquery()
