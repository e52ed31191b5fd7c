"""Who lives where and who owns what. Every change of either goes through here."""

from typing import Any

import numpy as np

from ps2gis.model.arrays import NONE, Bools, Floats, Ints, kernel
from ps2gis.model.compiled.allocation import empty, zeros
from ps2gis.model.compiled.masks import positions
from ps2gis.model.engine import Turn
from ps2gis.model.membership import relocate
from ps2gis.model.state import BUILDER, FAMILY, State
from ps2gis.params import Params


@kernel
def vacancy(state: State) -> float:
    occupant, vacant = state.houses.occupant, 0
    for house in range(len(occupant)):
        vacant += occupant[house] == NONE
    return vacant / len(occupant)


@kernel
def vacant_houses(state: State) -> Ints:
    is_vacant = empty(len(state.houses.alive), np.bool_)
    for house in range(len(is_vacant)):
        is_vacant[house] = state.houses.occupant[house] == NONE
    return positions(is_vacant)


@kernel
def can_be_let(state: State, turn: Turn[Params], house: int) -> bool:
    """Families let their houses. Builders and the bank only sell, unless `builders_let`."""
    return bool(state.houses.owner_kind[house] == FAMILY) | turn.params.builders_let


@kernel
def houses_to_let(state: State, turn: Turn[Params]) -> Ints:
    on_offer = empty(len(state.houses.alive), np.bool_)
    for house in range(len(on_offer)):
        on_offer[house] = (state.houses.occupant[house] == NONE) & can_be_let(state, turn, house)
    return positions(on_offer)


@kernel
def houses_of(state: State, families: Ints) -> Ints:
    houses, chosen = state.houses, zeros(len(state.families.alive), np.bool_)
    for family in families:
        chosen[family] = True
    is_theirs = empty(len(houses.alive), np.bool_)
    for house in range(len(is_theirs)):
        is_theirs[house] = houses.owner_kind[house] == FAMILY and chosen[houses.owner[house]]
    return positions(is_theirs)


@kernel
def is_let(state: State) -> Bools:
    houses, let = state.houses, empty(len(state.houses.alive), np.bool_)
    for house in range(len(let)):
        occupant = houses.occupant[house]
        by_owner = (houses.owner_kind[house] == FAMILY) & (houses.owner[house] == occupant)
        let[house] = (occupant != NONE) & (not by_owner)
    return let


@kernel
def occupy(state: State, family: int, home: int, rent: float) -> None:
    """Put a family that has no home in a vacant house."""
    houses = state.houses
    state.families.house[family] = home
    houses.occupant[home], houses.rent[home], houses.months_listed[home] = family, rent, 0
    relocate(state, family, houses.zone[home])


@kernel
def move_in(state: State, families: Ints, homes: Ints, rents: Floats) -> None:
    for at in range(len(families)):
        occupy(state, families[at], homes[at], rents[at])


@kernel
def _vacate(state: State, turn: Turn[Any], family: int) -> None:
    home = state.families.house[family]
    _end_lease(state, turn, home)
    state.houses.occupant[home] = state.families.house[family] = NONE


@kernel
def move_out(state: State, turn: Turn[Any], families: Ints) -> None:
    for family in families:
        _vacate(state, turn, family)


@kernel
def move(state: State, turn: Turn[Any], families: Ints, homes: Ints, rents: Floats) -> None:
    """A family whose new home is NONE stays. Reserve rows in `turn.moves` first."""
    for at in range(len(families)):
        if homes[at] != NONE:
            family, movers = families[at], state.families.members[families[at]]
            record_move(turn, state.families.zone[family], state.houses.zone[homes[at]], movers)
            _vacate(state, turn, family)
            occupy(state, family, homes[at], rents[at])


@kernel
def record_move(turn: Turn[Any], origin: int, destination: int, people: int) -> None:
    moves, row = turn.moves, turn.moves.append()
    moves.origin[row], moves.destination[row], moves.people[row] = origin, destination, people


@kernel
def give(state: State, turn: Turn[Any], which: Ints, owners: Ints, kind: int) -> None:
    """Change houses' owners. A tenant who becomes the owner stops paying rent."""
    for at in range(len(which)):
        state.houses.owner[which[at]], state.houses.owner_kind[which[at]] = owners[at], kind
        if kind == FAMILY and state.houses.occupant[which[at]] == owners[at]:
            _end_lease(state, turn, which[at])


@kernel
def pay_owner(state: State, house: int, amount: float, as_income: bool) -> None:
    """Credit a house's owner with money already taken."""
    owner, kind = state.houses.owner[house], state.houses.owner_kind[house]
    if kind == FAMILY:
        state.families.cash[owner] += amount
        if as_income:
            state.families.income[owner] += amount
    elif kind == BUILDER:
        state.firms.balance[owner] += amount
    else:
        state.economy.bank[0] += amount


@kernel
def _end_lease(state: State, turn: Turn[Any], home: int) -> None:
    """What is left of a voucher returns to the municipality's fund."""
    houses, towns, tenant = state.houses, state.municipalities, state.houses.occupant[home]
    unused = np.float64(houses.rent[home]) * state.families.voucher_months[tenant]
    town = turn.world.zone_municipality[houses.zone[home]]
    towns.vouchers[town] -= unused
    towns.rent_fund[town] += unused
    state.families.voucher_months[tenant], houses.rent[home] = 0, 0
