-- Minutes between zones' centres by the lines that are open on a date. People go to a line's
-- nearest stop at the usual speed, wait half a headway, and may change lines three times, where
-- two stops lie within 500 m.
WITH RECURSIVE stop AS MATERIALIZED (
    SELECT line, at, geom, (terms ->> 'speed_kmh')::float8 * 1000 / 60 AS metres_a_minute,
        coalesce((terms ->> 'headway_min')::float8, 0) / 2 AS wait
    FROM sim.stops(%(layer)s)
    WHERE opens <= %(opens)s
), door AS MATERIALIZED (
    SELECT DISTINCT ON (p.zone, s.line) p.zone, s.line, s.at / s.metres_a_minute AS along, s.wait,
        metres / %(usual_metres_a_minute)s AS minutes
    FROM sim.place p
    JOIN sim.world w ON w.id = p.world_id,
        stop s,
        ST_Distance(ST_Transform(p.centre, w.srid), s.geom) AS metres
    WHERE p.world_id = %(world)s AND p.level = 'ap' AND metres <= %(farthest_metres)s
    ORDER BY p.zone, s.line, metres, s.at
), change AS MATERIALIZED (
    SELECT DISTINCT ON (a.line, b.line) a.line AS from_line, a.at / a.metres_a_minute AS leaves,
        b.line AS to_line, b.at / b.metres_a_minute AS joins, metres / 75 + b.wait AS minutes
    FROM stop a, stop b, ST_Distance(a.geom, b.geom) AS metres
    WHERE a.line <> b.line AND metres <= 500
    ORDER BY a.line, b.line, metres, a.at, b.at
), aboard AS (
    SELECT zone, line, along, minutes + wait AS minutes, ARRAY[line] AS ridden FROM door
    UNION ALL
    SELECT a.zone, c.to_line, c.joins, a.minutes + abs(c.leaves - a.along) + c.minutes,
        a.ridden || c.to_line
    FROM aboard a
    JOIN change c ON c.from_line = a.line AND c.to_line <> ALL(a.ridden)
    WHERE cardinality(a.ridden) <= 3
)
SELECT a.zone, d.zone, min(a.minutes + abs(d.along - a.along) + d.minutes)
FROM (SELECT zone, line, along, min(minutes) AS minutes FROM aboard GROUP BY 1, 2, 3) a
JOIN door d ON d.line = a.line AND d.zone <> a.zone
GROUP BY a.zone, d.zone
