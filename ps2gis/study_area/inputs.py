"""A study area's figures by zone, with every gap filled and each stand-in recorded."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from ps2gis.engine.area import MOST_SCHOOLING, OLDEST_AGE, Inputs
from ps2gis.engine.arrays import Floats
from ps2gis.study_area import series as series
from ps2gis.study_area.reading import WITHIN_HORIZON, Reading

FEWEST_FIRMS = 3  # The published counts are raised to this, for confidentiality.
_SPLITS = {
    "totals": "With no ages by AP, a municipality's people are split by its APs' totals",
    "tract totals": "With no ages by AP, a municipality's people are split by its tracts' totals",
    "even": "With no counts by AP, a municipality's people are split evenly among its APs",
}
_OF_CENSUS = f"census = %(year)s AND {WITHIN_HORIZON}"
OF_TRACTS = """
    FROM ref.tract_zone k JOIN ref.{table} t USING (code, year)
    WHERE k.zone_code = ANY(%(zones)s) AND k.year = %(year)s ORDER BY k.code"""


def read_inputs(reading: Reading) -> Inputs:
    people = _people(reading)
    by_zone = people.sum(axis=(1, 2))
    residents = reading.by_municipality(by_zone)
    firms, firm_growth = _firms(reading, by_zone)
    households = _households(reading)
    return Inputs(
        people=people,
        schooling=_schooling(reading, by_zone),
        family_size=_family_size(reading, households),
        head_income=households[:, 1],
        firms=firms,
        firm_growth=firm_growth,
        idhm=series.idhm(reading),
        population_estimate=series.population_estimate(reading, residents),
        fpm=series.fpm(reading, residents),
        municipality_state=np.searchsorted(
            reading.states, [code[:2] for code in reading.municipalities]
        ).astype(np.int64),
        mortality=np.stack([series.chances(reading, "mortality", sex) for sex in (0, 1)], axis=2),
        fertility=series.chances(reading, "fertility"),
        marriage=series.marriage(reading),
        interest=series.interest(reading),
        travel_minutes=_travel_minutes(reading),
        areas=_areas(reading),
    )


def _areas(reading: Reading) -> Floats:
    """The firms' table names a municipality's APs even where their shapes are missing."""
    codes = {row[0] for row in reading.within("area_firms", "year", _OF_CENSUS)}
    counts = Counter(code[:7] for code in codes)
    return np.array([max(counts[zone.code], 1) for zone in reading.zones], float)


def _people(reading: Reading) -> Floats:
    bases = {zone.people_from for zone in reading.zones}
    rows = reading.within("population", "sex, by_age", "year = %(year)s")
    tables = {"ages": _by_code(rows)}
    if "tract ages" in bases:
        columns = "SELECT k.zone_code, t.sex, t.by_age, t.source_id"
        tables["tract ages"] = _by_code(
            reading.query(columns + OF_TRACTS.format(table="population"))
        )
    people = np.zeros((len(reading.zones), 2, OLDEST_AGE + 1))
    for at, zone in enumerate(reading.zones):
        if zone.people_from in tables:
            people[at], sources = tables[zone.people_from][zone.code]
        else:
            whole, sources = tables["ages"][zone.municipality]
            people[at] = whole * (zone.population / (whole.sum() or 1))
        reading.credit("population", sources)
        if zone.people_from in _SPLITS:
            reading.stand_in(_SPLITS[zone.people_from], [zone.code])
    if bases & {"totals", "tract totals"}:
        counted = reading.query(
            """SELECT DISTINCT coalesce(n.source_id, h.source_id)
               FROM ref.zone z
               LEFT JOIN ref.tract_zone k
                   ON z.people_from = 'tract totals' AND (k.zone_code, k.year) = (z.code, z.year)
               LEFT JOIN ref.head_count n ON (n.code, n.year) = (coalesce(k.code, z.code), z.year)
               LEFT JOIN ref.household h ON (h.code, h.year) = (coalesce(k.code, z.code), z.year)
               WHERE z.code = ANY(%(zones)s) AND z.year = %(year)s
                 AND z.people_from IN ('totals', 'tract totals')"""
        )
        reading.credit("population", (source for (source,) in counted))
    return people


def _by_code(rows: list[Any]) -> dict[str, tuple[Floats, set[int]]]:
    """Sum rows of code, sex, ages and source."""
    sums: dict[str, tuple[Floats, set[int]]] = defaultdict(
        lambda: (np.zeros((2, OLDEST_AGE + 1)), set())
    )
    for code, sex, by_age, source in rows:
        sums[code][0][sex] += by_age
        sums[code][1].add(source)
    return sums


def _own_or_municipal(reading: Reading, table: str, column: str, values: Floats) -> list[str]:
    """Fill `values` with each zone's row, else its municipality's, else the mean of its APs'.

    Returns the APs that had no row of their own but took one of the others.
    """
    rows = reading.within(table, column, "year = %(year)s")
    exact, by_municipality = {row[0]: row for row in rows}, defaultdict(list)
    for row in rows:
        by_municipality[row[0][:7]].append(row)
    borrowed = []
    for at, zone in enumerate(reading.zones):
        best = exact.get(zone.code) or exact.get(zone.municipality)
        if used := [best] if best else by_municipality[zone.municipality]:
            values[at] = np.mean([row[1] for row in used], axis=0)
            reading.credit(table.replace("_", " "), (row[2] for row in used))
            if zone.code not in exact and zone.code != zone.municipality:
                borrowed.append(zone.code)
    return borrowed


def _schooling(reading: Reading, people: Floats) -> Floats:
    shares = np.full((len(reading.zones), MOST_SCHOOLING + 1), np.nan)
    borrowed = _own_or_municipal(reading, "schooling", "shares", shares)
    reading.stand_in("An AP with no schooling figures takes its municipality's", borrowed)
    gaps = np.isnan(shares[:, 0])
    if gaps.all():
        raise reading.lacking("schooling", reading.municipalities, "SIDRA table 1554")
    shares[gaps] = np.average(shares[~gaps], axis=0, weights=people[~gaps] + 1)
    reading.stand_in(
        "A municipality with no schooling figures takes the study area's",
        (reading.zones[at].code for at in np.flatnonzero(gaps)),
    )
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def _households(reading: Reading) -> Floats:
    """[Z, (people to a household, heads' mean income)], from a zone's own row or its tracts'."""
    columns = "t.households, t.residents, t.head_income"
    own = reading.within("household", columns, "year = %(year)s")
    tracts = reading.query(
        f"SELECT k.zone_code, {columns}, t.source_id" + OF_TRACTS.format(table="household")
    )
    found = np.full((len(reading.zones), 2), np.nan)
    for rows in (tracts, own):
        totals, weights = np.zeros_like(found), np.zeros_like(found)
        for code, households, residents, income, source in rows:
            at = reading.zone_index.get(code, reading.zone_index.get(code[:7]))
            if at is not None:
                totals[at] += residents, households * (income or 0)
                weights[at] += households, households * (income is not None)
                reading.credit("households", [source])
        np.divide(totals, weights, out=found, where=weights > 0)
    return found


def _family_size(reading: Reading, households: Floats) -> Floats:
    sizes = np.full(len(reading.zones), np.nan)
    _own_or_municipal(reading, "family_size", "people", sizes)
    sizes = np.where(households[:, 0] >= 1, households[:, 0], sizes)
    reading.stand_in(
        "With no census figure, family size is the model's parameter",
        (reading.zones[at].code for at in np.flatnonzero(np.isnan(sizes))),
    )
    return sizes


def _firms(reading: Reading, people: Floats) -> tuple[Floats, Floats]:
    """Firms by zone in the year of RAIS nearest the start, and growth from then to the last."""
    by_area: dict[str, dict[int, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
    totals: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    files: dict[tuple[str, int], set[int]] = defaultdict(set)  # Behind each of the totals.
    area_files: dict[tuple[str, int], set[int]] = defaultdict(set)
    for code, year, count, source in reading.within("area_firms", "year, firms", _OF_CENSUS):
        by_area[code[:7]][year][code] = count
        totals[code[:7]][year] += count
        area_files[code[:7], year].add(source)
    for code, year, count, source in reading.within(
        "municipal_firms", "year, firms", WITHIN_HORIZON
    ):
        totals[code][year], files[code, year] = count, {source}
    if not totals:
        raise reading.lacking("firms", reading.municipalities, "RAIS establishments")

    firms, growth = np.full(len(reading.zones), np.nan), np.zeros(len(reading.municipalities))
    for at, code in enumerate(reading.municipalities):
        if counts := totals.get(code):
            first, last = series.nearest(counts, reading.start), max(counts)
            for year in (first, last):
                reading.credit("firms", files[code, year] or area_files[code, year])
            if by_area[code]:
                placed = series.nearest(by_area[code], reading.start)
                reading.credit("firms", area_files[code, placed])
            inside = reading.zone_municipality == at
            firms[inside] = counts[first] * _firm_shares(
                reading, code, by_area[code], people[inside]
            )
            if last > first:
                growth[at] = max(counts[last] - counts[first], 0) / (12 * (last - first))
            elif series.read_by_the_book(reading):
                reading.stand_in("With one year of RAIS, the number of firms does not grow", [code])
    gaps = np.isnan(firms)
    firms[gaps] = people[gaps] * firms[~gaps].sum() / max(people[~gaps].sum(), 1)
    reading.stand_in(
        "A municipality with no count of firms has the study area's firms per person",
        set(reading.municipalities) - set(totals),
    )
    return firms, growth


def _firm_shares(
    reading: Reading, code: str, by_year: dict[int, dict[str, float]], people: Floats
) -> Floats:
    zones = [zone.code for zone in reading.zones if zone.municipality == code]
    counts = by_year[series.nearest(by_year, reading.start)] if by_year else {}
    if len(zones) == 1:
        weights: Floats = np.ones(1)
    elif any(counts.get(zone) for zone in zones):
        weights = np.array([counts.get(zone, FEWEST_FIRMS) for zone in zones], dtype=float)
        reading.stand_in(
            f"An AP with no count of firms is weighted as {FEWEST_FIRMS}", set(zones) - set(counts)
        )
    else:
        weights = people + 1e-9
        reading.stand_in("With no counts by AP, firms are split as people are", [code])
    return np.asarray(weights / weights.sum())


def _travel_minutes(reading: Reading) -> Floats:
    rows = reading.query(
        """SELECT code, destination, minutes, source_id FROM ref.travel_time
           WHERE year = %(year)s AND code = ANY(%(zones)s) AND destination = ANY(%(zones)s)"""
    )
    minutes = np.full((len(reading.zones) if rows else 0,) * 2, np.nan)
    for origin, destination, time, _ in rows:
        minutes[reading.zone_index[origin], reading.zone_index[destination]] = time
    reading.credit("travel times", {row[3] for row in rows})
    return minutes
