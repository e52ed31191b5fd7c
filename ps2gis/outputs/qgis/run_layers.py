"""The layers of a run's project. A layer for which the run has no data is left out."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

from psycopg import sql

from ps2gis._language import N_, _, format_month
from ps2gis.db.connection import Connection, one_value
from ps2gis.engine.indicators.catalogue import INDICATORS, Indicator
from ps2gis.models.registry import find_model
from ps2gis.outputs.qgis import classes
from ps2gis.outputs.qgis.fields import WORDS
from ps2gis.outputs.qgis.layers import (
    LINE,
    NO_DATA,
    POINT,
    POLYGON,
    Layer,
    Rule,
    by_count,
    diverging,
    rows_of,
    sequential,
    spread,
)
from ps2gis.outputs.qgis.region_layers import region_layers
from ps2gis.outputs.stored_result import StoredResult
from ps2gis.runs.records import RunInfo, catalogue_of, model_of

AREAS, DETAILS = N_("Other maps"), N_("Houses, firms and flows")
MOST_FLOWS = 150  # More lines than this cannot be read.
# The standard maps, in their order, with their ramps.
_RAMPS = {
    "price_m2": "price",
    "rent_burden": "burden",
    "vacancy": "vacancy",
    "income": "income",
    "unemployment": "jobless",
    "qli": "life",
}
_RAMPS_IN_REAIS = {
    "price_m2": "price",
    "real_price_m2": "price",
    "house_price": "price",
    "rent": "price",
    "real_rent": "price",
    "rent_burden": "burden",
    "vacancy": "vacancy",
    "renting": "vacancy",
    "income": "income",
    "real_income": "income",
    "unemployment": "jobless",
}
_PLACE = ("ap_name", "municipality")
_HOUSE = ("house_id", "ap_name")


def run_layers(conn: Connection, result: StoredResult) -> list[Layer]:
    """From the top of the map to the bottom."""
    makers = (_commutes, _moves, _sales, _firms, _new_houses)
    details = [layer for make in makers if (layer := make(conn, result))]
    areas = [layer for layer in _areas(conn, result) if layer]
    prices = next((layer for layer in areas if layer.key == "price_m2"), None)
    regions = region_layers(conn, result, prices) if prices else []
    return [*details, *_houses(conn, result), *regions, *areas]


def mapped_indicators(run: RunInfo) -> list[Indicator]:
    """The standard maps, then a paper's headlines, and the measures of the model and its rules."""
    model, plain, catalogue = model_of(run), find_model(run.rules), catalogue_of(run)
    if model.in_reais:
        names = [*_RAMPS_IN_REAIS]
    else:
        names = [*_RAMPS, *(plain.headlines if plain.measures else ())]
    names += (measure.name for measure in model.measures)
    return [catalogue[name] for name in dict.fromkeys(names)]


def ramp_of(indicator: Indicator) -> str:
    return (_RAMPS | _RAMPS_IN_REAIS).get(indicator.name, "other")


def _rows(result: StoredResult, view: str, **where: object) -> sql.Composed:
    return rows_of(view, {"run": result.name, **where})


def _prices(result: StoredResult) -> tuple[str, ...]:
    """The price fields of a house's or a sale's map tip."""
    return ("price", "real_price") if result.money.in_reais else ("price",)


def _areas(conn: Connection, result: StoredResult) -> Iterator[Layer | None]:
    for indicator in mapped_indicators(result.run):
        yield _indicator(conn, result, indicator)
        if indicator.name == "price_m2":
            yield _price_change(conn, result)
    yield _houses_added(conn, result)


def _indicator(conn: Connection, result: StoredResult, indicator: Indicator) -> Layer | None:
    shared = indicator.name in INDICATORS
    view, column = ("ap_month", indicator.name) if shared else ("ap_measures", "value")
    where = {} if shared else {"measure": indicator.name}
    if column in ("segregation", "morans_i"):  # A single AP has neither.
        return None
    in_reais = result.money.in_reais and "reais" in indicator.unit
    cuts = classes.SKEWED_QUANTILES if in_reais else classes.QUANTILES
    if (values := spread(conn, _rows(result, view, **where), column, cuts)) is None:
        return None
    twin = column.removeprefix("real_") if column.startswith("real_") else f"real_{column}"
    # The layers of points have taken three indicators' names.
    prefix = "measure_" if not shared else "ap_" if column in ("houses", "firms", "sales") else ""
    twins = (twin,) if in_reais and twin in INDICATORS else ()
    return Layer(
        key=f"{prefix}{indicator.name}",
        title=_(indicator.label),
        group=_(AREAS),
        view=view,
        geometry=POLYGON,
        rules=sequential(column, values, ramp_of(indicator), percent=indicator.is_fraction),
        tip=(*_PLACE, column, *twins, "population") if shared else (*_PLACE, column),
        unit=indicator.shown_unit,
        where=where,
        aliases={column: _(indicator.label)},
        units={column: indicator.unit},
        note=f"{_(indicator.meaning)}.",
        indicator=indicator.name,
    )


def _price_change(conn: Connection, result: StoredResult) -> Layer | None:
    real = result.money.in_reais
    column = "real_price_change" if real else "price_change"
    if (values := spread(conn, _rows(result, "ap_growth"), column)) is None:
        return None
    title, note = (
        _("Price change since the start"),
        _("Price per m² at constant quality, with inflation."),
    )
    if real:
        title = _("Real price change since the start")
        note = _("Price per m² at constant quality, net of inflation.")
    return Layer(
        key="price_change",
        title=title,
        group=_(AREAS),
        view="ap_growth",
        geometry=POLYGON,
        rules=diverging(column, values, "change", percent=True),
        tip=tuple(dict.fromkeys((*_PLACE, column, "price_change", "population_change"))),
        unit=_("per cent since {month}", month=format_month(result.months[0])),
        note=note,
    )


def _houses_added(conn: Connection, result: StoredResult) -> Layer | None:
    values = spread(conn, _rows(result, "ap_growth"), "houses_added")
    if values is None or values.most <= 0:
        return None
    lows = [0, *_growing(1, int(values.most), 6)]
    rules = by_count("houses_added", lows, "other", "area", [0] * len(lows))
    if values.least < 0:
        rules.append(Rule(_("Fewer houses"), '"houses_added" < 0', "area", NO_DATA))
    return Layer(
        key="houses_added",
        title=_("Houses added since the start"),
        group=_(AREAS),
        view="ap_growth",
        geometry=POLYGON,
        rules=rules,
        tip=(*_PLACE, "houses_added", "population_change"),
        unit=_("simulated houses since {month}", month=format_month(result.months[0])),
    )


def _growing(least: int, most: int, count: int) -> list[int]:
    """Up to `count` whole numbers that start classes from `least` to `most`, in even ratios."""
    lows = {least}
    for at in range(1, count):
        low = least * (most / least) ** (at / count)
        lows.add(int(round(low, 0 if low < 15 else -math.floor(math.log10(low / 1.5)))))
    return sorted(low for low in lows if least <= low <= most)


def _houses(conn: Connection, result: StoredResult) -> list[Layer]:
    """The last snapshot alone, whose table is quick, and then all of them, for the slider."""
    if not result.snapshots:
        return []
    last = result.snapshots[-1]
    rows = _rows(result, "house_month", month=last)
    if not (houses := one_value(conn, sql.SQL("SELECT count(*) FROM {}").format(rows))):
        return []
    size = round(min(1.6, max(0.4, 100 / math.sqrt(houses))), 2)
    colours = classes.palette()["tenure"]
    animated = Layer(
        key="houses",
        title=_("Houses by tenure"),
        group=_(DETAILS),
        view="house_month",
        geometry=POINT,
        rules=[
            Rule(_(label), f"\"status\" = '{status}'", "house", colour, size)
            for (status, label), colour in zip(WORDS["status"].items(), colours, strict=True)
        ],
        tip=(*_HOUSE, "status", "size", "quality", *_prices(result), "rent"),
        unit=_("one dot a simulated house"),
        timing="snapshots",
    )
    title = _("Houses in {month} (quick table)", month=format_month(last, short=True))
    return [replace(animated, key="last_houses", title=title, timing="fixed", month=last), animated]


def _new_houses(conn: Connection, result: StoredResult) -> Layer | None:
    if not result.snapshots:
        return None
    rows = _rows(result, "house_month", month=result.snapshots[-1])
    query = sql.SQL("SELECT min(built), max(built) FROM {}").format(rows)
    ((first, last),) = conn.execute(query).fetchall()
    if first is None:
        return None
    years = math.ceil((last.year - first.year + 1) / 5)
    starts = range(first.year, last.year + years + 1, years)
    rules = [
        Rule(
            f"{start}" if years == 1 else _("{low} to {high}", low=start, high=end - 1),
            f'"built" >= make_datetime({start - 1}, 12, 15, 0, 0, 0) '
            f'AND "built" < make_datetime({end - 1}, 12, 15, 0, 0, 0)',
            "bubble",
            colour,
            1.5,
        )
        for (start, end), colour in zip(
            itertools.pairwise(starts), classes.colours("built", len(starts) - 1), strict=True
        )
    ]
    return Layer(
        key="new_houses",
        title=_("New construction"),
        group=_(DETAILS),
        view="house_month",
        geometry=POINT,
        rules=rules[::-1],
        tip=(*_HOUSE, "built", "status", "size", "quality", *_prices(result)),
        unit=_("year finished"),
        timing="snapshots",
        condition='"built" IS NOT NULL',
        note=_("Houses built since the run began."),
    )


def _sales(conn: Connection, result: StoredResult) -> Layer | None:
    if (values := spread(conn, _rows(result, "sales"), "price_m2")) is None:
        return None
    return Layer(
        key="sales",
        title=_("Sales by price"),
        group=_(DETAILS),
        view="sales",
        geometry=POINT,
        rules=sequential("price_m2", values, "sales", percent=False, symbol="bubble", size=2.2),
        tip=(*_HOUSE, "size", "asking_price", *_prices(result), "loan", "months_listed"),
        unit=result.catalogue["price_m2"].shown_unit,
        note=_("The month's sales, by the price paid per m²."),
    )


def _firms(conn: Connection, result: StoredResult) -> Layer | None:
    if not result.snapshots:
        return None
    values = spread(conn, _rows(result, "firm_month", month=result.snapshots[-1]), "workers")
    if values is None:
        return None
    lows = sorted({1, *(max(1, round(values.quantiles[at])) for at in (1, 2, 4, 5))})
    rules = by_count("workers", lows, "firms", "bubble", (0.8, 1.2, 1.7, 2.4, 3.3))
    # Small firms go on top, where large ones cannot hide them.
    rules = [rule._replace(level=len(lows) - rule.level) for rule in rules]
    return Layer(
        key="firms",
        title=_("Firms by staff"),
        group=_(DETAILS),
        view="firm_month",
        geometry=POINT,
        rules=[*rules, Rule(_("No staff"), '"workers" < 1', "dot", "#999999", 0.6)],
        tip=("firm_id", "ap_name", "builder", "workers", "revenue", "profit"),
        unit=_("simulated people"),
        timing="snapshots",
    )


def _commutes(conn: Connection, result: StoredResult) -> Layer | None:
    if not result.snapshots:
        return None
    rows = _rows(result, "commute_flows", month=result.snapshots[-1])
    if (layer := _flows(conn, rows, 1, "commutes")) is None:
        return None
    note = _("From the AP of home to the AP of work.") + f" {layer.note}"
    return replace(layer, title=_("Commuting"), view="commute_flows", timing="snapshots", note=note)


def _moves(conn: Connection, result: StoredResult) -> Layer | None:
    rows = _rows(result, "moves")
    months = one_value(conn, sql.SQL("SELECT count(DISTINCT month) FROM {}").format(rows))
    if (layer := _flows(conn, rows, months, "moves")) is None:
        return None
    note = _("The month's moves, from the old AP to the new.") + f" {layer.note}"
    return replace(layer, title=_("Moving house"), unit=_("simulated people a month"), note=note)


def _flows(conn: Connection, rows: sql.Composed, months: int, key: str) -> Layer | None:
    query = sql.SQL("SELECT people FROM {} AND origin <> destination ORDER BY 1 DESC LIMIT {}")
    largest = [n for (n,) in conn.execute(query.format(rows, MOST_FLOWS * months + 1))]
    if not largest:
        return None
    least = min(largest[0], largest[-1] + 1) if len(largest) > MOST_FLOWS * months else 1
    lows = _growing(least, largest[0], 4)
    return Layer(
        key=key,
        title="",
        group=_(DETAILS),
        view=key,
        geometry=LINE,
        rules=by_count("people", lows, key, "flow", (0.25, 0.55, 1.0, 1.7)),
        tip=("origin_name", "destination_name", "people"),
        unit=_("simulated people"),
        condition=f'"origin" <> "destination" AND "people" >= {least}',
        note=_("Flows of under {count} people are left out.", count=least) if least > 1 else "",
    )
