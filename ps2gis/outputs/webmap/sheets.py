"""What a moving map shows: a sheet for a run, or one for each scenario of an experiment."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import cache
from typing import NamedTuple

import numpy as np

from ps2gis._language import _, ngettext
from ps2gis._names import unknown
from ps2gis._progress import log
from ps2gis.db.connection import Connection
from ps2gis.engine.arrays import Floats
from ps2gis.engine.indicators.catalogue import Indicator
from ps2gis.errors import InputError
from ps2gis.outputs.report import maps, run_details
from ps2gis.outputs.report.plan_features import Feature, read_features
from ps2gis.outputs.report.readings import is_in_reais, suffix_of
from ps2gis.outputs.stored_result import Scenario, StoredResult
from ps2gis.outputs.webmap.choices import Choice
from ps2gis.outputs.webmap.stored_values import METRO, mean_and_margin, read_values
from ps2gis.runs.records import RunInfo
from ps2gis.runs.storage.run_store import find_run
from ps2gis.runs.storage.snapshots import month_start

_MOST_SHEETS = 8
_DETAIL = 4000  # Finer than a report's outlines, since these can be zoomed.
_STEPS = (1, 3, 6, 12, 24, 60)  # Months between those that are shown.
# ColorBrewer's YlGnBu, by Cynthia Brewer. More classes than a report's, so that change shows.
_RAMP = ("#ffffd9", "#edf8b1", "#c7e9b4", "#7fcdbb", "#41b6c4",
         "#1d91c0", "#225ea8", "#253494", "#081d58")  # fmt: skip


class Subject(NamedTuple):
    """The runs behind a sheet."""

    title: str
    run: RunInfo  # One of them.
    atlas: maps.Atlas
    run_ids: list[int]
    baseline_ids: Sequence[int | None] = ()  # Of the same seeds. Empty if nothing is compared.
    baseline_places: Sequence[int | None] = ()  # In the order of `places`.

    @property
    def places(self) -> list[int]:
        return [*(area.place for area in self.atlas.areas), METRO]

    @property
    def has_margins(self) -> bool:
        return len(self.run_ids) > 1 or bool(self.baseline_ids)

    @property
    def method(self) -> str:
        if self.baseline_ids:
            return ngettext(
                "Difference from the baseline, for {n} seed.",
                "Mean difference from the baseline, over {n} seeds.",
                sum(twin is not None for twin in self.baseline_ids),
            )
        if len(self.run_ids) > 1:
            return _("Mean over {count} seeds.", count=len(self.run_ids))
        return _("This is one seed, so part of what it shows is chance.")


class Series(NamedTuple):
    indicator: Indicator
    real: bool
    compared: bool
    values: Floats  # Months by places: the atlas's areas, then the metro.
    margins: Floats | None  # Half the width of each value's 95% interval.
    classes: maps.Classes

    @property
    def unit(self) -> str:
        unit = self.indicator.shown_unit
        if self.compared and self.indicator.is_fraction:
            unit = _("difference, in percentage points")
        elif self.compared:
            unit = _("difference, in % of the baseline")
        return _("{unit}, net of inflation", unit=unit) if self.real else unit

    @property
    def suffix(self) -> str:
        return _suffix(self.indicator, self.compared)

    @property
    def in_reais(self) -> bool:
        return is_in_reais(self.indicator) and not self.compared


class Sheet(NamedTuple):
    subject: Subject
    months: list[datetime]
    series: list[Series]
    features: list[Feature]
    assumed_from: datetime | None


def find_subjects(conn: Connection, result: StoredResult, scenario: str | None) -> list[Subject]:
    """Scenarios that can be compared with their baselines come first."""
    atlas = cache(lambda world: maps.read_atlas(conn, world, detail=_DETAIL))
    if result.kind == "run":
        if scenario is not None:
            raise InputError(f"--scenario is for an experiment, and {result.name!r} is a run.")
        stored = find_run(conn, result.name)
        return [Subject(result.name, result.run, atlas(stored.recipe.world_id), [stored.key.id])]
    chosen = [item for item in result.scenarios if scenario in (None, item.name)]
    if not chosen:
        raise unknown("finished scenario", scenario or "", (s.name for s in result.scenarios))
    chosen.sort(key=lambda item: item.name == item.baseline)
    if len(chosen) > _MOST_SHEETS:
        log.warning(
            "Mapping %d of %d scenarios. --scenario chooses one.", _MOST_SHEETS, len(chosen)
        )
    return [_subject(conn, result.name, item, atlas) for item in chosen[:_MOST_SHEETS]]


def _subject(
    conn: Connection, experiment: str, scenario: Scenario, atlas: Callable[[int], maps.Atlas]
) -> Subject:
    key = [experiment, scenario.name]
    ((world, runs, twins),) = conn.execute(
        """SELECT world_id, run_ids, baseline_ids FROM sim.paired_runs
           WHERE experiment = %s AND scenario = %s""",
        key,
    )
    pairs = conn.execute(
        """SELECT place, baseline_place FROM sim.compared
           WHERE experiment = %s AND scenario = %s AND indicator = 'population'""",
        key,
    )
    paired: dict[int, int | None] = dict(pairs.fetchall())
    alone = Subject(scenario.name, scenario.run, atlas(world), runs)
    places = [paired.get(place) for place in alone.places]
    if scenario.name == scenario.baseline or not any(twins) or not any(places):
        return alone
    title = _("{scenario} against {baseline}", scenario=scenario.name, baseline=scenario.baseline)
    return alone._replace(title=title, baseline_ids=twins, baseline_places=places)


def spaced_months(run: RunInfo, most: int) -> list[datetime]:
    """Every month; else each quarter's last, each year's and so on, with the first and the last."""
    last = run.months_done - 1
    for step in _STEPS:
        if len(numbers := sorted({0, *range(step - 1, last, step), last})) <= most:
            break
    return [month_start(run.year, number) for number in numbers]


def read_sheet(
    conn: Connection, subject: Subject, choices: Sequence[Choice], months: list[datetime]
) -> Sheet:
    return Sheet(
        subject,
        months,
        list(_series(conn, subject, choices, months)) if choices else [],
        read_features(conn, subject.run.name),
        run_details.assumed_from(conn, [subject.run]),
    )


def _series(
    conn: Connection, subject: Subject, choices: Sequence[Choice], months: list[datetime]
) -> Iterator[Series]:
    """Those that have a value in some AP."""

    def read(runs: Sequence[int | None], places: Sequence[int | None]) -> Floats:
        return np.array([read_values(conn, run, choices, months, places) for run in runs])

    own, compared = read(subject.run_ids, subject.places), bool(subject.baseline_ids)
    if compared:
        baseline = read(subject.baseline_ids, subject.baseline_places)
        own, levels = own - baseline, np.abs(mean_and_margin(baseline)[0])
    for at, (item, real) in enumerate(choices):
        values, margins = mean_and_margin(own[:, at])
        if compared and not item.is_fraction:
            per_cent = np.where(levels[at] > 0, levels[at] / 100, np.nan)
            values, margins = values / per_cent, margins / per_cent
        if len(known := values[:, :-1][np.isfinite(values[:, :-1])]):
            classes = _classes(known, _suffix(item, compared), compared)
            yield Series(
                item, real, compared, values, margins if subject.has_margins else None, classes
            )


def _classes(known: Floats, suffix: str, compared: bool) -> maps.Classes:
    """One set for all months. The zeros from before a scenario starts do not count."""
    if compared:
        return maps.change_classes(maps.reach(known[known != 0]), suffix)
    return maps.level_classes(known, suffix, _RAMP)


def _suffix(indicator: Indicator, compared: bool) -> str:
    return suffix_of(indicator, difference=compared) or ("%" if compared else "")
