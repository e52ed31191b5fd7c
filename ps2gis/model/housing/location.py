"""What a zone's position and people add to its prices, from what is known at the start."""

import numpy as np

from ps2gis.model.arrays import Floats
from ps2gis.model.world import World
from ps2gis.params import Params

GRADUATE_YEARS = 12  # The book turns the census's "degree" into twelve or more years of study.


def job_access(world: World, decay_km: float) -> Floats:
    """The firms within reach of each zone, each counting for less the farther it is."""
    km = np.hypot(world.zone_x[:, None] - world.zone_x, world.zone_y[:, None] - world.zone_y) / 1000
    # One firm more keeps the logarithm finite far from any.
    access: Floats = 1 + (np.exp(-km / decay_km) * world.inputs.firms).sum(axis=1)
    return access


def location_premium(world: World, params: Params) -> Floats:
    """A hedonic factor for each zone. Its mean over residents is 1."""
    inputs, score = world.inputs, np.zeros(world.zones)
    if params.access_effect:
        score += params.access_effect * np.log(job_access(world, params.access_km))
    score += params.schooling_effect * inputs.schooling[:, GRADUATE_YEARS:].sum(axis=1)
    known = inputs.head_income > 0
    if params.income_effect and known.any():
        log_income = np.log(inputs.head_income[known])
        score[known] += params.income_effect * (log_income - log_income.mean())
    if not score.any():
        return np.ones(world.zones)
    premium: Floats = np.exp(score - score.max())
    return premium / float(np.average(premium, weights=inputs.people.sum(axis=(1, 2))))
