"""A start from the census of 2022, on the zones of 2010. docs/start-2022.md gives the method."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ps2gis.engine.area import Inputs, Patch
from ps2gis.engine.arrays import Floats, ratio
from ps2gis.engine.market_inputs import MarketInputs
from ps2gis.errors import InputError
from ps2gis.study_area import ages, market, outlook, projections
from ps2gis.study_area.apportion import Apportioner
from ps2gis.study_area.asking import read_advertised, read_listed
from ps2gis.study_area.incomes import household_income
from ps2gis.study_area.national import USUAL_UNEMPLOYMENT
from ps2gis.study_area.overlay import BANDS, Overlay, read_overlays
from ps2gis.study_area.reading import Reading, some_of
from ps2gis.study_area.shapes import read_land

# The medians over the municipalities of the 46 metros.
INCOME_OVER_HEADS = 1.56  # A household's income, over the mean of the heads who have one.
INCOME_SINCE_2010 = 2.14  # Per head, and nominal.
VACANT_PER_HOUSEHOLD = 0.144
VACANT_OF_UNOCCUPIED = 0.73  # The rest are in occasional use.


class Start(NamedTuple):
    inputs: Inputs
    market: MarketInputs
    patches: list[Patch]


def read_start(reading: Reading, earlier: Inputs, patches: list[Patch]) -> Start:
    """`earlier` and `patches` hold the people of 2010, who give the pattern within a town."""
    town_people, town_households = _counted(reading, "people"), _counted(reading, "households")
    before = earlier.people.sum(axis=(1, 2))
    households_before = market.count_households(reading, before, earlier.family_size)
    income_before = household_income(reading, earlier, households_before)
    parts = Apportioner(reading, read_overlays(reading, before, patches), before, town_people)

    people = parts.counts("people", partial(Overlay.figure, measure="people"), town_people, before)
    households = parts.counts(
        "households",
        partial(Overlay.figure, measure="households"),
        town_households,
        people * ratio(households_before, before, 0),
    )
    mortality, fertility = projections.life_tables(reading, earlier)
    by_age = _by_age(reading, parts, earlier, people, mortality[0])
    vacant = households * parts.rates("vacancy", _unoccupied, "households", np.ones(len(people)))
    income = parts.rates("incomes", _head_income, "households", income_before)
    town_income = _town_income(reading, town_people, town_households)
    total_before = reading.by_municipality(income_before * households_before)
    per_head_before = ratio(total_before, reading.by_municipality(before))
    reading.stand_in(
        f"With no incomes of 2022, those of 2010 are multiplied by {INCOME_SINCE_2010}",
        reading.gaps_in(town_income),
    )
    town_income = _first_known(town_income, INCOME_SINCE_2010 * per_head_before * town_people)
    patches = parts.patches(patches)
    parts.say_what_was_used()

    nation = outlook.read_outlook(reading)
    land, urban = read_land(reading, people)
    growth = np.log(town_people / reading.by_municipality(before).clip(1))
    growth /= reading.start - reading.year
    jobless = market.from_atlas(reading, "unemployment", "unemployment", market.USUAL_UNEMPLOYMENT)
    listed, listings = read_listed(reading)
    reading.stand_in("Schooling, the IDHM and the Gini index are those of 2010")
    given = MarketInputs(
        income=reading.scaled_to(town_income, income * households, income),
        households=households,
        gini=market.from_atlas(reading, "gini", "the Gini index", market.USUAL_GINI),
        unemployment=(jobless + nation.national_unemployment[0] - USUAL_UNEMPLOYMENT).clip(0),
        land_km2=land,
        urban_km2=urban,
        prior_growth=growth,
        population=projections.population(reading, town_people, growth),
        vacant=_summing_to(reading, _town_vacant(reading, town_households), vacant, households),
        advertised=read_advertised(reading, has_listings=bool(listings.any())),
        listed=listed,
        listings=listings,
        **nation._asdict(),
    )
    inputs = replace(
        earlier,
        people=by_age,
        family_size=ratio(people, households),
        mortality=mortality,
        fertility=fertility,
        population_estimate=np.tile(town_people, (len(reading.years), 1)),
    )
    return Start(inputs, given, patches)


def _figure(reading: Reading, measure: str) -> Floats:
    condition = f"year = %(start)s AND measure = '{measure}'"
    return reading.municipal("census of 2022", "census_figure", "value", condition)


def _counted(reading: Reading, measure: str) -> Floats:
    values = _figure(reading, measure)
    if gaps := reading.gaps_in(np.where(values > 0, values, np.nan)):
        towns = some_of([reading.names[code] for code in gaps])
        raise InputError(
            f"The {measure} of 2022 are not loaded for {towns}. "
            "Run `ps2gis etl fetch --only census-2022`, or load the census's table basico by "
            "municipality with `ps2gis etl add`."
        )
    return values


def _first_known(values: Floats, others: Floats) -> Floats:
    return np.where(np.isnan(values), others, values)


def _summing_to(reading: Reading, totals: Floats, weights: Floats, otherwise: Floats) -> Floats:
    town = reading.zone_municipality
    weights = np.where(reading.by_municipality(weights)[town] > 0, weights, otherwise)
    return weights * ratio(totals, reading.by_municipality(weights), 0)[town]


def _town_income(reading: Reading, people: Floats, households: Floats) -> Floats:
    """Each municipality's total for a month. NaN where it has no figure of 2022."""
    totals: Floats = _figure(reading, "income_per_head") * people
    if gaps := set(reading.gaps_in(totals)):
        totals = _first_known(
            totals, INCOME_OVER_HEADS * _figure(reading, "head_income") * households
        )
        reading.stand_in(
            f"Without SIDRA's table 10295, a household has {INCOME_OVER_HEADS} times the mean "
            "income of heads",
            gaps - set(reading.gaps_in(totals)),
        )
    return totals


def _town_vacant(reading: Reading, households: Floats) -> Floats:
    vacant = _figure(reading, "vacant")
    reading.stand_in(
        "With no count of vacant dwellings, they are estimated", reading.gaps_in(vacant)
    )
    unoccupied = (_figure(reading, "dwellings") - households).clip(0)
    vacant = _first_known(vacant, VACANT_OF_UNOCCUPIED * unoccupied)
    return _first_known(vacant, VACANT_PER_HOUSEHOLD * households)


def _unoccupied(parts: Overlay) -> Floats:
    """For each household. The early editions do not tell vacant homes from holiday homes."""
    households, vacant = parts.figure("households"), parts.figure("vacant")
    unoccupied = VACANT_OF_UNOCCUPIED * (parts.figure("dwellings") - households).clip(0)
    return ratio(_first_known(vacant, unoccupied), households)


def _head_income(parts: Overlay) -> Floats:
    income = parts.figure("head_income")
    return np.where(income > 0, income, np.nan)


def _band_share(parts: Overlay, band: int) -> Floats:
    return ratio(parts.bands[:, band], parts.bands.sum(axis=1))


def _by_age(
    reading: Reading, parts: Apportioner, earlier: Inputs, people: Floats, mortality: Floats
) -> Floats:
    """The bands leave out some people, so they are scaled to the municipality's count."""
    rows = reading.within("age_band", "sex, by_band", "year = %(start)s AND length(t.code) = 7")
    reading.credit("census of 2022", (source for *_, source in rows))
    before = ages.in_bands(earlier.people).reshape(-1, BANDS)
    before = ratio(before, before.sum(axis=1, keepdims=True), 1 / BANDS)
    shares = np.column_stack(
        [
            parts.rates("ages", partial(_band_share, band=band), "people", before[:, band])
            for band in range(BANDS)
        ]
    )
    by_age = np.zeros_like(earlier.people)
    for at, code in enumerate(reading.municipalities):
        inside, deaths = reading.zone_municipality == at, mortality[earlier.municipality_state[at]]
        bands = np.array([by_band for own, _, by_band, _ in rows if own == code])
        if bands.any():
            pyramid = ages.single_years(bands, deaths)
        else:
            years = reading.start - reading.year
            pyramid = ages.aged(earlier.people[inside].sum(axis=0), deaths, years)
            reading.stand_in("With no ages of 2022, the people of 2010 are made older", [code])
        leaning = ratio(shares[inside], shares[inside].mean(axis=0), 1).reshape(-1, 2, BANDS // 2)
        pyramid *= people[inside].sum() / pyramid.sum()
        by_age[inside] = ages.among_zones(pyramid, people[inside], leaning)
    return by_age
