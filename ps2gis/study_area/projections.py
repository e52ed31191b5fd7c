"""Births, deaths and the total population from 2022 to 2050."""

import numpy as np

from ps2gis.engine.area import Inputs
from ps2gis.engine.arrays import Floats
from ps2gis.study_area import outlook
from ps2gis.study_area.assumptions import users_path
from ps2gis.study_area.growth import BRAZILS_PEOPLE, ESTIMATE_MONTH
from ps2gis.study_area.national import known_months
from ps2gis.study_area.reading import Reading
from ps2gis.study_area.series import nearest

# PolicySpace2's tables hold a fifth of the yearly chance of a birth, which `fertility_factor`
# makes up for. The projections are put on the same scale.
FERTILITY_SCALE = 1 / 5
LEAD_HALVES_IN = 15  # Years.


def life_tables(reading: Reading, published: Inputs) -> tuple[Floats, Floats]:
    """Mortality and fertility, with each state's projections in place of the published tables."""
    rows = reading.query(
        """SELECT state, event, year, by_age, source_id FROM ref.projected_chance
           WHERE state = ANY(%(states)s)"""
    )
    reading.credit("projections", {row[4] for row in rows})
    mortality, fertility = published.mortality.copy(), published.fertility.copy()
    for at, state in enumerate(reading.states):
        tables = {
            "male death": (mortality[:, at, 0], 1.0),
            "female death": (mortality[:, at, 1], 1.0),
            "birth": (fertility[:, at], FERTILITY_SCALE),
        }
        for event, (table, scale) in tables.items():
            if own := {row[2]: row[3] for row in rows if row[:2] == (state, event)}:
                table[:] = scale * np.array([own[nearest(own, year)] for year in reading.years])
            else:
                reading.stand_in(
                    "With no projection of births and deaths, their last published rates hold",
                    (code for code in reading.municipalities if code.startswith(state)),
                )
    return mortality, fertility


def population(reading: Reading, census: Floats, past_growth: Floats) -> Floats:
    """The total for each month. `census` and `past_growth` are by municipality."""
    users = users_path(reading, "population_growth")
    first = min(known_months(users), default=len(users))
    growth = users
    if first:
        growth = np.where(np.isnan(users), _expected_growth(reading, census, past_growth), users)
    if first < len(users):
        since = outlook.month_name(reading, first)
        reading.stand_in(f"From {since}, the population follows the user's assumptions")
    return np.asarray(census.sum() * outlook.index(growth))


def _expected_growth(reading: Reading, census: Floats, past_growth: Floats) -> Floats:
    """Each month's, at a yearly rate."""
    rows = reading.within("projected_population", "first_year, by_year")
    if not rows:
        reading.stand_in(
            "With no projection, the population's lead in growth over Brazil's halves every "
            f"{LEAD_HALVES_IN} years"
        )
        years = reading.start - reading.year
        before = census @ np.exp(-years * past_growth)
        brazil = BRAZILS_PEOPLE[reading.start] / BRAZILS_PEOPLE[reading.year]
        lead = np.log(census.sum() / before / brazil) / years
        fading = 0.5 ** (reading.months / (12 * LEAD_HALVES_IN))
        return np.asarray(outlook.brazils_growth(reading) + lead * fading)

    reading.credit("projections", (source for *_, source in rows))
    reading.stand_in("After the census, the population grows as in the loaded projection")
    reading.stand_in(
        "A municipality with no projection grows as the others",
        set(reading.municipalities) - {code for code, *_ in rows},
    )
    # The projection's levels may predate the census, so each town's growth applies to its count.
    total = np.zeros(len(reading.months))
    for code, first_year, by_year, _ in rows:
        months = 12 * (first_year - reading.start + np.arange(len(by_year))) + ESTIMATE_MONTH
        logs = np.log(by_year)
        beyond = (logs[-1] - logs[-2]) / 12 * (reading.months - months[-1]).clip(0)
        path = np.exp(np.interp(reading.months, months, logs) + beyond)
        total += census[reading.municipalities.index(code)] * path / path[ESTIMATE_MONTH]
    return np.asarray(np.expm1(12 * np.diff(np.log(total), prepend=np.log(total[0]))))
