-- Where the people of each AP live, and what part of them each loaded region holds.

-- Every layer of regions. APs take their names from the lowest rank that covers them.
CREATE OR REPLACE VIEW sim.loaded_region AS
SELECT 1 AS rank, name AS regions, region AS code, region, NULL AS municipality_code, source_id, geom
FROM ref.region
UNION ALL
SELECT 2, 'census bairros', code, coalesce(n.name, code), left(code, 7), b.source_id, b.geom
FROM ref.bairro_boundary b LEFT JOIN ref.bairro n USING (code)
UNION ALL
SELECT 3, 'census subdistricts', code, coalesce(n.name, code), left(code, 7), b.source_id, b.geom
FROM ref.subdistrict_boundary b LEFT JOIN ref.subdistrict n USING (code);

-- The people of each bairro and subdistrict in 2022, whether or not it has a shape. IBGE gives
-- no figure for one where nobody lives.
CREATE OR REPLACE VIEW sim.counted_region AS
SELECT kind, left(named.code, 7) AS municipality_code, name, coalesce(f.value, 0) AS people
FROM (
    SELECT 'bairro' AS kind, code, name FROM ref.bairro
    UNION ALL
    SELECT 'subdistrict', code, name FROM ref.subdistrict
) named
LEFT JOIN ref.census_figure f ON f.code = named.code AND f.year = 2022 AND f.measure = 'people';

-- Changes whenever a region within `box` is loaded, replaced, renamed, counted or removed.
CREATE OR REPLACE FUNCTION sim.regions_digest(box geometry) RETURNS text
LANGUAGE sql STABLE AS $$
    SELECT CASE WHEN count(*) = 0 THEN '' ELSE md5(concat(
        string_agg((regions, code, region, source_id)::text, '' ORDER BY regions, code),
        (SELECT (count(*), sum(people::int8 * length(name))) FROM sim.counted_region)
    )) END
    FROM sim.loaded_region WHERE geom && box
$$;

CREATE OR REPLACE FUNCTION sim.world_patches(world int4) RETURNS sim.inhabited[]
LANGUAGE sql STABLE AS $$
    SELECT array_agg(
        (a.ap_code, a.municipality_code, a.municipality, p.weight, p.geom)::sim.inhabited
        ORDER BY p.patch
    )
    FROM sim.place a
    JOIN sim.patch p ON p.world_id = world AND p.zoning_id = 0 AND p.zone = a.zone
    WHERE a.world_id = world
$$;

-- The same for APs that no run has frozen, weighted as ps2gis/study_area/shapes.py will weigh
-- them. To save cutting out the rural land, a whole AP has the rural density, and its urban land
-- has the difference on top of that.
CREATE OR REPLACE FUNCTION sim.zone_patches(census int4, codes text[]) RETURNS sim.inhabited[]
LANGUAGE sql STABLE AS $$
    WITH zone AS (
        SELECT * FROM ref.zone WHERE year = census AND code = ANY(codes)
    ), land AS MATERIALIZED (
        SELECT z.code, z.municipality_code, z.homes_from, z.geom, coalesce(u.share, 1) AS share,
               ST_CollectionExtract(ST_Intersection(z.geom, f.geom), 3) AS urban
        FROM zone z
        LEFT JOIN ref.urban_share u ON u.code = z.municipality_code AND u.year = census,
        LATERAL (
            SELECT geom FROM ref.footprint WHERE code = z.municipality_code
            ORDER BY abs(year - census) LIMIT 1
        ) f
        WHERE z.shape_from <> 'footprint'
            AND z.municipality_code IN (SELECT municipality_code FROM zone WHERE homes_from = 'footprint')
    ), density AS (
        SELECT *, share / nullif(sum(ST_Area(urban)) OVER town, 0) AS in_town,
               (1 - share) / nullif(sum(ST_Area(geom) - ST_Area(urban)) OVER town, 0) AS outside
        FROM land WINDOW town AS (PARTITION BY municipality_code)
    ), patch (code, weight, geom) AS (
        SELECT z.code, k.people, t.geom
        FROM zone z
        JOIN ref.tract_zone k ON k.zone_code = z.code AND k.year = census
        JOIN ref.tract t ON t.code = k.code AND t.year = census
        WHERE z.homes_from = 'tracts'
        UNION ALL
        SELECT z.code, c.people, c.geom
        FROM zone z, LATERAL (
            SELECT * FROM ref.cell
            WHERE geom && z.geom AND ST_Intersects(z.geom, ST_Centroid(geom)) OFFSET 0
        ) c
        WHERE z.homes_from = 'raster'
        UNION ALL
        SELECT d.code, part.density * ST_Area(part.geom), part.geom
        FROM density d, LATERAL (
            VALUES (d.outside, d.geom), (d.in_town - coalesce(d.outside, 0), d.urban)
        ) part (density, geom)
        WHERE d.homes_from = 'footprint'
    ), weighted AS (
        SELECT * FROM patch WHERE weight <> 0
    )
    SELECT array_agg((
        z.code, z.municipality_code, coalesce(n.name, z.municipality_code),
        coalesce(p.weight, 1), coalesce(p.geom, z.geom)
    )::sim.inhabited)
    FROM zone z
    LEFT JOIN weighted p USING (code)
    LEFT JOIN ref.municipality n ON n.code = z.municipality_code
$$;

-- Shapes are cut small, and matched by AP first, so that few pairs are tried and each is quick.
-- A census region takes people only from its own municipality, however the two were drawn.
-- The planner takes any array to be short, and would join by nested loops if it could.
CREATE OR REPLACE FUNCTION sim.region_overlaps(patches sim.inhabited[]) RETURNS sim.overlap[]
LANGUAGE sql STABLE SET enable_nestloop = off AS $$
    WITH ap AS MATERIALIZED (
        SELECT ap_code, municipality_code, sum(weight) AS weight,
               ST_SetSRID(ST_Extent(geom), 4674) AS box
        FROM unnest(patches) GROUP BY ap_code, municipality_code
    ), region_part AS MATERIALIZED (
        SELECT rank, regions, code, region, municipality_code, ST_Subdivide(geom, 64) AS geom
        FROM sim.loaded_region WHERE geom && (SELECT ST_Collect(box) FROM ap)
    ), near AS MATERIALIZED (
        SELECT rank, regions, code, region, r.geom, ap_code, ap.municipality_code, ap.weight
        FROM ap JOIN region_part r
            ON r.geom && ap.box AND coalesce(r.municipality_code = ap.municipality_code, true)
    ), patch_part AS MATERIALIZED (
        SELECT ap_code, weight / ST_Area(geom) AS density, ST_Subdivide(geom, 128) AS geom
        FROM unnest(patches) WHERE ap_code IN (SELECT ap_code FROM near)
    ), shared AS (
        SELECT rank, regions, code, region, ap_code, municipality_code, r.weight AS whole,
               sum(p.density * ST_Area(CASE
                   WHEN ST_Covers(r.geom, p.geom) THEN p.geom ELSE ST_Intersection(r.geom, p.geom)
               END)) AS weight
        FROM near r JOIN patch_part p USING (ap_code)
        WHERE ST_Intersects(r.geom, p.geom)
        GROUP BY 1, 2, 3, 4, 5, 6, 7
    )
    SELECT array_agg((
        rank, regions, code, region, ap_code, municipality_code, least(weight / whole, 1), weight
    )::sim.overlap)
    FROM shared WHERE weight / whole > 1e-9
$$;
