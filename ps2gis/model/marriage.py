"""Couples form, and families split or merge (book, 7.14)."""

import numpy as np

from ps2gis.model.arrays import NONE, Floats, Ints, kernel
from ps2gis.model.compiled.allocation import empty, zeros
from ps2gis.model.compiled.masks import positions
from ps2gis.model.engine import Turn
from ps2gis.model.housing import rental, tenure
from ps2gis.model.membership import join, leave, members_of
from ps2gis.model.sampling import distinct
from ps2gis.model.state import ADULT_AGE, FAMILY, State
from ps2gis.model.stream import Stream
from ps2gis.model.vectors import filled, first_ids
from ps2gis.model.world import OLDEST_AGE
from ps2gis.params import Params


def marry(state: State, turn: Turn[Params]) -> None:
    wed(state, turn, _draw_couples(state, turn, turn.rng))


def wed(state: State, turn: Turn[Params], couples: Ints) -> None:
    """Marry the first two people, the next two, and so on. No family may appear twice.

    One who leaves an adult behind can leave home. If both can, they found a family.
    """
    founders, joiners, alone, anywhere, wages, homeless, vacant = _plan(state, turn, couples)
    found = rental.find_rentals(
        state, turn, turn.rng, rental.METRO, anywhere, wages, homeless, vacant
    )
    for table in (state.families, state.kinship, turn.moves):
        table.reserve(len(couples))
    _leave_home(state, turn, founders, joiners, wages, *found)
    if len(alone):
        state.kinship.reserve(len(state.kinship))
        _merge(state, turn, alone)


@kernel
def _plan(
    state: State, turn: Turn[Params], couples: Ints
) -> tuple[Ints, Ints, Ints, Ints, Floats, Ints, Ints]:
    """The three kinds of couple; the founders as the rental market takes them; the houses."""
    founders, joiners, alone = _sort_couples(state, couples)
    wages, vacant = _joint_wages(state, founders), tenure.houses_to_let(state, turn)
    return founders, joiners, alone, filled(len(wages), 0), wages, filled(len(wages), NONE), vacant


@kernel
def _draw_couples(state: State, turn: Turn[Params], rng: Stream) -> Ints:
    people, chances = state.people, turn.world.inputs.marriage
    checked = rng.binomial(len(people.alive), turn.params.marriage_check)
    # One wedding a family a month, so that each couple can be dealt with on its own.
    has_wedding = zeros(len(state.families.alive), np.bool_)
    willing, count = empty(checked, np.int64), 0
    for person in distinct(len(people.alive), checked, rng):
        sex, age = int(people.female[person]), min(int(people.age[person]), OLDEST_AGE)
        if age >= ADULT_AGE and rng.random() < chances[sex, age]:
            willing[count] = person
            count += not has_wedding[people.family[person]]
            has_wedding[people.family[person]] = True
    return willing[: count // 2 * 2]


@kernel
def _sort_couples(state: State, couples: Ints) -> tuple[Ints, Ints, Ints]:
    """Those of whom both can leave home, those with one (who is put first), and the rest."""
    people, size = state.people, len(couples)
    families, adults = empty(size, np.int64), zeros(len(state.families.alive), np.int32)
    for at in range(size):
        families[at] = people.family[couples[at]]
    for person in members_of(state, families):
        adults[people.family[person]] += people.age[person] >= ADULT_AGE
    by_leavers, ends = empty(3 * size, np.int64), empty(3, np.int64)
    ends[0], ends[1], ends[2] = 0, size, 2 * size
    for at in range(0, size, 2):
        one, other = int(adults[families[at]] > 1), int(adults[families[at + 1]] > 1)
        swap, end = int(other > one), ends[one + other]
        by_leavers[end], by_leavers[end + 1] = couples[at + swap], couples[at + 1 - swap]
        ends[one + other] += 2
    return by_leavers[2 * size : ends[2]], by_leavers[size : ends[1]], by_leavers[0 : ends[0]]


@kernel
def _joint_wages(state: State, couples: Ints) -> Floats:
    wages = zeros(len(couples) // 2)
    for at in range(len(couples)):
        if state.people.firm[couples[at]] != NONE:
            wages[at // 2] += state.people.wage[couples[at]]
    return wages


@kernel
def _leave_home(
    state: State,
    turn: Turn[Params],
    founders: Ints,
    joiners: Ints,
    wages: Floats,
    homes: Ints,
    rents: Floats,
) -> None:
    """Founders leave if they could rent a house. A joiner moves in with the other, empty-handed."""
    families = state.families
    for couple in range(len(homes)):
        if homes[couple] != NONE:
            founded = families.append()
            families.past_income[founded] = families.permanent_income[founded] = wages[couple]
            families.months_counted[founded] = 1
            tenure.occupy(state, founded, homes[couple], rents[couple])
            for at in range(2 * couple, 2 * couple + 2):
                _change_family(state, turn, founders[at], founded)
    for at in range(0, len(joiners), 2):
        _change_family(state, turn, joiners[at], state.people.family[joiners[at + 1]])


@kernel
def _change_family(state: State, turn: Turn[Params], mover: int, new: int) -> None:
    old, tie = state.people.family[mover], state.kinship.append()
    state.kinship.first[tie], state.kinship.second[tie] = old, new
    tenure.record_move(turn, state.families.zone[old], state.families.zone[new], 1)
    leave(state, mover)
    join(state, mover, new)


@kernel
def _merge(state: State, turn: Turn[Params], couples: Ints) -> None:
    """Two families with one adult each become one, in the dearer home that either owns."""
    people, gone = state.people, empty(len(couples) // 2, np.int64)
    successor = first_ids(len(state.families.alive))
    for couple in range(len(gone)):
        kept, left = people.family[couples[2 * couple]], people.family[couples[2 * couple + 1]]
        if _own_homes_price(state, left) > _own_homes_price(state, kept):
            kept, left = left, kept
        gone[couple], successor[left], movers = left, kept, state.families.members[left]
        tenure.record_move(turn, state.families.zone[left], state.families.zone[kept], movers)
    tenure.move_out(state, turn, gone)
    estates = tenure.houses_of(state, gone)
    owners = empty(len(estates), np.int64)
    for at in range(len(estates)):
        owners[at] = successor[state.houses.owner[estates[at]]]
    tenure.give(state, turn, estates, owners, FAMILY)
    for loan in positions(state.loans.alive):
        state.loans.family[loan] = successor[state.loans.family[loan]]
    _carry_ties(state, successor)
    for family in gone:
        _absorb(state, int(successor[family]), family)


@kernel
def _own_homes_price(state: State, family: int) -> float:
    houses, home = state.houses, state.families.house[family]
    owns = houses.owner_kind[home] == FAMILY and houses.owner[home] == family
    return float(houses.price[home]) if owns else 0.0


@kernel
def _carry_ties(state: State, successor: Ints) -> None:
    ties, alive = state.kinship, state.families.alive
    for tie in range(len(ties.alive)):
        one, other = ties.first[tie], ties.second[tie]
        has_changed = (successor[one] != one) | (successor[other] != other)
        if has_changed & (successor[one] != successor[other]) & alive[one] & alive[other]:
            carried = ties.append()
            ties.first[carried], ties.second[carried] = successor[one], successor[other]


@kernel
def _absorb(state: State, kept: int, gone: int) -> None:
    families = state.families
    mean_income = families.past_income[gone] / max(int(families.months_counted[gone]), 1)
    families.months_counted[kept] = max(int(families.months_counted[kept]), 1)
    families.past_income[kept] += mean_income * families.months_counted[kept]
    families.cash[kept] += families.cash[gone]
    families.deposit[kept] += families.deposit[gone]
    while families.first_member[gone] != NONE:
        mover = families.first_member[gone]
        leave(state, mover)
        join(state, mover, kept)
    families.remove(gone)
