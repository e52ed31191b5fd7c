-- The workings of an appraisal. 51_appraisal_views.sql has what users read.

-- Each seed's run beside the baseline's, for scenarios under the market rules that can be paired.
CREATE OR REPLACE VIEW sim.appraised AS
SELECT
    s.id, e.name AS experiment, s.name AS scenario, s.baseline, s.world_id, r.seed,
    r.id AS run_id, twin.id AS twin_id, (r.phases -> 0 -> 'params' ->> 'share')::float8 AS share,
    s.first_month + make_interval(months => s.months - 1) AS last_month
FROM sim.experiment e
JOIN sim.scenario s ON s.experiment_id = e.id AND s.name <> s.baseline
JOIN sim.run r ON (r.experiment_id, r.scenario, r.state, r.rules) = (e.id, s.name, 'done', 'market')
JOIN sim.run twin ON (twin.experiment_id, twin.scenario, twin.seed, twin.state, twin.world_id)
    = (e.id, s.baseline, r.seed, 'done', r.world_id)
WHERE twin.months >= s.months
    AND twin.phases -> 0 -> 'params' -> 'share' = r.phases -> 0 -> 'params' -> 'share';

CREATE OR REPLACE FUNCTION sim.band_km(band int4) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (ARRAY[0, 2, 5, 10, 20])[band];

-- How far each AP's people live from what a scenario has and its baseline lacks: from a line's
-- stops, or a polygon. An AP that holds a project is at 0. No rows if there is no such shape.
CREATE OR REPLACE FUNCTION sim.distance_from_plan(scenario int4)
RETURNS TABLE (place int4, km float8, band int4) LANGUAGE sql STABLE
BEGIN ATOMIC
    WITH added AS (
        SELECT l.key AS kind, l.value::int4 AS layer, w.id AS world_id, w.srid
        FROM sim.scenario s
        JOIN sim.scenario b ON (b.experiment_id, b.name) = (s.experiment_id, s.baseline)
        JOIN sim.world w ON w.id = s.world_id,
            jsonb_each_text(s.recipe -> 'phases' -> 0 -> 'layers') l
        WHERE s.id = distance_from_plan.scenario
            AND l.value IS DISTINCT FROM b.recipe -> 'phases' -> 0 -> 'layers' ->> l.key
    ), shape AS MATERIALIZED (
        SELECT a.world_id, a.srid, ST_Transform(f.geom, a.srid) AS geom,
            CASE WHEN a.kind = 'projects' THEN (
                SELECT array_agg(zone) FROM (
                    SELECT zone FROM sim.patch WHERE (world_id, zoning_id) = (a.world_id, f.patches)
                    GROUP BY zone HAVING sum(weight) > 0.05
                ) hosts
            ) END AS hosts
        FROM added a
        JOIN sim.layer_feature f ON f.layer_id = a.layer
        WHERE a.kind IN ('projects', 'zoning')
        UNION ALL
        SELECT a.world_id, a.srid, stop.geom, NULL
        FROM added a, sim.stops(a.layer) stop
        WHERE a.kind = 'transit'
    ), nearest AS (
        SELECT p.place, min(CASE WHEN p.zone = ANY(hosts) THEN 0
            ELSE ST_Distance(ST_Transform(p.centre, srid), shape.geom) / 1000 END) AS km
        FROM shape
        JOIN sim.place p ON p.world_id = shape.world_id AND p.level = 'ap'
        GROUP BY p.place
    )
    SELECT place, km, (SELECT max(b) FROM generate_series(1, 5) b WHERE sim.band_km(b) <= km)
    FROM nearest;
END;

-- Each AP's means over the twelve months to a date, and its weight in a wider mean.
CREATE OR REPLACE FUNCTION sim.outcomes(run int4, until timestamp)
RETURNS TABLE (place int4, measure text, value float8, weight float8, worth float8)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT i.place, o.measure, avg(o.value), avg(o.weight), avg(i.real_house_price * i.houses)
    FROM sim.indicator i,
        LATERAL (VALUES
            ('price', i.real_standard_price_m2, i.houses),
            ('rent', (
                SELECT m.value FROM sim.measure m WHERE (m.run_id, m.month, m.name, m.place)
                    = (run, i.month, 'real_standard_rent_m2', i.place)
            ), i.houses),
            ('rent_burden', i.rent_burden, i.families * i.renting),
            ('commute_minutes', (
                SELECT m.value FROM sim.measure m WHERE (m.run_id, m.month, m.name, m.place)
                    = (run, i.month, 'commute_minutes', i.place)
            ), i.population),
            ('ownership', 1 - i.renting, i.families),
            ('population', i.population, NULL)
        ) o (measure, value, weight)
    WHERE i.run_id = run AND i.month > until - interval '1 year' AND i.month <= until
    GROUP BY i.place, o.measure;
END;

-- The same for each fifth of the metro's families.
CREATE OR REPLACE FUNCTION sim.quintile_outcomes(run int4, until timestamp)
RETURNS TABLE (quintile int4, measure text, value float8) LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT quintile, o.measure, avg(m.value)
    FROM (VALUES
            ('price', 'real_standard_price_m2'), ('rent', 'real_standard_rent_m2'),
            ('rent_burden', 'rent_burden'), ('commute_minutes', 'commute_minutes'),
            ('ownership', 'owning')
        ) o (measure, stored),
        generate_series(1, 5) quintile,
        generate_series(until - interval '11 months', until, '1 month') AS year (month),
        LATERAL (
            SELECT value FROM sim.measure
            WHERE (run_id, month, name, place) = (run, year.month, o.stored || '_q' || quintile, 0)
            OFFSET 0
        ) m
    GROUP BY quintile, o.measure;
END;

-- The families of each fifth that came to each AP, and that left it, over a whole run.
CREATE OR REPLACE FUNCTION sim.moved(run int4, until timestamp)
RETURNS TABLE (place int4, quintile int4, came float8, went float8)
LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT place, right(name, 1)::int4,
        coalesce(sum(value) FILTER (WHERE name LIKE 'moved\_in%'), 0),
        coalesce(sum(value) FILTER (WHERE name LIKE 'moved\_out%'), 0)
    FROM sim.measure
    WHERE run_id = run AND month <= until AND name LIKE 'moved\_%\_q_'
    GROUP BY 1, 2;
END;

-- A whole run's payments, in reais of its first month.
CREATE OR REPLACE FUNCTION sim.payments(run int4, until timestamp)
RETURNS TABLE (measure text, reais float8) LANGUAGE sql STABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT paid.measure, sum(paid.reais / i.price_index)
    FROM generate_series(
            (SELECT min(month) FROM sim.indicator WHERE run_id = run), until, '1 month'
        ) AS months (month),
        LATERAL (
            SELECT * FROM sim.indicator WHERE (run_id, month, place) = (run, months.month, 0) OFFSET 0
        ) i,
        LATERAL (
            VALUES ('public_cost', i.policy_spending),
                ('housing_taxes', i.tax_property + i.tax_transfer)
            UNION ALL
            SELECT name, value FROM sim.measure
            WHERE (run_id, month, place) = (run, i.month, 0)
                AND name IN ('public_cost', 'project_cost', 'buyers_help')
        ) paid (measure, reais)
    GROUP BY paid.measure;
END;

-- What a run's buyers paid above the prices of the same AP and month in its twin, in real reais.
CREATE OR REPLACE FUNCTION sim.paid_in_prices(run int4, twin int4, until timestamp)
RETURNS float8 LANGUAGE sql STABLE PARALLEL SAFE
RETURN (
    SELECT coalesce(sum(s.price * (
        SELECT (1 - base.standard_price_m2 / own.standard_price_m2) / own.price_index
        FROM sim.indicator own, sim.indicator base
        WHERE (own.run_id, own.month, own.place) = (run, s.month, p.place)
            AND (base.run_id, base.month, base.place) = (twin, s.month, p.place)
    )), 0)
    FROM sim.sale s
    JOIN sim.place p ON p.zone = s.zone
        AND p.world_id = (SELECT r.world_id FROM sim.run r WHERE r.id = run)
    WHERE s.run_id = run AND s.month <= until
);

-- The parts that an AP counts towards: itself, its municipality, the metro and its distance band.
CREATE OR REPLACE FUNCTION sim.appraised_parts(scenario int4, world int4)
RETURNS TABLE (place int4, level text, part int4) LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT ap.place, whole.level, whole.place
    FROM sim.place ap
    JOIN sim.place whole ON whole.world_id = world AND (whole.place IN (0, ap.place)
        OR (whole.level, whole.municipality_code) = ('municipality', ap.municipality_code))
    WHERE ap.world_id = world AND ap.level = 'ap'
    UNION ALL
    SELECT place, 'distance', band FROM sim.distance_from_plan(scenario);
END;

-- Each seed's figure with the scenario and without it. Quintile 0 is all families.
CREATE OR REPLACE FUNCTION sim.seed_outcomes(scenario_id int4, topic text)
RETURNS TABLE (level text, part int4, quintile int4, measure text, base float8, own float8)
LANGUAGE sql STABLE
BEGIN ATOMIC
    WITH pair AS MATERIALIZED (SELECT * FROM sim.appraised WHERE id = scenario_id),
    parts AS MATERIALIZED (
        SELECT * FROM sim.appraised_parts(scenario_id, (SELECT min(world_id) FROM pair))
    ), by_ap AS MATERIALIZED (
        SELECT pair.seed, pair.share, o.*
        FROM pair, LATERAL (
            SELECT place, measure, base.value AS base, own.value AS own, base.worth,
                base.weight AS base_weight,
                -- Prices keep the baseline's weights, so that where homes are built moves no mean.
                CASE WHEN measure IN ('price', 'rent') THEN base.weight ELSE own.weight END AS weight
            FROM sim.outcomes(pair.run_id, pair.last_month) own
            JOIN sim.outcomes(pair.twin_id, pair.last_month) base USING (place, measure)
        ) o
        WHERE topic = 'homes' AND o.base IS NOT NULL AND o.own IS NOT NULL
    )
    SELECT level, part, 0, measure,
        sum(base * base_weight ORDER BY place) / nullif(sum(base_weight ORDER BY place), 0),
        sum(own * weight ORDER BY place) / nullif(sum(weight ORDER BY place), 0)
    FROM by_ap JOIN parts USING (place)
    WHERE measure <> 'population'
    GROUP BY seed, level, part, measure
    UNION ALL
    SELECT level, part, 0, summed.measure,
        sum(summed.base ORDER BY place) / share, sum(summed.own ORDER BY place) / share
    FROM by_ap JOIN parts USING (place), LATERAL (
        SELECT 'population', base, own WHERE measure = 'population'
        UNION ALL
        SELECT 'land_value', worth, worth * (own / base) WHERE measure = 'price'
    ) summed (measure, base, own)
    GROUP BY seed, share, level, part, summed.measure
    UNION ALL
    SELECT 'quintile', 0, o.*
    FROM pair, LATERAL (
        SELECT quintile, measure, base.value, own.value
        FROM sim.quintile_outcomes(pair.run_id, pair.last_month) own
        JOIN sim.quintile_outcomes(pair.twin_id, pair.last_month) base USING (quintile, measure)
    ) o
    WHERE topic = 'homes'
    UNION ALL
    SELECT level, part, coalesce(m.quintile, 0), flow.measure,
        sum(flow.base) / share, sum(flow.own) / share
    FROM pair, LATERAL (
        SELECT level, part, quintile,
            coalesce(base.came, 0) AS base_came, coalesce(base.went, 0) AS base_went,
            coalesce(own.came, 0) AS came, coalesce(own.went, 0) AS went
        FROM (parts CROSS JOIN generate_series(1, 5) quintile)
        LEFT JOIN sim.moved(pair.run_id, pair.last_month) own USING (place, quintile)
        LEFT JOIN sim.moved(pair.twin_id, pair.last_month) base USING (place, quintile)
    ) m, LATERAL (VALUES
        ('moved_in', base_came, came), ('moved_out', base_went, went),
        ('net', base_came - base_went, came - went)
    ) flow (measure, base, own)
    WHERE topic = 'moves'
    GROUP BY seed, share, level, part, flow.measure, ROLLUP (m.quintile)
    UNION ALL
    SELECT 'metro', 0, 0, o.*
    FROM pair, LATERAL (
        WITH paid AS (
            SELECT measure, base.reais / share AS base, own.reais / share AS own
            FROM sim.payments(pair.run_id, pair.last_month) own
            JOIN sim.payments(pair.twin_id, pair.last_month) base USING (measure)
        ), prices AS MATERIALIZED (
            SELECT sim.paid_in_prices(pair.run_id, pair.twin_id, pair.last_month) / share AS extra
        )
        TABLE paid
        UNION ALL
        SELECT 'paid_in_prices', 0, extra FROM prices
        UNION ALL
        SELECT 'help_in_prices', 0, extra / (own - base) FROM prices, paid
        WHERE measure = 'buyers_help' AND own > base
    ) o
    WHERE topic = 'money';
END;

-- The paired change and its interval. `seeds_needed` would find an effect of the size seen four
-- times in five: 2.8 is the sum of the normal quantiles of 97.5% and 80%.
CREATE OR REPLACE FUNCTION sim.appraisal(scenario_id int4, topic text)
RETURNS TABLE (
    level text, part int4, quintile int4, measure text, runs int4, baseline_value float8,
    value float8, change float8, low float8, high float8, clear bool, seeds_needed int4
) LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT level, part, quintile, measure, runs, base, own, change, change - margin, change + margin,
        coalesce(abs(change) > margin, false),
        CASE WHEN abs(change) <= margin AND change <> 0 THEN
            least(greatest(ceil((2.8 * deviation / change) ^ 2), runs + 1), 1e6)
        END
    FROM (
        SELECT level, part, quintile, measure, count(change)::int4 AS runs,
            avg(base) AS base, avg(own) AS own, avg(change) AS change, stddev(change) AS deviation,
            sim.margin(stddev(change), count(change)) AS margin
        FROM sim.seed_outcomes(scenario_id, topic), LATERAL (
            SELECT CASE WHEN measure IN ('price', 'rent') THEN own / nullif(base, 0) - 1
                ELSE own - base END AS change
        ) c
        WHERE change IS NOT NULL
        GROUP BY level, part, quintile, measure
    ) paired;
END;

CREATE OR REPLACE VIEW sim.appraised_scenarios AS
SELECT DISTINCT id, experiment, scenario, baseline, world_id, last_month FROM sim.appraised;
