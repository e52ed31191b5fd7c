"""QGIS expressions that make a layer show one month, with the time slider on or off."""

import itertools
from collections.abc import Sequence
from datetime import datetime, timedelta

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


def one_month(months: Sequence[datetime], interval: int) -> str:
    """Passes the last month if the slider is off, and leaves the rest to the slider.

    A snapshot stays on the map for `interval` months, or until an earlier next one.
    """
    first, last = months[0], months[-1]
    cases = [f"WHEN {_FRAME} = '' THEN {moment(last - _HALF_MONTH)}"]
    for later, earlier in itertools.pairwise(reversed(months)):
        if month_number(earlier.year, later) - month_number(earlier.year, earlier) < interval:
            cases.append(f"WHEN {_FRAME} >= '{later:%Y-%m}' THEN {moment(later - _HALF_MONTH)}")
    # Only dates may be worked out ahead: QGIS would send a truth value as a number.
    after = f"CASE {' '.join(cases)} ELSE {moment(first - _HALF_MONTH)} END"
    return f'"month" > {after} AND "month" < {moment(last + _HALF_MONTH)}'


def days_shown(interval: int) -> int:
    """How long after its first day a snapshot still meets the slider's frame."""
    return 30 * interval - 15 if interval > 1 else 0
