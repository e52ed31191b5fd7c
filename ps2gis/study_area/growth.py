"""How a study area's population grew before its census, and month by month after it."""

from collections import defaultdict

import numpy as np

from ps2gis.engine.area import LATER_CENSUS as LATER_CENSUS
from ps2gis.engine.arrays import Floats
from ps2gis.study_area.reading import Reading
from ps2gis.study_area.series import TREND_YEARS

CENSUS_MONTH = 7  # August, counting from 0.
ESTIMATE_MONTH = 6  # IBGE's estimates are for 1 July.
BETWEEN_CENSUSES = 10  # Years from the census before the start.
BRAZILS_PEOPLE = {2010: 190_755_799, 2022: 203_080_756}  # IBGE's censuses.


def national_population(reading: Reading) -> Floats:
    people = _geometric(reading, {_august(reading, y): n for y, n in BRAZILS_PEOPLE.items()})
    return np.asarray(people / people[0])


def population(reading: Reading, census: float) -> Floats:
    """Through the later census, else the estimates, else at the nation's pace."""
    # The sample city's made-up census is only for a start from it.
    later = reading.within(
        "census_figure",
        "value",
        f"""year = {LATER_CENSUS} AND measure = 'people' AND length(t.code) = 7 AND value > 0
            AND source_id NOT IN (SELECT id FROM ref.source WHERE origin = 'generated')""",
    )
    known = {CENSUS_MONTH: census}
    if len(later) == len(reading.municipalities):
        reading.credit("total population", (source for _, _, source in later))
        known[_august(reading, LATER_CENSUS)] = sum(people for _, people, _ in later)
        reading.stand_in(f"After {LATER_CENSUS}, the total population grows as between censuses")
    elif estimates := _summed_estimates(reading):
        known |= {12 * (y - reading.year) + ESTIMATE_MONTH: n for y, n in estimates.items()}
        reading.stand_in(
            f"Without the census of {LATER_CENSUS}, the total population follows the yearly "
            "estimates and their trend"
        )
    else:
        reading.stand_in(
            f"With no census of {LATER_CENSUS} or estimates, the total population grows as Brazil's"
        )
        nation = national_population(reading)
        return np.asarray(census * nation / nation[CENSUS_MONTH])
    return _geometric(reading, known)


def prior_growth(reading: Reading, residents: Floats) -> Floats:
    """The Atlas comes first, as it restates the earlier census on the later one's boundaries."""
    earlier = f"year = {reading.year - BETWEEN_CENSUSES}"
    before = reading.municipal("earlier population", "atlas", "people", f"{earlier} AND people > 0")
    if gaps := reading.gaps_in(before):
        rows = reading.within("population", "by_age", f"{earlier} AND length(t.code) = 7")
        for code in gaps:
            own = [row for row in rows if row[0] == code]
            if people := sum(sum(by_age) for _, by_age, _ in own):
                before[reading.municipalities.index(code)] = people
                reading.credit("earlier population", (source for _, _, source in own))
    reading.stand_in(
        f"Without the Atlas or the census of {reading.year - BETWEEN_CENSUSES}, growth before "
        f"{reading.year} is taken as zero",
        reading.gaps_in(before),
    )
    return np.asarray(np.nan_to_num(np.log(residents.clip(1) / before) / BETWEEN_CENSUSES))


def _august(reading: Reading, year: int) -> int:
    return 12 * (year - reading.year) + CENSUS_MONTH


def _summed_estimates(reading: Reading) -> dict[int, float]:
    """The years after the census for which every municipality has an estimate."""
    by_year = defaultdict(list)
    for _, year, people, source in reading.within(
        "estimate", "year, people", "year > %(year)s AND people > 0"
    ):
        by_year[year].append((people, source))
    whole = {y: rows for y, rows in by_year.items() if len(rows) == len(reading.municipalities)}
    reading.credit("total population", (source for rows in whole.values() for _, source in rows))
    return {year: sum(people for people, _ in rows) for year, rows in whole.items()}


def _geometric(reading: Reading, known: dict[int, float]) -> Floats:
    """Steady growth between known months; outside them, that of their nearest years."""
    months, at = reading.months, sorted(known)
    logs = np.log([known[month] for month in at])
    first, last = at[0], at[-1]
    span = min(12 * TREND_YEARS, last - first)
    early = (np.interp(first + span, at, logs) - logs[0]) / span
    late = (logs[-1] - np.interp(last - span, at, logs)) / span
    beyond = early * np.minimum(months - first, 0) + late * np.maximum(months - last, 0)
    return np.asarray(np.exp(np.interp(months, at, logs) + beyond))
