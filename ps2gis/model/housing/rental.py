"""The rental market, and the collection of rents (book, 7.9)."""

import numpy as np

from ps2gis.model.arrays import NONE, Floats, Ints, kernel
from ps2gis.model.compiled.allocation import empty, zeros
from ps2gis.model.compiled.masks import positions
from ps2gis.model.engine import Turn
from ps2gis.model.housing import tenure
from ps2gis.model.housing.prices import slack_factor
from ps2gis.model.ledger import collect_by_zone, withdraw
from ps2gis.model.sampling import random_words, shuffle_front
from ps2gis.model.state import FAMILY, State
from ps2gis.model.stream import Stream
from ps2gis.model.vectors import greatest_first
from ps2gis.params import Params

HOUSES_PER_FIRM_COMPARED = 3
# The cut in rent over price for each house viewed: 0.03 percentage points for thirty houses.
DISCOUNT_PER_VIEWING = 0.00001
METRO, MUNICIPALITY, ZONE = range(3)  # The kinds of area that seekers may keep to.


@kernel
def _area(turn: Turn[Params], kind: int, zone: int) -> int:
    return 0 if kind == METRO else zone if kind == ZONE else int(turn.world.zone_municipality[zone])


@kernel
def _offers_by_area(
    state: State, turn: Turn[Params], vacant: Ints, kind: int
) -> tuple[Ints, Ints, Ints]:
    """The houses sorted by area, and where each area's start and end."""
    starts, ends = empty(turn.world.zones, np.int64), zeros(turn.world.zones, np.int64)
    for house in vacant:
        ends[_area(turn, kind, state.houses.zone[house])] += 1
    offers, start = empty(len(vacant), np.int64), 0
    for area in range(len(starts)):
        starts[area], ends[area], start = start, start, start + ends[area]
    for house in vacant:
        area = _area(turn, kind, state.houses.zone[house])
        offers[ends[area]] = house
        ends[area] += 1
    return offers, starts, ends


@kernel
def find_rentals(
    state: State,
    turn: Turn[Params],
    rng: Stream,
    kind: int,
    area: Ints,
    income: Floats,
    family: Ints,
    on_offer: Ints,
) -> tuple[Ints, Floats]:
    """Each seeker's house, or NONE, and its rent. The richest choose first.

    Each looks in its `area`, of that `kind`. `family` is NONE for one without a home; a family
    with a home moves only to a dearer one.
    """
    order, (vacant, starts, ends) = (
        greatest_first(income),
        _offers_by_area(state, turn, on_offer, kind),
    )
    homes, rents = empty(len(order), np.int64), zeros(len(order))
    price, rate, slack = state.houses.price, turn.params.rent_to_price, slack_factor(state, turn)
    viewings = HOUSES_PER_FIRM_COMPARED * turn.params.market_size if len(vacant) else 0
    words = random_words(len(order) * viewings, rng)
    for seeker in order:
        offers = vacant[starts[area[seeker]] : ends[area[seeker]]]
        viewed = shuffle_front(offers, words[seeker * viewings : (seeker + 1) * viewings])
        at, affordable = _pick(state, offers[0:viewed], family[seeker], income[seeker], rate)
        to_beat = -np.inf if family[seeker] == NONE else price[state.families.house[family[seeker]]]
        homes[seeker] = NONE
        if at != NONE and price[offers[at]] > to_beat:
            agreed = rate if affordable else max(rate - DISCOUNT_PER_VIEWING * viewed, 0.0)
            homes[seeker], rents[seeker] = offers[at], price[offers[at]] * agreed * slack
            offers[at] = offers[len(offers) - 1]
            ends[area[seeker]] -= 1
    return homes, rents


@kernel
def _pick(state: State, viewed: Ints, family: int, income: float, rate: float) -> tuple[int, bool]:
    """The first affordable house, which is a random one, or else the cheapest."""
    houses, cheapest = state.houses, NONE
    for at in range(len(viewed)):
        if houses.owner[viewed[at]] != family or houses.owner_kind[viewed[at]] != FAMILY:
            if houses.price[viewed[at]] * rate < income:
                return at, True
            if cheapest == NONE or houses.price[viewed[at]] < houses.price[viewed[cheapest]]:
                cheapest = at
    return cheapest, False


def let_houses(state: State, turn: Turn[Params], families: Ints, vacant: Ints) -> None:
    """Settled families look at houses for rent, and move to a better one."""
    anywhere, incomes = np.zeros(len(families), np.int64), state.families.permanent_income[families]
    found = find_rentals(state, turn, turn.rng, METRO, anywhere, incomes, families, vacant)
    turn.moves.reserve(len(families))
    tenure.move(state, turn, families, *found)


@kernel
def collect_rents(state: State, turn: Turn[Params]) -> None:
    """A tenant pays what it can, and the landlord bears the rest. Rent is taxed like wages."""
    let, taxes = positions(tenure.is_let(state)), zeros(turn.world.zones)
    paid = _charge_tenants(state, turn, let)
    for at in range(len(let)):
        tax = paid[at] * turn.params.tax_labor
        taxes[state.houses.zone[let[at]]] += tax
        tenure.pay_owner(state, let[at], paid[at] - tax, turn.params.count_all_income)
    collect_by_zone(state, turn, turn.flows.tax_labor, taxes)


@kernel
def _charge_tenants(state: State, turn: Turn[Params], let: Ints) -> Floats:
    houses, families, paid = state.houses, state.families, empty(len(let))
    for family in range(len(families.alive)):
        families.missed_rent[family] = False
    for at in range(len(let)):
        house = let[at]
        tenant, rent = houses.occupant[house], np.float64(houses.rent[house])
        if families.voucher_months[tenant] > 0:
            state.municipalities.vouchers[turn.world.zone_municipality[houses.zone[house]]] -= rent
            paid[at] = rent
        else:
            paid[at] = withdraw(state, tenant, rent)
        families.missed_rent[tenant] = paid[at] < rent * (1 - 1e-12)
    for family in range(len(families.alive)):
        families.voucher_months[family] -= families.voucher_months[family] > 0
    return paid


def review_rents(state: State, turn: Turn[Params]) -> None:
    """Once a period a contract returns to the market's rent, unless a voucher has fixed it."""
    houses, params = state.houses, turn.params
    if not params.rent_review_months:
        return
    # Reviews are staggered by house, so that no contract needs a date.
    due = np.arange(turn.month % params.rent_review_months, len(houses), params.rent_review_months)
    due = due[tenure.is_let(state)[due]]
    due = due[state.families.voucher_months[houses.occupant[due]] == 0]
    houses.rent[due] = houses.price[due] * params.rent_to_price * slack_factor(state, turn)
