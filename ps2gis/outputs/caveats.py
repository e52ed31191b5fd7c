"""What a map must say for itself, since it travels without the manual."""

from collections.abc import Iterable

from ps2gis._language import _
from ps2gis.runs.records import RunInfo


def ranking_caveat(runs: Iterable[RunInfo]) -> str:
    """Empty if none of the runs needs it."""
    if all(run.rules != "book" for run in runs):
        return ""
    return _("Under the book rules, the ranking of neighbourhoods is not realistic.")
