"""QGIS expressions that make a layer show one month, with the time slider on or off."""

import itertools
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from ps2gis._language import _, language_tag
from ps2gis.outputs.qgis.sources import expression_text
from ps2gis.runs.storage.snapshots import month_number

_HALF_MONTH = timedelta(days=14)  # Margins that no time zone can cross.


class Clock(NamedTuple):
    test: str  # Passes the slider's frame, or the last month if the slider is off.
    days: int  # How long after its first day a month's rows still meet the slider's frame.
    last: datetime


def moment(time: datetime) -> str:
    return f"make_datetime({time.year}, {time.month}, {time.day}, 0, 0, 0)"


def month_text(time: str) -> str:
    """An expression for "December 2019", whatever language QGIS itself speaks."""
    pattern = _("MMMM yyyy")  # Qt's, where other words go in single quotes.
    return f"format_date({time}, {expression_text(pattern)}, '{language_tag()}')"


def _slider(variable: str) -> str:
    """The middle of the variable's month as text; '' while the slider is off; '*' with no map.

    QGIS evaluates a bare variable for each feature, and would fetch every month to do so. Inside
    eval_template it is worked out once a frame, and the whole filter goes to the database.
    """
    month = f"if(@{variable} IS NULL, '', format_date(@{variable}, 'yyyy-MM-15'))"
    template = f"[% if(@map_scale IS NULL, '*', {month}) %]"
    return f"eval_template({expression_text(template)})"


def clock(months: Sequence[datetime]) -> Clock:
    """For rows stored in these months. Each stays on the map until the next."""
    year, last = months[0].year, months[-1]
    gaps = {
        later: month_number(year, later) - month_number(year, earlier)
        for earlier, later in itertools.pairwise(months)
    }
    longest = max(gaps.values(), default=1)
    start, end = _slider("map_start_time"), _slider("map_end_time")
    month_days = 365.25 / 12
    reach = f"to_datetime({start}) - to_interval('{round(month_days * longest)} days')"
    cases = [
        # An attribute table tells nothing of the map, and picks the slider's month itself.
        f"WHEN {start} = '*' THEN {moment(months[0] - _HALF_MONTH)}",
        f"WHEN {start} = '' THEN {moment(last - _HALF_MONTH)}",
    ] + [
        # A month that follows a short gap puts an end to the one before it.
        f"WHEN {start} > '{month:%Y-%m}' AND {reach} < {moment(month - _HALF_MONTH)} "
        f"THEN {moment(month - _HALF_MONTH)}"
        for month in reversed(gaps)
        if gaps[month] < longest
    ]
    # Only dates may be worked out ahead: QGIS would send a truth value as a number.
    after = f"CASE {' '.join(cases)} ELSE {reach} END"
    latest = moment(last + _HALF_MONTH)
    before = f"CASE WHEN {end} IN ('', '*') THEN {latest} ELSE to_datetime({end}) END"
    return Clock(
        test=f'"month" > {after} AND "month" < {before}',
        days=round(month_days * (longest - 0.5)) if longest > 1 else 0,
        last=last,
    )
