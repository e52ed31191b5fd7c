-- Names for APs, which the census only numbers. docs/places.md gives the rules.

-- The nearest of 4 or 8 points of the compass, in the symbols that Brazilian maps also use.
CREATE OR REPLACE FUNCTION sim.compass(east float8, north float8, points int4) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (ARRAY['N', 'NE', 'E', 'SE', 'S', 'SW', 'W', 'NW'])[
    1 + (round(atan2d(east, north) * points / 360)::int4 + points) % points * 8 / points
];

-- The initials of the state of any IBGE code.
CREATE OR REPLACE FUNCTION sim.state_of(code text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN '{
    "11": "RO", "12": "AC", "13": "AM", "14": "RR", "15": "PA", "16": "AP", "17": "TO",
    "21": "MA", "22": "PI", "23": "CE", "24": "RN", "25": "PB", "26": "PE", "27": "AL",
    "28": "SE", "29": "BA", "31": "MG", "32": "ES", "33": "RJ", "35": "SP", "41": "PR",
    "42": "SC", "43": "RS", "50": "MS", "51": "MT", "52": "GO", "53": "DF"
}'::jsonb ->> left(code, 2);

-- With no tracts, patches are only urban land, and an airport would outweigh the bairro beside it.
-- So where most of a layer's names in a municipality are the census's, each region is given the
-- people that the census counted. The others, and those of any other layer, keep their weight.
CREATE OR REPLACE FUNCTION sim.weighed_by_census(shares sim.overlap[]) RETURNS sim.overlap[]
LANGUAGE sql STABLE AS $$
    WITH region AS MATERIALIZED (
        SELECT regions, municipality_code, code, region, sum(weight) AS weight,
               count(*) OVER (PARTITION BY regions, municipality_code) AS siblings
        FROM unnest(shares) GROUP BY 1, 2, 3, 4
    ), counted AS MATERIALIZED (
        SELECT kind, municipality_code, lower(name) AS name, sum(people) AS people
        FROM sim.counted_region WHERE municipality_code IN (SELECT municipality_code FROM region)
        GROUP BY 1, 2, 3
    ), matched AS (
        SELECT r.*, c.kind, count(*) OVER layer AS matches,
               c.people / r.weight * sum(r.weight) OVER layer / nullif(sum(c.people) OVER layer, 0)
                   AS crowding
        FROM region r
        JOIN counted c ON c.municipality_code = r.municipality_code AND c.name = lower(r.region)
        WINDOW layer AS (PARTITION BY r.regions, r.municipality_code, c.kind)
    ), best AS MATERIALIZED (
        SELECT DISTINCT ON (regions, municipality_code, code) *
        FROM matched WHERE matches > siblings / 2
        ORDER BY regions, municipality_code, code, matches DESC, kind
    )
    SELECT array_agg((
        s.rank, regions, code, s.region, s.ap_code, municipality_code, s.share,
        s.weight * coalesce(b.crowding, 1)
    )::sim.overlap)
    FROM unnest(shares) s LEFT JOIN best b USING (regions, municipality_code, code)
$$;

-- What each AP would be called if it had no namesakes: the region where most of its people live,
-- and the next if that has a third as many. Numbers and a layer of one region name nothing.
CREATE OR REPLACE FUNCTION sim.region_names(shares sim.overlap[])
RETURNS TABLE (ap_code text, name text)
LANGUAGE sql STABLE AS $$
    WITH named AS (
        SELECT * FROM unnest(sim.weighed_by_census(shares))
        WHERE region ~ '[^[:digit:][:punct:][:space:]]'
    ), layer AS (
        SELECT regions, count(DISTINCT code) AS size FROM named GROUP BY regions
    ), covering AS (
        SELECT ap_code, rank, regions, size,
               array_agg(region ORDER BY weight DESC, code) AS names,
               array_agg(weight ORDER BY weight DESC, code) AS people
        FROM named JOIN layer USING (regions)
        WHERE size > 1
        GROUP BY ap_code, rank, regions, size HAVING sum(share) > 0.5
    )
    SELECT DISTINCT ON (ap_code)
        ap_code, concat_ws(' + ', names[1], CASE WHEN people[2] >= people[1] / 3 THEN names[2] END)
    FROM covering ORDER BY ap_code, rank, size DESC, regions
$$;

-- A distinct name for each AP. Namesakes in one municipality are told apart by where their people
-- live, and then numbered from the middle outwards. Those in several take their state or municipality.
CREATE OR REPLACE FUNCTION sim.ap_names(patches sim.inhabited[], shares sim.overlap[])
RETURNS TABLE (ap_code text, name text)
LANGUAGE sql STABLE SET enable_nestloop = off AS $$
    WITH ap AS (
        SELECT ap_code, municipality_code, municipality,
               sum(weight * ST_X(middle)) / sum(weight) AS lon,
               sum(weight * ST_Y(middle)) / sum(weight) AS lat
        FROM unnest(patches), ST_Centroid(geom) middle
        GROUP BY 1, 2, 3
    ), based AS (
        SELECT ap.*, coalesce(r.name, municipality) AS base
        FROM ap LEFT JOIN sim.region_names(shares) r USING (ap_code)
    ), middle AS (  -- Of many, the median: one far rural AP would put all the rest on one side.
        SELECT base, municipality_code, municipality, count(*) AS namesakes,
               CASE WHEN count(*) > 3 THEN percentile_cont(0.5) WITHIN GROUP (ORDER BY lon)
                   ELSE avg(lon) END AS lon,
               CASE WHEN count(*) > 3 THEN percentile_cont(0.5) WITHIN GROUP (ORDER BY lat)
                   ELSE avg(lat) END AS lat,
               CASE
                   WHEN count(*) OVER (PARTITION BY base) = 1 THEN NULL
                   WHEN count(*) OVER (PARTITION BY base, left(municipality_code, 2)) = 1
                       THEN sim.state_of(municipality_code)
                   ELSE nullif(municipality, base)
               END AS whose
        FROM based GROUP BY 1, 2, 3
    ), placed AS (
        SELECT ap_code, base, municipality_code, namesakes, whose,
               (b.lon - m.lon) * cosd(m.lat) AS east, b.lat - m.lat AS north
        FROM based b JOIN middle m USING (base, municipality_code)
    ), pointed AS (
        SELECT *, CASE
            WHEN namesakes > 2 AND far < 0.4 * avg(far) OVER namesakes
                AND (namesakes > 9 OR far = min(far) OVER namesakes) THEN 'central'
            WHEN namesakes > 4 OR count(*) OVER (PARTITION BY base, municipality_code, cardinal) > 1
                THEN sim.compass(east, north, 8)
            WHEN namesakes > 1 THEN cardinal
        END AS side
        FROM placed, sqrt(east ^ 2 + north ^ 2) far, sim.compass(east, north, 4) cardinal
        WINDOW namesakes AS (PARTITION BY base, municipality_code)
    ), spelt AS (
        SELECT ap_code, concat(
            base,
            ' (' || side || CASE WHEN count(*) OVER alike = 1 THEN ''
                ELSE ' ' || row_number() OVER (alike ORDER BY far, ap_code) END || ')',
            ', ' || whose
        ) AS name
        FROM pointed WINDOW alike AS (PARTITION BY base, municipality_code, side)
    )
    -- Two municipalities may share a name, and a layer may hold any text.
    SELECT ap_code,
           name || CASE WHEN count(*) OVER (PARTITION BY name) > 1 THEN ' ' || ap_code ELSE '' END
    FROM spelt
$$;

-- Bring a study area's regions, their shares of its APs, and its names up to date.
CREATE OR REPLACE FUNCTION sim.name_world(world int4) RETURNS void
LANGUAGE plpgsql SET jit = off SET enable_nestloop = off AS $$
DECLARE
    box geometry := (SELECT ST_SetSRID(ST_Extent(geom), 4674) FROM sim.place WHERE world_id = world);
    digest text := sim.regions_digest(box);
    patches sim.inhabited[];
    shares sim.overlap[];
BEGIN
    UPDATE sim.world w SET regions_digest = digest
    WHERE w.id = world AND w.regions_digest IS DISTINCT FROM digest;
    IF NOT FOUND THEN
        RETURN;
    END IF;
    patches := sim.world_patches(world);
    shares := sim.region_overlaps(patches);

    DELETE FROM sim.region WHERE world_id = world;
    INSERT INTO sim.region (world_id, id, regions, code, region, geom)
    SELECT world, row_number() OVER (ORDER BY r.regions, r.code), r.regions, r.code,
           r.region || CASE
               WHEN count(*) OVER (PARTITION BY r.regions, r.region, r.municipality_code) > 1
                   THEN ' ' || r.code
               WHEN count(*) OVER (PARTITION BY r.regions, r.region) > 1 THEN ', ' || t.municipality
               ELSE ''
           END,
           r.geom
    FROM sim.loaded_region r
    LEFT JOIN sim.place t
        ON t.world_id = world AND t.level = 'municipality' AND t.municipality_code = r.municipality_code
    WHERE r.geom && box AND CASE
        WHEN r.municipality_code IS NOT NULL THEN t.place IS NOT NULL
        WHEN (r.regions, r.code) IN (SELECT s.regions, s.code FROM unnest(shares) s) THEN true
        ELSE EXISTS (  -- A region where nobody lives, such as a park.
            SELECT FROM sim.zone_part z
            WHERE z.world_id = world AND z.geom && r.geom AND ST_Relate(r.geom, z.geom, 'T********')
        )
    END;
    DELETE FROM sim.region_part WHERE world_id = world;
    INSERT INTO sim.region_part (world_id, regions, region_id, geom)
    SELECT world, regions, id, ST_Subdivide(geom, 128) FROM sim.region WHERE world_id = world;
    INSERT INTO sim.region_share (world_id, region_id, place, share)
    SELECT world, r.id, p.place, s.share
    FROM unnest(shares) s
    JOIN sim.region r ON r.world_id = world AND r.regions = s.regions AND r.code = s.code
    JOIN sim.place p ON p.world_id = world AND p.ap_code = s.ap_code;

    UPDATE sim.place SET name = municipality WHERE world_id = world AND name IS NULL;
    UPDATE sim.place p SET name = n.name
    FROM sim.ap_names(patches, shares) n
    WHERE p.world_id = world AND p.ap_code = n.ap_code AND p.name <> n.name;
END $$;

-- Bring the names of ref.zone's APs up to date, a metro or a lone municipality at a time.
CREATE OR REPLACE FUNCTION sim.name_areas() RETURNS void
LANGUAGE plpgsql SET jit = off AS $$
DECLARE
    area record;
    patches sim.inhabited[];
BEGIN
    DELETE FROM sim.area_name n
    WHERE NOT EXISTS (SELECT FROM ref.zone z WHERE z.code = n.code AND z.year = n.year);
    FOR area IN
        SELECT year, array_agg(ap_code) AS codes, md5(
            string_agg((fid, ap_code, municipality, population, homes_from)::text, '' ORDER BY fid)
            || sim.regions_digest(ST_SetSRID(ST_Extent(geom), 4674))
        ) AS digest
        FROM gis.areas GROUP BY year, coalesce(metro, municipality_code)
    LOOP
        CONTINUE WHEN cardinality(area.codes) = (
            SELECT count(*) FROM sim.area_name
            WHERE code = ANY(area.codes) AND year = area.year AND digest = area.digest
        );
        patches := sim.zone_patches(area.year, area.codes);
        INSERT INTO sim.area_name (code, year, name, digest)
        SELECT n.ap_code, area.year, n.name, area.digest
        FROM sim.ap_names(patches, sim.region_overlaps(patches)) n
        ON CONFLICT (code, year) DO UPDATE SET name = excluded.name, digest = excluded.digest;
    END LOOP;
END $$;

CREATE OR REPLACE FUNCTION sim.name_places() RETURNS void
LANGUAGE sql AS $$
    SELECT sim.name_areas();
    SELECT sim.name_world(id) FROM sim.world ORDER BY id;
$$;

-- So that what an older ps2gis stored has names too.
SELECT sim.name_places();
