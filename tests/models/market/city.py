"""The hand-worked town under the market rules: 100 census homes a zone, and no inflation."""

from dataclasses import replace

import numpy as np

from ps2gis.engine.market_inputs import MarketInputs
from ps2gis.models.market import location, outset
from ps2gis.models.market.params import MarketParams
from ps2gis.models.market.state import MarketState
from ps2gis.models.policyspace2 import synthesis
from tests.models.town import Town

MONTHS = 252
MORTGAGE_RATE = 1.01**12 - 1  # 1% a month.
# Every zone starts at R$1,000 per m², and at R$5 of rent a month.
PLAIN = {"starting_price": 1000, "price_by_income": 0, "price_by_access": 0, "spare_houses": 0}


def flat(value):
    return np.full(MONTHS, float(value))


def quiet_nation():
    return MarketInputs(
        income=np.full(3, 3000.0),
        households=np.full(3, 10_000.0),
        gini=np.full(2, 0.5),
        unemployment=np.full(2, 0.1),
        land_km2=np.full(3, 10.0),
        urban_km2=np.full(3, 10.0),
        prior_growth=np.zeros(2),
        population=flat(100),
        price_level=flat(1),
        activity=flat(1),
        national_population=flat(1),
        national_unemployment=flat(0.08),
        real_earnings=flat(1),
        building_cost=flat(1),
        deposit_rate=flat(0.01),
        mortgage_rate=flat(MORTGAGE_RATE),
        last_observed=np.array(0),
    )


class City(Town):
    def __init__(self, nation=None, inputs=None, **params):
        super().__init__(inputs)
        self.area = replace(self.area, market=replace(quiet_nation(), **(nation or {})))
        self.params, self.state = MarketParams.resolve(PLAIN, params), MarketState()
        vars(self).update(self.state.tables())
        synthesis.found_regions(self.state, self.new_month(0))
        self.zones.price = outset.first_prices(self.area, self.params)
        self.zones.rent = outset.first_rents(self.area, self.params)
        self.zones.first_access = location.access(self.area, self.params)

    def house(self, zone=0, **columns):
        return super().house(zone, **{"since": -1, "quality": 1} | columns)

    def in_balance(self):
        """A family in each zone, taken as the start."""
        for zone in range(3):
            self.family(zone=zone, permanent_income=1000)
        self.zones.first_rank = location.income_ranks(self.state, self.month)
        self.economy.first_families = self.economy.families = [3]
        self.economy.first_income = [1000]
        return self
