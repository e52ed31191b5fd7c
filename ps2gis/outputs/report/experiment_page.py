"""The content of an experiment's report."""

import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from psycopg.rows import namedtuple_row

from ps2gis._language import _
from ps2gis.db.connection import Connection
from ps2gis.engine.indicators.catalogue import Indicator
from ps2gis.engine.indicators.money import translated_unit
from ps2gis.errors import InputError
from ps2gis.experiments.appraisal import read_appraisals
from ps2gis.outputs.report import appraisal_page, charts, maps, run_details
from ps2gis.outputs.report.plan_features import Feature, read_features
from ps2gis.outputs.report.readings import suffix_of
from ps2gis.runs.records import RunInfo, money_of, read_info
from ps2gis.runs.storage.snapshots import month_start

_MOST_LINES = len(charts.COLOURS)
_MOST_GROUPS = 6
_MOST_COLUMNS = 7
_MOST_READINGS = 400_000  # Beyond this, the plots skip months.
_CHANGES_MAPPED = 2


class Scenario(NamedTuple):
    name: str
    baseline: str
    world: int
    seeds: list[int]
    run: RunInfo  # One of its runs.
    features: list[Feature]

    @property
    def is_baseline(self) -> bool:
        return self.name == self.baseline


class Table(NamedTuple):
    scenarios: list[Scenario]
    indicators: list[Indicator]


class Plots(NamedTuple):
    title: str
    legend: dict[str, str]
    levels: list[charts.Chart]
    differences: list[charts.Chart]


class Sheet(NamedTuple):
    baseline: Scenario
    atlas: maps.Atlas
    levels: list[maps.Map]
    changes: dict[str, list[maps.Map]]  # By the indicator's label.


def experiment_content(conn: Connection, name: str) -> dict[str, Any]:
    scenarios = _read_scenarios(conn, name)
    runs = [scenario.run for scenario in scenarios]
    query = "SELECT * FROM gis.experiment_metro_means WHERE experiment = %s AND indicator = ANY(%s)"
    rows = _rows(conn, query, name, run_details.charted(runs))
    means = {(row.scenario, row.indicator): row for row in rows}
    found = {key for _scenario, key in means}

    # A table, a plot or a map has one unit, so it never holds two kinds of money.
    by_money, by_baseline = defaultdict(list), defaultdict(list)
    for scenario in scenarios:
        by_money[money_of(scenario.run).note].append(scenario)
        by_baseline[scenario.baseline].append(scenario)
    groups = [group[:_MOST_LINES] for group in by_baseline.values()][:_MOST_GROUPS]
    plotted = list(by_money.values()) if len(scenarios) <= _MOST_LINES else groups
    plots = [
        _plots(conn, name, group, _reported(group, found), titled=len(plotted) > 1)
        for group in plotted
    ]
    scales = [(group, _scale(conn, name, group[0].name)) for group in groups]
    sheets = [_sheet(conn, name, group, scale) for group, scale in scales]
    atlases = {sheet.atlas.world: sheet.atlas for sheet in sheets}
    by_name, appraisals = {scenario.name: scenario for scenario in scenarios}, []
    for appraisal in read_appraisals(conn, name, appraisal_page.MOST_APPRAISED):
        scenario = by_name[appraisal.scenario]
        if scenario.world not in atlases:
            atlases[scenario.world] = maps.read_atlas(conn, scenario.world)
        atlas = atlases[scenario.world]
        appraisals.append(appraisal_page.section(conn, appraisal, atlas, scenario.features))
    unfinished = """SELECT run, status, error FROM gis.runs
                    WHERE experiment = %s AND status <> 'done' ORDER BY run"""
    return run_details.describe(runs) | {
        "name": name,
        "scenarios": scenarios,
        "period": (min(_months(s)[0] for s in scenarios), max(_months(s)[-1] for s in scenarios)),
        "seeds": _ranges(sorted({seed for scenario in scenarios for seed in scenario.seeds})),
        "runs": sum(len(scenario.seeds) for scenario in scenarios),
        "unfinished": _rows(conn, unfinished, name),
        "tables": [table for group in by_money.values() for table in _tables(group, found)],
        "means": means,
        "assumed_from": run_details.assumed_from(conn, runs),
        "plots": plots,
        "not_plotted": len(scenarios) - sum(map(len, plotted)),
        "sheets": sheets,
        "atlases": list(atlases.values()),
        "appraisals": appraisals,
        "scales": {group[0].run.metro: scale for group, scale in scales if scale},
    }


def _reported(group: list[Scenario], found: set[str]) -> list[Indicator]:
    runs = [scenario.run for scenario in group]
    catalogue = run_details.catalogue(runs)
    return [catalogue[key] for key in run_details.charted(runs) if key in found]


def _tables(group: list[Scenario], found: set[str]) -> list[Table]:
    """As few as hold the indicators, and of even widths."""
    reported = _reported(group, found)
    if not reported:
        return []
    width = math.ceil(len(reported) / math.ceil(len(reported) / _MOST_COLUMNS))
    return [Table(group, reported[at : at + width]) for at in range(0, len(reported), width)]


def _rows(conn: Connection, query: str, *values: object) -> list[Any]:
    return conn.cursor(row_factory=namedtuple_row).execute(query, values).fetchall()


def _read_scenarios(conn: Connection, name: str) -> list[Scenario]:
    found = conn.execute(
        """SELECT s.name, s.baseline, s.world_id, array_agg(r.seed ORDER BY r.seed), min(r.name)
           FROM sim.experiment e
           JOIN sim.scenario s ON s.experiment_id = e.id
           JOIN sim.run r ON (r.experiment_id, r.scenario, r.state) = (e.id, s.name, 'done')
           WHERE e.name = %s GROUP BY s.id
           ORDER BY min(s.id) OVER (PARTITION BY s.baseline), s.name <> s.baseline, s.id""",
        [name],
    ).fetchall()
    if not found:
        raise InputError(f"The experiment {name!r} has no finished run yet.")
    return [
        Scenario._make([*row, read_info(conn, run), read_features(conn, run)])
        for *row, run in found
    ]


def _months(scenario: Scenario) -> list[datetime]:
    return [month_start(scenario.run.year, month) for month in range(scenario.run.months)]


def _ranges(seeds: list[int]) -> str:
    if len(seeds) > 2 and seeds[-1] - seeds[0] == len(seeds) - 1:
        return _("{low} to {high}", low=seeds[0], high=seeds[-1])
    return ", ".join(map(str, seeds))


def _plots(
    conn: Connection, name: str, group: list[Scenario], shown: list[Indicator], *, titled: bool
) -> Plots:
    months = sorted({month for scenario in group for month in _months(scenario)})
    readings = len(months) * len(shown) * sum(len(scenario.seeds) for scenario in group)
    series = defaultdict(list)
    for row in _rows(
        conn,
        """SELECT * FROM gis.experiment_metro WHERE experiment = %s AND scenario = ANY(%s)
               AND indicator = ANY(%s) AND month = ANY(%s) ORDER BY month""",
        name,
        [scenario.name for scenario in group],
        [indicator.name for indicator in shown],
        months[:: -(1 + readings // _MOST_READINGS)],
    ):
        series[row.scenario, row.indicator].append(row)
    palette = cycle(charts.COLOURS)
    one_baseline = len(group) > 1 and sum(scenario.is_baseline for scenario in group) == 1
    legend = {
        s.name: charts.GREY if s.is_baseline and one_baseline else next(palette) for s in group
    }
    assumed_from = run_details.assumed_from(conn, [scenario.run for scenario in group])

    def draw(among: Sequence[Scenario], *columns: str) -> list[charts.Chart]:
        drawn = []
        for indicator in shown:
            lines = []
            for scenario in among:
                if rows := series[scenario.name, indicator.name]:
                    when = [row.month for row in rows]
                    middle, low, high = (
                        np.array([indicator.shown(getattr(row, column)) for row in rows], float)
                        for column in columns
                    )
                    lines.append(charts.Line(legend[scenario.name], when, middle, (low, high)))
            if any(np.isfinite(line.values).any() for line in lines):
                zero = "diff" in columns
                suffix = suffix_of(indicator, difference=zero)
                image = charts.over_time(lines, zero=zero, suffix=suffix, assumed_from=assumed_from)
                drawn.append(charts.Chart(indicator, image))
        return drawn

    changed = [scenario for scenario in group if not scenario.is_baseline]
    run = group[0].run
    return Plots(
        _("{metro}, in {money}", metro=run.metro, money=translated_unit(run.money_unit))
        if titled
        else "",
        legend,
        draw(group, "mean", "low", "high"),
        draw(changed, "diff", "diff_low", "diff_high"),
    )


def _scale(conn: Connection, name: str, baseline: str) -> run_details.Scale | None:
    """One factor for all scenarios, or scaling would erase their differences."""
    query = """SELECT reais_per_unit, listings, listed_price_m2, model_price_m2 FROM gis.price_scale
               WHERE run = (SELECT run FROM gis.runs WHERE experiment = %s AND scenario = %s
                            AND status = 'done' ORDER BY seed LIMIT 1)
                   AND reais_per_unit IS NOT NULL"""
    found = conn.execute(query, [name, baseline]).fetchone()
    return run_details.Scale(*found) if found else None


def _sheet(
    conn: Connection, name: str, group: list[Scenario], scale: run_details.Scale | None
) -> Sheet:
    first, *others = group
    others = [s for s in others if s.world == first.world and s.baseline == first.name]
    atlas, catalogue = maps.read_atlas(conn, first.world), run_details.catalogue([first.run])

    def read(scenario: Scenario, key: str) -> list[Any]:
        query = """SELECT place, mean, diff, diff_low, diff_high FROM sim.compared_month
                   WHERE (experiment, scenario, indicator, month, level) = (%s, %s, %s, %s, 'ap')"""
        return _rows(conn, query, name, scenario.name, key, _months(first)[-1])

    sheet = Sheet(first, atlas, [], {})
    for key in run_details.mapped(first.run):
        indicator = catalogue[key]
        if len(sheet.levels) == run_details.MOST_MAPS // (2 if others else 1):
            break
        if not (base := {row.place: row.mean for row in read(first, key)}):
            continue
        unit, values = run_details.map_values(indicator, base, scale)
        sheet.levels.append(
            maps.level_map(
                indicator.label,
                unit,
                atlas,
                values,
                suffix=suffix_of(indicator),
                features=first.features,
            )
        )
        # In per cent, a real difference would only repeat the nominal one.
        if others and not key.startswith("real_") and len(sheet.changes) < _CHANGES_MAPPED:
            found = {scenario.name: read(scenario, key) for scenario in others}
            sheet.changes[indicator.label] = _change_maps(atlas, base, others, found)
    return sheet


def _change_maps(
    atlas: maps.Atlas,
    base: dict[int, float],
    scenarios: list[Scenario],
    found: dict[str, list[Any]],
) -> list[maps.Map]:
    changes = {
        name: {
            row.place: 100 * row.diff / abs(base[row.place])
            for row in rows
            if row.diff is not None and base.get(row.place)
        }
        for name, rows in found.items()
    }
    large = maps.reach(value for values in changes.values() for value in values.values())
    return [
        maps.change_map(
            scenario.name,
            _("% of the baseline"),
            atlas,
            changes[scenario.name],
            large=large,
            unsure={
                r.place
                for r in found[scenario.name]
                if r.diff_low is None or r.diff_low <= 0 <= r.diff_high
            },
            suffix="%",
            features=scenario.features,
        )
        for scenario in scenarios
    ]
