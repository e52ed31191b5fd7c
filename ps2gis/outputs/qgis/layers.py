"""A map layer, described apart from where its data lie, and the ways of classing one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from psycopg import sql

from ps2gis._figures import figure
from ps2gis._language import _, format_percent
from ps2gis.db.connection import Connection
from ps2gis.outputs.qgis import classes

POLYGON, LINE, POINT = "MultiPolygon", "LineString", "Point"
LINES, POINTS = "MultiLineString", "MultiPoint"
NO_DATA = "#c8c8c8"


class Rule(NamedTuple):
    """One row of a legend."""

    label: str
    test: str  # A QGIS expression that every data provider can turn into SQL.
    symbol: str  # A macro of qgis/symbols.xml.j2.
    colour: str = ""
    size: float = 0  # Millimetres.
    level: int = 0  # Higher levels are drawn on top.


@dataclass(frozen=True)
class Layer:
    key: str
    title: str
    group: str
    view: str
    geometry: str
    rules: Sequence[Rule]
    tip: Sequence[str]  # The fields of the map tip.
    unit: str = ""
    timing: str = "monthly"  # Or "snapshots"; "dated", from each feature's start on; or "fixed".
    month: datetime | None = None  # The only month that it holds.
    where: Mapping[str, str] = field(default_factory=dict)  # Beside the run or the experiment.
    runs: Sequence[str] = ()  # The runs whose rows it shows, if not the result's own.
    condition: str = ""  # SQL that both PostgreSQL and SQLite read.
    aliases: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)  # Where the view's comment cannot say.
    label: str = ""  # A QGIS expression to write on the map.
    note: str = ""
    metro: str = ""  # Which of an experiment's metros it lies in.
    indicator: str = ""
    scenario: str = ""

    @property
    def name(self) -> str:
        """Distinct within its project. QGIS would evaluate `[%`, and parts its lists with `|`."""
        name = f"{self.title}: {self.scenario}" if self.scenario else self.title
        return name.replace("[%", "[\N{ZERO WIDTH SPACE}%").replace("|", "\N{BROKEN BAR}")


class Spread(NamedTuple):
    """A field's values over all months."""

    least: float
    most: float
    quantiles: list[float]
    reach: float  # Nine in ten absolute values are smaller.
    has_gaps: bool


def rows_of(view: str, where: Mapping[str, object]) -> sql.Composed:
    """`view WHERE` each column has its value, or one of a list."""
    tests = (
        sql.SQL("{} = ANY({})" if isinstance(v, list) else "{} = {}").format(sql.Identifier(k), v)
        for k, v in where.items()
    )
    return sql.SQL("{} WHERE {}").format(sql.Identifier("gis", view), sql.SQL(" AND ").join(tests))


def view_columns(conn: Connection, view: str) -> list[tuple[str, str, str]]:
    """Each column's name, type and comment."""
    return conn.execute(
        """SELECT attname, format_type(atttypid, NULL),
                  coalesce(col_description(attrelid, attnum), '')
           FROM pg_attribute WHERE attrelid = %s::regclass AND attnum > 0 ORDER BY attnum""",
        [f"gis.{view}"],
    ).fetchall()


def spread(
    conn: Connection, rows: sql.Composed, column: str, cuts: Sequence[float] = classes.QUANTILES
) -> Spread | None:
    """None if the field is never filled."""
    query = sql.SQL(
        """SELECT min(v), max(v), percentile_cont({quantiles}) WITHIN GROUP (ORDER BY v),
                  percentile_cont(0.9) WITHIN GROUP (ORDER BY abs(v)) FILTER (WHERE v <> 0),
                  count(v) < count(*)
           FROM (SELECT CASE WHEN abs({column}::float8) < 'Infinity' THEN {column}::float8 END AS v
                 FROM {rows}) found"""
    ).format(quantiles=list(cuts), column=sql.Identifier(column), rows=rows)
    ((least, most, quantiles, reach, has_gaps),) = conn.execute(query).fetchall()
    return None if least is None else Spread(least, most, quantiles, reach or 0.0, has_gaps)


def sequential(
    column: str, values: Spread, ramp: str, *, percent: bool, symbol: str = "area", size: float = 0
) -> list[Rule]:
    breaks = classes.rounded_breaks(values.quantiles, values.least, values.most)
    show = classes.number_format(breaks, percent=percent, signed=False)
    spans = classes.spans(breaks)
    rules = [
        Rule(span.label(show), span.test(column), symbol, colour, size)
        for span, colour in zip(spans, classes.colours(ramp, len(spans)), strict=True)
    ]
    if not breaks:
        only = format_percent(values.least) if percent else figure(values.least)
        rules = [rules[0]._replace(label=only)]
    return rules[::-1] + _gap_rules(column, values, symbol)


def diverging(
    column: str, values: Spread, ramp: str, *, percent: bool, suffix: str = "%"
) -> list[Rule]:
    breaks = classes.diverging_breaks(values.reach)
    show = classes.number_format(breaks, percent=percent, signed=True, suffix=suffix)
    rules = [
        Rule(span.label(show), span.test(column), "area", colour)
        for span, colour in zip(classes.spans(breaks), classes.palette()[ramp], strict=True)
    ]
    return rules[::-1] + _gap_rules(column, values, "area")


def _gap_rules(column: str, values: Spread, symbol: str) -> list[Rule]:
    wanted = values.has_gaps and symbol == "area"
    return [Rule(_("No data"), f'"{column}" IS NULL', "area", NO_DATA)] if wanted else []


def by_count(
    column: str, lows: Sequence[int], ramp: str, symbol: str, sizes: Sequence[float]
) -> list[Rule]:
    """Symbols that grow with a whole number. Each class starts at one of `lows`."""
    spans = classes.spans(lows)[1:]
    colours = classes.colours(ramp, len(spans))
    return [
        Rule(span.count_label(), span.test(column), symbol, colours[at], sizes[at], at)
        for at, span in enumerate(spans)
    ][::-1]
