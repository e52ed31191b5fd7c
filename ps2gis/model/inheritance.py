"""The estate of a family whose last member has died (book, 7.12)."""

from typing import Any

import numpy as np

from ps2gis.model.arrays import Ints, kernel
from ps2gis.model.compiled.allocation import empty, zeros
from ps2gis.model.compiled.masks import positions
from ps2gis.model.engine import Turn
from ps2gis.model.housing import tenure
from ps2gis.model.sampling import shuffle_as_numpy
from ps2gis.model.state import FAMILY, State
from ps2gis.model.stream import Stream
from ps2gis.model.vectors import greatest_first


def bequeath(state: State, turn: Turn[Any]) -> None:
    """Relatives share the savings and draw the houses. The dearest house carries the debt.

    With no relatives, one family drawn at random inherits, so that everything keeps an owner.
    """
    _share_estates(state, turn, turn.rng)


@kernel
def _share_estates(state: State, turn: Turn[Any], rng: Stream) -> None:
    families, houses, loans, extinct = state.families, state.houses, state.loans, _extinct(state)
    if not len(extinct):
        return
    tenure.move_out(state, turn, extinct)
    estates, survivors = tenure.houses_of(state, extinct), _survivors(state)
    prices, owners = empty(len(estates)), empty(len(estates), np.int64)
    for at in range(len(estates)):
        prices[at] = houses.price[estates[at]]
    dearest_first, ties = greatest_first(prices), _ties_to_the_dead(state)
    for family in extinct:
        heirs, rank = _draw_heirs(state, rng, family, ties, survivors), 0
        for heir in heirs:
            families.cash[heir] += (families.cash[family] + families.deposit[family]) / len(heirs)
        for at in dearest_first:
            if houses.owner[estates[at]] == family:
                owners[at], rank = heirs[rank], rank + 1 if rank + 1 < len(heirs) else 0
        for loan in range(len(loans.alive)):
            loans.family[loan] = heirs[0] if loans.family[loan] == family else loans.family[loan]
    tenure.give(state, turn, estates, owners, FAMILY)
    for family in extinct:
        families.remove(family)


@kernel
def _extinct(state: State) -> Ints:
    families = state.families
    is_extinct = empty(len(families.alive), np.bool_)
    for family in range(len(is_extinct)):
        is_extinct[family] = families.alive[family] & (families.members[family] == 0)
    return positions(is_extinct)


@kernel
def _survivors(state: State) -> Ints:
    survives = empty(len(state.families.alive), np.bool_)
    for family in range(len(survives)):
        survives[family] = state.families.members[family] > 0
    survivors = positions(survives)
    if not len(survivors):
        raise ArithmeticError("The last person has died. Raise --share.")
    return survivors


@kernel
def _ties_to_the_dead(state: State) -> Ints:
    """The ties between a family with members and one without."""
    ties, members = state.kinship, state.families.members
    is_cut = empty(len(ties.alive), np.bool_)
    for tie in range(len(is_cut)):
        is_cut[tie] = (members[ties.first[tie]] > 0) != (members[ties.second[tie]] > 0)
    return positions(is_cut)


@kernel
def _draw_heirs(state: State, rng: Stream, family: int, ties: Ints, survivors: Ints) -> Ints:
    kin, is_kin = state.kinship, zeros(len(state.families.alive), np.bool_)
    for tie in ties:
        if (kin.first[tie] == family) | (kin.second[tie] == family):
            is_kin[kin.first[tie] + kin.second[tie] - family] = True
    heirs = positions(is_kin)
    if not len(heirs):
        drawn = rng.integers(0, len(survivors))
        return survivors[drawn : drawn + 1]
    shuffle_as_numpy(heirs, rng)
    return heirs
