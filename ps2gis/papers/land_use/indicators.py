"""The year's figures. Nothing changes between one December and the next."""

import numpy as np

from ps2gis.model.arrays import NONE, Floats, ratio
from ps2gis.model.catalogue import FRACTION, Indicator
from ps2gis.papers.land_use.agents import Year
from ps2gis.papers.land_use.state import (
    APARTMENT,
    FT2_PER_M2,
    SECTORS,
    SUBMARKETS,
    UNDEVELOPED,
    USES,
    Region,
)
from ps2gis.papers.measuring import citywide, gini, mean, total

_PRICE = "model US$ of 2003 per m²"
_YEARLY = "a year; Decembers only"

MEASURES = (
    Indicator("land_price", "Land price", _PRICE, "Mean over parcels of the price of land"),
    *(
        Indicator(
            f"{USES[use]}_price_m2",
            f"{USES[use].title()} price per m²",
            _PRICE,
            f"Mean over {USES[use]} parcels of land and building value over floor area",
        )
        for use in SUBMARKETS
    ),
    *(
        Indicator(
            f"{USES[use]}_jobs", f"{USES[use].title()} jobs", "simulated jobs", "Firms' staff"
        )
        for use in SECTORS
    ),
    Indicator("developed", "Developed", FRACTION, "Parcels with a building, of those that may"),
    Indicator(
        "moving", "Households moving", f"fraction {_YEARLY}", "Households that chose to move"
    ),
    Indicator("bidders", "Bidders", f"bidders {_YEARLY}", "Households and firms that bid"),
    Indicator("unplaced", "Unplaced", f"bidders {_YEARLY}", "Bidders who found no place, and left"),
    Indicator(
        "by_lottery", "Placed at a ceiling", f"bidders {_YEARLY}", "Won where no rise was left"
    ),
    Indicator("rounds", "Bidding rounds", f"rounds {_YEARLY}", "Of the slowest submarket"),
    Indicator("let_twice", "Units let twice", f"units {_YEARLY}", "Zero in equilibrium"),
    Indicator("out_of_bounds", "Prices out of bounds", f"prices {_YEARLY}", "Zero in equilibrium"),
    Indicator("regrets", "Regrets", f"bidders {_YEARLY}", "Bidders who prefer an open alternative"),
)


def take_stock(state: Region, turn: Year) -> None:
    """Bring the shared tables' prices and staff up to date, and work out the standing figures."""
    world, parcels, houses = turn.world, state.parcels, state.houses
    families, firms, people = state.families, state.firms, state.people
    houses.price = parcels.unit_price(houses.parcel) * parcels.unit_floor(houses.parcel)
    let = (parcels.use[houses.parcel] == APARTMENT) & (houses.occupant != NONE)
    houses.rent = houses.price * turn.params.rent_to_price * let
    firms.workers = np.round(firms.jobs)

    living, working = families.living(), firms.living()
    homes, income = houses.zone[families.house[living]], families.permanent_income[living]
    commuters = np.flatnonzero(people.firm != NONE)
    origin, work = families.house[people.family[commuters]], people.firm[commuters]
    commute = np.hypot(houses.x[origin] - firms.x[work], houses.y[origin] - firms.y[work])
    buildable = parcels.use <= UNDEVELOPED
    state.figures = {
        "population": total(world, homes, families.members[living]),
        "families": total(world, homes),
        "houses": total(world, houses.zone),
        "firms": total(world, firms.zone[working]),
        "workers_per_firm": mean(world, firms.zone[working], firms.jobs[working]),
        "commute_m": mean(world, houses.zone[origin], commute),
        "income": mean(world, homes, income),
        "gini": citywide(world, gini(income)),
        "house_price": mean(world, houses.zone, houses.price),
        "price_m2": mean(world, houses.zone, houses.price / houses.size),
        "vacancy": mean(world, houses.zone, houses.occupant == NONE),
        "renting": ratio(total(world, houses.zone[let]), total(world, homes)),
        "rent": mean(world, houses.zone[let], houses.rent[let]),
        "land_price": mean(world, parcels.zone, parcels.land_price * FT2_PER_M2),
        "developed": mean(world, parcels.zone[buildable], parcels.units[buildable] > 0),
    }
    for use in SUBMARKETS:
        ids = np.flatnonzero(parcels.use == use)
        price = mean(world, parcels.zone[ids], parcels.unit_price(ids) * FT2_PER_M2)
        state.figures[f"{USES[use]}_price_m2"] = price
    for use in SECTORS:
        jobs = firms.jobs * (firms.sector == use)
        state.figures[f"{USES[use]}_jobs"] = total(world, firms.zone, jobs)


def measure(state: Region, turn: Year) -> None:
    world, houses = turn.world, state.houses
    turn.indicators.update(state.figures)
    turn.indicators["sales"] = total(world, turn.sales.zone)
    turn.indicators["houses_built"] = total(world, houses.zone[houses.since == turn.month])
    turn.indicators.update(_bidding_record(turn))


def _bidding_record(turn: Year) -> dict[str, Floats]:
    names = ("moving", "bidders", "unplaced", "by_lottery", "rounds")
    record = dict.fromkeys((*names, "let_twice", "out_of_bounds", "regrets"), np.nan)
    if clearings := turn.notes.get("clearings"):
        bidders, unplaced, by_lottery, rounds, faults = zip(*clearings, strict=True)
        values = (turn.notes["moving"], sum(bidders), sum(unplaced), sum(by_lottery), max(rounds))
        record = dict(zip(record, (*values, *np.sum(faults, axis=0)), strict=True))
    return {name: citywide(turn.world, value) for name, value in record.items()}
