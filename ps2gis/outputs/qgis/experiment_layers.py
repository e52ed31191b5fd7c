"""The layers of an experiment's project: each scenario's difference from its baseline."""

from collections import defaultdict
from collections.abc import Sequence

from ps2gis.db.connection import Connection
from ps2gis.engine.indicators.catalogue import Indicator
from ps2gis.outputs.qgis.layers import POLYGON, Layer, Rule, diverging, rows_of, sequential, spread
from ps2gis.outputs.qgis.run_layers import mapped_indicators, ramp_of
from ps2gis.outputs.stored_result import Scenario, StoredResult
from ps2gis.runs.records import catalogue_of, money_of

VIEW = "experiment_ap"
_SAMPLED_MONTHS = 6  # The view works out each row from all its runs, so breaks use a sample.
_UNSURE = Rule(
    "95% interval includes zero", '"diff_low" <= 0 AND "diff_high" >= 0', "hatch", level=2
)
_ONE_RUN = _UNSURE._replace(
    label="One run: no interval", test='"diff" IS NOT NULL AND "diff_low" IS NULL'
)


def experiment_layers(conn: Connection, result: StoredResult) -> list[Layer]:
    """A group for each scenario. Where nothing can be compared, the means are mapped."""
    by_money = defaultdict(list)  # Reais and model units can share no classes.
    for scenario in result.scenarios:
        by_money[money_of(scenario.run).in_reais].append(scenario)
    layers = []
    for scenarios in by_money.values():
        compared = [scenario for scenario in scenarios if scenario.name != scenario.baseline]
        differences = _layers(conn, result, compared, "diff")
        layers += differences or _layers(conn, result, scenarios, "mean")
    return layers


def _layers(
    conn: Connection, result: StoredResult, scenarios: Sequence[Scenario], column: str
) -> list[Layer]:
    """All scenarios share an indicator's classes, so that their maps can be compared."""
    months = list(result.snapshots[:: -max(1, len(result.snapshots) // _SAMPLED_MONTHS)])
    where = {"experiment": result.name, "scenario": [s.name for s in scenarios], "month": months}
    classed = []
    for indicator in mapped_indicators(scenarios[0].run) if scenarios else ():
        if values := spread(conn, rows_of(VIEW, where | {"indicator": indicator.name}), column):
            percent = indicator.is_fraction
            if column == "diff":
                rules = diverging(column, values, "difference", percent=percent, suffix="")
            else:
                rules = sequential(column, values, ramp_of(indicator), percent=percent)
            classed.append((indicator.name, rules))
    layers = []
    for scenario in scenarios:
        number, catalogue = result.scenarios.index(scenario), catalogue_of(scenario.run)
        marks = _marks(conn, result, scenario) if column == "diff" else []
        layers += [
            _layer(number, scenario, catalogue[name], column, [*rules, *marks])
            for name, rules in classed
            if name in catalogue
        ]
    return layers


def _marks(conn: Connection, result: StoredResult, scenario: Scenario) -> list[Rule]:
    pairs = conn.execute(
        """SELECT seed FROM gis.runs
           WHERE experiment = %s AND scenario = ANY(%s) AND status = 'done'
           GROUP BY seed HAVING count(*) = 2""",
        [result.name, [scenario.name, scenario.baseline]],
    )
    return [_UNSURE if pairs.rowcount > 1 else _ONE_RUN]


def _layer(
    number: int, scenario: Scenario, indicator: Indicator, column: str, rules: list[Rule]
) -> Layer:
    compared = column == "diff"
    names = {
        "mean": "Mean",
        "low": "Mean, 95% from",
        "high": "Mean, 95% to",
        "diff": "Difference",
        "diff_low": "Difference, 95% from",
        "diff_high": "Difference, 95% to",
    }
    unit = indicator.shown_unit
    if indicator.is_fraction and compared:
        unit = unit.replace("per cent", "percentage points")
    method = "Runs are paired by seed, and averaged" if compared else "Averaged over the seeds"
    return Layer(
        key=f"{number}_{indicator.name}",
        title=indicator.label,
        group=f"{scenario.name} against {scenario.baseline}" if compared else scenario.name,
        view=VIEW,
        geometry=POLYGON,
        rules=rules,
        tip=("ap_code", "mean", *(("diff", "diff_low", "diff_high") if compared else ()), "runs"),
        unit=f"difference in {unit}" if compared else unit,
        timing="snapshots",
        where={"scenario": scenario.name, "indicator": indicator.name},
        aliases={field: f"{name} [{indicator.unit}]" for field, name in names.items()},
        note=f"{indicator.meaning}. {method}.",
        metro=scenario.run.metro,
        indicator=indicator.name,
    )
