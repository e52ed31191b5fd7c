"""What the market rules are given beyond the census's people and firms."""

from dataclasses import dataclass, field

import numpy as np

from ps2gis.engine.arrays import Floats, Ints


def _absent() -> Floats:
    return np.empty(0)


@dataclass(frozen=True)
class MarketInputs:
    """The figures for the whole population, with no gaps but those noted.

    Axes: Z zones, M municipalities, and T months from January of the start year to the end of
    `last_year`. Money is in reais of the first month, and every index is 1 then. Only the series
    over T hold anything from after the census.
    """

    income: Floats  # [Z]: households' mean monthly income.
    households: Floats  # [Z]
    gini: Floats  # [M]: of household income per head.
    unemployment: Floats  # [M]: a fraction of the labour force, at the census.
    land_km2: Floats  # [Z]: the whole zone, as it is drawn.
    urban_km2: Floats  # [Z]: above zero, and at most land_km2.
    prior_growth: Floats  # [M]: yearly log growth of population in the ten years before.
    population: Floats  # [T]: the study area's people.
    price_level: Floats  # [T]: consumer prices (IPCA).
    activity: Floats  # [T]: real and seasonally adjusted (IBC-Br).
    national_population: Floats  # [T]: an index.
    national_unemployment: Floats  # [T]: a fraction.
    real_earnings: Floats  # [T]: an index.
    building_cost: Floats  # [T]: a nominal index (INCC).
    deposit_rate: Floats  # [T]: a nominal fraction a month (Selic).
    mortgage_rate: Floats  # [T]: a nominal fraction a year, on new mortgages.
    # No axes: the last month, from 0, that every national series reaches. -1 if one is absent.
    last_observed: Ints

    # The rest is empty but in a start from 2022. Prices are of a m², first for sale and then to
    # rent for a month, and NaN where none is loaded.
    vacant: Floats = field(default_factory=_absent)  # [Z]: dwellings.
    advertised: Floats = field(default_factory=_absent)  # [2, M]: FipeZap's mean.
    listed: Floats = field(default_factory=_absent)  # [2, Z]: the listings' median.
    listings: Floats = field(default_factory=_absent)  # [2, Z]: how many there are.
