"""What every model shares: a list of steps over one state, each with its own random stream."""

import weakref
from array import array
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Generic, TypeVar

from ps2gis.model.arrays import Floats, Ints, total_by
from ps2gis.model.catalogue import INDICATORS, Indicator
from ps2gis.model.compiled.handle import Field, Handle, Shared, numba_type, register_layout
from ps2gis.model.events import Flows, Moves, Sales
from ps2gis.model.state import State
from ps2gis.model.stream import Stream
from ps2gis.model.world import Space, StudyArea, World
from ps2gis.params import Parameters

BEFORE_START = -1

P = TypeVar("P", bound=Parameters, covariant=True)


class Turn(Shared, Generic[P]):
    """One month of one run: what its steps are given, and what they report.

    Kernels see its month, world, parameters, sales, moves and flows.
    """

    def __init__(
        self,
        world: World,
        space: Space,
        params: P,
        seed: int,
        month: int,
        rng: Stream | None = None,
    ) -> None:
        self.world = world
        self.space = space
        self.seed = seed
        self.month = month
        self.sales = Sales()
        self.moves = Moves()
        self.flows = Flows.blank(world.zones)
        self.indicators: dict[str, Floats] = {}  # One value for each of the world's places.
        self.ledger: dict[str, float] = {}
        self.notes: dict[str, Any] = {}  # What one step works out for later steps of the month.
        self._rng = rng or Stream()
        self.use(params)
        self.begin("")

    def use(self, params: Any) -> None:
        """Put these parameters in force."""
        self.params: P = params
        world, rules = self.world.handle, _parameter_handle(params)
        parts = (world, rules, self.sales.handle, self.moves.handle, self.flows.handle)
        layout = _turn_layout(*[part.layout for part in parts])
        words = array("q", [self.month, *[part.address for part in parts]])
        self.handle = Handle(layout, words, parts)
        self.address, self._numba_type_ = self.handle.address, numba_type(layout)

    def begin(self, step: str) -> None:
        self._unseeded_step: str | None = step

    @property
    def rng(self) -> Stream:
        """The stream of this (seed, step, month). Renaming a step changes its draws."""
        if self._unseeded_step is not None:
            self._rng.restart(self.seed, self._unseeded_step, self.month)
            self._unseeded_step = None
        return self._rng

    def flow(self, name: str) -> Floats:
        by_zone: Floats = getattr(self.flows, name)
        return by_zone

    def tally(self, name: str, zones: Ints, amounts: Floats | None = None) -> None:
        """Add amounts, or a count, to the month's total in their zones."""
        self.flow(name)[:] += total_by(zones, amounts, self.world.zones)


@cache
def _turn_layout(*parts: str) -> str:
    names = ("world", "params", "sales", "moves", "flows")
    fields = [(name, Field("object", at + 1, parts[at])) for at, name in enumerate(names)]
    return register_layout("Turn", (("month", Field("scalar", 0, "int64")), *fields))


_PARAMETER_HANDLES: dict[int, Handle] = {}


def _parameter_handle(params: Parameters) -> Handle:
    """Found by identity, since hashing a hundred parameters takes longer than most steps."""
    if id(params) not in _PARAMETER_HANDLES:
        declared = type(params).model_fields
        # A float parameter whose default is written as 1 must not make another layout.
        values = {
            name: float(value) if declared[name].annotation is float else value
            for name, value in params
        }
        _PARAMETER_HANDLES[id(params)] = Handle.of("Params", values)
        weakref.finalize(params, _PARAMETER_HANDLES.pop, id(params))
    return _PARAMETER_HANDLES[id(params)]


Step = Callable[[Any, Turn[Any]], None]


@dataclass(frozen=True)
class Model:
    """A set of rules. Its last step fills `turn.indicators`."""

    name: str
    title: str
    params: type[Parameters]
    start: Sequence[Step]
    steps: Sequence[Step]
    preset: Mapping[str, object] = field(default_factory=dict)  # Over the parameters' defaults.
    state: type[State] = State
    year: int = 2010
    months: int = 120
    # Builds a generated city from the parameters. Without it, the model runs on a loaded metro.
    city: Callable[[Any], StudyArea] | None = None
    measures: Sequence[Indicator] = ()  # Its own indicators, beside the shared ones.
    headlines: Sequence[str] = ()  # The indicators and measures to show first.
    # Whether a snapshot holds the whole state. If not, a run is carried on by replaying it.
    restorable: bool = True

    @property
    def catalogue(self) -> dict[str, Indicator]:
        return INDICATORS | {measure.name: measure for measure in self.measures}

    def play(self, state: State, turn: Turn[Any]) -> None:
        for step in self.start if turn.month == BEFORE_START else self.steps:
            turn.begin(step.__name__)
            step(state, turn)
