"""The asking prices and rents that a start from 2022 is anchored to, in reais of its census."""

from datetime import date

import numpy as np

from ps2gis.engine.arrays import Floats
from ps2gis.study_area import sgs
from ps2gis.study_area.growth import CENSUS_MONTH
from ps2gis.study_area.reading import Reading

KINDS = ("sale", "rent")
MOST_YEARS_AWAY = 4  # Prices from further before or after the census are not used.
LEAST_LISTINGS = 30  # In a municipality.
_MID_YEAR = 7


def read_advertised(reading: Reading, *, has_listings: bool) -> Floats:
    """[kind, M]: FipeZap's mean for a m², from its month nearest the census."""
    prices, census = np.full((len(KINDS), len(reading.municipalities)), np.nan), _census(reading)
    for row, kind in enumerate(KINDS):
        found = reading.query(
            f"""SELECT DISTINCT ON (code) code, month, {kind}_price_m2, source_id
                FROM ref.asking_price WHERE code = ANY(%(municipalities)s) AND {kind}_price_m2 > 0
                    AND abs(month - date '{census}') <= 365 * {MOST_YEARS_AWAY}
                ORDER BY code, abs(month - date '{census}'), month"""
        )
        for code, month, price, source in found:
            prices[row, reading.municipalities.index(code)] = price * _to_census(reading, month)
            reading.credit("FipeZap", [source])
            if month != census:
                reading.stand_in(
                    f"Where FipeZap lacks {census:%Y-%m}, its nearest month is used", [code]
                )
    if np.isnan(prices).all() and not has_listings:
        reading.stand_in("With no FipeZap or listings, first prices follow income and access")
    else:
        reading.stand_in("First prices and rents are anchored to asking ones, not to contracts")
    return prices


def read_listed(reading: Reading) -> tuple[Floats, Floats]:
    """[kind, Z]: the listings' median for a m², and their number."""
    rows = reading.query(
        f"""SELECT kind, z.code, coalesce(l.year, %(start)s), price / size, l.source_id
            FROM ref.zone z JOIN ref.listing l ON ST_Intersects(z.geom, l.geom)
            WHERE z.code = ANY(%(zones)s) AND z.year = %(year)s AND price > 0 AND size > 0
                AND abs(coalesce(l.year, %(start)s) - %(start)s) <= {MOST_YEARS_AWAY}"""
    )
    factors = {year: _to_census(reading, date(year, _MID_YEAR, 1)) for year in {r[2] for r in rows}}
    offers: dict[tuple[int, int], list[float]] = {}
    for kind, code, year, price, _ in rows:
        cell = KINDS.index(kind), reading.zone_index[code]
        offers.setdefault(cell, []).append(price * factors[year])
    counts = np.zeros((len(KINDS), len(reading.zones)))
    medians = np.full_like(counts, np.nan)
    for cell, prices in offers.items():
        medians[cell], counts[cell] = np.median(prices), len(prices)
    for own in counts:
        own *= (reading.by_municipality(own) >= LEAST_LISTINGS)[reading.zone_municipality]
    if counts.any():
        reading.credit("listings", {row[4] for row in rows})
    return np.where(counts > 0, medians, np.nan), counts


def _census(reading: Reading) -> date:
    return date(reading.start, CENSUS_MONTH + 1, 1)


def _to_census(reading: Reading, month: date) -> float:
    """What turns a price of `month` into one of the census: the IVG-R's change, else the IPCA's."""
    census = _census(reading)
    if month == census:
        return 1
    values = dict(
        reading.query(
            f"""SELECT month, value FROM ref.national_series WHERE series = {sgs.IVGR}
                AND generated = %(generated)s AND month IN ('{month}', '{census}')"""
        )
    )
    if len(values) == 2:
        return float(values[census] / values[month])
    first, last = sorted((month, census))
    changes = reading.query(
        f"""SELECT percent FROM ref.central_bank
            WHERE series = {sgs.IPCA} AND month > '{first}' AND month <= '{last}'"""
    )
    rise = float(np.prod([1 + percent / 100 for (percent,) in changes]))
    return rise if month < census else 1 / rise
