"""The first people, families and houses, drawn from the census (book, section 6)."""

import numpy as np

from ps2gis.engine.arrays import NONE, Floats, Ints, group_starts, rank_within
from ps2gis.engine.month import Month
from ps2gis.engine.sampling import GroupLottery, round_at_random
from ps2gis.engine.state import ADULT_AGE, State
from ps2gis.errors import InputError
from ps2gis.models.policyspace2.housing import rental, tenure
from ps2gis.models.policyspace2.housing.designs import draw_designs
from ps2gis.models.policyspace2.housing.prices import location_values
from ps2gis.models.policyspace2.params import Params

STARTING_CASH = (1, 34)


def starting_cash(people: int, rng: np.random.Generator) -> Floats:
    return rng.uniform(*STARTING_CASH, people)


def found_regions(state: State, month: Month[Params]) -> None:
    area = month.area
    state.zones.add(area.zones, qli=area.inputs.idhm[area.zone_municipality])
    state.municipalities.add(area.municipalities)
    state.places.add(area.places)
    state.economy.add(1)


def draw_people(state: State, month: Month[Params]) -> None:
    add_people(
        state, month, round_at_random(month.area.inputs.people * month.params.share, month.rng)
    )


def add_people(state: State, month: Month[Params], counts: Ints) -> None:
    """`counts` of people by zone, sex and age, shuffled within their zone."""
    inputs, rng = month.area.inputs, month.rng
    if not counts.any():
        raise InputError(f"A share of {month.params.share:g} leaves nobody here. Raise --share.")
    cells = rng.permutation(np.repeat(np.arange(counts.size), counts.ravel()))
    zone, sex, age = np.unravel_index(cells, counts.shape)
    order = np.argsort(zone, kind="stable")
    zone, levels = zone[order], inputs.schooling.shape[1]
    level_zones = np.repeat(np.arange(month.area.zones), levels)
    state.people.add(
        len(zone),
        female=sex[order] == 1,
        age=age[order],
        birth_month=rng.integers(0, 12, len(zone)),
        schooling=GroupLottery(level_zones, inputs.schooling.ravel()).draw(zone, rng) % levels,
    )
    month.notes["person_zone"] = zone


def form_families(state: State, month: Month[Params]) -> None:
    size = np.nan_to_num(month.area.inputs.family_size, nan=month.params.family_size)
    residents = np.bincount(month.notes["person_zone"], minlength=month.area.zones)
    deal_families(state, month, round_at_random(residents / size, month.rng))


def deal_families(state: State, month: Month[Params], wanted: Ints) -> None:
    """Deal adults evenly among the families `wanted` in their zone, and children at random."""
    people, zones, zone = state.people, month.area.zones, month.notes["person_zone"]
    adult = people.age >= ADULT_AGE
    residents = np.bincount(zone, minlength=zones)
    counts = np.minimum(wanted, np.bincount(zone[adult], minlength=zones))
    counts = np.where(residents > 0, np.maximum(counts, 1), 0)

    seat = month.rng.integers(0, counts[zone])
    seat[adult] = rank_within(zone[adult]) % counts[zone[adult]]
    people.family = group_starts(counts)[zone] + seat
    cash = np.bincount(people.family, starting_cash(len(people), month.rng))
    state.families.add(len(cash), cash=cash)
    state.count_members()
    month.notes["family_zone"] = np.repeat(np.arange(zones), counts)


def raise_first_houses(state: State, month: Month[Params]) -> None:
    """Most families get a house each. The other houses go to their zone's families at random."""
    rng, params = month.rng, month.params
    families = np.bincount(month.notes["family_zone"], minlength=month.area.zones)
    counts = families + round_at_random(families * params.spare_houses, rng)
    dealt = np.minimum(round_at_random(counts * (1 - params.rental_share), rng), families)

    zone = np.repeat(np.arange(month.area.zones), counts)
    rank = rank_within(zone)
    # Families' order follows the dealing of adults, so it is shuffled before ownership is dealt.
    shuffled = np.lexsort((rng.random(families.sum()), month.notes["family_zone"]))
    seat = np.where(rank < dealt[zone], rank, rng.integers(0, families[zone]))
    size, quality = draw_designs(len(zone), rng)
    state.houses.add(
        len(zone),
        zone=zone,
        since=month.number,
        size=size,
        quality=quality,
        price=size * quality * location_values(state, month)[zone],
        owner=shuffled[group_starts(families)[zone] + seat],
        **month.spatial.place(zone, rng)._asdict(),
    )


def house_families(state: State, month: Month[Params]) -> None:
    """Owners move into their first house. The others rent in their own zone."""
    owners, first_houses = np.unique(state.houses.owner, return_index=True)
    tenure.move_in(state, month, owners, first_houses)

    tenants: Ints = np.flatnonzero(state.families.house == NONE)
    vacant = tenure.houses_for_rent(state, month.params)
    seekers = rental.Seekers.homeless(
        state.families.permanent_income[tenants], month.notes["family_zone"][tenants]
    )
    homes, rents = rental.find_rentals(state, month, seekers, vacant, state.houses.zone[vacant])
    tenure.move_in(state, month, tenants, homes, rents)
