"""One month of one run: what its steps are given, and what they report."""

from typing import Any, Generic, TypeVar

import numpy as np

from ps2gis.engine.area import SpatialQueries, StudyArea
from ps2gis.engine.arrays import Floats, Ints, total_by
from ps2gis.engine.events import Moves, Sales
from ps2gis.engine.parameters import Parameters
from ps2gis.engine.plan import NO_PLAN, Plan
from ps2gis.engine.streams import stream

BEFORE_START = -1  # The month in which the starting state is made.

P = TypeVar("P", bound=Parameters, covariant=True)


class Month(Generic[P]):
    def __init__(
        self,
        area: StudyArea,
        spatial: SpatialQueries,
        params: P,
        seed: int,
        number: int,
        plan: Plan = NO_PLAN,
    ) -> None:
        self.area = area
        self.spatial = spatial
        self.params = params
        self.plan = plan
        self.seed = seed
        self.number = number  # From 0.
        self.sales = Sales()
        self.moves = Moves()
        self.flows: dict[str, Floats] = {}  # The month's totals by zone, under indicators' names.
        self.indicators: dict[str, Floats] = {}  # One value for each of the area's places.
        self.ledger: dict[str, float] = {}
        self.notes: dict[str, Any] = {}  # What one step works out for later steps of the month.
        self.begin("")

    def begin(self, step: str) -> None:
        self._step = step
        self._rng: np.random.Generator | None = None

    @property
    def rng(self) -> np.random.Generator:
        """The random stream of the step under way."""
        self._rng = self._rng or stream(self.seed, self._step, self.number)
        return self._rng

    @property
    def label(self) -> str:
        """As people write it: 2010-01."""
        if self.number == BEFORE_START:
            return "the start"
        return f"{self.area.year + self.number // 12}-{self.number % 12 + 1:02}"

    def flow(self, name: str) -> Floats:
        if name not in self.flows:
            self.flows[name] = np.zeros(self.area.zones)
        return self.flows[name]

    def tally(self, name: str, zones: Ints, amounts: Floats | None = None) -> None:
        """Add amounts, or a count, to the month's total in their zones."""
        self.flow(name)[:] += total_by(zones, amounts, self.area.zones)
