"""The nation's monthly series from 2022 to 2050: observed while they last, and then assumed.

A run starts in January with the people and incomes that the census counted in August. So every
series holds August's value until then, and the two never disagree.
"""

import numpy as np

from ps2gis.engine.arrays import Floats
from ps2gis.study_area import sgs
from ps2gis.study_area.assumptions import users_path
from ps2gis.study_area.growth import CENSUS_MONTH
from ps2gis.study_area.national import National, known_months, named, observed_series
from ps2gis.study_area.reading import Reading

# Fractions a year; unemployment is of the labour force. docs/start-2022.md gives the reasons.
INFLATION, REAL_GROWTH = 0.04, 0.01
UNEMPLOYMENT, SELIC, MORTGAGE_RATE = 0.08, 0.09, 0.09
SETTLING_MONTHS = 36  # A rate takes this long to go from its last value to the assumed one.
# Brazil's population grows by this in 2022, and by less each year, so that it peaks in 2042.
BRAZILS_GROWTH, YEARS_TO_PEAK = 0.004, 20


def read_outlook(reading: Reading) -> National:
    wanted = sgs.IPCA, sgs.INCC, sgs.ACTIVITY, sgs.UNEMPLOYMENT, sgs.SELIC, sgs.MORTGAGE_RATE
    observed = {number: observed_series(reading, number) for number in wanted}

    def path(number: int, measure: str, values: Floats, usual: Floats, words: str) -> Floats:
        return _continued(reading, number, values, users_path(reading, measure), usual, words)

    def steady(number: int, measure: str, values: Floats, usual: float) -> Floats:
        words = f"grows by {usual:.0%} a year"
        return path(number, measure, values, np.full(len(values), usual), words)

    def rate(number: int, measure: str, values: Floats, usual: float) -> Floats:
        words = f"is {usual:.0%}"
        if len(known := known_months(values)):
            ends, levels = [known[-1], known[-1] + SETTLING_MONTHS], [values[known[-1]], usual]
            words = f"moves to {usual:.0%} over {SETTLING_MONTHS} months"
        else:
            ends, levels = [0], [usual]
        found = path(number, measure, values, np.interp(reading.months, ends, levels), words)
        return np.asarray(found[reading.months.clip(CENSUS_MONTH)])

    inflation = steady(sgs.IPCA, "inflation", _yearly(observed[sgs.IPCA] / 100), INFLATION)
    costs = _yearly(observed[sgs.INCC] / 100)
    costs = path(sgs.INCC, "building_costs", costs, inflation, "follows consumer prices")
    activity = index(
        steady(sgs.ACTIVITY, "real_growth", _growth(observed[sgs.ACTIVITY]), REAL_GROWTH)
    )
    people = index(brazils_growth(reading))
    jobless = rate(sgs.UNEMPLOYMENT, "unemployment", observed[sgs.UNEMPLOYMENT] / 100, UNEMPLOYMENT)
    selic = rate(sgs.SELIC, "selic", _yearly(observed[sgs.SELIC] / 100), SELIC)
    mortgages = observed[sgs.MORTGAGE_RATE] / 100
    ends = [max(known_months(values), default=-1) for values in observed.values()]
    return National(
        price_level=index(inflation),
        activity=activity,
        national_population=people,
        national_unemployment=jobless,
        real_earnings=activity / people,
        building_cost=index(costs),
        deposit_rate=(1 + selic) ** (1 / 12) - 1,
        mortgage_rate=rate(sgs.MORTGAGE_RATE, "mortgage_rate", mortgages, MORTGAGE_RATE),
        last_observed=np.array(min(ends), np.int64),
    )


def brazils_growth(reading: Reading) -> Floats:
    return np.asarray(BRAZILS_GROWTH * (1 - reading.months / (12 * YEARS_TO_PEAK)))


def index(growth: Floats) -> Floats:
    """A level that is 1 until the census, from each month's growth at a yearly rate."""
    after = np.arange(len(growth)) > CENSUS_MONTH
    return np.asarray(np.exp(np.cumsum(np.log1p(growth) * after) / 12))


def month_name(reading: Reading, month: int) -> str:
    return f"{reading.start + month // 12}-{month % 12 + 1:02}"


def _yearly(monthly: Floats) -> Floats:
    return np.asarray((1 + monthly) ** 12 - 1)


def _growth(levels: Floats) -> Floats:
    """Each month's, at a yearly rate. A gap is crossed at a steady pace."""
    if len(known := known_months(levels)) < 2:
        return np.full(len(levels), np.nan)
    logs = np.interp(np.arange(len(levels)), known, np.log(levels[known]), np.nan, np.nan)
    return np.asarray(np.expm1(12 * np.diff(logs, prepend=np.nan)))


def _continued(
    reading: Reading, number: int, values: Floats, users: Floats, usual: Floats, words: str
) -> Floats:
    """The observed values, then the user's where there are any, else the `usual` ones."""
    known, name = known_months(values), named(number)
    last = max(known, default=-1)
    path = np.where(np.isnan(users), usual, users)
    if len(known):
        span = reading.months[known[0] : last + 1]
        path[span] = np.interp(span, known, values[known])
        if missing := len(span) - len(known):
            reading.stand_in(f"Until {month_name(reading, last)}, {name} lacks {missing} months")
        if known[0] > CENSUS_MONTH + 1:
            reading.stand_in(f"Before {month_name(reading, known[0])}, {name} is assumed")
    own = max(min(known_months(users), default=len(path)), last + 1)
    if last + 1 < own:
        since = f"After {month_name(reading, last)}" if len(known) else "As it is not loaded"
        reading.stand_in(f"{since}, {name} {words}")
    if own < len(path):
        reading.stand_in(f"From {month_name(reading, own)}, {name} follows the user's assumptions")
    return path
