"""An experiment's headline indicators, as rows to print."""

from ps2gis._figures import figure, span
from ps2gis.db.connection import connect
from ps2gis.engine.indicators.money import money_note
from ps2gis.experiments.appraisal import read_appraisals
from ps2gis.experiments.appraisal_text import findings
from ps2gis.runs.records import catalogue_of, money_of, read_info
from ps2gis.runs.summary import headline_names

MOST_PRINTED = 4  # Scenarios whose findings fit a terminal.


def headline_rows(name: str, *, db: str | None = None) -> tuple[str, list[str], list[list[str]]]:
    """A title, a header, and a row for each headline indicator and scenario."""
    with connect(db) as conn:
        query = """SELECT min(run), array_agg(DISTINCT scenario) FROM gis.runs
                   WHERE experiment = %s GROUP BY rules, year, generated ORDER BY rules"""
        kinds = conn.execute(query, [name]).fetchall()
        runs = [read_info(conn, run) for run, _ in kinds]
        keys = list(dict.fromkeys(key for run in runs for key in headline_names(run)))
        found = conn.execute(
            """SELECT indicator, scenario, baseline, runs,
                      mean, low, high, diff, diff_low, diff_high
               FROM sim.compared_mean
               WHERE experiment = %(name)s AND level = 'metro' AND indicator = ANY(%(keys)s)
               ORDER BY array_position(%(keys)s, indicator), fid""",
            {"name": name, "keys": keys},
        ).fetchall()
    catalogues = {
        scenario: catalogue
        for catalogue, (_, scenarios) in zip(map(catalogue_of, runs), kinds, strict=True)
        for scenario in scenarios
    }
    rows = []
    for key, scenario, baseline, count, *values in found:
        indicator = catalogues[scenario][key]
        mean, low, high, diff, *ends = map(indicator.shown, values)
        change = [figure(diff, signed=True, digits=3), span(*ends, signed=True, digits=3)]
        change = ["baseline", ""] if scenario == baseline else change
        level = [str(count), figure(mean), span(low, high)]
        unit = indicator.shown_unit.removesuffix(", not reais")
        rows.append([indicator.label, scenario, *level, *change, unit])
    data = " Generated data." if any(run.generated for run in runs) else ""
    title = f"Means over all months. {money_note(set(map(money_of, runs)))}{data}"
    header = ["Indicator", "Scenario", "Runs", "Mean", "95% interval", "Difference", "95% interval"]
    return title, [*header, "Unit"], rows


def finding_lines(name: str, *, db: str | None = None) -> list[str]:
    """Each appraised scenario's title and five sentences."""
    with connect(db) as conn:
        appraisals = read_appraisals(conn, name, MOST_PRINTED)
    lines = []
    for appraisal in appraisals:
        lines += ["", f"{appraisal.scenario}, against {appraisal.baseline}:"]
        lines += [f"- {sentence}" for sentence in findings(appraisal)]
    return lines
