"""The layers of an experiment's project: each scenario's difference from its baseline."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ps2gis._language import N_, _
from ps2gis.db.connection import Connection
from ps2gis.engine.indicators.catalogue import Indicator
from ps2gis.outputs.qgis.layers import POLYGON, Layer, Rule, diverging, rows_of, sequential, spread
from ps2gis.outputs.qgis.run_layers import mapped_indicators, ramp_of
from ps2gis.outputs.stored_result import Scenario, StoredResult
from ps2gis.runs.records import RunInfo, catalogue_of, money_of

VIEW = "experiment_ap"
_SAMPLED_MONTHS = 6  # The view works out each row from all its runs, so breaks use a sample.
_UNSURE = Rule(
    N_("May be chance (95% interval includes zero)"),
    '"diff_low" <= 0 AND "diff_high" >= 0 AND "diff_low" < "diff_high"',
    "stipple",
    level=2,
)
_ONE_RUN = _UNSURE._replace(
    label=N_("One run: no interval"), test='"diff" <> 0 AND "diff_low" IS NULL'
)


def compared_indicators(run: RunInfo) -> list[Indicator]:
    """Prices come first. In per cent, a nominal difference in reais only repeats the real one."""
    catalogue, names = catalogue_of(run), [item.name for item in mapped_indicators(run)]
    if money_of(run).in_reais:
        names = [name for name in names if f"real_{name}" not in catalogue]
        names.insert(0, "real_standard_price_m2")
    return [catalogue[name] for name in dict.fromkeys([*names, "population"])]


def experiment_layers(conn: Connection, result: StoredResult) -> list[Layer]:
    """A group for each scenario. Where nothing can be compared, the means are mapped."""
    by_money = defaultdict(list)  # Reais and model units can share no classes.
    for scenario in result.scenarios:
        by_money[money_of(scenario.run).in_reais].append(scenario)
    layers = []
    for scenarios in by_money.values():
        compared = [scenario for scenario in scenarios if scenario.name != scenario.baseline]
        differences = _layers(conn, result, compared, compared=True)
        layers += differences or _layers(conn, result, scenarios, compared=False)
    return layers


def _layers(
    conn: Connection, result: StoredResult, scenarios: Sequence[Scenario], *, compared: bool
) -> list[Layer]:
    """All scenarios share an indicator's classes, so that their maps can be compared."""
    months = list(result.snapshots[:: -max(1, len(result.snapshots) // _SAMPLED_MONTHS)])
    where = {"experiment": result.name, "scenario": [s.name for s in scenarios], "month": months}
    chosen = compared_indicators if compared else mapped_indicators
    classed = []
    for indicator in chosen(scenarios[0].run) if scenarios else ():
        column = _difference(indicator) if compared else "mean"
        if values := spread(conn, rows_of(VIEW, where | {"indicator": indicator.name}), column):
            if compared:
                suffix = "" if indicator.is_fraction else "%"
                rules = diverging(column, values, "difference", percent=True, suffix=suffix)
            else:
                rules = sequential(
                    column, values, ramp_of(indicator), percent=indicator.is_fraction
                )
            classed.append((indicator.name, rules))
    layers = []
    for scenario in scenarios:
        number, catalogue = result.scenarios.index(scenario), catalogue_of(scenario.run)
        marks = _marks(conn, result, scenario) if compared else []
        layers += [
            _layer(number, scenario, catalogue[name], [*rules, *marks], compared=compared)
            for name, rules in classed
            if name in catalogue
        ]
    return layers


def _difference(indicator: Indicator) -> str:
    """Shares differ by percentage points, and all else by per cent of the baseline."""
    return "diff" if indicator.is_fraction else "relative_diff"


def _marks(conn: Connection, result: StoredResult, scenario: Scenario) -> list[Rule]:
    pairs = conn.execute(
        """SELECT seed FROM gis.runs
           WHERE experiment = %s AND scenario = ANY(%s) AND status = 'done'
           GROUP BY seed HAVING count(*) = 2""",
        [result.name, [scenario.name, scenario.baseline]],
    )
    mark = _UNSURE if pairs.rowcount > 1 else _ONE_RUN
    return [mark._replace(label=_(mark.label))]


def _layer(
    number: int, scenario: Scenario, indicator: Indicator, rules: list[Rule], *, compared: bool
) -> Layer:
    layer = Layer(
        key=f"{number}_{indicator.name}",
        title=_(indicator.label),
        group=scenario.name,
        view=VIEW,
        geometry=POLYGON,
        rules=rules,
        tip=("ap_name", "scenario", "mean", "runs"),
        unit=indicator.shown_unit,
        timing="snapshots",
        where={"scenario": scenario.name, "indicator": indicator.name},
        aliases={"mean": _(indicator.label)},
        units=dict.fromkeys(
            ("mean", "low", "high", "diff", "diff_low", "diff_high"), indicator.unit
        ),
        note=f"{_(indicator.meaning)}. " + _("Averaged over the seeds."),
        metro=scenario.run.metro,
        indicator=indicator.name,
        scenario=scenario.name,
    )
    if not compared:
        return layer
    unit, interval = _("% of the baseline"), ("relative_low", "relative_high")
    if indicator.is_fraction:
        unit, interval = _("percentage points"), ("diff_low", "diff_high")
    method = _(
        "Each run is compared with that of the same seed under {name}.", name=scenario.baseline
    )
    return replace(
        layer,
        group=_(
            "{scenario} against {baseline}", scenario=scenario.name, baseline=scenario.baseline
        ),
        tip=("ap_name", "scenario", "mean", _difference(indicator), *interval, "runs"),
        unit=_("difference, in {unit}", unit=unit),
        note=f"{_(indicator.meaning)}. {method}",
    )
