"""IBGE's codes, names and classes."""

from functools import lru_cache

import numpy as np

from ps2gis.engine.area import MOST_SCHOOLING
from ps2gis.engine.arrays import Floats

MUNICIPALITY, SUBDISTRICT, AREA, TRACT = 7, 11, 13, 15  # The digits of each kind of code.
BAIRRO = 10  # In 2022.
STATES = {
    "RO": "11", "AC": "12", "AM": "13", "RR": "14", "PA": "15", "AP": "16", "TO": "17",
    "MA": "21", "PI": "22", "CE": "23", "RN": "24", "PB": "25", "PE": "26", "AL": "27",
    "SE": "28", "BA": "29", "MG": "31", "ES": "32", "RJ": "33", "SP": "35", "PR": "41",
    "SC": "42", "RS": "43", "MS": "50", "MT": "51", "GO": "52", "DF": "53",
}  # fmt: skip

# These codes break IBGE's own rule for the check digit.
_IRREGULAR = {
    code[:6]: code
    for code in (
        "2201919", "2201988", "2202251", "2611533", "3117836", "3152131", "4305871", "5203939",
        "5203962",
    )
}  # fmt: skip
_PARTICLES = {"da", "das", "de", "do", "dos", "e"}

# The years of study that each level of 2010 (V6400) stands for: footnote 15 of the book's
# chapter 3. Level 4 takes in 15 as the original program does.
_YEARS_OF_LEVEL = ((1, 2), (4, 6, 8), (9, 10, 11), (12, 13, 14, 15), (1, 2, 4, 6, 8, 9))


@lru_cache(maxsize=8192)
def with_check_digit(code: str) -> str:
    """The 7-digit code of a municipality, from its first 6 digits."""
    products = (int(digit) * (1 + position % 2) for position, digit in enumerate(code))
    return _IRREGULAR.get(code) or f"{code}{-sum(p // 10 + p % 10 for p in products) % 10}"


def proper_name(name: str) -> str:
    """A name in capitals, as a map would spell it. Any other keeps its case."""
    if not name.isupper():
        return " ".join(name.split())
    first, *rest = name.title().split()
    return " ".join([first, *(w.lower() if w.lower() in _PARTICLES else w for w in rest)])


def years_of_study(by_level: Floats) -> Floats:
    """Spread [rows, 5 levels] evenly over each level's years."""
    spread = np.zeros((len(_YEARS_OF_LEVEL), MOST_SCHOOLING + 1))
    for level, years in enumerate(_YEARS_OF_LEVEL):
        spread[level, list(years)] = 1 / len(years)
    return np.asarray((by_level[:, :, None] * spread).sum(axis=1))
