"""What a run is given: a study area's shapes and figures, and the means to measure in it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ps2gis.engine.arrays import Floats, Ints
from ps2gis.engine.market_inputs import MarketInputs
from ps2gis.engine.state import Located

LAST_YEAR = 2030  # IBGE's mortality and fertility tables end here.
LATER_CENSUS = 2022
LAST_PROJECTED_YEAR = 2050  # Runs from that census follow projections, which end here.
OLDEST_AGE = 110
MOST_SCHOOLING = 20
INTEREST_SERIES = ("real", "nominal", "fixed")


def last_year(start: int) -> int:
    """The last that a run from the census of `start` can reach."""
    return LAST_PROJECTED_YEAR if start == LATER_CENSUS else LAST_YEAR


@dataclass(frozen=True)
class Inputs:
    """The figures for the whole population, with no gaps but those noted.

    Axes: Z zones, M municipalities, S states, Y years from the start to `last_year`, and T months
    over those years. Sex 0 is male and 1 is female. Ages run from 0 to OLDEST_AGE.
    """

    people: Floats  # [Z, sex, age]
    schooling: Floats  # [Z, years from 0 to MOST_SCHOOLING]: shares that sum to 1.
    family_size: Floats  # [Z]; NaN where the census gives none.
    head_income: Floats  # [Z]: the census's mean income of household heads; NaN where unknown.
    firms: Floats  # [Z]
    firm_growth: Floats  # [M]: new firms a month, not below zero.
    idhm: Floats  # [M]
    population_estimate: Floats  # [Y, M]
    fpm: Floats  # [Y, M]: transfers received. Only the proportions matter.
    municipality_state: Ints  # [M]: an index into S.
    mortality: Floats  # [Y, S, sex, age]: the chance of dying within a year.
    fertility: Floats  # [Y, S, age]: a woman's chance of giving birth within a year.
    marriage: Floats  # [sex, age]
    interest: Floats  # [INTEREST_SERIES, T, (deposit, mortgage)]: monthly fractions.
    travel_minutes: Floats  # [Z, Z] with NaN where unknown; [0, 0] if none are loaded.
    # [Z]: the APs that a zone stands for. Above 1 where a whole municipality is one zone.
    areas: Floats = field(default_factory=lambda: np.ones(1))

    def rates(self, series: str) -> Floats:
        rates: Floats = self.interest[INTEREST_SERIES.index(series)]
        return rates


class Shape(NamedTuple):
    code: str
    name: str
    wkb: bytes  # A valid polygon or multipolygon in EPSG:4674.


class Patch(NamedTuple):
    """Part of a zone. Houses and firms fall in it in proportion to its weight within the zone."""

    zone: int
    weight: float
    wkb: bytes


@dataclass(frozen=True)
class LoadedArea:
    """A study area as the loaded inputs, or a model's generator, describe it."""

    name: str
    year: int
    zones: list[Shape]
    municipalities: list[Shape]
    zone_municipality: Ints
    patches: list[Patch] = field(default_factory=list)  # A zone with none is filled evenly.
    inputs: Inputs | None = None  # None for a generated city that needs no census.
    sources: list[dict[str, str]] = field(default_factory=list)  # input, file, sha256, credit
    fallbacks: list[str] = field(default_factory=list)  # One sentence for each stand-in.
    generated: bool = False  # Made up, and to be marked so wherever it is shown.
    market: MarketInputs | None = None  # Only in a world frozen for the market rules.


@dataclass(frozen=True, eq=False)
class StudyArea:
    """The part of a study area that the model computes with."""

    year: int
    zone_municipality: Ints
    zone_x: Floats  # The centre of where people live, in metres.
    zone_y: Floats
    neighbours: Ints  # [pairs, 2]: zones that touch, each pair once.
    census: Inputs | None
    ap_code: NDArray[np.str_] = field(default_factory=lambda: np.empty(0, str))  # [Z]
    municipality_code: NDArray[np.str_] = field(default_factory=lambda: np.empty(0, str))  # [Z]
    market: MarketInputs | None = None  # Only in a world frozen for the market rules.

    @property
    def inputs(self) -> Inputs:
        if self.census is None:
            raise TypeError("A generated city has no census inputs.")
        return self.census

    @property
    def zones(self) -> int:
        return len(self.zone_municipality)

    @cached_property
    def municipalities(self) -> int:
        return int(self.zone_municipality.max()) + 1

    @property
    def places(self) -> int:
        """Indicators are kept for the metro, then each municipality, then each zone."""
        return 1 + self.municipalities + self.zones

    def by_municipality(self, by_zone: Floats) -> Floats:
        return np.bincount(self.zone_municipality, by_zone, self.municipalities).astype(float)

    def by_place(self, by_zone: Floats) -> Floats:
        """Sum zones' totals up to every place."""
        return np.concatenate([[by_zone.sum()], self.by_municipality(by_zone), by_zone])


class Points(NamedTuple):
    x: Floats
    y: Floats
    lon: Floats
    lat: Floats


class SpatialQueries(Protocol):
    """The spatial questions that the model asks."""

    licence_factors: Floats  # [Z]: what zoning multiplies each zone's licences by.

    def place(self, zones: Ints, rng: np.random.Generator, *, zoned: bool = False) -> Points:
        """A random point inside each of `zones`; if `zoned`, where zoning allows building."""

    def distances(self, starts: Located, origins: Ints, ends: Located, targets: Ints) -> Floats:
        """Metres from each origin to its row of targets, as from a house to some firms."""

    def place_on(self, site: int, count: int, rng: np.random.Generator) -> tuple[Ints, Points]:
        """Random points inside a project's site, and their zones."""

    def close_full_land(self, first_homes: Floats, filling: Floats) -> None:
        """Stop building where zoning's cap on density is reached.

        Each zone had `first_homes` real homes, and its unzoned land has added `filling` as many.
        """
