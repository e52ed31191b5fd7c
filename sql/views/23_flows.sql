CREATE OR REPLACE VIEW gis.commutes AS
SELECT
    sim.fid(r.id, c.month, c.origin * 16384 + c.destination) AS fid,
    c.run,
    c.month,
    o.ap_code AS origin,
    d.ap_code AS destination,
    c.people,
    ST_MakeLine(o.centre, d.centre)::geometry(LineString, 4674) AS geom
FROM (
    SELECT m.run, m.month, h.zone AS origin, w.zone AS destination, count(*)::int4 AS people
    FROM sim.people_month m
    JOIN sim.families_month f ON f.run = m.run AND f.month = m.month AND f.id = m.family
    JOIN sim.houses h ON h.run = m.run AND h.id = f.house
    JOIN sim.firms w ON w.run = m.run AND w.id = m.firm
    GROUP BY 1, 2, 3, 4
) c
JOIN sim.run r ON r.name = c.run
JOIN sim.place o ON o.world_id = r.world_id AND o.zone = c.origin
JOIN sim.place d ON d.world_id = r.world_id AND d.zone = c.destination;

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
    ST_MakeLine(o.centre, d.centre)::geometry(LineString, 4674) AS geom
FROM sim.run r
JOIN sim.move m ON m.run_id = r.id
JOIN sim.place o ON o.world_id = r.world_id AND o.zone = m.origin
JOIN sim.place d ON d.world_id = r.world_id AND d.zone = m.destination;

COMMENT ON VIEW gis.moves IS
    'People who moved house, by AP and month. Within one AP the line has no length.';
