"""What every report says of its runs: parameters, provenance and the price scale."""

import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from ps2gis._language import _
from ps2gis.db.connection import Connection, one_value
from ps2gis.engine.indicators.catalogue import Indicator
from ps2gis.engine.indicators.money import money_note
from ps2gis.models.registry import find_model
from ps2gis.outputs.caveats import ranking_caveat
from ps2gis.runs.records import RunInfo, catalogue_of, model_of, money_of, parameters_in_force
from ps2gis.runs.summary import headline_names, parameters_of

MOST_MAPS = 6
_HOUSE_PRICES = ("house_price", "price_m2", "real_price_m2")  # A report leads with these.
# Shown after a model's own headlines, where it reports them.
_ALSO_CHARTED = (
    "rent",
    "vacancy",
    "sales",
    "affordable_rent",
    "qli",
    "segregation",
    "loans_in_arrears",
)
_MAPPED = ("price_m2", "income", "vacancy", "unemployment", "qli", "commute_m", "population")
_MAPPED_IN_REAIS = ("price_m2", "real_price_m2", "rent", "income", "vacancy", "unemployment")
_IDLE_IN_REAIS = ("qli", "builder_advances")  # The market rules never move these.


class Setting(NamedTuple):
    name: str
    value: str
    default: str
    meaning: str
    source: str


class Scale(NamedTuple):
    reais_per_unit: float
    listings: int
    listed_price_m2: float
    model_price_m2: float


def catalogue(runs: Iterable[RunInfo]) -> dict[str, Indicator]:
    """What is worth showing of runs that count in the same money."""
    return {
        key: item.translated()
        for run in runs
        for key, item in catalogue_of(run).items()
        if not (money_of(run).in_reais and key in _IDLE_IN_REAIS)
    }


def headlines(runs: Iterable[RunInfo]) -> list[str]:
    names = dict.fromkeys(key for run in runs for key in headline_names(run))
    return sorted(names, key=lambda key: key not in _HOUSE_PRICES)


def assumed_from(conn: Connection, runs: Iterable[RunInfo]) -> datetime | None:
    """The first month in which any of the runs followed assumed national series."""
    query = """SELECT min(assumed_from) FROM gis.runs WHERE run = ANY(%s)
               AND assumed_from < make_date(year, 1, 1) + make_interval(months => months_done)"""
    month: datetime | None = one_value(conn, query, [[run.name for run in runs]])
    return month


def charted(runs: Sequence[RunInfo]) -> list[str]:
    shown = catalogue(runs)
    return [key for key in dict.fromkeys([*headlines(runs), *_ALSO_CHARTED]) if key in shown]


def mapped(run: RunInfo) -> list[str]:
    """The measures of users' rules, and a paper's headline measures, come right after prices."""
    model = model_of(run)
    own = [measure.name for measure in model.measures if measure.name in model.headlines]
    if model.in_reais:
        own = [name for name in own if name not in find_model(run.rules).catalogue]
    price, *others = _MAPPED_IN_REAIS if model.in_reais else _MAPPED
    return [price, *own, *others]


def map_values(
    indicator: Indicator, values: Mapping[int, float | None], scale: Scale | None
) -> tuple[str, Mapping[int, float | None]]:
    """A map's unit and values. A price per m² in model units is scaled, if there are listings."""
    if scale is None or indicator.name != "price_m2":
        return indicator.shown_unit, {at: indicator.shown(v) for at, v in values.items()}
    scaled = {at: v and v * scale.reais_per_unit for at, v in values.items()}
    return _("reais per m², scaled to the listings"), scaled


def parameters(runs: Sequence[RunInfo]) -> dict[str, list[Setting]]:
    """For each set of rules, every parameter with the values that these runs give it."""
    tables = {}
    for rules, model in {run.rules: model_of(run) for run in runs}.items():
        used = [parameters_in_force(run) for run in runs if run.rules == rules]
        tables[rules] = [
            Setting(
                item.name,
                ", ".join(
                    dict.fromkeys(_text(params.get(item.name, item.default)) for params in used)
                ),
                _text(item.default),
                _(item.meaning) + (f" [{_(item.unit)}]" if item.unit else ""),
                item.source,
            )
            for item in parameters_of(model)
        ]
    return tables


def _text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def describe(runs: Sequence[RunInfo]) -> dict[str, Any]:
    """The part of a page's content that a run and an experiment share."""
    sources = {json.dumps(item, sort_keys=True): item for run in runs for item in run.sources}
    return {
        "models": list(dict.fromkeys(_(model_of(run).title) for run in runs)),
        "metros": list(dict.fromkeys(run.metro for run in runs)),
        "generated": any(run.generated for run in runs),
        "money_note": money_note(set(map(money_of, runs))),
        "caveat": ranking_caveat(runs),
        "parameters": parameters(runs),
        "sources": list(sources.values()),
        "credits": sorted({item["credit"] for item in sources.values() if item.get("credit")}),
        "fallbacks": list(dict.fromkeys(note for run in runs for note in run.fallbacks)),
        "user_rules": list({r["sha256"]: r for run in runs for r in run.user_rules}.values()),
        "versions": sorted({run.version for run in runs}),
    }
