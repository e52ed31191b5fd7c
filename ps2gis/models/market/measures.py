"""The market's own figures, and its way of working out three of the shared ones."""

import numpy as np

from ps2gis.engine.arrays import NONE, Floats, Ints, ratio
from ps2gis.engine.distance import straight_lines
from ps2gis.engine.indicators import catalogue
from ps2gis.engine.indicators.by_place import Rows
from ps2gis.engine.indicators.catalogue import (
    FRACTION,
    MONEY,
    MONEY_M2,
    MONEY_MONTH,
    REAL_M2,
    Indicator,
)
from ps2gis.engine.indicators.survey import Formula
from ps2gis.models.market import nation, outset, travel, work
from ps2gis.models.market.params import ThisMonth
from ps2gis.models.market.prices import market_rents
from ps2gis.models.market.state import MarketState

# fmt: off
MEASURES = (
    Indicator("gross_yield", "Gross yield", FRACTION, "A year's market rent over the price"),
    Indicator("rent_m2", "Rent per m²", MONEY_M2, "Mean monthly market rent over size"),
    Indicator("paid_to_asking", "Paid over asked", FRACTION,
        "Mean price paid over the asking price"),
    Indicator("houses_started", "Houses started", "houses a month", "Houses begun by builders"),
    Indicator("self_built", "Self-built houses", "houses a month",
        "Houses that families built for themselves"),
    Indicator("new_loans", "New mortgages", "loans a month", "Sales paid for with a mortgage"),
    Indicator("financed_price", "Price of financed homes", MONEY,
        "Mean price of the homes bought with a mortgage"),
    Indicator("real_standard_rent_m2", "Real rent per m² at quality 1", REAL_M2,
        "Monthly market rent per m² at constant quality, over the price index"),
    Indicator("commute_minutes", "Commuting time", "minutes",
        "Mean time from a worker's home to work"),
    Indicator("project_cost", "Cost of projects", MONEY_MONTH,
        "Paid for a scenario's homes and lines as they open"),
    Indicator("buyers_help", "Help to buyers", MONEY_MONTH,
        "Grants to buyers, and the interest that the FGTS pays for them"),
    Indicator("public_cost", "Public cost", MONEY_MONTH,
        "Paid by the public for a scenario's social housing, lines and help to buyers"),
)
# fmt: on


def commutes(state: MarketState, month: ThisMonth) -> tuple[Ints, Floats]:
    """The workers, and the minutes that each takes."""
    workers = np.flatnonzero(state.people.firm != NONE)
    homes, firms = state.families.house[state.people.family[workers]], state.people.firm[workers]
    metres = straight_lines(state.houses, homes, state.firms, firms)
    km = travel.commute_km(state, month, metres, homes, firms)
    return workers, km * 60 / month.params.travel_speed


def measure(state: MarketState, month: ThisMonth) -> None:
    area, people, houses, sales = month.area, state.people, state.houses, month.sales
    level, rents = nation.price_level(month), market_rents(state, month)
    sold, financed = Rows(area, sales.zone), sales.loan > 0
    workforce = np.flatnonzero(work.in_workforce(people))
    workers = Rows(area, state.home_zones(people.family.take(workforce)), workforce)
    weights = outset.first_stock(month)  # Fixed, so that where homes are built moves no index.
    commuters, minutes = month.notes["commutes"] = commutes(state, month)

    def standard(by_zone: Floats) -> Floats:
        return area.by_place(by_zone * weights) / area.by_place(weights)

    own: dict[str, Formula] = {
        "price_index": lambda _: np.full(area.places, level),
        "unemployment": lambda _: workers.mean(people.firm == NONE),
        "standard_price_m2": lambda _: standard(state.zones.price) * level,
        "gross_yield": lambda s: ratio(12 * s.houses.sum(rents), s.houses.sum(houses.price)),
        "rent_m2": lambda s: s.houses.mean(rents / houses.size),
        "paid_to_asking": lambda _: sold.mean(sales.price / sales.asking_price),
        "houses_started": lambda s: s.flow("houses_started"),
        "self_built": lambda s: s.flow("self_built"),
        "new_loans": lambda _: sold.sum(financed),
        "financed_price": lambda s: ratio(sold.sum(sales.price * financed), s["new_loans"]),
        "real_standard_rent_m2": lambda _: standard(state.zones.rent),
        "commute_minutes": lambda _: Rows(area, state.home_zones(people.family[commuters])).mean(
            minutes
        ),
        "project_cost": lambda s: s.flow("project_cost"),
        "buyers_help": lambda s: s.flow("buyers_help"),
        "public_cost": lambda s: s.flow("public_cost"),
    }
    catalogue.measure(state, month, own)
