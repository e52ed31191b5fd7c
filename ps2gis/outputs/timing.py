"""QGIS expressions that make a layer show one month, with the time slider on or off."""

import itertools
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from ps2gis.db.snapshots import month_number

# The slider's month, or '' when it is off. QGIS evaluates a bare @map_start_time for each
# feature, and would fetch every month to do so. Inside eval_template it is worked out once a
# frame, and the whole filter goes to the database.
_FRAME = (
    "eval_template('[% if(@map_start_time IS NULL, '''', "
    "format_date(@map_start_time, ''yyyy-MM'')) %]')"
)
_HALF_MONTH = timedelta(days=14)  # Margins that no time zone can cross.


def moment(time: datetime) -> str:
    return f"make_datetime({time.year}, {time.month}, {time.day}, 0, 0, 0)"


class Clock(NamedTuple):
    test: str  # Passes the last month if the slider is off, and leaves the rest to the slider.
    days: int  # How long after its first day a month's rows still meet the slider's frame.
    last: datetime


def clock(months: Sequence[datetime]) -> Clock:
    """For rows stored in these months. Each stays on the map until the next."""
    first, last = months[0], months[-1]
    gaps = {
        later: month_number(first.year, later) - month_number(first.year, earlier)
        for earlier, later in itertools.pairwise(months)
    }
    longest = max(gaps.values(), default=1)
    cases = [f"WHEN {_FRAME} = '' THEN {moment(last - _HALF_MONTH)}"] + [
        f"WHEN {_FRAME} >= '{month:%Y-%m}' THEN {moment(month - _HALF_MONTH)}"
        for month in reversed(gaps)
        if gaps[month] < longest
    ]
    # Only dates may be worked out ahead: QGIS would send a truth value as a number.
    after = f"CASE {' '.join(cases)} ELSE {moment(first - _HALF_MONTH)} END"
    return Clock(
        test=f'"month" > {after} AND "month" < {moment(last + _HALF_MONTH)}',
        days=round(365.25 / 12 * (longest - 0.5)) if longest > 1 else 0,
        last=last,
    )
