"""New firms and houses get their points a few steps on, so PostGIS draws while the month runs."""

from typing import Any

from ps2gis.model.arrays import Ints, kernel
from ps2gis.model.engine import Turn
from ps2gis.model.state import Located, State


def ask_for_sites(turn: Turn[Any], table: Located, zones: Ints, *, zoned: bool = False) -> None:
    """For the table's last rows. It must be the step's last draw."""
    rows = slice(len(table) - len(zones), len(table))
    turn.notes["sites"] = table, rows, turn.space.place_later(zones, turn.rng, zoned=zoned)


def take_sites(state: State, turn: Turn[Any]) -> None:
    if "sites" not in turn.notes:
        return
    table, rows, answer = turn.notes.pop("sites")
    table.x[rows], table.y[rows], table.lon[rows], table.lat[rows] = answer()
    if table is state.houses:
        _locate_sales(state, turn)


@kernel
def _locate_sales(state: State, turn: Turn[Any]) -> None:
    """A house may have been sold before it had its point."""
    sales, houses = turn.sales, state.houses
    for sale in range(len(sales.alive)):
        house = sales.house[sale]
        sales.lon[sale], sales.lat[sale] = houses.lon[house], houses.lat[house]
