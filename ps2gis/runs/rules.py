"""Every model that `--rules` can name. Each is imported only when it is asked for."""

import importlib

from ps2gis._names import fold, unknown
from ps2gis.model.engine import Model

_HOMES = {
    "book": ("ps2gis.model.month", "BOOK"),
    "balanced": ("ps2gis.model.month", "BALANCED"),
    "policyspace1": ("ps2gis.papers.policyspace1.model", "MODEL"),
    "spatial-economy": ("ps2gis.papers.spatial_economy.model", "MODEL"),
    "segregation": ("ps2gis.papers.segregation.model", "MODEL"),
    "land-use": ("ps2gis.papers.land_use.model", "MODEL"),
}
RULES = tuple(_HOMES)


def find_model(rules: str) -> Model:
    for name, (module, attribute) in _HOMES.items():
        if fold(name) == fold(rules):
            model: Model = getattr(importlib.import_module(module), attribute)
            return model
    raise unknown("set of rules", rules, RULES)
