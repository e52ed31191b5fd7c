"""Builders plan houses, finish them, and count their revenue (book, 7.10)."""

import numpy as np

from ps2gis.model.arrays import NONE, Floats, Ints, kernel
from ps2gis.model.compiled.allocation import empty, zeros
from ps2gis.model.engine import Turn
from ps2gis.model.firms import output
from ps2gis.model.housing.designs import draw_designs, similar_prices
from ps2gis.model.housing.prices import location_values, slack_factor
from ps2gis.model.ledger import collect_by_zone
from ps2gis.model.sampling import shuffle_as_numpy, uniform
from ps2gis.model.siting import ask_for_sites
from ps2gis.model.state import BUILDER, State
from ps2gis.model.stream import Stream
from ps2gis.params import Params


@kernel
def order_books(state: State) -> Floats:
    """The cost of each firm's open orders."""
    orders, costs = state.orders, zeros(len(state.firms.alive))
    for order in range(len(orders.alive)):
        if orders.alive[order]:
            costs[orders.firm[order]] += orders.cost[order]
    return costs


@kernel
def count_builders_revenue(state: State, turn: Turn[Params]) -> None:
    """Sales count a month at a time. With none, a builder advances its open orders from capital."""
    firms, receipts = state.firms, state.receipts
    from_sales, ordered = zeros(len(firms.alive)), order_books(state)
    for receipt in range(len(receipts.alive)):
        if receipts.alive[receipt]:
            from_sales[receipts.firm[receipt]] += receipts.amount[receipt]
            receipts.months_left[receipt] -= 1
            if receipts.months_left[receipt] == 0:
                receipts.remove(receipt)
    for firm in range(len(firms.alive)):
        if firms.builder[firm]:
            advance = min(ordered[firm] / turn.params.builder_months, firms.balance[firm])
            firms.revenue[firm] = from_sales[firm] if from_sales[firm] > 0 else advance


def plan_houses(state: State, turn: Turn[Params]) -> None:
    """Each builder with room in its order book may buy a lot where eq. 9 promises most."""
    rng = turn.rng
    builders = _willing_builders(state, turn, rng)
    if not len(builders):
        return
    state.orders.reserve(len(builders))
    _buy_lots(state, turn, rng, builders, turn.space.licence_factors)


@kernel
def _willing_builders(state: State, turn: Turn[Params], rng: Stream) -> Ints:
    firms, houses, orders, params = state.firms, state.houses, state.orders, turn.params
    on_hand, ordered = zeros(len(firms.alive), np.int32), order_books(state)
    if params.unsold_limit:
        for house in range(len(houses.alive)):
            if houses.owner_kind[house] == BUILDER and houses.occupant[house] == NONE:
                on_hand[houses.owner[house]] += 1
        for order in range(len(orders.alive)):
            if orders.alive[order]:
                on_hand[orders.firm[order]] += 1
    builders, count, chance = empty(len(firms.alive), np.int64), 0, slack_factor(state, turn)
    for firm in range(len(firms.alive)):
        has_room = ordered[firm] < params.builder_months * output(state, turn, firm)
        has_room &= (params.unsold_limit == 0) | (on_hand[firm] < params.unsold_limit)
        builders[count] = firm
        count += (rng.random() < chance) & firms.builder[firm] & has_room
    return builders[:count]


@kernel
def best_zone(
    state: State, lot_cost: float, prices: Floats, effort: float, balance: float, factors: Floats
) -> int:
    """Eq. 9: the most profitable zone among those with a lot that the builder can pay for."""
    zones, chosen, best = state.zones, NONE, 0.0
    for zone in range(len(prices)):
        cost = effort * zones.qli[zone]
        profit = prices[zone] - cost * (1 + lot_cost)
        has_lot = (zones.licences[zone] >= 1) & (factors[zone] > 0)
        if has_lot & (cost * lot_cost <= balance) & (profit > best):
            chosen, best = zone, profit
    return chosen


@kernel
def _buy_lots(
    state: State, turn: Turn[Params], rng: Stream, builders: Ints, factors: Floats
) -> None:
    shuffle_as_numpy(builders, rng)
    size, quality = draw_designs(len(builders), rng)
    prices = similar_prices(state, size, quality)
    orders, balance, params = state.orders, state.firms.balance, turn.params
    paid = zeros(turn.world.zones)
    for plan in range(len(builders)):
        firm, effort = builders[plan], size[plan] * quality[plan]
        effort *= uniform(1 - 2 * params.markup, 1.0, rng)
        zone = best_zone(state, params.lot_cost, prices[plan], effort, balance[firm], factors)
        if zone != NONE:
            order = orders.append()
            orders.firm[order], orders.zone[order] = firm, zone
            orders.size[order], orders.quality[order] = size[plan], quality[plan]
            orders.cost[order] = effort * state.zones.qli[zone]
            state.zones.licences[zone] -= 1
            balance[firm] -= orders.cost[order] * params.lot_cost
            paid[zone] += orders.cost[order] * params.lot_cost
    collect_by_zone(state, turn, turn.flows.tax_transfer, paid)


def finish_houses(state: State, turn: Turn[Params]) -> None:
    """A builder finishes its oldest order that its stock of output covers."""
    done, zones = _covered_orders(state)
    if len(done):
        state.houses.reserve(len(done))
        _raise_houses(state, turn, done, location_values(state, turn))
        ask_for_sites(turn, state.houses, zones, zoned=True)


@kernel
def _covered_orders(state: State) -> tuple[Ints, Ints]:
    """One order for each builder that has one, and its zone."""
    orders, stock = state.orders, state.firms.stock
    oldest = zeros(len(stock), np.int64)  # Its id plus one.
    for order in range(len(orders.alive) - 1, -1, -1):
        if orders.alive[order] and orders.cost[order] <= stock[orders.firm[order]]:
            oldest[orders.firm[order]] = order + 1
    done, zones, count = empty(len(stock), np.int64), empty(len(stock), np.int64), 0
    for found in oldest:
        if found:
            done[count], zones[count] = found - 1, orders.zone[found - 1]
            count += 1
    return done[:count], zones[:count]


@kernel
def _raise_houses(state: State, turn: Turn[Params], done: Ints, values: Floats) -> None:
    orders, houses = state.orders, state.houses
    for order in done:
        new = houses.append()
        houses.zone[new], houses.since[new] = orders.zone[order], turn.month
        houses.size[new], houses.quality[new] = orders.size[order], orders.quality[order]
        houses.price[new] = houses.size[new] * houses.quality[new] * values[houses.zone[new]]
        houses.owner[new], houses.owner_kind[new] = orders.firm[order], BUILDER
        state.firms.stock[orders.firm[order]] -= orders.cost[order]
        turn.flows.houses_built[houses.zone[new]] += 1
        orders.remove(order)
