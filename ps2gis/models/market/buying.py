"""Who looks for a home, who buys, and how a sale is paid for."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit

from ps2gis.engine.arrays import Bools, Floats, Ints
from ps2gis.engine.ledger import withdraw
from ps2gis.engine.state import BUILDER, FAMILY
from ps2gis.models.market import (
    building,
    incomes,
    levers,
    location,
    mortgages,
    nation,
    outset,
    renting,
)
from ps2gis.models.market.params import ThisMonth, as_in_book
from ps2gis.models.market.prices import worth_of_rents
from ps2gis.models.market.state import MarketState
from ps2gis.models.policyspace2.government.policies import owns_no_house
from ps2gis.models.policyspace2.housing import tenure
from ps2gis.models.policyspace2.housing.market import Deals, Market
from ps2gis.models.policyspace2.housing.sales import MECHANISMS
from ps2gis.models.policyspace2.housing.settlement import convey

STRETCH = 1.3  # A buyer's ceiling, over the price that suits its income or that of its own home.
URGENT_SEARCH = 0.25  # The monthly chance that one who cannot afford the rent looks again.
RETURN_SPREAD = 0.02  # How widely the return that landlords ask varies among them.


class Buyers(NamedTuple):
    """Families' means, each for a home in one zone."""

    family: Ints
    savings: Floats
    equity: Floats  # In the home that it would leave.
    credit: Floats
    term: Ints
    moves_in: Bools  # False for a landlord.
    grant: Floats
    discount: Floats  # On the yearly rate.

    @property
    def down_payment(self) -> Floats:
        return self.savings + self.equity + self.grant

    def only(self, rows: Ints) -> "Buyers":
        parts: list[Any] = [part[rows] for part in self]
        return Buyers(*parts)


def landlords_keenness(state: MarketState, month: ThisMonth) -> float:
    """The share of landlords for whom rent and gains beat a deposit, allowing for empty months."""
    params, zones, weights = month.params, state.zones, outset.first_stock(month)
    rented, on_offer = int(state.houses.is_rented.sum()), int(renting.is_for_rent(state).sum())
    occupancy = rented / max(rented + on_offer, 1)
    gross_yield = 12 * (zones.rent @ weights) / (zones.price @ weights)
    expected = gross_yield * occupancy + params.gains_weight * state.economy.gains[0]
    wanted = nation.real_deposit_return(month) + params.landlord_premium
    return float(expit((expected - wanted) / RETURN_SPREAD))


def homes_for_sale(state: MarketState, month: ThisMonth, keenness: float) -> Ints:
    """Vacant homes, but for those that their landlords, or a scenario's project, would keep."""
    houses = state.houses
    landlords = renting.is_for_rent(state) & (houses.owner_kind == FAMILY)
    reserved = (houses.rent_only | (houses.income_limit > 0)) & (houses.owner_kind == BUILDER)
    vacant = np.flatnonzero(houses.is_vacant & ~reserved)
    kept: Bools = landlords[vacant] & (month.rng.random(len(vacant)) < keenness)
    return vacant[~kept]


def asking_prices(state: MarketState, month: ThisMonth, offers: Ints) -> Floats:
    """A markup on the valuation, cut month by month."""
    params, houses = month.params, state.houses
    decay = np.exp(params.listing_decay * houses.months_listed[offers].astype(float))
    cut = (1 - params.discount_floor) * decay + params.discount_floor
    return np.asarray(houses.price[offers] * (1 + params.asking_markup) * cut)


def chance_to_buy(state: MarketState, month: ThisMonth, family: Ints) -> Floats:
    """A tenant is keener where owning, with any help that it would get, costs less than renting."""
    params, zones = month.params, state.home_zones(family)
    saving = np.log(worth_of_rents(state, month) / state.zones.price)[zones]
    helped = _help(state, month, family, zones)
    saving += levers.saved_by_help(month, *helped, _modest_prices(state, month)[zones])
    return np.asarray(expit(logit(params.buying_chance) + params.tenure_response * saving))


def _help(state: MarketState, month: ThisMonth, family: Ints, zones: Ints) -> tuple[Floats, Floats]:
    """The grant and the discount, which only a family that owns no home gets."""
    income = np.where(owns_no_house(state)[family], state.families.permanent_income[family], np.inf)
    return levers.grants(month, zones, income), levers.discounts(month, zones, income)


def trade_houses(state: MarketState, month: ThisMonth) -> None:
    """Some families look for a home. Tenants who do not buy one look for another to rent."""
    params, families, houses, rng = month.params, state.families, state.houses, month.rng
    living, keenness = families.living(), landlords_keenness(state, month)
    homes = families.house[living]
    is_tenant, luck = houses.is_rented[homes], 12 * rng.random(len(living))
    looks = luck < np.where(is_tenant, params.tenant_moves, params.owner_moves)
    would_buy = rng.random(len(living)) < chance_to_buy(state, month, living)
    invests = (
        ~looks & ~is_tenant & (12 * rng.random(len(living)) < params.investor_entry * keenness)
    )
    buys = (looks & (would_buy | ~is_tenant)) | invests

    offers = homes_for_sale(state, month, keenness)
    if len(offers) and buys.any():
        asking = asking_prices(state, month, offers)
        buyers, deals = _bargain(state, month, living[buys], looks[buys], offers, asking)
        settle(state, month, buyers, offers, asking, deals)
    overburdened = houses.rent[homes] > renting.HIGHEST_BURDEN * families.permanent_income[living]
    looks |= overburdened & (luck < 12 * URGENT_SEARCH)
    stayed = looks & is_tenant & (families.house[living] == homes)
    renting.rent_other_homes(state, month, living[stayed & (families.voucher_months[living] == 0)])


def with_means(
    state: MarketState, month: ThisMonth, family: Ints, moves_in: Bools, zones: Ints
) -> Buyers:
    """Landlords pay cash. The bank goes by this month's income, and lends on one home at a time."""
    families, loans = state.families, state.loans
    owes_elsewhere = loans.family[loans.alive & (loans.house != families.house[loans.family])]
    borrows = moves_in & ~np.isin(family, [*owes_elsewhere, *loans.family[loans.months_late > 0]])
    savings, equity = families.savings[family], mortgages.equity(state, month, family) * borrows
    term = mortgages.terms(state, month, family)
    grant, discount = _help(state, month, family, zones)
    income, down_payment = families.income[family], savings + equity + grant
    credit = mortgages.credit_limits(month, zones, income, down_payment, term, discount)
    return Buyers(family, savings, equity, credit * borrows, term, moves_in, grant, discount)


def _fitting_price(state: MarketState, month: ThisMonth, income: Floats, asking: Floats) -> Floats:
    """The price, among those asked, that goes with a family's place in the incomes."""
    middle = incomes.class_cuts(state, month)[incomes.CLASSES // 2 - 1]
    return np.asarray(np.median(asking) * np.sqrt(income / max(middle, 1)))


def _modest_prices(state: MarketState, month: ThisMonth) -> Floats:
    """Of a small, plain home in each zone. The cheapest on offer would fall with the sample."""
    size = building.SMALL_HOME * outset.usual_sizes(month.area)
    return np.asarray(size * state.zones.price * nation.price_level(month))


def _bargain(
    state: MarketState,
    month: ThisMonth,
    family: Ints,
    moves_in: Bools,
    offers: Ints,
    asking: Floats,
) -> tuple[Buyers, Deals]:
    """Each buyer goes to the first zone that it saw where a modest home is within its budget.

    There, the chosen sales mechanism matches it with one of the zone's offers.
    """
    params, houses, zones = month.params, state.houses, state.houses.zone[offers]
    income, homes = state.families.permanent_income[family], state.families.house[family]
    trading_up = houses.price[homes] * ~houses.is_rented[homes]
    ceiling = STRETCH * np.maximum(_fitting_price(state, month, income, asking), trading_up)
    least = asking * (1 - params.haggling)
    seen = np.where(
        moves_in[:, None],
        location.view(state, month, income, offers),
        month.rng.integers(len(offers), size=(len(income), location.VIEWS)),
    )
    # A row for each view, since grants and credit go by the home's municipality.
    viewer, viewed = np.arange(len(family)).repeat(location.VIEWS), zones[seen].ravel()
    viewers = with_means(state, month, family[viewer], moves_in[viewer], viewed)
    budgets = np.minimum(viewers.down_payment + viewers.credit, ceiling[viewer])
    within = (_modest_prices(state, month)[viewed] <= budgets).reshape(seen.shape)
    first = np.arange(len(family)) * location.VIEWS + within.argmax(axis=1)
    buyers, budget, chosen = viewers.only(first), budgets[first], viewed[first]
    order = np.flatnonzero(within.any(axis=1))
    order = order[np.argsort(-budget[order], kind="stable")]

    cash, sellers = np.minimum(buyers.down_payment, budget), houses.owning_family[offers]
    vacancy, clear = tenure.vacancy(state), MECHANISMS[params.housing_market]
    found = [Deals(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
    for zone in np.unique(chosen[order]):
        here, local = order[chosen[order] == zone], np.flatnonzero(zones == zone)
        means = buyers.family[here], cash[here], budget[here] - cash[here]
        market = Market(*means, offers[local], least[local], sellers[local], vacancy)
        deals = clear(state, as_in_book(month), market)
        found.append(Deals(here[deals.buyer], local[deals.house], deals.price))
    return buyers, Deals(*map(np.concatenate, zip(*found, strict=True)))


def settle(
    state: MarketState, month: ThisMonth, buyers: Buyers, offers: Ints, asking: Floats, deals: Deals
) -> None:
    """A buyer spends any grant, its savings and its old home's equity, then borrows the rest."""
    family, savings, equity, credit, term, moves_in, grant, discount = buyers.only(deals.buyer)
    sold, price, zones = offers[deals.house], deals.price, state.houses.zone[offers[deals.house]]
    grant = levers.pay_publicly(state, month, zones, np.minimum(grant, price))
    advance = np.clip(price - grant - savings, 0, equity)
    loan = np.clip(price - grant - savings - advance, 0, credit)
    saved = levers.saved_by_help(month, grant, discount * loan / price, price)
    month.tally("saved_by_help", zones, saved)
    month.tally("buyers_help", zones, grant)
    month.sales.record(
        state.houses, sold, buyer=family, asking_price=asking[deals.house], price=price, loan=loan
    )
    paid = withdraw(state, family, price - grant - advance - loan) + grant + advance + loan
    convey(state, as_in_book(month), sold, family, paid, levers.lever(month, "tax_transfer")[zones])
    mortgages.bridge(state, month, family[moves_in], advance[moves_in])
    mortgages.lend(state, month, family, sold, loan, term, discount)
    tenure.move(state, month, family[moves_in], sold[moves_in])
