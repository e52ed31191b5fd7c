"""Finding a home to rent, and the yearly review of rents."""

import numpy as np

from ps2gis.engine.arrays import NONE, Bools, Floats, Ints
from ps2gis.engine.state import FAMILY
from ps2gis.models.market import levers, location, mortgages
from ps2gis.models.market.params import NO_RENT_CAP, ThisMonth
from ps2gis.models.market.prices import market_rents
from ps2gis.models.market.state import MarketState
from ps2gis.models.policyspace2.housing import tenure

USUAL_BURDEN, HIGHEST_BURDEN = 0.3, 0.5  # The part of its income that a family would pay, and can.
PATIENCE_MONTHS = 12  # After this, builders and the bank also rent out what they cannot sell.
_ROUNDS = 3  # One who finds no home, or loses it to another family, tries another zone.


def is_for_rent(state: MarketState) -> Bools:
    houses = state.houses
    willing = (houses.owner_kind == FAMILY) | (houses.months_listed >= PATIENCE_MONTHS)
    willing = (willing | houses.rent_only) & (houses.income_limit == 0)
    willing[mortgages.bridged_houses(state)] = False
    return np.asarray(houses.is_vacant & willing)


def find_rentals(
    state: MarketState, month: ThisMonth, income: Floats, paying: Floats | float = 0
) -> tuple[Ints, Floats]:
    """Each seeker's house, or NONE, and its rent: the first within its means, or the cheapest.

    One that it cannot afford will do only if it costs less than the family is `paying` now.
    """
    most = np.maximum(HIGHEST_BURDEN * income, paying)
    homes, rents = np.full(len(income), NONE), market_rents(state, month)
    available = is_for_rent(state)
    for _ in range(_ROUNDS):
        seekers, offers = np.flatnonzero(homes == NONE), np.flatnonzero(available)
        if not (len(seekers) and len(offers)):
            break
        seen = offers[location.view_in_one_zone(state, month, income[seekers], offers)]
        excess = np.maximum(rents[seen] - USUAL_BURDEN * income[seekers, None], 0)
        picks = seen[np.arange(len(seekers)), excess.argmin(axis=1)]
        order = month.rng.permutation(np.flatnonzero(rents[picks] <= most[seekers]))
        taken, first = np.unique(picks[order], return_index=True)
        homes[seekers[order[first]]], available[taken] = taken, False
    return homes, rents[homes]


def rent_other_homes(state: MarketState, month: ThisMonth, families: Ints) -> None:
    paying = state.houses.rent[state.families.house[families]]
    homes, rents = find_rentals(state, month, state.families.permanent_income[families], paying)
    found = homes != NONE
    rents[state.houses.owning_family[homes] == families] = 0
    tenure.move(state, month, families[found], homes[found], rents[found])


def move_into_own_homes(state: MarketState, month: ThisMonth) -> None:
    """A tenant that has come to own a vacant house, as an heir may, moves into it."""
    houses = state.houses
    offers = np.flatnonzero(is_for_rent(state) & (houses.owner_kind == FAMILY))
    offers = offers[houses.is_rented[state.families.house[houses.owner[offers]]]]
    owners, first = np.unique(houses.owner[offers], return_index=True)
    tenure.move(state, month, owners, offers[first])


def review_rents(state: MarketState, month: ThisMonth) -> None:
    """Once a year a contract returns to the market's rent, as far as a voucher or a cap allows."""
    houses = state.houses
    due = np.arange(month.number % 12, len(houses), 12)  # By house, so that none needs a date.
    due = due[houses.is_rented[due] & (state.families.voucher_months[houses.occupant[due]] == 0)]
    cap = levers.lever(month, "rent_cap")[houses.zone[due]]
    highest = np.where(cap < NO_RENT_CAP, houses.rent[due] * (1 + cap), np.inf)
    houses.rent[due] = np.minimum(market_rents(state, month)[due], highest)
