"""A study area's outlines, and the patches of each zone where people live."""

import numpy as np

from ps2gis.engine.area import Patch, Shape
from ps2gis.engine.arrays import Floats
from ps2gis.study_area.reading import Reading

USUAL_DENSITY = 5_000  # People to a km² of urban land: the median municipality of the 46 metros.
HIGHEST_DENSITY = 40_000  # Past this, the map has missed most of a zone's urban land.
_SLIVER = 1e-8  # Square degrees: about 120 m².
_STAND_INS = {
    ("shape_from", "boundary"): "With no AP shapes, a municipality is one zone",
    ("shape_from", "footprint"): (
        "With no AP shapes or boundary, a municipality is one zone, drawn as its urban land"
    ),
    ("homes_from", "footprint"): "With no tracts or raster, homes are placed by urban land",
    ("homes_from", "even"): "With no tracts, raster or urban land, homes are spread evenly",
}

_ZONES = "(SELECT * FROM ref.zone WHERE code = ANY(%(zones)s) AND year = %(year)s)"
_NEAREST_FOOTPRINT = """LATERAL (
    SELECT * FROM ref.footprint WHERE code = z.municipality_code
    ORDER BY abs(year - z.year) LIMIT 1)"""

# Each query gives a zone's code, a sort key, a weight and a polygon inside the zone.
_CLIPPED = f"""
    SELECT z.code, piece.key, piece.people * ST_Area(inside) / ST_Area(piece.geom), inside
    FROM {_ZONES} z,
    LATERAL ({{pieces}}) piece,
    LATERAL (SELECT CASE WHEN ST_Covers(z.geom, piece.geom) THEN piece.geom
                    ELSE ST_CollectionExtract(ST_Intersection(z.geom, piece.geom), 3) END AS inside
             OFFSET 0) clipped
    WHERE z.homes_from = '{{basis}}'"""
_TRACTS = """
    SELECT t.code AS key, k.people, t.geom
    FROM ref.tract_zone k JOIN ref.tract t USING (code, year)
    WHERE k.zone_code = z.code AND k.year = z.year AND k.people > 0"""
_CELLS = """
    SELECT ST_GeoHash(ST_Centroid(geom), 12) AS key, people, geom
    FROM ref.cell WHERE ST_Intersects(z.geom, geom)"""
# A municipality's urban people are spread over its urban land, and the rest over the rest.
_URBAN_AND_RURAL = f"""
    WITH land AS MATERIALIZED (
        SELECT z.code, z.municipality_code, z.homes_from, part.key, part.geom,
               CASE part.key WHEN 'urban' THEN urban.share ELSE 1 - urban.share END AS share
        FROM {_ZONES} z, {_NEAREST_FOOTPRINT} f,
        LATERAL (SELECT coalesce(max(share), 1) AS share FROM ref.urban_share
                 WHERE code = z.municipality_code AND year = z.year) urban,
        LATERAL (VALUES ('urban', ST_CollectionExtract(ST_Intersection(z.geom, f.geom), 3)),
                        ('rural', ST_CollectionExtract(ST_Difference(z.geom, f.geom), 3))
        ) part (key, geom)
        WHERE z.shape_from <> 'footprint' AND z.municipality_code IN (
            SELECT municipality_code FROM {_ZONES} y WHERE homes_from = 'footprint')
    )
    SELECT code, key, weight, geom FROM (
        SELECT *, share * ST_Area(geom) / sum(ST_Area(geom)) OVER (
            PARTITION BY municipality_code, key ORDER BY code
            ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING) AS weight
        FROM land WHERE ST_Area(geom) > 0
    ) weighted WHERE homes_from = 'footprint'"""


def read_shapes(reading: Reading) -> tuple[list[Shape], list[Shape]]:
    """The zones, and the municipalities that they make up."""
    outlines = dict(reading.query(f"SELECT code, ST_AsBinary(geom) FROM {_ZONES} z"))
    zones = [
        Shape(zone.code, _zone_name(reading, zone.code), outlines[zone.code])
        for zone in reading.zones
    ]
    unions = dict(
        reading.query(
            f"""SELECT municipality_code, ST_AsBinary(ST_Multi(ST_Union(geom ORDER BY code)))
                FROM {_ZONES} z GROUP BY municipality_code"""
        )
    )
    return zones, [Shape(code, name, unions[code]) for code, name in reading.names.items()]


def read_patches(reading: Reading) -> list[Patch]:
    queries = {
        "tracts": _CLIPPED.format(pieces=_TRACTS, basis="tracts"),
        "raster": _CLIPPED.format(pieces=_CELLS, basis="raster"),
        "footprint": _URBAN_AND_RURAL,
    }
    rows = [
        row
        for basis in {zone.homes_from for zone in reading.zones} & set(queries)
        for row in reading.query(
            f"""SELECT code, key, weight, ST_AsBinary(ST_Multi(geom))
                FROM ({queries[basis]}) patch (code, key, weight, geom)
                WHERE weight > 0 AND ST_Area(geom) > {_SLIVER}"""
        )
    ]
    return [Patch(reading.zone_index[code], weight, wkb) for code, _, weight, wkb in sorted(rows)]


def read_land(reading: Reading, people: Floats) -> tuple[Floats, Floats]:
    """Square kilometres of each zone, and of its urban land."""
    rows = reading.query(
        f"""SELECT ST_Area(z.geom::geography) / 1e6,
                   coalesce(CASE z.shape_from WHEN 'footprint' THEN 1
                            ELSE ST_Area(ST_Intersection(z.geom, f.geom)) / ST_Area(z.geom) END, 0),
                   f.source_id
            FROM {_ZONES} z LEFT JOIN {_NEAREST_FOOTPRINT} f ON true
            ORDER BY z.code COLLATE "C" """
    )
    reading.credit("urban land", (row[2] for row in rows))
    land, urban_part = np.array([row[:2] for row in rows], float).T
    urban, people = land * urban_part.clip(max=1), people.clip(1)
    usual = np.minimum(people / USUAL_DENSITY, land)
    unmapped = (people > HIGHEST_DENSITY * urban) & (urban_part < 0.5)
    reading.stand_in(
        f"A zone whose urban land is not mapped has {USUAL_DENSITY:,} people to an urban km²",
        (reading.zones[at].code for at in np.flatnonzero(unmapped)),
    )
    return land, np.where(unmapped, usual, urban)


def credit_shapes(reading: Reading) -> None:
    """Record the files and the stand-ins behind the shapes and patches."""
    reading.credit("shapes", (zone.source_id for zone in reading.zones))
    used = reading.query(
        f"""SELECT t.source_id FROM {_ZONES} z
            JOIN ref.tract_zone k ON k.zone_code = z.code AND k.year = z.year,
            LATERAL (SELECT source_id FROM ref.tract WHERE (code, year) = (k.code, k.year)
                     UNION ALL
                     SELECT source_id FROM ref.composition WHERE (code, year) = (k.code, k.year)) t
            WHERE k.people IS NOT NULL
                OR EXISTS (SELECT FROM ref.household_income WHERE (code, year) = (k.code, k.year))
            UNION
            SELECT (SELECT source_id FROM ref.cell c WHERE ST_Intersects(z.geom, c.geom) LIMIT 1)
            FROM {_ZONES} z WHERE homes_from = 'raster'
            UNION
            SELECT unnest(ARRAY[f.source_id, u.source_id])
            FROM {_ZONES} z CROSS JOIN {_NEAREST_FOOTPRINT} f
            LEFT JOIN ref.urban_share u ON u.code = z.municipality_code AND u.year = z.year
            WHERE homes_from = 'footprint'"""
    )
    reading.credit("where people live", (source for (source,) in used))
    for (field, value), sentence in _STAND_INS.items():
        reading.stand_in(sentence, (z.code for z in reading.zones if getattr(z, field) == value))


def _zone_name(reading: Reading, code: str) -> str:
    """APs have no names of their own, so each takes its municipality's and its last digits."""
    return f"{reading.names[code[:7]]} {code[10:]}".strip()
