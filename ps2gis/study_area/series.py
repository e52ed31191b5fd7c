"""A study area's figures by municipality, state and country, from its start to its last year."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from ps2gis.engine.area import INTEREST_SERIES, LAST_YEAR
from ps2gis.engine.arrays import Floats
from ps2gis.study_area.reading import WITHIN_HORIZON, Reading

TREND_YEARS = 5


def nearest(years: Iterable[int], year: int) -> int:
    """Of two equally near, the earlier."""
    return min(years, key=lambda other: (abs(other - year), other))


def read_by_the_book(reading: Reading) -> bool:
    """Readings for the market rules need no estimates of people, and no growth of firms."""
    return not reading.blind and reading.start == reading.year


def _yearly(reading: Reading, table: str, column: str, name: str) -> list[dict[int, float]]:
    """Each municipality's positive values, by year."""
    found: dict[str, dict[int, float]] = defaultdict(dict)
    rows = reading.within(table, f"year, {column}", f"{column} > 0 AND {WITHIN_HORIZON}")
    for code, year, value, source in rows:
        found[code][year] = value
        reading.credit(name, [source])
    return [found[code] for code in reading.municipalities]


def idhm(reading: Reading) -> Floats:
    by_year = _yearly(reading, "idhm", "idhm", "IDHM")
    if not any(by_year):
        raise reading.lacking("the IDHM", reading.municipalities, "the Atlas's municipal table")
    values = np.array([own[nearest(own, reading.year)] if own else np.nan for own in by_year])
    reading.stand_in(
        "A municipality with no IDHM for the census takes its nearest year's, or the area's mean",
        (
            c
            for c, own in zip(reading.municipalities, by_year, strict=True)
            if reading.year not in own
        ),
    )
    return np.where(np.isnan(values), np.nanmean(values), values)


def population_estimate(reading: Reading, residents: Floats) -> Floats:
    """Straight lines from the census through the estimates, then along their last years' trend."""
    years, columns = np.array(reading.years), []
    if not read_by_the_book(reading):
        return np.tile(residents, (len(years), 1))
    estimates = _yearly(reading, "estimate", "people", "population estimates")
    for code, census, own in zip(reading.municipalities, residents, estimates, strict=True):
        known = {reading.year: census} | {y: n for y, n in own.items() if y > reading.year}
        last = max(known)
        span = min(TREND_YEARS, last - reading.year)
        earlier = np.interp(last - span, list(known), list(known.values()))
        slope = (known[last] - earlier) / max(span, 1)
        line = np.interp(years, list(known), list(known.values())) + slope * (years - last).clip(0)
        columns.append(np.where(years > last, line.clip(known[last] / 2), line))
        if not span:
            reading.stand_in("With no estimates, the population stays at the census's", [code])
        elif last < LAST_YEAR:
            reading.stand_in(f"After {last}, population follows the estimates' trend", [code])
    return np.stack(columns, axis=1)


def fpm(reading: Reading, residents: Floats) -> Floats:
    """Each year takes the nearest one in which every municipality that has figures has one."""
    by_year = _yearly(reading, "fpm", "reais", "FPM")
    known = np.array([bool(own) for own in by_year])
    shared = set.intersection(*(set(own) for own in by_year if own)) if known.any() else set()
    if not shared:
        reading.stand_in("With no figures, the FPM is shared by population")
        return np.tile(residents, (len(reading.years), 1))
    chosen = [nearest(shared, year) for year in reading.years]
    table = np.array([[own.get(year, 0.0) for own in by_year] for year in chosen])
    table[:, ~known] = np.outer(table.sum(axis=1), residents[~known] / residents[known].sum())
    reading.stand_in(
        "A municipality with no FPM figures gets the study area's amount per person",
        np.array(reading.municipalities)[~known].tolist(),
    )
    if max(shared) < (reading.year if reading.blind else LAST_YEAR):
        reading.stand_in(f"After {max(shared)}, the FPM is shared as in that year")
    return table


def chances(reading: Reading, table: str, sex: int | None = None) -> Floats:
    """[Y, S, age] of mortality or fertility. A year with no table takes the nearest."""
    rows = reading.query(
        f"""SELECT state, year, by_age, source_id FROM ref.{table}
            WHERE state = ANY(%(states)s) AND {WITHIN_HORIZON}
            {"" if sex is None else f"AND sex = {sex}"}"""
    )
    reading.credit(table, (row[3] for row in rows))
    by_state = []
    for state in reading.states:
        own = {year: by_age for code, year, by_age, _ in rows if code == state}
        if not own:
            raise reading.lacking(table, (c for c in reading.municipalities if c[:2] == state))
        by_state.append([own[nearest(own, year)] for year in reading.years])
    return np.ascontiguousarray(np.array(by_state).swapaxes(0, 1))


def marriage(reading: Reading) -> Floats:
    rows = reading.query(
        "SELECT by_age, source_id FROM ref.marriage WHERE generated = %(generated)s ORDER BY sex"
    )
    if len(rows) != 2:
        raise reading.lacking("marriage rates", reading.municipalities)
    reading.credit("marriage", (source for _, source in rows))
    return np.array([by_age for by_age, _ in rows])


def interest(reading: Reading) -> Floats:
    """A month with no rate takes the last one before it, or else the first."""
    months, table, ends = reading.months, [], []
    for name in INTEREST_SERIES:
        rows = reading.query(
            f"""SELECT month, deposit, mortgage, observed, source_ids FROM ref.rate
                WHERE generated = %(generated)s AND series = '{name}' ORDER BY month"""
        )
        if not rows:
            raise reading.lacking(f"the {name} interest series", reading.municipalities)
        given = [12 * (row[0].year - reading.start) + row[0].month - 1 for row in rows]
        used = (np.searchsorted(given, months, side="right") - 1).clip(0)
        table.append(np.array([row[1:3] for row in rows])[used])
        reading.credit("interest", (source for at in set(used) for source in rows[at][4]))
        if not rows[-1][3]:
            ends.append(max((row[0] for row in rows if row[3]), default=rows[0][0]))
    if ends and reading.start == reading.year:
        reading.stand_in(f"After {min(ends):%Y-%m}, interest rates are assumed, not observed")
    return np.array(table)
