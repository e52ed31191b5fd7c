"""The market's own figures, and its way of working out three of the shared ones."""

import numpy as np

from ps2gis.engine.arrays import NONE, ratio
from ps2gis.engine.indicators import catalogue
from ps2gis.engine.indicators.by_place import Rows
from ps2gis.engine.indicators.catalogue import FRACTION, MONEY, MONEY_M2, Indicator
from ps2gis.engine.indicators.survey import Formula
from ps2gis.models.market import nation, outset, work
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
)
# fmt: on


def measure(state: MarketState, month: ThisMonth) -> None:
    area, people, houses, sales = month.area, state.people, state.houses, month.sales
    level, rents = nation.price_level(month), market_rents(state, month)
    sold, financed = Rows(area, sales.zone), sales.loan > 0
    workforce = np.flatnonzero(work.in_workforce(people))
    workers = Rows(area, state.home_zones(people.family.take(workforce)), workforce)
    weights = outset.first_stock(month)  # Fixed, so that where homes are built moves no index.
    standard = area.by_place(state.zones.price * weights) / area.by_place(weights)
    own: dict[str, Formula] = {
        "price_index": lambda _: np.full(area.places, level),
        "unemployment": lambda _: workers.mean(people.firm == NONE),
        "standard_price_m2": lambda _: standard * level,
        "gross_yield": lambda s: ratio(12 * s.houses.sum(rents), s.houses.sum(houses.price)),
        "rent_m2": lambda s: s.houses.mean(rents / houses.size),
        "paid_to_asking": lambda _: sold.mean(sales.price / sales.asking_price),
        "houses_started": lambda s: s.flow("houses_started"),
        "self_built": lambda s: s.flow("self_built"),
        "new_loans": lambda _: sold.sum(financed),
        "financed_price": lambda s: ratio(sold.sum(sales.price * financed), s["new_loans"]),
    }
    catalogue.measure(state, month, own)
