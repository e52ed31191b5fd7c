"""Private. Every parameter once: name, default, range, unit and source."""

from ps2gis.params.base import Parameters, parameter
from ps2gis.params.policyspace2 import Params

__all__ = ["Parameters", "Params", "parameter"]
