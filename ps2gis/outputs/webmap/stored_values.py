"""Indicators as arrays of months by places, and their means over an experiment's runs.

The `gis.experiment_*` views look up each figure on its own, which is too slow for a whole map's
history. A test holds these arrays to them.
"""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from psycopg import sql

from ps2gis._student import student_quantile
from ps2gis.db.connection import Connection
from ps2gis.engine.arrays import Floats
from ps2gis.engine.indicators.catalogue import INDICATORS
from ps2gis.outputs import arrow_tables
from ps2gis.outputs.webmap.choices import Choice

METRO = 0  # Its number among a study area's places.


def read_values(
    conn: Connection,
    run: int | None,
    choices: Sequence[Choice],
    months: Sequence[datetime],
    places: Sequence[int | None],
) -> Floats:
    """By choice, month and place, as people read them. NaN where there is no value, or no run."""
    names = list(dict.fromkeys(["price_index", *(choice.indicator.name for choice in choices)]))
    measure = sql.SQL(
        """(SELECT value FROM sim.measure m
            WHERE (m.run_id, m.month, m.name, m.place) = (i.run_id, i.month, {}, i.place))"""
    )
    columns = (sql.Identifier(n) if n in INDICATORS else measure.format(n) for n in names)
    query = sql.SQL(
        """SELECT array_position(%(months)s::timestamp[], month) - 1, place, {}
           FROM sim.indicator i WHERE run_id = %(run)s AND month = ANY(%(months)s::timestamp[])"""
    ).format(sql.SQL(", ").join(columns))
    table = arrow_tables.read(conn, query, {"run": run, "months": list(months)}).table
    month, place, *read = (column.to_numpy() for column in table.columns)

    # The last place is left empty, for those that the run does not have.
    size = max(place.max(initial=0), *(at or 0 for at in places)) + 2
    stored = np.full((len(names), len(months), size), np.nan)
    stored[:, month, place] = read
    prices = stored[0, :, METRO, None]
    by_name = dict(
        zip(names, stored[:, :, [-1 if at is None else at for at in places]], strict=True)
    )
    return np.array(
        [
            by_name[item.name] * (100 if item.is_fraction else 1) / (prices if real else 1)
            for item, real in choices
        ]
    )


def mean_and_margin(samples: Floats) -> tuple[Floats, Floats]:
    """Over the first axis, leaving out NaN. The margin is half the width of the 95% interval."""
    known = np.isfinite(samples)
    count = known.sum(0)
    quantiles = np.array([student_quantile(n - 1) for n in range(len(samples) + 1)])
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.sum(samples, 0, where=known) / count
        variance = np.sum((samples - mean) ** 2, 0, where=known) / (count - 1)
        return mean, quantiles[count] * np.sqrt(variance / count)
