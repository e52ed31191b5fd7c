"""What every model shares: a list of steps over one state, each with its own random stream."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ps2gis.engine.area import LoadedArea
from ps2gis.engine.indicators.catalogue import INDICATORS, Indicator
from ps2gis.engine.month import BEFORE_START, Month
from ps2gis.engine.parameters import Parameters
from ps2gis.engine.state import State

Step = Callable[[Any, Month[Any]], None]


class CitySize(NamedTuple):
    """Roughly how many rows a generated city has."""

    people: float = 0
    families: float = 0
    houses: float = 0
    firms: float = 0
    sales: float = 0  # A month.


@dataclass(frozen=True)
class Model:
    """A set of rules. Its last step fills `month.indicators`."""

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
    city: Callable[[Any], LoadedArea] | None = None
    city_size: Callable[[Any], CitySize] | None = None  # For the check of memory and disk.
    measures: Sequence[Indicator] = ()  # Its own indicators, beside the shared ones.
    headlines: Sequence[str] = ()  # The indicators and measures to show first.
    # Whether a snapshot holds the whole state. If not, a run is carried on by replaying it.
    restorable: bool = True
    # Whether its money is nominal reais. It then starts from `StudyArea.market`.
    in_reais: bool = False

    @property
    def catalogue(self) -> dict[str, Indicator]:
        return INDICATORS | {measure.name: measure for measure in self.measures}

    def play(self, state: State, month: Month[Any]) -> None:
        if self.restorable:
            state.begin_month()
        for step in self.start if month.number == BEFORE_START else self.steps:
            month.begin(step.__name__)
            step(state, month)
        state.check_finite(month.label)
