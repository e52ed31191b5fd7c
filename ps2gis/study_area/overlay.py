"""Lay the tracts, bairros or subdistricts of 2022 over the zones, which are those of 2010."""

from dataclasses import dataclass

import numpy as np

from ps2gis.engine.area import Patch
from ps2gis.engine.arrays import Floats, Ints, ratio, total_by
from ps2gis.study_area.reading import Reading

# From the finest, with the table of their shapes.
LEVELS = {
    "tracts": "tract_2022",
    "bairros": "bairro_boundary",
    "subdistricts": "subdistrict_boundary",
}
BANDS = 22  # Men's 11 bands of age, then women's.
# A zone's whole land counts for this part of its people, so that a part which was empty in 2010
# still falls in some zone.
_OPEN_LAND = 0.01

_PARTS = """
    SELECT p.code, p.source_id FROM unnest(%(municipalities)s::text[]) m
    JOIN ref.{table} p ON p.code BETWEEN m AND m || '999999999'
    JOIN ref.census_figure f ON (f.code, f.year, f.measure) = (p.code, %(start)s, 'people')
    ORDER BY p.code COLLATE "C" """
_PIECES = """
    WITH land AS MATERIALIZED (
        SELECT zone, town, density, ST_Subdivide(geom, 128) AS geom
        FROM unnest(%(zones)s::int4[], %(towns)s::text[], %(people)s::float8[],
                    %(shapes)b::bytea[]) patch (zone, town, people, wkb),
        ST_GeomFromWKB(wkb, 4674) geom, LATERAL (SELECT people / ST_Area(geom) AS density) d
        WHERE ST_Area(geom) > 0
    ), part AS MATERIALIZED (
        SELECT at - 1 AS at, left(code, 7) AS town, ST_Subdivide(geom, 128) AS geom
        FROM unnest(%(parts)s::text[]) WITH ORDINALITY wanted (code, at)
        JOIN ref.{table} USING (code)
    )
    SELECT at, zone, density * ST_Area(piece), ST_AsBinary(ST_Multi(piece))
    FROM land JOIN part ON part.town = land.town AND ST_Intersects(part.geom, land.geom),
    LATERAL (SELECT ST_CollectionExtract(ST_Intersection(part.geom, land.geom), 3) AS piece
             OFFSET 0) clipped
    WHERE ST_Area(piece) > 0"""


@dataclass(frozen=True)
class Overlay:
    """One level's parts, cut into pieces that each lie in one zone. Axes: P parts, N pieces."""

    level: str
    town: Ints  # [P]
    figures: dict[str, Floats]  # [P] by measure, NaN where a part has none.
    bands: Floats  # [P, BANDS], likewise.
    sources: set[int]
    part: Ints  # [N]
    zone: Ints  # [N]
    residents: Floats  # [N]: in 2010.
    shapes: list[bytes]  # [N]

    def figure(self, measure: str) -> Floats:
        return self.figures.get(measure, np.full(len(self.town), np.nan))

    def share_out(self, values: Floats, weights: Floats) -> Floats:
        """[N]: each part's value, among its pieces by their `weights`."""
        whole = total_by(self.part, weights, len(values))
        return np.nan_to_num(values)[self.part] * ratio(weights, whole[self.part], 0)


def read_overlays(reading: Reading, people: Floats, patches: list[Patch]) -> list[Overlay]:
    """Each level that has both shapes and people here. `people` is each zone's in 2010."""
    overlays = []
    for level, table in LEVELS.items():
        if parts := reading.query(_PARTS.format(table=table)):
            codes = [code for code, _ in parts]
            figures, bands, sources = _figures(reading, codes)
            pieces = _pieces(reading, table, codes, people, patches)
            part, zone, residents = np.array([row[:3] for row in pieces]).reshape(-1, 3).T
            overlays.append(
                Overlay(
                    level,
                    np.searchsorted(reading.municipalities, [code[:7] for code in codes]),
                    figures,
                    bands,
                    sources | {source for _, source in parts},
                    part.astype(np.int64),
                    zone.astype(np.int64),
                    residents,
                    [row[3] for row in pieces],
                )
            )
    return overlays


def has_parts(reading: Reading) -> bool:
    return any(reading.query(_PARTS.format(table=table) + "LIMIT 1") for table in LEVELS.values())


def _figures(reading: Reading, codes: list[str]) -> tuple[dict[str, Floats], Floats, set[int]]:
    index, sources = {code: at for at, code in enumerate(codes)}, set()
    figures: dict[str, Floats] = {}
    bands = np.full((len(codes), 2, BANDS // 2), np.nan)
    of_parts = "WHERE year = %s AND code = ANY(%s)"
    query = f"SELECT code, measure, value, source_id FROM ref.census_figure {of_parts}"
    for code, measure, value, source in reading.conn.execute(query, [reading.start, codes]):
        if measure not in figures:
            figures[measure] = np.full(len(codes), np.nan)
        figures[measure][index[code]] = value
        sources.add(source)
    query = f"SELECT code, sex, by_band, source_id FROM ref.age_band {of_parts}"
    for code, sex, by_band, source in reading.conn.execute(query, [reading.start, codes]):
        bands[index[code], sex] = by_band
        sources.add(source)
    return figures, bands.reshape(-1, BANDS), sources


def _pieces(
    reading: Reading, table: str, codes: list[str], people: Floats, patches: list[Patch]
) -> list[tuple[int, int, float, bytes]]:
    """Rows of part, zone, people in 2010 and shape, in a fixed order."""
    zones = np.array([patch.zone for patch in patches], np.int64)
    weights = total_by(zones, np.array([patch.weight for patch in patches]), len(people))
    people = people.clip(1)
    land = [
        Patch(zone, (1 - _OPEN_LAND) * people[zone] * weight / weights[zone], wkb)
        for zone, weight, wkb in patches
    ]
    outlines = reading.query(
        """SELECT code, ST_AsBinary(geom) FROM ref.zone
           WHERE code = ANY(%(zones)s) AND year = %(year)s"""
    )
    for code, wkb in outlines:
        zone = reading.zone_index[code]
        land.append(Patch(zone, people[zone] * (_OPEN_LAND if weights[zone] else 1), wkb))
    towns = {code[:7] for code in codes}
    land = [patch for patch in land if reading.zones[patch.zone].municipality in towns]
    values = {
        "zones": [int(patch.zone) for patch in land],
        "towns": [reading.zones[patch.zone].municipality for patch in land],
        "people": [float(patch.weight) for patch in land],
        "shapes": [patch.wkb for patch in land],
        "parts": codes,
    }
    return sorted(reading.conn.execute(_PIECES.format(table=table), values, binary=True))
