"""The first firms, and those that open each month (book, section 6 and 7.1)."""

import numpy as np

from ps2gis.errors import InputError
from ps2gis.model.arrays import Bools, Floats, Ints, kernel
from ps2gis.model.compiled.allocation import empty, zeros
from ps2gis.model.engine import Turn
from ps2gis.model.sampling import round_at_random, round_one
from ps2gis.model.siting import ask_for_sites, take_sites
from ps2gis.model.state import State
from ps2gis.model.stream import Stream
from ps2gis.model.vectors import by_municipality, repeated, total
from ps2gis.params import Params

CAPITAL_SHAPE = (1.5, 10.0)  # Of a beta distribution.
CAPITAL_SCALE = 10_000


def found_first_firms(state: State, turn: Turn[Params]) -> None:
    params, rng = turn.params, turn.rng
    counts = round_at_random(turn.world.inputs.firms * params.share, rng)
    zones = np.repeat(np.arange(turn.world.zones), counts)
    builder = rng.permutation(len(zones)) < round_at_random(len(zones) * params.builder_share, rng)
    if builder.all():
        cure = "Lower builder_share, or raise --share." if len(zones) else "Raise --share."
        raise InputError(f"No firm here would sell goods at a share of {params.share:g}. {cure}")
    _open(state, turn, zones, builder)
    take_sites(state, turn)


def open_firms(state: State, turn: Turn[Params]) -> None:
    """New firms favour their municipality's zones with higher mean profit and staff."""
    zones, builder = _draw_openings(state, turn, turn.rng)
    if len(zones):
        _open(state, turn, zones, builder)


@kernel
def _appeal(state: State, turn: Turn[Params]) -> Floats:
    world, firms = turn.world, state.firms
    present, profit, staff = zeros(world.zones), zeros(world.zones), zeros(world.zones)
    for firm in range(len(firms.alive)):
        present[firms.zone[firm]] += 1
        profit[firms.zone[firm]] += firms.profit[firm]
        staff[firms.zone[firm]] += firms.workers[firm]
    appeal = zeros(world.zones)
    for figure in (profit, staff):
        for zone in range(world.zones):
            figure[zone] = max(figure[zone] / max(present[zone], 1.0), 0.0)
        in_town = by_municipality(world, figure)
        for zone in range(world.zones):
            if figure[zone] > 0:
                appeal[zone] += figure[zone] / in_town[world.zone_municipality[zone]]
    in_town = by_municipality(world, appeal)
    for zone in range(world.zones):
        if in_town[world.zone_municipality[zone]] == 0:
            appeal[zone] = 1
    return appeal


@kernel
def _draw_openings(state: State, turn: Turn[Params], rng: Stream) -> tuple[Ints, Bools]:
    """Each new firm's zone, and whether it builds."""
    world, appeal = turn.world, _appeal(state, turn)
    counts, in_town = empty(world.municipalities, np.int64), by_municipality(world, appeal)
    for town in range(len(counts)):
        counts[town] = round_one(world.inputs.firm_growth[town] * turn.params.share, rng)
    towns = repeated(counts)
    zones, builder = empty(len(towns), np.int64), empty(len(towns), np.bool_)
    for firm in range(len(towns)):
        ticket = rng.random() * in_town[towns[firm]]
        for zone in range(world.zones):
            if world.zone_municipality[zone] == towns[firm] and appeal[zone] > 0 and ticket >= 0:
                zones[firm], ticket = zone, ticket - appeal[zone]
    for firm in range(len(towns)):
        builder[firm] = rng.random() < turn.params.builder_share
    return zones, builder


def _open(state: State, turn: Turn[Params], zones: Ints, builder: Bools) -> None:
    state.firms.reserve(len(zones))
    _enrol(state, turn.rng, turn.month, zones, builder)
    ask_for_sites(turn, state.firms, zones)


@kernel
def _enrol(state: State, rng: Stream, month: int, zones: Ints, builder: Bools) -> None:
    """A firm's capital comes from outside the metro."""
    firms = state.firms
    for at in range(len(zones)):
        firm = firms.append()
        firms.zone[firm], firms.since[firm], firms.builder[firm] = zones[at], month, builder[at]
        draw = rng.beta(CAPITAL_SHAPE[0], CAPITAL_SHAPE[1])
        firms.capital[firm] = firms.balance[firm] = draw * CAPITAL_SCALE
    state.economy.outside[0] -= total(firms.capital[len(firms.alive) - len(zones) :])
