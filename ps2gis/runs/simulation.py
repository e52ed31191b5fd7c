"""A model in motion: its state, and the month it has reached."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ps2gis._progress import log
from ps2gis.db.connection import Connection, connect, one_value
from ps2gis.engine.arrays import Floats
from ps2gis.engine.jit import will_compile
from ps2gis.engine.ledger import pay_while_funds_last
from ps2gis.engine.month import BEFORE_START, Month
from ps2gis.engine.rules.extending import add_columns, with_rules
from ps2gis.models.registry import find_model
from ps2gis.runs.capacity import simulated_people
from ps2gis.runs.recipe import Phase, Recipe
from ps2gis.runs.spec import RunSpec
from ps2gis.runs.storage.snapshots import month_start
from ps2gis.study_area import frozen
from ps2gis.study_area.layers import (
    LAYER_KINDS,
    freeze_layer,
    refuse_density_caps,
    refuse_past_projects,
)
from ps2gis.study_area.plans import load_plan
from ps2gis.study_area.spatial import HASHED_POINTS, PostgisQueries

MOST_PEOPLE_FOR_POSTGIS = 200_000


def prepare(conn: Connection, spec: RunSpec) -> Recipe:
    """Freeze the inputs that a run will use. The recipe gives the same run from then on."""
    city = spec.model.city
    if city is None:
        world_id = frozen.freeze_metro(conn, str(spec.metro), spec.year, market=spec.model.in_reais)
    else:
        world_id = frozen.freeze_city(conn, city(spec.params))
    records = tuple(rule.record for rule in spec.user_rules)
    first = Phase(BEFORE_START, spec.params.model_dump(mode="json"), user_rules=records)
    phases = (with_layers(conn, world_id, first, LAYER_KINDS),)
    distance = spec.distance or "memory"
    recipe = Recipe(
        world_id,
        spec.rules,
        spec.seed,
        phases,
        spec.months,
        spec.snapshots,
        distance,
        HASHED_POINTS,
        spec.user_rules,
    )
    if spec.distance is None:
        people = simulated_people(frozen.load_area(conn, world_id), recipe)
        return replace(
            recipe, distance="postgis" if people <= MOST_PEOPLE_FOR_POSTGIS else "memory"
        )
    return recipe


def with_layers(conn: Connection, world_id: int, phase: Phase, kinds: Iterable[str]) -> Phase:
    """Freeze afresh the layers of these kinds that the phase's parameters name."""
    named = {kind: freeze_layer(conn, world_id, kind, phase.params.get(kind, "")) for kind in kinds}
    if projects := named.get("projects"):
        year = one_value(conn, "SELECT year FROM sim.world WHERE id = %s", [world_id])
        refuse_past_projects(conn, projects, month_start(year, max(phase.start, 0)))
    layers = {kind: layer for kind, layer in {**phase.layers, **named}.items() if layer}
    return phase._replace(layers=layers, zoning_id=0 if "zoning" in named else phase.zoning_id)


class Simulation:
    """Uses `conn` for spatial SQL, and stores nothing."""

    def __init__(self, conn: Connection, recipe: Recipe) -> None:
        self.recipe = recipe
        code = {rule.record.name: rule for rule in recipe.code}
        self._models = [
            with_rules(find_model(recipe.rules), [code[record.name] for record in phase.user_rules])
            for phase in recipe.phases
        ]
        self.model = self._models[-1]
        self.area = frozen.load_area(conn, recipe.world_id)
        self.state = self.model.state()
        self.next_month = BEFORE_START
        add_columns(self.state, recipe.code)
        self._params = [
            model.params.of_stored(phase.params)
            for model, phase in zip(self._models, recipe.phases, strict=True)
        ]
        self._plans = [
            load_plan(
                conn, recipe.world_id, self.area, phase.layers, phase.params.get("travel_speed", 0)
            )
            for phase in recipe.phases
        ]
        in_memory = recipe.distance == "memory"
        self.spatial = PostgisQueries(
            conn, recipe.world_id, self.area.zones, in_memory=in_memory, points=recipe.points
        )
        if not self.model.in_reais:
            refuse_density_caps(conn, [n for phase in recipe.phases for n in phase.layers.values()])
        if self.model.city is None and will_compile(pay_while_funds_last):
            log.info("Compiling the model for this machine. This takes a few seconds, once.")

    def advance(self) -> Month[Any]:
        """Play the next month. The first call makes the starting state."""
        phases = self.recipe.phases
        current = max(at for at, phase in enumerate(phases) if phase.start <= self.next_month)
        plan = self._plans[current]
        self.spatial.apply_zoning(plan.zoning_in(self.next_month) or phases[current].zoning_id)
        month = Month(
            self.area, self.spatial, self._params[current], self.recipe.seed, self.next_month, plan
        )
        self._models[current].play(self.state, month)
        self.next_month += 1
        return month


def simulate(what: RunSpec | Recipe, *, db: str | None = None) -> dict[str, Floats]:
    """Run without storing. Each indicator comes back as [month, place]; place 0 is the metro."""
    with connect(db) as conn:
        if isinstance(what, RunSpec):
            what = prepare(conn, replace(what, distance=what.distance or "memory"))
        simulation = Simulation(conn, what)
        simulation.advance()
        months = [
            {name: values.copy() for name, values in simulation.advance().indicators.items()}
            for _ in range(what.months)
        ]
        blank = np.full(simulation.area.places, np.nan)
    names = dict.fromkeys(name for month in months for name in month)
    return {name: np.array([month.get(name, blank) for month in months]) for name in names}
