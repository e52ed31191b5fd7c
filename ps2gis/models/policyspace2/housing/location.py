"""What a zone's position and people add to its prices, from what is known at the start."""

import numpy as np

from ps2gis.engine.area import StudyArea
from ps2gis.engine.arrays import Floats
from ps2gis.models.policyspace2.params import Params

GRADUATE_YEARS = 12  # The book turns the census's "degree" into twelve or more years of study.


def km_between_zones(area: StudyArea, known_km: Floats | None = None) -> Floats:
    """The straight line between their centres, where no other distance is known."""
    km = np.hypot(area.zone_x[:, None] - area.zone_x, area.zone_y[:, None] - area.zone_y) / 1000
    return np.asarray(km if known_km is None else np.where(np.isnan(known_km), km, known_km))


def job_access(area: StudyArea, decay_km: float, known_km: Floats | None = None) -> Floats:
    """The firms within reach of each zone, each counting for less the farther it is."""
    km = km_between_zones(area, known_km)
    # One firm more keeps the logarithm finite far from any.
    access: Floats = 1 + (np.exp(-km / decay_km) * area.inputs.firms).sum(axis=1)
    return access


def location_premium(area: StudyArea, params: Params) -> Floats:
    """A hedonic factor for each zone. Its mean over residents is 1."""
    inputs, score = area.inputs, np.zeros(area.zones)
    if params.access_effect:
        score += params.access_effect * np.log(job_access(area, params.access_km))
    score += params.schooling_effect * inputs.schooling[:, GRADUATE_YEARS:].sum(axis=1)
    known = inputs.head_income > 0
    if params.income_effect and known.any():
        log_income = np.log(inputs.head_income[known])
        score[known] += params.income_effect * (log_income - log_income.mean())
    if not score.any():
        return np.ones(area.zones)
    premium: Floats = np.exp(score - score.max())
    return premium / float(np.average(premium, weights=inputs.people.sum(axis=(1, 2))))
