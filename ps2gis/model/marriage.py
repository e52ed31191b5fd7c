"""Couples form, and families split or merge (book, 7.14)."""

import numpy as np

from ps2gis.model.arrays import NONE, Floats, Ints, kernel
from ps2gis.model.compiled.allocation import empty, zeros
from ps2gis.model.engine import Turn
from ps2gis.model.households import home_zone, home_zones, members_of
from ps2gis.model.housing import rental, tenure
from ps2gis.model.sampling import distinct
from ps2gis.model.state import ADULT_AGE, FAMILY, State
from ps2gis.model.stream import Stream
from ps2gis.model.vectors import filled
from ps2gis.model.world import OLDEST_AGE
from ps2gis.params import Params


def marry(state: State, turn: Turn[Params]) -> None:
    checked = turn.rng.binomial(len(state.people), turn.params.marriage_check)
    wed(state, turn, _draw_couples(state, turn, turn.rng, checked))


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
        _merge(state, turn, state.people.family[alone].astype(np.int64).reshape(-1, 2))


@kernel
def _plan(
    state: State, turn: Turn[Params], couples: Ints
) -> tuple[Ints, Ints, Ints, Ints, Floats, Ints, Ints]:
    """The three kinds of couple; the founders as the rental market takes them; the houses."""
    founders, joiners, alone = _sort_couples(state, couples)
    wages, vacant = _joint_wages(state, founders), tenure.houses_to_let(state, turn)
    return founders, joiners, alone, filled(len(wages), 0), wages, filled(len(wages), NONE), vacant


@kernel
def _draw_couples(state: State, turn: Turn[Params], rng: Stream, checked: int) -> Ints:
    people, chances = state.people, turn.world.inputs.marriage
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
    tenure.record_move(turn, home_zone(state, old), home_zone(state, new), 1)
    state.families.members[old] -= 1
    state.families.members[new] += 1
    state.people.family[mover] = new


def _merge(state: State, turn: Turn[Params], pairs: Ints) -> None:
    """Two families with one adult each become one, in the dearer home that either owns."""
    families, houses, ties = state.families, state.houses, state.kinship
    homes = families.house[pairs]
    worth = np.where(tenure.is_let(state)[homes], 0, houses.price[homes])
    second_hosts = worth[:, 1] > worth[:, 0]
    kept = np.where(second_hosts, pairs[:, 1], pairs[:, 0])
    gone = np.where(second_hosts, pairs[:, 0], pairs[:, 1])

    turn.moves.add(
        len(gone),
        origin=home_zones(state, gone),
        destination=home_zones(state, kept),
        people=families.members[gone],
    )
    tenure.move_out(state, turn, gone)
    # The extra last entry maps NONE to itself.
    successor = np.append(np.arange(len(families), dtype=np.int32), np.int32(NONE))
    successor[gone] = kept
    estates = tenure.houses_of(state, gone)
    tenure.give(state, turn, estates, successor[houses.owner[estates]].astype(np.int64), FAMILY)
    state.people.family = successor.take(state.people.family)
    state.loans.family = successor[state.loans.family]
    first, second = successor[ties.first], successor[ties.second]
    carried = ((first != ties.first) | (second != ties.second)) & (first != second)
    carried &= families.alive[ties.first] & families.alive[ties.second]
    ties.add(int(carried.sum()), first=first[carried], second=second[carried])

    mean_income = families.past_income[gone] / np.maximum(families.months_counted[gone], 1)
    families.months_counted[kept] = np.maximum(families.months_counted[kept], 1)
    families.past_income[kept] += mean_income * families.months_counted[kept]
    families.cash[kept] += families.cash[gone]
    families.deposit[kept] += families.deposit[gone]
    families.members[kept] += families.members[gone]
    families.remove(gone)
