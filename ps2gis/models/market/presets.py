"""What differs in a start from the census of 2022. docs/start-2022.md gives the reasons."""

from ps2gis.engine.area import LATER_CENSUS

INFLATION_TO_2022 = 2.10  # The IPCA from January 2010 to August 2022.

# Over the parameters' defaults, which are for 2010.
DEFAULTS_OF_2022 = {
    "starting_price": 3900.0,  # It gives the level of FipeZap's median city.
    "building_cost": 2200.0,  # The INCC rose 2.46 times.
    "starting_tenants": 0.25,
    "starting_gains": 0.0,
    "starting_margin": 0.0,
}


def in_reais_of(year: int, reais_of_2010: float) -> float:
    """The same purchasing power at the start of a run."""
    return reais_of_2010 * INFLATION_TO_2022 if year == LATER_CENSUS else reais_of_2010
