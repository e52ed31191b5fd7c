"""The recipe of a fork: its parent's phases, then one with the changes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ps2gis.db.connection import Connection
from ps2gis.engine.parameters import Parameters
from ps2gis.engine.rules.extending import with_declarations
from ps2gis.engine.rules.loading import UserRule
from ps2gis.errors import InputError
from ps2gis.models.registry import find_model
from ps2gis.runs.recipe import Recipe
from ps2gis.runs.simulation import with_layers
from ps2gis.study_area.layers import LAYER_KINDS


def branch(
    conn: Connection,
    parent: Recipe,
    start: int,
    changes: Mapping[str, object],
    code: Sequence[UserRule],
) -> Recipe:
    kept = tuple(phase for phase in parent.phases if phase.start < start)
    # What the parent did next, which differs from `kept` if it is a fork of this very month.
    following = [phase for phase in parent.phases if phase.start <= start][-1]
    given = {rule.record.name: rule.record for rule in code}
    if not changes and given.keys() == {record.name for record in parent.phases[-1].user_rules}:
        later = tuple(phase for phase in parent.phases if phase.start > start)
        phases = (*kept, following._replace(start=start), *later)
        return replace(parent, phases=phases).with_code(code)

    inherited = {record.name for record in following.user_rules}
    added = (record for name, record in given.items() if name not in inherited)
    records = (*following.user_rules, *added)
    model = with_declarations(find_model(parent.rules), records)
    before = model.params.of_stored(following.params)
    after = model.params.of_stored(following.params, changes)
    _refuse_changed_start(before, after)
    if model.city and model.city(before).zones != model.city(after).zones:
        raise InputError("Those parameters shape the city, so a fork cannot change them.")
    values = after.model_dump(mode="json")
    phase = following._replace(start=start, params=values, user_rules=records)
    changed = {model.params.canonical(key) for key in changes}
    phase = with_layers(conn, parent.world_id, phase, (k for k in LAYER_KINDS if k in changed))
    return replace(parent, phases=(*kept, phase)).with_code(code)


def _refuse_changed_start(before: Parameters, after: Parameters) -> None:
    for name in before.start_only:
        if getattr(before, name) != getattr(after, name):
            raise InputError(f"{name} shapes the start of a run, so a fork cannot change it.")
