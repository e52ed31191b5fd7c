"""All that decides a run's course, as it is stored and as it is sent to a worker."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from ps2gis.engine.rules.loading import UserRule
from ps2gis.engine.rules.records import RuleRecord
from ps2gis.errors import InputError
from ps2gis.study_area.spatial import POSTGIS_POINTS


class Phase(NamedTuple):
    """The parameters, users' rules and layers in force from a month on."""

    start: int
    params: dict[str, Any]
    zoning_id: int = 0  # The zoned patches of a run made before layers were kept.
    user_rules: tuple[RuleRecord, ...] = ()
    layers: Mapping[str, int] = {}  # Rows of sim.layer, by kind.

    def as_json(self) -> dict[str, Any]:
        return self._asdict() | {"user_rules": [record.as_json() for record in self.user_rules]}

    @classmethod
    def from_json(cls, stored: dict[str, Any] | list[Any]) -> "Phase":
        """Revision 0001 kept an experiment's phases as lists."""
        if isinstance(stored, list):
            return cls(*stored)
        records = map(RuleRecord.from_json, stored.get("user_rules", ()))
        return cls(**stored)._replace(user_rules=tuple(records))


@dataclass(frozen=True)
class Recipe:
    world_id: int  # The frozen study area's row in sim.world.
    rules: str
    seed: int
    phases: tuple[Phase, ...]
    months: int
    snapshots: str
    distance: str
    points: str  # How seeded points are drawn.
    code: tuple[UserRule, ...] = ()  # Of the phases' rules. It is never stored.

    def as_json(self) -> dict[str, Any]:
        stored = {name: value for name, value in vars(self).items() if name != "code"}
        return stored | {"phases": [phase.as_json() for phase in self.phases]}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        recipe = cls(**{"points": POSTGIS_POINTS, **stored})
        return replace(recipe, phases=tuple(map(Phase.from_json, stored["phases"])))

    def with_code(self, given: Sequence[UserRule]) -> Self:
        """Join the stored rules to the user's files, which must be those and unchanged."""
        stored = {record.name: record for phase in self.phases for record in phase.user_rules}
        files = {rule.record.name: rule.record for rule in given}
        for name, record in stored.items():
            if name not in files:
                raise InputError(
                    f"The run was made with the rule {name}, and ps2gis runs no code from the "
                    f"database. Give its file again: --with {record.file}"
                )
            if files[name].sha256 != record.sha256:
                raise InputError(
                    f"{files[name].file} has changed since the run used it: its SHA-256 was "
                    f"{record.sha256[:12]}. gis.runs.user_rules holds the text as it was."
                )
        if extra := files.keys() - stored.keys():
            raise InputError(f"The run has no rule {min(extra)}. `ps2gis fork` can add one.")
        return replace(self, code=tuple(given))
