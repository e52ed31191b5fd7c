-- Each run's history by region. docs/places.md says how it is counted and apportioned.
--
-- The order of the work is fixed, so that no statistics can spoil it. Each subquery is LATERAL to
-- the one before, and an ORDER BY keeps the planner from merging it with the next. Unlike
-- OFFSET 0, that lets filters in, and leaves out the work for columns that nobody asked for.

CREATE OR REPLACE VIEW gis.regions AS
SELECT
    (r.id::int8 << 40) + g.id AS fid, r.name AS run, g.regions, g.region,
    ST_Area(g.geom::geography) / 1e6 AS area_km2, g.geom
FROM sim.run r
JOIN sim.region g ON g.world_id = r.world_id;

COMMENT ON VIEW gis.regions IS 'The loaded regions that overlap each run''s study area.';

-- Where a run's houses lie in a layer. Worked out once for a query, it spares each month a join.
CREATE OR REPLACE FUNCTION sim.locate_houses(run text, world int4, regions text)
RETURNS sim.located_houses
LANGUAGE sql STABLE AS $$
    WITH house AS (
        SELECT id, zone, size, array_remove(array_agg(region ORDER BY region), NULL) AS inside
        FROM (
            SELECT id, zone, size, NULL AS region FROM sim.houses WHERE houses.run = $1
            UNION ALL
            SELECT h.*, g.id
            FROM sim.region g, LATERAL (
                SELECT id, zone, size FROM sim.houses
                WHERE houses.run = $1 AND ST_Intersects(g.geom, houses.geom) OFFSET 0
            ) h
            WHERE g.world_id = $2 AND g.regions = $3
        ) found
        GROUP BY id, zone, size
    ), sorted AS MATERIALIZED (
        SELECT *, CASE WHEN inside <> '{}' THEN dense_rank() OVER (ORDER BY zone, inside) ELSE 0 END AS cell
        FROM house ORDER BY id
    )
    SELECT array_agg(cell::int4), array_agg(size::float8), ARRAY(
        SELECT (
            cell, unnest(inside), (SELECT place FROM sim.place WHERE world_id = $2 AND zone = c.zone)
        )::sim.region_cell
        FROM (SELECT DISTINCT cell, zone, inside FROM sorted) c
    )
    FROM sorted
$$;

-- One snapshot's figures, as {region's id: {column: value}}. A family is given the mean size and
-- income of its AP, since reading every person would take four times as long. A house is given
-- its AP's price at quality 1, since each model values quality in its own way.
CREATE OR REPLACE FUNCTION sim.count_houses(
    run_name text, run_number int4, at timestamp, located sim.located_houses
) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT
SET plan_cache_mode = force_custom_plan SET enable_nestloop = off SET enable_sort = off
SET max_parallel_workers_per_gather = 0 SET jit = off
AS $$
DECLARE
    cell_of int4[] := located.cell;
    size_of float8[] := located.size;
BEGIN
    RETURN (SELECT jsonb_object_agg(region, figures) FROM (
        SELECT c.region, sum(m.houses) AS houses, sum(m.families) AS families,
               sum(m.families * i.population / nullif(i.families, 0)) AS population,
               sum(m.families * i.income) / nullif(sum(m.families), 0) AS income,
               sum(m.price) / sum(m.houses) AS house_price,
               sum(m.price_m2) / sum(m.houses) AS price_m2,
               sum(m.houses * i.standard_price_m2) / sum(m.houses) AS standard_price_m2,
               sum(m.rent) / nullif(sum(m.tenants), 0) AS rent,
               1 - sum(m.families) / sum(m.houses) AS vacancy,
               sum(m.tenants) / nullif(sum(m.families), 0) AS renting
        FROM (
            SELECT cell_of[id + 1] AS cell, count(*)::float8 AS houses,
                   count(*) FILTER (WHERE occupant <> -1)::float8 AS families,
                   count(*) FILTER (WHERE rented)::float8 AS tenants,
                   sum(rent::float8) FILTER (WHERE rented) AS rent,
                   sum(price) AS price, sum(price / nullif(size_of[id + 1], 0)) AS price_m2
            FROM sim.houses_month,
                LATERAL (SELECT occupant <> -1 AND (owner_kind <> 0 OR owner <> occupant)) t (rented)
            WHERE run = run_name AND month = at
            GROUP BY 1
        ) m
        JOIN unnest(located.cells) c USING (cell)
        JOIN sim.indicator i ON (i.run_id, i.month, i.place) = (run_number, at, c.place)
        GROUP BY c.region
    ) figures);
END $$;

-- The same for a month's sales. Each keeps its own place, so they need no snapshot.
CREATE OR REPLACE FUNCTION sim.count_sales(run int4, at timestamp, world int4, layer text)
RETURNS jsonb
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET jit = off AS $$
BEGIN
    RETURN (SELECT jsonb_object_agg(region_id, figures) FROM (
        SELECT region_id, count(*) AS sales, avg(s.price / nullif(s.size, 0)) AS sale_price_m2
        FROM sim.sale s, LATERAL (
            SELECT DISTINCT region_id FROM sim.region_part p
            WHERE ST_Intersects(p.geom, ST_SetSRID(ST_MakePoint(s.lon, s.lat), 4674))
                AND p.world_id = world AND p.regions = layer
        ) inside
        WHERE s.run_id = run AND s.month = at
        GROUP BY region_id
    ) figures);
END $$;

-- A region's figures from its APs'. Each AP gives it the part that its people made up at the start.
CREATE OR REPLACE FUNCTION sim.apportioned(run int4, at timestamp, world int4, region int4)
RETURNS TABLE (
    population float8, families float8, houses float8, house_price float8, price_m2 float8,
    standard_price_m2 float8, rent float8, vacancy float8, renting float8, income float8
)
LANGUAGE sql STABLE AS $$
    SELECT sum(people), sum(families), sum(houses),
           sum(houses * house_price) / nullif(sum(houses), 0),
           sum(houses * price_m2) / nullif(sum(houses), 0),
           sum(houses * standard_price_m2) / nullif(sum(houses), 0),
           sum(families * renting * rent) / nullif(sum(families * renting), 0),
           sum(houses * vacancy) / nullif(sum(houses), 0),
           sum(families * renting) / nullif(sum(families), 0),
           sum(families * income) / nullif(sum(families), 0)
    FROM sim.region_share s, LATERAL (
        SELECT s.share * i.population AS people, s.share * i.families AS families,
               s.share * i.houses AS houses, i.house_price, i.price_m2, i.standard_price_m2,
               i.rent, i.vacancy, i.renting, i.income
        FROM sim.indicator i WHERE (i.run_id, i.month, i.place) = ($1, $2, s.place) OFFSET 0
    ) ap
    WHERE $2 IS NOT NULL AND s.world_id = $3 AND s.region_id = $4
$$;

-- What a snapshot counted, moved as the apportioned figure has moved since.
CREATE OR REPLACE FUNCTION sim.estimate(
    snapshot timestamp, counted jsonb, apportioned_then float8, apportioned_now float8,
    most float8 DEFAULT NULL
) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
    WHEN snapshot IS NULL THEN apportioned_now
    WHEN jsonb_typeof(counted) = 'number'
        THEN least(counted::float8 * coalesce(apportioned_now / nullif(apportioned_then, 0), 1), most)
END;

-- Each month of each run and layer, with what its snapshot holds. That is the month's own, else
-- the last before it, else the run's first.
CREATE OR REPLACE VIEW sim.layer_month AS
SELECT
    l.run_id, l.run, l.world_id, l.regions, m.month, s.snapshot,
    (
        SELECT nullif(price_index, 0) FROM sim.indicator i
        WHERE (i.run_id, i.month, i.place) = (l.run_id, m.month, 0)
    ) AS price_level,
    sim.count_houses(l.run, l.run_id, s.snapshot, l.located) AS houses,
    sim.count_sales(l.run_id, m.month, l.world_id, l.regions) AS sales
FROM (
    SELECT
        r.id AS run_id, r.name AS run, r.world_id, g.regions, r.months_done,
        make_date(w.year, 1, 1)::timestamp AS first_month,
        ARRAY(
            SELECT month FROM sim.snapshot WHERE run_id = r.id AND entity = 'houses' ORDER BY month
        ) AS snapshots,
        sim.locate_houses(r.name, r.world_id, g.regions) AS located
    FROM sim.run r
    JOIN sim.world w ON w.id = r.world_id,
    LATERAL (SELECT DISTINCT regions FROM sim.region WHERE world_id = r.world_id) g
    ORDER BY r.id, g.regions
) l,
LATERAL generate_series(
    l.first_month, l.first_month + make_interval(months => l.months_done - 1), '1 month'
) m (month),
LATERAL (SELECT l.snapshots[greatest(width_bucket(m.month, l.snapshots), 1)] AS snapshot) s
ORDER BY l.run_id, l.regions, m.month;

CREATE OR REPLACE VIEW gis.region_month AS
SELECT
    fid, run, regions, region, month, basis, population, families, houses, house_price, price_m2,
    standard_price_m2, rent, vacancy, renting, income, sales, sale_price_m2,
    house_price / price_level AS real_house_price,
    price_m2 / price_level AS real_price_m2,
    standard_price_m2 / price_level AS real_standard_price_m2,
    rent / price_level AS real_rent,
    income / price_level AS real_income,
    sale_price_m2 / price_level AS real_sale_price_m2,
    geom
FROM (
    SELECT
        sim.fid(l.run_id, l.month, g.id) AS fid, l.run, l.regions, g.region, l.month,
        CASE
            WHEN l.snapshot = l.month THEN 'counted'
            WHEN l.snapshot IS NULL THEN 'apportioned by population'
            ELSE 'scaled from a snapshot'
        END AS basis,
        coalesce(sim.estimate(l.snapshot, h -> 'population', a.population, b.population), 0) AS population,
        coalesce(sim.estimate(l.snapshot, h -> 'families', a.families, b.families), 0) AS families,
        coalesce(sim.estimate(l.snapshot, h -> 'houses', a.houses, b.houses), 0) AS houses,
        sim.estimate(l.snapshot, h -> 'house_price', a.house_price, b.house_price) AS house_price,
        sim.estimate(l.snapshot, h -> 'price_m2', a.price_m2, b.price_m2) AS price_m2,
        sim.estimate(l.snapshot, h -> 'standard_price_m2', a.standard_price_m2, b.standard_price_m2)
            AS standard_price_m2,
        sim.estimate(l.snapshot, h -> 'rent', a.rent, b.rent) AS rent,
        sim.estimate(l.snapshot, h -> 'vacancy', a.vacancy, b.vacancy, most => 1) AS vacancy,
        sim.estimate(l.snapshot, h -> 'renting', a.renting, b.renting, most => 1) AS renting,
        sim.estimate(l.snapshot, h -> 'income', a.income, b.income) AS income,
        coalesce((s ->> 'sales')::float8, 0) AS sales,
        (s ->> 'sale_price_m2')::float8 AS sale_price_m2,
        l.price_level, g.geom
    FROM sim.layer_month l
    CROSS JOIN LATERAL (
        SELECT id, region, geom FROM sim.region
        WHERE world_id = l.world_id AND regions = l.regions ORDER BY id
    ) g
    CROSS JOIN LATERAL (SELECT l.houses -> g.id::text, l.sales -> g.id::text) counted (h, s)
    -- A month with a snapshot of its own needs neither.
    LEFT JOIN sim.apportioned(l.run_id, nullif(l.snapshot, l.month), l.world_id, g.id) a ON true
    LEFT JOIN sim.apportioned(l.run_id, nullif(l.month, l.snapshot), l.world_id, g.id) b ON true
) estimated;

COMMENT ON VIEW gis.region_month IS
    'Each loaded region''s people, houses and prices, by run and month. Filter on run and regions.';
