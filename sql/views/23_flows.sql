-- One snapshot's workers by zone of home and of work. Each table is read once, whatever the
-- planner believes of its size: partitioned tables are never analysed as a whole.
CREATE OR REPLACE FUNCTION sim.commuters(of_run text, at timestamp)
RETURNS TABLE (origin int4, destination int4, people int4)
LANGUAGE plpgsql STABLE STRICT
SET enable_nestloop = off SET enable_mergejoin = off
SET plan_cache_mode = force_custom_plan SET max_parallel_workers_per_gather = 0 SET jit = off
AS $$
BEGIN
    RETURN QUERY
    SELECT h.zone, w.zone, count(*)::int4
    FROM sim.people_month m
    JOIN sim.families_month f ON f.run = of_run AND f.month = at AND f.id = m.family
    JOIN sim.houses h ON h.run = of_run AND h.id = f.house
    JOIN sim.firms w ON w.run = of_run AND w.id = m.firm
    WHERE m.run = of_run AND m.month = at AND m.firm <> -1
    GROUP BY 1, 2;
END $$;

-- Counted a snapshot at a time, so that a range of months, which is what QGIS asks for, reads
-- those months only. ORDER BY and OFFSET 0 fix the order of the joins, so that no plan can repeat
-- a count for each AP, or for each other run's snapshot.
CREATE OR REPLACE VIEW gis.commutes AS
SELECT
    sim.fid(r.id, s.month, c.origin * 16384 + c.destination) AS fid,
    r.name AS run,
    s.month,
    o.ap_code AS origin,
    d.ap_code AS destination,
    c.people,
    ST_MakeLine(o.centre, d.centre)::geometry(LineString, 4674) AS geom,
    o.name AS origin_name,
    d.name AS destination_name
FROM sim.run r
CROSS JOIN LATERAL (
    SELECT month FROM sim.snapshot WHERE run_id = r.id AND entity = 'people' ORDER BY month
) s
CROSS JOIN sim.commuters(r.name, s.month) c
CROSS JOIN LATERAL (SELECT * FROM sim.place WHERE world_id = r.world_id AND zone = c.origin OFFSET 0) o
CROSS JOIN LATERAL (
    SELECT * FROM sim.place WHERE world_id = r.world_id AND zone = c.destination OFFSET 0
) d;

COMMENT ON VIEW gis.commutes IS
    'Workers by AP of home and of work, in every snapshot. Within one AP the line has no length.';

CREATE OR REPLACE VIEW gis.moves AS
SELECT
    sim.fid(r.id, m.month, m.origin * 16384 + m.destination) AS fid,
    r.name AS run,
    m.month,
    o.ap_code AS origin,
    d.ap_code AS destination,
    m.people,
    ST_MakeLine(o.centre, d.centre)::geometry(LineString, 4674) AS geom,
    o.name AS origin_name,
    d.name AS destination_name
FROM sim.run r
JOIN sim.move m ON m.run_id = r.id
JOIN sim.place o ON o.world_id = r.world_id AND o.zone = m.origin
JOIN sim.place d ON d.world_id = r.world_id AND d.zone = m.destination;

COMMENT ON VIEW gis.moves IS
    'People who moved house, by AP and month. Within one AP the line has no length.';
