"""Who lives where and who owns what. Every change of either goes through here."""

from typing import Any

import numpy as np

from ps2gis.model.arrays import NONE, Bools, Floats, Ints, total_by
from ps2gis.model.engine import Turn
from ps2gis.model.state import FAMILY, State


def vacancy(state: State) -> float:
    return float(np.count_nonzero(state.houses.occupant == NONE) / len(state.houses))


def vacant_family_houses(state: State) -> Ints:
    """The houses that can be let. Builders and the bank only sell."""
    return np.flatnonzero((state.houses.occupant == NONE) & (state.houses.owner_kind == FAMILY))


def houses_of(state: State, families: Ints) -> Ints:
    houses = state.houses
    chosen = np.zeros(max(len(state.families), len(state.firms)), bool)
    chosen[families] = True
    return np.flatnonzero(chosen.take(houses.owner) & (houses.owner_kind == FAMILY))


def is_let(state: State, which: Ints | slice = slice(None)) -> Bools:
    houses = state.houses
    occupant = houses.occupant[which]
    by_owner = (houses.owner_kind[which] == FAMILY) & (houses.owner[which] == occupant)
    let: Bools = (occupant != NONE) & ~by_owner
    return let


def move_in(
    state: State, turn: Turn[Any], families: Ints, homes: Ints, rents: Floats | float = 0
) -> None:
    """Put families that have no home in vacant houses."""
    state.families.house[families] = homes
    state.houses.occupant[homes] = families
    state.houses.rent[homes] = rents
    state.houses.months_listed[homes] = 0


def move_out(state: State, turn: Turn[Any], families: Ints) -> None:
    homes = state.families.house[families]
    _end_leases(state, turn, homes)
    state.houses.occupant[homes] = NONE
    state.families.house[families] = NONE


def move(
    state: State, turn: Turn[Any], families: Ints, homes: Ints, rents: Floats | float = 0
) -> None:
    zone = state.houses.zone
    turn.moves.add(
        len(families),
        origin=zone[state.families.house[families]],
        destination=zone[homes],
        people=state.families.members[families],
    )
    move_out(state, turn, families)
    move_in(state, turn, families, homes, rents)


def give(state: State, turn: Turn[Any], which: Ints, owners: Ints, kind: int) -> None:
    """Change houses' owners. A tenant who becomes the owner stops paying rent."""
    state.houses.owner[which] = owners
    state.houses.owner_kind[which] = kind
    if kind == FAMILY:
        _end_leases(state, turn, which[state.houses.occupant[which] == owners])


def _end_leases(state: State, turn: Turn[Any], homes: Ints) -> None:
    """What is left of a voucher returns to the municipality's fund."""
    houses, towns = state.houses, state.municipalities
    tenants = houses.occupant[homes]
    months = state.families.voucher_months[tenants]
    if months.any():
        town = turn.world.zone_municipality[houses.zone[homes]]
        unused = total_by(town, houses.rent[homes].astype(float) * months, len(towns))
        towns.vouchers -= unused
        towns.rent_fund += unused
        state.families.voucher_months[tenants] = 0
    houses.rent[homes] = 0
