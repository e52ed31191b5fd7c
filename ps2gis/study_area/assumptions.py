"""What a run from 2022 assumes past the last observed month, unless the user's table differs."""

from typing import NamedTuple

import numpy as np

from ps2gis.engine.arrays import Floats
from ps2gis.study_area.reading import Reading


class Assumption(NamedTuple):
    """In percent a year. Unemployment is a percentage of the labour force."""

    spellings: str  # Of its column.
    low: float
    high: float
    least: float  # A column whose values are all nearer to zero than this holds fractions.


ASSUMPTIONS = {
    "inflation": Assumption("inflation|inflação|IPCA", -5, 50, 0.2),
    "real_growth": Assumption(
        "real_growth|crescimento real|crescimento|growth|gdp_growth|PIB", -15, 15, 0.1
    ),
    "unemployment": Assumption("unemployment|desemprego|desocupação", 0, 40, 1),
    "selic": Assumption("selic|taxa selic", 0, 60, 0.6),
    "mortgage_rate": Assumption(
        "mortgage_rate|juros imobiliários|juros do financiamento|taxa de financiamento", 0, 40, 0.4
    ),
    "building_costs": Assumption(
        "building_costs|building_cost|custo da construção|custo de construção|INCC", -10, 50, 0.2
    ),
    "population_growth": Assumption(
        "population_growth|crescimento populacional|crescimento da população", -5, 8, 0.04
    ),
}


def users_path(reading: Reading, measure: str) -> Floats:
    """The user's value for each month, as a fraction. NaN before the first year that has one.

    A metro's own rows come before those for all. A study area counts as the metro that most of
    its municipalities are in.
    """
    rows = reading.query(
        f"""SELECT year, percent, source_id FROM ref.assumption
            WHERE measure = '{measure}' AND metro IN ('', (
                SELECT metro FROM ref.membership WHERE code = ANY(%(municipalities)s)
                GROUP BY metro ORDER BY count(*) DESC, metro LIMIT 1))
            ORDER BY metro, year"""
    )
    path = np.full(len(reading.months), np.nan)
    for year, percent, _ in rows:
        path[max(12 * (year - reading.start), 0) :] = percent / 100
    reading.credit("assumptions", (source for _, _, source in rows))
    return path
