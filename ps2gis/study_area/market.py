"""Gather what the market rules need of a study area, with every gap filled and named."""

import numpy as np

from ps2gis.engine.area import Inputs
from ps2gis.engine.arrays import Floats
from ps2gis.engine.market_inputs import MarketInputs
from ps2gis.study_area import growth
from ps2gis.study_area.incomes import household_income
from ps2gis.study_area.national import read_national
from ps2gis.study_area.reading import Reading
from ps2gis.study_area.shapes import read_land

MARKET_CENSUS = 2010
# The means over the people of the 46 metros in 2010.
USUAL_FAMILY_SIZE = 3.2
USUAL_GINI = 0.55
USUAL_UNEMPLOYMENT = 0.09


def read_market(reading: Reading, inputs: Inputs) -> MarketInputs:
    people = inputs.people.sum(axis=(1, 2))
    households = count_households(reading, people, inputs.family_size)
    national = read_national(reading)
    income = household_income(reading, inputs, households)
    land, urban = read_land(reading, people)
    return MarketInputs(
        income=income / national.price_level[growth.CENSUS_MONTH],
        households=households,
        gini=from_atlas(reading, "gini", "the Gini index", USUAL_GINI),
        unemployment=from_atlas(reading, "unemployment", "unemployment", USUAL_UNEMPLOYMENT),
        land_km2=land,
        urban_km2=urban,
        prior_growth=growth.prior_growth(reading, reading.by_municipality(people)),
        population=growth.population(reading, float(people.sum())),
        **national._asdict(),
    )


def count_households(reading: Reading, people: Floats, family_size: Floats) -> Floats:
    """People over family size, scaled to the municipality's count where that is loaded."""
    households = people / np.where(np.isnan(family_size), USUAL_FAMILY_SIZE, family_size)
    reading.stand_in(
        f"With no census figure, a household has {USUAL_FAMILY_SIZE} people",
        (reading.zones[at].code for at in np.flatnonzero(np.isnan(family_size))),
    )
    counted = reading.municipal(
        "households", "census_figure", "value", "year = %(year)s AND measure = 'households'"
    )
    return reading.scaled_to(counted, households, households)


def from_atlas(reading: Reading, column: str, name: str, usual: float) -> Floats:
    values = reading.municipal("Atlas", "atlas", column, "year = %(year)s")
    reading.stand_in(
        f"Without the Atlas, {name} is {usual:g} at the census", reading.gaps_in(values)
    )
    return np.where(np.isnan(values), usual, values)
