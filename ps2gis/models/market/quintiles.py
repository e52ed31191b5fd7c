"""How each fifth of the families fares, by permanent income. gis.quintile_month reads these.

They are stored as measures named NAME_qK, where 1 is the poorest fifth.
"""

from collections.abc import Mapping

import numpy as np

from ps2gis.engine.arrays import NONE, Floats, Ints, ratio, total_by
from ps2gis.engine.indicators.by_place import citywide, total
from ps2gis.models.market import incomes
from ps2gis.models.market.params import ThisMonth
from ps2gis.models.market.state import MarketState

QUINTILES = 5


def _zones(state: MarketState) -> Ints:
    families = state.families
    return np.where(families.alive, state.houses.zone.take(families.house), NONE)


def note_addresses(state: MarketState, month: ThisMonth) -> None:
    month.notes["addresses"] = _zones(state), state.families.permanent_income.copy()


def _quintiles(state: MarketState, month: ThisMonth, income: Floats) -> Ints:
    return incomes.classes_of(state, month, income) * QUINTILES // incomes.CLASSES


def measure_quintiles(state: MarketState, month: ThisMonth) -> None:
    families, houses, living = state.families, state.houses, state.families.living()
    income, homes = families.permanent_income[living], families.house[living]
    fifth, zones, rents = (
        _quintiles(state, month, income),
        houses.zone[homes],
        houses.is_rented[homes],
    )
    workers, minutes = month.notes["commutes"]
    worker_fifth = fifth[np.searchsorted(living, state.people.family[workers])]

    def mean(values: Floats, weights: Floats | None = None, of: Ints = fifth) -> Floats:
        return ratio(total_by(of, values, QUINTILES), total_by(of, weights, QUINTILES))

    figures: Mapping[str, Floats] = {
        "real_income": mean(income) / month.indicators["price_index"][0],
        "real_standard_price_m2": mean(state.zones.price[zones]),
        "real_standard_rent_m2": mean(state.zones.rent[zones]),
        "rent_burden": mean(houses.rent[homes].astype(float), income * rents),
        "commute_minutes": mean(minutes, of=worker_fifth),
        "owning": mean(1.0 - rents),
    }
    for name, values in figures.items():
        for at, value in enumerate(values):
            month.indicators[f"{name}_q{at + 1}"] = citywide(month.area, value)
    _count_moves(state, month)


def _count_moves(state: MarketState, month: ThisMonth) -> None:
    """A family that forms or arrives moves in too, and one that ends or emigrates moves out."""
    (before, first_income), after = month.notes["addresses"], _zones(state)
    before = np.pad(before, (0, len(after) - len(before)), constant_values=NONE)
    income = np.concatenate([first_income, state.families.permanent_income[len(first_income) :]])
    for name, zones in (("moved_in", after), ("moved_out", before)):
        moved = np.flatnonzero((before != after) & (zones != NONE))
        fifth = _quintiles(state, month, income[moved])
        for at in range(QUINTILES):
            counts = total(month.area, zones[moved[fifth == at]])
            counts[: 1 + month.area.municipalities] = 0  # Only zones' are kept, and no zeros.
            month.indicators[f"{name}_q{at + 1}"] = np.where(counts > 0, counts, np.nan)
