"""What the market keeps beyond the shared state. Levels are real: in reais of the first month.

A person's `wage` is what they earn or would earn in a job. It sets their pension too.
"""

from dataclasses import dataclass, field

import numpy as np

from ps2gis.engine.arrays import Bools, Floats, Ints
from ps2gis.engine.state import Economy, Houses, Loans, Orders, State, Zones
from ps2gis.engine.table import extra

QUALITY_PREMIUM = np.array([np.nan, 1, 1.15, 1.3, 1.5])  # By quality, from 1.


class MarketZones(Zones):
    price: Floats = extra("f8")  # Of a square metre of quality 1.
    rent: Floats = extra("f8")  # Of the same, a month.
    plots: Floats = extra("f8")  # On which a family may build for itself.
    first_access: Floats = extra("f8")
    first_rank: Floats = extra("f8")  # Its residents' mean income rank, from 0 to 1.
    filling: Floats = extra("f8")  # Homes allowed so far on its unzoned land, over those it had.
    added_firms: Floats = extra("f8")  # Real ones, from a scenario's projects.
    recent_sales: Floats = extra("f8")  # A fading count.
    recent_help: Floats = extra("f8")  # What public help saved their buyers, in homes.


class MarketHouses(Houses):
    """A scenario's project may keep its homes off the market, while their builder holds them."""

    rent_only: Bools = extra("?")
    income_limit: Floats = extra("f8")  # Of social housing that still waits for a family.


class MarketLoans(Loans):
    discount: Floats = extra("f8")  # Taken off the monthly rate, and paid to the bank by the FGTS.


class MarketEconomy(Economy):
    gains: Floats = extra("f8")  # Recent real growth of prices, a year.
    household_growth: Floats = extra("f8")  # Recent, a year.
    families: Floats = extra("f8")  # Last month's.
    first_families: Floats = extra("f8")
    first_income: Floats = extra("f8")  # Per head.
    programmes: Floats = extra("f8")  # Less all that a scenario's public programmes have paid.


class MarketOrders(Orders):
    """Their `cost` is what the works will take in all, in real reais."""

    due: Ints = extra("i4")  # The month of the run in which the house is finished.


@dataclass
class MarketState(State):
    houses: MarketHouses = field(default_factory=MarketHouses)
    loans: MarketLoans = field(default_factory=MarketLoans)
    zones: MarketZones = field(default_factory=MarketZones)
    economy: MarketEconomy = field(default_factory=MarketEconomy)
    orders: MarketOrders = field(default_factory=MarketOrders)

    def standard_m2(self) -> Floats:
        """The square metres of quality 1 that each house is worth."""
        return np.asarray(self.houses.size * QUALITY_PREMIUM.take(self.houses.quality))

    def own_sectors(self) -> dict[str, float]:
        return {"programmes": float(self.economy.programmes[0])}
