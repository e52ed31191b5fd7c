"""Licences, the property tax, the sharing of taxes, and quality of life (book, 7.16)."""

from typing import Any, NamedTuple

import numpy as np

from ps2gis.engine.area import StudyArea
from ps2gis.engine.arrays import Floats, ratio
from ps2gis.engine.ledger import collect_tax, pay_while_funds_last, withdraw
from ps2gis.engine.month import Month
from ps2gis.engine.sampling import round_at_random
from ps2gis.engine.state import BANK, BUILDER, FAMILY, State
from ps2gis.models.policyspace2.government import policies
from ps2gis.models.policyspace2.params import Params

REFERENCE_SHARE = 0.01  # The sample for which the book states licences and ψ.
TAXES = ("tax_consumption", "tax_labor", "tax_firm", "tax_property", "tax_transfer", "tax_bank")


class Budgets(NamedTuple):
    """What each municipality receives, by the way it was shared."""

    budget_local: Floats
    budget_equal: Floats
    budget_fpm: Floats


def issue_licences(state: State, month: Month[Params]) -> None:
    mean = month.params.licences * month.params.share / REFERENCE_SHARE * month.area.inputs.areas
    state.zones.licences += round_at_random(mean * month.spatial.licence_factors, month.rng)


def collect_property_tax(state: State, month: Month[Params]) -> None:
    tax_houses(state, month, month.params.tax_property)


def tax_houses(state: State, month: Month[Params], yearly_rates: Floats | float) -> None:
    """The occupant pays, or the owner of a vacant house. A bill that cannot be met is waived."""
    houses, families, params = state.houses, state.families, month.params
    due = houses.price * (yearly_rates / 12)
    payer = np.where(houses.is_vacant, houses.owner, houses.occupant).astype(np.int64)
    kind = np.where(houses.is_vacant, houses.owner_kind, FAMILY)
    private, unsold, paid = kind == FAMILY, kind == BUILDER, kind == BANK
    funds = families.cash + params.property_tax_from_deposits * families.deposit
    paid[private] = pay_while_funds_last(funds, payer[private], due[private])
    paid[unsold] = pay_while_funds_last(state.firms.balance, payer[unsold], due[unsold])
    withdraw(state, payer[private & paid], due[private & paid])
    state.economy.bank[0] -= due[kind == BANK].sum()
    collect_tax(state, month, "tax_property", houses.zone, due * paid)


def share_taxes(
    taxes: dict[str, Floats], population: Floats, fpm_weights: Floats, params: Params
) -> Budgets:
    """Table 1 of PolicySpace (2018). The tax on interest is always shared by population."""
    income_taxes = taxes["tax_labor"] + taxes["tax_firm"]
    local = np.zeros(len(population))
    if params.separate_budgets:
        local = taxes["tax_property"] + taxes["tax_transfer"]
        if params.fpm:
            local = local + params.local_share * taxes["tax_consumption"]
        else:
            local = local + taxes["tax_consumption"] + income_taxes
    by_population = population / population.sum()
    by_fpm = fpm_weights / fpm_weights.sum() if fpm_weights.any() else by_population
    fpm = income_taxes.sum() * params.fpm_share * params.fpm
    equal = max(sum(tax.sum() for tax in taxes.values()) - local.sum() - fpm, 0)
    return Budgets(local, equal * by_population, fpm * by_fpm)


def _budgets(state: State, month: Month[Any], params: Params) -> Budgets:
    area = month.area
    population = area.by_municipality(state.population_by_zone())
    taxes = {tax: area.by_municipality(month.flow(tax)) for tax in TAXES}
    return share_taxes(taxes, population, area.inputs.fpm[month.number // 12], params)


def fund_policies(state: State, month: Month[Params]) -> None:
    """A policy that is paid at once gets its part of the budgets as they stand, once it starts."""
    params = month.params
    if policies.is_paid_at_once(params) and month.number >= params.policy_start:
        budgets = np.sum(_budgets(state, month, params), axis=0)
        state.municipalities.treasury -= policies.grant_funds(state, params, budgets)


def draw_budgets(state: State, month: Month[Any], params: Params) -> Floats:
    """Empty the treasuries, and return what each municipality may spend.

    All that a treasury got or paid apart from taxes stays local. A deficit is carried over.
    """
    area, towns, shared = month.area, state.municipalities, _budgets(state, month, params)
    weights = zone_shares(state, area)
    for name, amounts in shared._asdict().items():
        month.flow(name)[:] = amounts[area.zone_municipality] * weights
    collected = area.by_municipality(np.sum([month.flow(tax) for tax in TAXES], axis=0))
    balance: Floats = sum(shared) + towns.treasury - collected
    towns.treasury = np.minimum(balance, 0)
    return np.maximum(balance, 0)


def zone_shares(state: State, area: StudyArea) -> Floats:
    """Each zone's part of its municipality's people. An empty municipality is split evenly."""
    residents, town_of = state.population_by_zone(), area.zone_municipality
    weights = np.where(area.by_municipality(residents)[town_of] > 0, residents, 1)
    return weights / area.by_municipality(weights)[town_of]


def dilute_quality_of_life(state: State, area: StudyArea) -> None:
    """Eq. 4's first term: the index falls in proportion as the population rises."""
    towns, population = state.municipalities, area.by_municipality(state.population_by_zone())
    change = np.where(towns.population > 0, ratio(towns.population, population, 1), 1)
    state.zones.qli *= change[area.zone_municipality]


def invest_taxes(state: State, month: Month[Params]) -> None:
    """Share the month's taxes, fund the policies, and turn the rest into quality of life."""
    area, params = month.area, month.params
    works = policies.left_for_works(state, params, draw_budgets(state, month, params))
    state.municipalities.goods_budget += works * params.municipal_purchases
    state.economy.outside[0] += works.sum() * (1 - params.municipal_purchases)

    # Eq. 4.
    dilute_quality_of_life(state, area)
    efficiency = params.municipal_efficiency * REFERENCE_SHARE / params.share / area.inputs.areas
    state.zones.qli += efficiency * works[area.zone_municipality] * zone_shares(state, area)
    take_census(state, month)


def take_census(state: State, month: Month[Any]) -> None:
    residents = state.population_by_zone()
    state.municipalities.population = month.area.by_municipality(residents)
