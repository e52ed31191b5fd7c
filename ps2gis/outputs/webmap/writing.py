"""`ps2gis map`: a web map or an animation of a run or an experiment."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from ps2gis._files import output_path
from ps2gis._language import speaking
from ps2gis._progress import log, progress_bar
from ps2gis.db.connection import Connection
from ps2gis.errors import InputError
from ps2gis.outputs.qgis.writing import warn_if_unfinished
from ps2gis.outputs.report.page import SUFFIXES
from ps2gis.outputs.stored_result import reading
from ps2gis.outputs.webmap import animation, page
from ps2gis.outputs.webmap.choices import checked_names, choices_of, wants_real
from ps2gis.outputs.webmap.sheets import Sheet, Subject, find_subjects, read_sheet, spaced_months


def write_map(
    name: str,
    output: str | Path | None = None,
    *,
    indicators: Sequence[str] | None = None,
    scenario: str | None = None,
    money: str | None = None,
    lang: str | None = None,
    db: str | None = None,
    progress: bool = False,
) -> Path:
    """Write a web map (`.html`) or an animation (`.gif`) that needs no network or database.

    An experiment's shows each scenario's difference from its baseline. An animation has one
    indicator and one scenario, by default the first. `money` is "real", the default for reais, or
    "nominal". `lang` is "en" or "pt".
    """
    path = output_path(output, name, (*SUFFIXES, ".gif"))
    is_animation = path.suffix.lower() == ".gif"
    asked = [indicators] if isinstance(indicators, str) else list(indicators or ())
    if is_animation and len(asked) > 1:
        raise InputError("An animation shows one indicator. A web map, FILE.html, takes several.")
    with speaking(lang), reading(name, db) as (conn, result):
        names = checked_names(asked, result.runs)
        real = wants_real(money, names, result.runs)
        subjects = find_subjects(conn, result, scenario)
        if is_animation:
            sheet = _animated_sheet(conn, subjects[0], names, real)
            with progress_bar("Animation", len(sheet.months), show=progress) as tick:
                animation.write_animation(path, result, sheet, tick)
        else:
            with progress_bar("Web map", len(subjects), show=progress) as tick:
                sheets = []
                for sheet in _page_sheets(conn, subjects, names):
                    sheets.append(sheet)
                    tick()
            page.write_web_map(path, result, _with_values(sheets, names), real)
    warn_if_unfinished(result)
    return path


def _animated_sheet(conn: Connection, subject: Subject, names: list[str], real: bool) -> Sheet:
    choices = [choice for choice in choices_of(subject.run, names) if real or not choice.real]
    sheet = read_sheet(conn, subject, choices, spaced_months(subject.run, animation.MOST_FRAMES))
    return _with_values([sheet], names)[0]


def _page_sheets(conn: Connection, subjects: list[Subject], names: list[str]) -> Iterator[Sheet]:
    """With as many months as the page has room for."""
    offered = [(subject, choices_of(subject.run, names)) for subject in subjects]
    a_month = sum(len(s.places) * len(choices) * (1 + s.has_margins) for s, choices in offered)
    atlases = {subject.atlas.world: subject.atlas for subject in subjects}
    most = page.most_values(list(atlases.values())) // max(a_month, 1)
    if any(subject.run.months_done > most for subject in subjects):
        log.info("Some months are skipped, to keep the file small. --indicator makes room.")
    for subject, choices in offered:
        yield read_sheet(conn, subject, choices, spaced_months(subject.run, most))


def _with_values(sheets: list[Sheet], names: list[str]) -> list[Sheet]:
    found = {series.indicator.name for sheet in sheets for series in sheet.series}
    empty = [name for name in names if not found & {name, name.removeprefix("real_")}]
    if empty or not found:
        what = ", ".join(empty) or "any of the usual indicators"
        raise InputError(f"There is nothing to map: no AP has a value of {what}.")
    return [sheet for sheet in sheets if sheet.series]
