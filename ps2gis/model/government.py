"""Licences, the property tax, the sharing of taxes, and quality of life (book, 7.16)."""

from ps2gis.model.arrays import NONE, Floats, kernel
from ps2gis.model.compiled.allocation import empty, zeros
from ps2gis.model.engine import Turn
from ps2gis.model.households import population_by_zone
from ps2gis.model.ledger import collect_by_zone, withdraw
from ps2gis.model.policies import fund_policies
from ps2gis.model.sampling import round_one
from ps2gis.model.state import BANK, FAMILY, State
from ps2gis.model.stream import Stream
from ps2gis.model.vectors import by_municipality, total
from ps2gis.model.world import World
from ps2gis.params import Params

REFERENCE_SHARE = 0.01  # The sample for which the book states licences and ψ.


def issue_licences(state: State, turn: Turn[Params]) -> None:
    _issue(state, turn, turn.rng, turn.space.licence_factors)


@kernel
def _issue(state: State, turn: Turn[Params], rng: Stream, factors: Floats) -> None:
    per_area = turn.params.licences * turn.params.share / REFERENCE_SHARE
    for zone in range(len(factors)):
        mean = per_area * _areas(turn.world, zone) * factors[zone]
        state.zones.licences[zone] += round_one(mean, rng)


@kernel
def _areas(world: World, zone: int) -> float:
    return float(world.inputs.areas[zone % len(world.inputs.areas)])  # One value may serve all.


@kernel
def collect_property_tax(state: State, turn: Turn[Params]) -> None:
    """The occupant pays, or the owner of a vacant house. A bill that cannot be met is waived."""
    houses, families, firms = state.houses, state.families, state.firms
    by_zone, from_deposits = zeros(turn.world.zones), turn.params.property_tax_from_deposits
    for house in range(len(houses.alive)):
        due, owner = houses.price[house] * (turn.params.tax_property / 12), houses.owner[house]
        zone, occupant = houses.zone[house], houses.occupant[house]
        if occupant != NONE or houses.owner_kind[house] == FAMILY:
            payer = owner if occupant == NONE else occupant
            if from_deposits and families.cash[payer] < due:
                can_pay = families.cash[payer] + families.deposit[payer] >= due
                by_zone[zone] += withdraw(state, payer, due * can_pay)
            else:
                due *= families.cash[payer] >= due
                families.cash[payer] -= due
                by_zone[zone] += due
        elif houses.owner_kind[house] == BANK:
            state.economy.bank[0] -= due
            by_zone[zone] += due
        elif firms.balance[owner] >= due:
            firms.balance[owner] -= due
            by_zone[zone] += due
    collect_by_zone(state, turn, turn.flows.tax_property, by_zone)


def invest_taxes(state: State, turn: Turn[Params]) -> None:
    """Share the month's taxes, fund the policies, and turn the rest into quality of life."""
    budgets, population, zone_share = share_taxes(state, turn)
    _improve(state, turn, fund_policies(state, turn.params, budgets), population, zone_share)


@kernel
def _count_residents(turn: Turn[Params], by_zone: Floats) -> tuple[Floats, Floats]:
    """Each municipality's people, and each zone's part of them. With nobody, the parts are even."""
    town_of, population = turn.world.zone_municipality, by_municipality(turn.world, by_zone)
    shares = empty(len(by_zone))
    for zone in range(len(shares)):
        shares[zone] = by_zone[zone] if population[town_of[zone]] > 0 else 1.0
    sums = by_municipality(turn.world, shares)
    for zone in range(len(shares)):
        shares[zone] /= sums[town_of[zone]]
    return population, shares


@kernel
def _split_taxes(turn: Turn[Params]) -> tuple[Floats, float, float]:
    """Table 1 of PolicySpace (2018): what stays local, goes by population, and goes by the FPM.

    The tax on interest always goes by population.
    """
    params, taxes, local = turn.params, turn.flows, zeros(turn.world.municipalities)
    shared = fpm = 0.0
    for zone in range(turn.world.zones):
        on_income = taxes.tax_labor[zone] + taxes.tax_firm[zone]
        on_houses = taxes.tax_property[zone] + taxes.tax_transfer[zone]
        on_goods, kept = taxes.tax_consumption[zone], 0.0
        if params.separate_budgets:
            kept = on_houses + (
                params.local_share * on_goods if params.fpm else on_goods + on_income
            )
        local[turn.world.zone_municipality[zone]] += kept
        fpm += on_income * params.fpm_share * params.fpm
        shared += on_houses + (on_goods + on_income) - kept + taxes.tax_bank[zone]
    return local, max(shared - fpm, 0.0), fpm


@kernel
def share_taxes(state: State, turn: Turn[Params]) -> tuple[Floats, Floats, Floats]:
    """Empty the treasuries. Returns each one's budget and people, and each zone's part of them."""
    flows, weights = turn.flows, turn.world.inputs.fpm[turn.month // 12]
    population, zone_share = _count_residents(turn, population_by_zone(state))
    local, equal, fpm = _split_taxes(turn)
    everyone, all_weights, budgets = total(population), total(weights), zeros(len(population))
    for zone in range(len(zone_share)):
        town = turn.world.zone_municipality[zone]
        by_people = population[town] / everyone
        by_fpm = weights[town] / all_weights if all_weights > 0 else by_people
        flows.budget_local[zone] = local[town] * zone_share[zone]
        flows.budget_equal[zone] = equal * by_people * zone_share[zone]
        flows.budget_fpm[zone] = fpm * by_fpm * zone_share[zone]
        budgets[town] = local[town] + equal * by_people + fpm * by_fpm
        state.municipalities.treasury[town] = 0
    return budgets, population, zone_share


@kernel
def _improve(
    state: State, turn: Turn[Params], works: Floats, population: Floats, zone_share: Floats
) -> None:
    """Eq. 4, and the payment for the works."""
    towns, params, qli = state.municipalities, turn.params, state.zones.qli
    efficiency = params.municipal_efficiency * REFERENCE_SHARE / params.share
    for zone in range(len(qli)):
        town = turn.world.zone_municipality[zone]
        if towns.population[town] > 0 and population[town] > 0:
            qli[zone] *= towns.population[town] / population[town]
        qli[zone] += efficiency / _areas(turn.world, zone) * works[town] * zone_share[zone]
    for town in range(len(works)):
        towns.goods_budget[town] += works[town] * params.municipal_purchases
        state.economy.outside[0] += works[town] * (1 - params.municipal_purchases)
        towns.population[town] = population[town]


def take_census(state: State, turn: Turn[Params]) -> None:
    residents = population_by_zone(state)
    state.municipalities.population = turn.world.by_municipality(residents)
