"""The layers of a run's project. A layer for which the run has no data is left out."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

from psycopg import sql

from ps2gis.db.connection import Connection, one_value
from ps2gis.engine.indicators.catalogue import INDICATORS, Indicator
from ps2gis.models.registry import find_model
from ps2gis.outputs.qgis import classes
from ps2gis.outputs.qgis.layers import (
    LINE,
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
from ps2gis.outputs.stored_result import StoredResult
from ps2gis.runs.records import RunInfo, catalogue_of, model_of

AREAS, POINTS, FLOWS = "Areas", "Houses and firms", "Flows between APs"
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
_PLACE = ("municipality", "ap_code")


def run_layers(conn: Connection, result: StoredResult) -> list[Layer]:
    """From the top of the map to the bottom."""
    makers = (_commutes, _moves, _sales, _firms, _new_houses, _houses)
    found = [make(conn, result) for make in makers] + list(_areas(conn, result))
    return [layer for layer in found if layer]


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
    twins = (twin,) if in_reais and twin in INDICATORS else ()
    return Layer(
        key=indicator.name if shared else f"measure_{indicator.name}",
        title=indicator.label,
        group=AREAS,
        view=view,
        geometry=POLYGON,
        rules=sequential(column, values, ramp_of(indicator), percent=indicator.is_fraction),
        tip=(*_PLACE, column, *twins, "population") if shared else (*_PLACE, column),
        unit=indicator.shown_unit,
        where=where,
        aliases={column: f"{indicator.label} [{indicator.unit}]"},
        note=f"{indicator.meaning}.",
        indicator=indicator.name,
    )


def _price_change(conn: Connection, result: StoredResult) -> Layer | None:
    real = result.money.in_reais
    column = "real_price_change" if real else "price_change"
    if (values := spread(conn, _rows(result, "ap_growth"), column)) is None:
        return None
    return Layer(
        key="price_change",
        title=f"{'Real price' if real else 'Price'} change since the start",
        group=AREAS,
        view="ap_growth",
        geometry=POLYGON,
        rules=diverging(column, values, "change", percent=True),
        tip=tuple(dict.fromkeys((*_PLACE, column, "price_change", "population_change"))),
        unit=f"per cent since {result.months[0]:%Y-%m}",
        note=f"Price per m² at constant quality, {'net of' if real else 'with'} inflation.",
    )


def _houses_added(conn: Connection, result: StoredResult) -> Layer | None:
    values = spread(conn, _rows(result, "ap_growth"), "houses_added")
    if values is None or values.most <= 0:
        return None
    lows = [0, *_growing(1, int(values.most), 6)]
    rules = by_count("houses_added", lows, "other", "area", [0] * len(lows))
    if values.least < 0:
        rules.append(Rule("Fewer houses", '"houses_added" < 0', "area", "#c8c8c8"))
    return Layer(
        key="houses_added",
        title="Houses added since the start",
        group=AREAS,
        view="ap_growth",
        geometry=POLYGON,
        rules=rules,
        tip=(*_PLACE, "houses_added", "population_change"),
        unit=f"simulated houses since {result.months[0]:%Y-%m}",
    )


def _growing(least: int, most: int, count: int) -> list[int]:
    """Up to `count` whole numbers that start classes from `least` to `most`, in even ratios."""
    lows = {least}
    for at in range(1, count):
        low = least * (most / least) ** (at / count)
        lows.add(int(round(low, 0 if low < 15 else -math.floor(math.log10(low / 1.5)))))
    return sorted(low for low in lows if least <= low <= most)


def _houses(conn: Connection, result: StoredResult) -> Layer | None:
    if not result.snapshots:
        return None
    rows = _rows(result, "house_month", month=result.snapshots[-1])
    if not (houses := one_value(conn, sql.SQL("SELECT count(*) FROM {}").format(rows))):
        return None
    size = round(min(1.6, max(0.35, 75 / math.sqrt(houses))), 2)
    labels = {"owned": "Owned by its family", "rented": "Rented", "vacant": "Vacant"}
    return Layer(
        key="houses",
        title="Houses by tenure",
        group=POINTS,
        view="house_month",
        geometry=POINT,
        rules=[
            Rule(label, f"\"status\" = '{status}'", "dot", colour, size)
            for (status, label), colour in zip(
                labels.items(), classes.palette()["tenure"], strict=True
            )
        ],
        tip=("house_id", "status", "size", "quality", *_prices(result), "rent"),
        unit="one dot a simulated house",
        timing="snapshots",
    )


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
            f"{start}" if years == 1 else f"{start} to {end - 1}",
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
        title="New construction",
        group=POINTS,
        view="house_month",
        geometry=POINT,
        rules=rules[::-1],
        tip=("house_id", "built", "status", "size", "quality", *_prices(result)),
        unit="year finished",
        timing="snapshots",
        condition='"built" IS NOT NULL',
        note="Houses built since the run began.",
    )


def _sales(conn: Connection, result: StoredResult) -> Layer | None:
    if (values := spread(conn, _rows(result, "sales"), "price_m2")) is None:
        return None
    return Layer(
        key="sales",
        title="Sales",
        group=POINTS,
        view="sales",
        geometry=POINT,
        rules=sequential("price_m2", values, "sales", percent=False, symbol="bubble", size=2.2),
        tip=("house_id", "size", "asking_price", *_prices(result), "loan", "months_listed"),
        unit=result.catalogue["price_m2"].unit,
        note="The month's sales, by the price paid per m².",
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
        title="Firms by staff",
        group=POINTS,
        view="firm_month",
        geometry=POINT,
        rules=[*rules, Rule("No staff", '"workers" < 1', "dot", "#999999", 0.6)],
        tip=("firm_id", "builder", "workers", "revenue", "profit"),
        unit="simulated people",
        timing="snapshots",
    )


def _commutes(conn: Connection, result: StoredResult) -> Layer | None:
    if not result.snapshots:
        return None
    rows = _rows(result, "commute_flows", month=result.snapshots[-1])
    if (layer := _flows(conn, rows, 1, "commutes")) is None:
        return None
    note = f"From the AP of home to the AP of work. {layer.note}"
    return replace(layer, title="Commuting", view="commute_flows", timing="snapshots", note=note)


def _moves(conn: Connection, result: StoredResult) -> Layer | None:
    rows = _rows(result, "moves")
    months = one_value(conn, sql.SQL("SELECT count(DISTINCT month) FROM {}").format(rows))
    if (layer := _flows(conn, rows, months, "moves")) is None:
        return None
    note = f"The month's moves, from the old AP to the new. {layer.note}"
    return replace(layer, title="Moving house", unit="simulated people a month", note=note)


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
        group=FLOWS,
        view=key,
        geometry=LINE,
        rules=by_count("people", lows, key, "flow", (0.25, 0.55, 1.0, 1.7)),
        tip=("origin", "destination", "people"),
        unit="simulated people",
        condition=f'"origin" <> "destination" AND "people" >= {least}',
        note=f"Flows of under {least} people are left out." if least > 1 else "",
    )
