-- Price history. Each function is one query, so that the planner inlines it and reads one run.

CREATE OR REPLACE FUNCTION gis.house_history(run text, house_id int8)
RETURNS TABLE (
    month timestamp, price float8, price_m2 float8, rent float8, status text, family_id int4,
    owner_kind text, asking_price float8, sale_price float8, loan float8
)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT month, h.price, h.price_m2, h.rent, h.status, h.family_id, h.owner_kind,
           s.asking_price, s.price, s.loan
    FROM (
        SELECT m.month, m.price, m.price_m2, m.rent, m.status, m.family_id, m.owner_kind
        FROM gis.house_month m WHERE m.run = $1 AND m.house_id = $2
    ) h
    FULL JOIN (
        SELECT d.month, d.asking_price, d.price, d.loan
        FROM gis.sales d WHERE d.run = $1 AND d.house_id = $2
    ) s USING (month)
    ORDER BY month
    OFFSET sim.require_house($1, $2);
END;

COMMENT ON FUNCTION gis.house_history IS
    'One house in each snapshot, and its sales. Money is nominal, in gis.runs.money_unit.';

-- Prices of what lies in `area`, and within `radius_m` of `centre` if there is one.
CREATE OR REPLACE FUNCTION sim.prices_in(run text, area geometry, centre geometry, radius_m float8)
RETURNS TABLE (
    month timestamp, houses int4, price float8, median_price float8, price_m2 float8,
    rent float8, vacancy float8, sales int4, sale_price_m2 float8
)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH utm AS (
        SELECT g.srid, ST_Transform($3, g.srid) AS centre FROM gis.runs g WHERE g.run = $1
    ), inside AS MATERIALIZED (
        SELECT h.id, h.size FROM sim.houses h, utm
        WHERE h.run = $1 AND ST_Intersects(h.geom, $2)
            AND ($3 IS NULL OR ST_DWithin(ST_Transform(h.geom, utm.srid), utm.centre, $4))
    ), stock AS (
        SELECT m.month, count(*)::int4 AS houses, avg(m.price) AS price,
               percentile_cont(0.5) WITHIN GROUP (ORDER BY m.price) AS median_price,
               avg(m.price / inside.size) AS price_m2,
               avg(m.rent::float8) FILTER (
                   WHERE m.occupant <> -1 AND (m.owner_kind <> 0 OR m.owner <> m.occupant)
               ) AS rent,
               avg((m.occupant = -1)::int4::float8) AS vacancy
        FROM inside JOIN sim.houses_month m ON m.run = $1 AND m.id = inside.id
        GROUP BY m.month
    ), sold AS (
        SELECT s.month, count(*)::int4 AS sales, avg(s.price_m2) AS price_m2
        FROM gis.sales s, utm
        WHERE s.run = $1 AND ST_Intersects(s.geom, $2)
            AND ($3 IS NULL OR ST_DWithin(ST_Transform(s.geom, utm.srid), utm.centre, $4))
        GROUP BY s.month
    )
    SELECT month, stock.houses, stock.price, stock.median_price, stock.price_m2, stock.rent,
           stock.vacancy, coalesce(sold.sales, 0), sold.price_m2
    FROM stock FULL JOIN sold USING (month)
    ORDER BY month
    OFFSET sim.require_run($1);
END;

CREATE OR REPLACE FUNCTION gis.prices_within(run text, area geometry)
RETURNS TABLE (
    month timestamp, houses int4, price float8, median_price float8, price_m2 float8,
    rent float8, vacancy float8, sales int4, sale_price_m2 float8
)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT * FROM sim.prices_in($1, sim.in_sirgas($2), NULL, NULL)
    OFFSET sim.require_area($1, sim.in_sirgas($2));
END;

COMMENT ON FUNCTION gis.prices_within IS
    'Monthly prices inside a polygon. Money is nominal, in gis.runs.money_unit.';

CREATE OR REPLACE FUNCTION gis.prices_near(run text, lon float8, lat float8, radius_m float8)
RETURNS TABLE (
    month timestamp, houses int4, price float8, median_price float8, price_m2 float8,
    rent float8, vacancy float8, sales int4, sale_price_m2 float8
)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT * FROM sim.prices_in(
        $1, sim.box_round($2, $3, $4), ST_SetSRID(ST_MakePoint($2, $3), 4674), $4
    )
    OFFSET sim.require_circle($1, $2, $3, $4);
END;

COMMENT ON FUNCTION gis.prices_near IS
    'Monthly prices within a radius in metres of a point. Money is nominal, in gis.runs.money_unit.';

-- A Laspeyres index: each AP keeps the weight of its houses in the first month. With current
-- weights, building in cheap APs would lower the index though no price fell.
CREATE OR REPLACE FUNCTION gis.price_index(run text, level text DEFAULT 'metro')
RETURNS TABLE (month timestamp, code text, name text, index float8)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    WITH prices AS (
        SELECT a.month, a.ap_code, a.municipality_code, a.municipality, a.ap_name, a.houses,
               coalesce(a.standard_price_m2, a.price_m2) AS price
        FROM gis.ap_month a WHERE a.run = $1
    ), based AS (
        SELECT *, first_value(p.price) OVER ap AS base, first_value(p.houses) OVER ap AS weight
        FROM prices p WINDOW ap AS (PARTITION BY p.ap_code ORDER BY p.month)
    )
    SELECT b.month,
           CASE sim.known_level($2)
               WHEN 'ap' THEN b.ap_code WHEN 'municipality' THEN b.municipality_code
           END,
           CASE sim.known_level($2)
               WHEN 'metro' THEN (SELECT g.metro FROM gis.runs g WHERE g.run = $1)
               WHEN 'ap' THEN b.ap_name
               ELSE b.municipality
           END,
           100 * (sum(coalesce(b.weight, 1) * b.price) / sum(coalesce(b.weight, 1) * b.base))
    FROM based b
    WHERE b.base > 0 AND b.price IS NOT NULL AND coalesce(b.weight, 1) > 0
    GROUP BY 1, 2, 3
    ORDER BY 2, 1
    OFFSET sim.require_run($1);
END;

COMMENT ON FUNCTION gis.price_index IS
    'Nominal house prices at constant quality and fixed weights, by ap, municipality or metro. Start = 100.';
