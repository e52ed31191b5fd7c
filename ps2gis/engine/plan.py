"""A scenario's layers, as the model reads them. Dates are months of the run, from 0."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ps2gis.engine.arrays import Bools, Floats


class Project(NamedTuple):
    opens: int
    site: int  # Its patches.
    units: float  # Real homes.
    jobs: float
    tenure: str
    income_limit: float = np.inf
    price: float | None = None


class Network(NamedTuple):
    """All the new lines that are open from a month on."""

    opens: int
    minutes: Floats  # [Z, Z]: from door to door by them; infinite where they do not serve.
    cost: Floats  # [Z]: of the lines that open then, spread over their stops.


class Lever(NamedTuple):
    opens: int
    name: str
    value: float
    zones: Bools


@dataclass(frozen=True)
class Plan:
    """Each part is in order of date."""

    projects: tuple[Project, ...] = ()
    networks: tuple[Network, ...] = ()
    levers: tuple[Lever, ...] = ()
    zoning: tuple[
        tuple[int, int], ...
    ] = ()  # From each month on, the patches that may be built on.

    def network_in(self, month: int) -> Network | None:
        return next((item for item in reversed(self.networks) if item.opens <= month), None)

    def zoning_in(self, month: int) -> int | None:
        return next((patches for opens, patches in reversed(self.zoning) if opens <= month), None)


NO_PLAN = Plan()
