"""Households, firms and developers meet in five submarkets, once a year."""

from dataclasses import replace
from functools import wraps
from pathlib import Path

import numpy as np

from ps2gis.engine.area import LoadedArea
from ps2gis.engine.arrays import NONE, Ints
from ps2gis.engine.model import CitySize, Model, Step
from ps2gis.engine.month import BEFORE_START
from ps2gis.errors import InputError
from ps2gis.models.grid_city import GridCity
from ps2gis.models.land_use import agents, assumed, site
from ps2gis.models.land_use.agents import Year, assign_workplaces
from ps2gis.models.land_use.developers import develop, erect, room_for
from ps2gis.models.land_use.indicators import MEASURES, measure, take_stock
from ps2gis.models.land_use.layer import read_layer
from ps2gis.models.land_use.markets import clear_markets, house_households, open_firms
from ps2gis.models.land_use.params import LandUseParams
from ps2gis.models.land_use.state import APARTMENT, HOUSE, SECTORS, UNDEVELOPED, Region

YEAR = 2004  # The first simulated year. The start is the end of the paper's base year, 2003.
DECEMBER = 11


def city(params: LandUseParams) -> LoadedArea:
    grid, cells = _zones(params)
    if not params.parcels:
        return grid.study_area("Parcel city", YEAR)
    name = Path(params.parcels).name
    area = grid.study_area(f"Parcels of {name}", YEAR, cells=cells)
    source = {"input": "parcels", "file": name, "sha256": params.parcels_digest, "credit": ""}
    return replace(area, sources=[source])


def city_size(params: LandUseParams) -> CitySize:
    homes, firms = params.households / (1 - params.vacancy), params.firms
    if params.parcels:
        given = read_layer(params.parcels, params.parcels_digest).site
        land = site.complete(given, np.random.default_rng(0))
        residential = land.use <= APARTMENT
        homes = float(site.units_in(land.use[residential], land.floor[residential]).sum())
        firms = int(np.isin(land.use, SECTORS).sum())
    return CitySize(people=homes, families=homes, houses=homes, firms=firms, sales=homes / 120)


def lay_out_parcels(state: Region, month: Year) -> None:
    params, rng = month.params, month.rng
    state.grid, cells = _zones(params)
    if params.parcels:
        land = read_layer(params.parcels, params.parcels_digest).site
    else:
        land = site.generate(params, rng)
        state.household_weight = site.HOUSEHOLDS / params.households
        state.firm_weight = site.FIRMS.sum() / params.firms
    land = site.complete(land, rng)
    cell = state.grid.cell_at(land.x, land.y)
    state.parcels.add(len(cell), **land._asdict(), cell=cell, zone=np.searchsorted(cells, cell))
    built = np.flatnonzero(land.use < UNDEVELOPED)
    erect(state, built, rng.integers(3, size=len(built)), BEFORE_START)
    if not len(state.houses):
        raise InputError(f"{params.parcels} has no parcel whose use is house or apartment.")


def fill_premises(state: Region, month: Year) -> None:
    params, parcels = month.params, state.parcels
    for sector, firms in zip(SECTORS, site.FIRMS, strict=True):
        premises = month.rng.permutation(np.flatnonzero(parcels.use == sector))
        parcels.size_class[premises] = room_for(state, premises)
        count = firms / state.firm_weight
        premises = premises[
            : round(len(premises) * (1 - params.vacancy) if params.parcels else count)
        ]
        state.first_jobs[sector] = np.maximum(
            parcels.floor[premises] / assumed.FLOOR_EACH[sector], 1
        )
        open_firms(state, premises, state.first_jobs[sector], BEFORE_START)


def create_households(state: Region, month: Year) -> None:
    """Those keenest on a house get the houses that there are."""
    params, rng = month.params, month.rng
    room = max(int(len(state.houses) * (1 - params.vacancy)), 1)
    state.first_households = room if params.parcels else params.households
    state.first_price_to_rent = agents.price_to_rent(state)
    families = agents.add_households(state, state.first_households, rng)
    keenness = agents.house_preference(state, families) + rng.logistic(size=len(families))
    in_houses = round(len(families) * np.mean(state.parcels.use[state.houses.parcel] == HOUSE))
    state.families.seeks[:] = APARTMENT
    state.families.seeks[np.argsort(-keenness)[:in_houses]] = HOUSE


def fill_dwellings(state: Region, month: Year) -> None:
    for use in (HOUSE, APARTMENT):
        while np.any(state.families.seeks == use):
            house_households(state, month, use, compete=False)


def age_listings(state: Region, month: Year) -> None:
    state.houses.months_listed += state.houses.occupant == NONE


def _zones(params: LandUseParams) -> tuple[GridCity, Ints]:
    """The grid, and those of its cells that are zones."""
    if not params.parcels:
        grid = site.generated_grid(params)
        return grid, np.arange(grid.cells)
    layer = read_layer(params.parcels, params.parcels_digest)
    grid = layer.grid(params.grid_side)
    return grid, np.unique(grid.cell_at(layer.site.x, layer.site.y))


def _yearly(step: Step) -> Step:
    @wraps(step)
    def in_december(state: Region, month: Year) -> None:
        if month.number % 12 == DECEMBER:
            step(state, month)

    return in_december


def reassign_workplaces(state: Region, month: Year) -> None:
    """Again, for the staff of firms that found no premises."""
    assign_workplaces(state, month)


_YEAR_STEPS = (
    agents.survey_access,
    agents.evolve_firms,
    agents.evolve_households,
    assign_workplaces,
    develop,
    clear_markets,
    reassign_workplaces,
    take_stock,
)

MODEL = Model(
    name="land-use",
    title="Land use by bidding (Zhou and Kockelman, 2011)",
    params=LandUseParams,
    start=(
        lay_out_parcels,
        fill_premises,
        create_households,
        assign_workplaces,
        fill_dwellings,
        take_stock,
    ),
    steps=(age_listings, *map(_yearly, _YEAR_STEPS), measure),
    state=Region,
    year=YEAR,
    months=60,
    city=city,
    city_size=city_size,
    measures=MEASURES,
    headlines=("price_m2", "land_price", "families", "firms", "vacancy", "developed", "commute_m"),
    restorable=False,
)
