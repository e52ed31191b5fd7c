"""A scenario's homes, jobs and lines open, and are paid for."""

import numpy as np

from ps2gis.engine.arrays import NONE, Ints, total_by
from ps2gis.engine.distance import straight_lines
from ps2gis.engine.plan import Project
from ps2gis.engine.sampling import round_at_random
from ps2gis.engine.state import BUILDER, FAMILY
from ps2gis.models.market import building, levers, nation, outset, travel, work
from ps2gis.models.market.params import ThisMonth
from ps2gis.models.market.state import QUALITY_PREMIUM, MarketState
from ps2gis.models.policyspace2.government.policies import owns_no_house
from ps2gis.models.policyspace2.housing import tenure

QUALITY = 2
SOCIAL_SIZE = 45  # Square metres.


def open_projects(state: MarketState, month: ThisMonth) -> None:
    for project in month.plan.projects:
        if project.opens == month.number:
            _open_homes(state, month, project)
            _open_jobs(state, month, project)


def _sampled(month: ThisMonth, real: float) -> int:
    # 5,000 × 0.01 must be 50, whatever the last bit of the product.
    return int(round_at_random(round(real * month.params.share, 9), month.rng))


def _open_homes(state: MarketState, month: ThisMonth, project: Project) -> None:
    """A builder pays for the works. For social housing, the public pays, and for the land too."""
    rng, houses, level = month.rng, state.houses, nation.price_level(month)
    if not (count := _sampled(month, project.units)):
        return
    zones, points = month.spatial.place_on(project.site, count, rng)
    if project.tenure == "social":
        size = np.full(len(zones), SOCIAL_SIZE)
    elif project.price:  # A price is set for a whole zone, so the size has to fit it.
        fitting = project.price / (state.zones.price[zones] * QUALITY_PREMIUM[QUALITY])
        size = building.draw_sizes(fitting, np.zeros(len(zones)))
    else:
        usual = outset.usual_sizes(month.area)[zones]
        size = building.draw_sizes(usual, rng.standard_normal(len(zones)))
    builder = np.full(len(zones), rng.choice(np.flatnonzero(state.firms.builder)))
    quality = np.full(len(zones), QUALITY)
    homes = building.raise_houses(state, month, zones, size, quality, builder, BUILDER, points)
    cost = size * month.params.building_cost * nation.real_building_cost(month) * level
    if project.tenure == "social":
        cost = np.maximum(cost, houses.price[homes])
        cost[:] = project.price * level if project.price else cost
        levers.pay_publicly(state, month, zones, cost)
        houses.income_limit[homes] = project.income_limit
    else:
        np.subtract.at(state.firms.balance, builder, cost)
        houses.rent_only[homes] = project.tenure == "rent"
    state.economy.outside[0] += cost.sum()
    month.tally("project_cost", zones, cost)


def _open_jobs(state: MarketState, month: ThisMonth, project: Project) -> None:
    """Firms of the usual size open. They hire at once, and favour those who live near.

    The metro's unemployment is given, so these jobs take the place of others.
    """
    people, firms, rng = state.people, state.firms, month.rng
    if not (posts := _sampled(month, project.jobs)):
        return
    staff = max(np.count_nonzero(people.firm != NONE) / len(firms), 1)
    zones, points = month.spatial.place_on(project.site, max(round(posts / staff), 1), rng)
    opened = firms.add(len(zones), zone=zones, since=month.number, **points._asdict())
    shares = total_by(zones, None, month.area.zones) / len(zones)
    state.zones.added_firms += shares * project.jobs / staff

    workforce, employers = np.flatnonzero(work.in_workforce(people)), np.resize(opened, posts)
    homes = state.families.house[people.family[workforce]]
    metres = straight_lines(state.houses, homes, firms, opened[:1])
    km = travel.commute_km(state, month, metres, homes, opened[:1])
    keenest = np.argsort(km / month.params.commute_km - rng.gumbel(size=len(km)))[:posts]
    people.firm[workforce[keenest]] = employers[: len(keenest)]


def allot_social_homes(state: MarketState, month: ThisMonth) -> None:
    """By lottery, to tenants under the limit who own no home, those of the municipality first.

    They become its owners, as in Minha Casa Minha Vida's lowest band.
    """
    houses, families, town = state.houses, state.families, month.area.zone_municipality
    houses.income_limit[houses.owner_kind != BUILDER] = 0  # The policy `buy` may have taken one.
    waiting = np.flatnonzero(houses.income_limit)
    kinds = np.column_stack([houses.income_limit[waiting], town[houses.zone[waiting]]])
    for kind in np.unique(kinds, axis=0):
        (limit, own_town), homes = kind, waiting[(kinds == kind).all(axis=1)]
        under = families.permanent_income <= limit * nation.price_level(month)
        queue: Ints = np.flatnonzero(families.alive & under & owns_no_house(state))
        queue = month.rng.permutation(queue)
        queue = queue[np.argsort(town[state.home_zones(queue)] != own_town, kind="stable")]
        chosen, homes = queue[: len(homes)], homes[: len(queue)]
        tenure.give(state, month, homes, chosen, FAMILY)
        tenure.move(state, month, chosen, homes)
        houses.income_limit[homes] = 0


def pay_for_lines(state: MarketState, month: ThisMonth) -> None:
    for network in month.plan.networks:
        if network.opens == month.number:
            cost = network.cost * month.params.share * nation.price_level(month)
            zones = np.arange(month.area.zones)
            state.economy.outside[0] += levers.pay_publicly(state, month, zones, cost).sum()
            month.tally("project_cost", zones, cost)
