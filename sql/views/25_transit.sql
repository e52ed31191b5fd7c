-- Where people board each line of a frozen layer: at the layer's points within 300 m of it, or
-- else every 500 m. `at` is in metres along the line, and `geom` is in the world's UTM zone.
CREATE OR REPLACE FUNCTION sim.stops(layer int4)
RETURNS TABLE (line int4, opens date, terms jsonb, at float8, geom geometry) LANGUAGE sql STABLE
BEGIN ATOMIC
    WITH feature AS MATERIALIZED (
        SELECT f.id, f.opens, f.terms, ST_Transform(f.geom, w.srid) AS geom
        FROM sim.layer_feature f
        JOIN sim.layer l ON l.id = f.layer_id
        JOIN sim.world w ON w.id = l.world_id
        WHERE f.layer_id = layer
    ), drawn AS (
        SELECT line.id, ST_LineLocatePoint(line.geom, stop.geom) AS part
        FROM feature line, feature point, ST_Dump(point.geom) stop
        WHERE ST_Dimension(line.geom) = 1 AND ST_Dimension(point.geom) = 0
            AND ST_DWithin(line.geom, stop.geom, 300)
    )
    SELECT line.id, line.opens, line.terms, stop.part * ST_Length(line.geom),
        ST_LineInterpolatePoint(line.geom, stop.part)
    FROM feature line,
        ceil(ST_Length(line.geom) / 500) AS gaps,
        LATERAL (
            SELECT DISTINCT part FROM drawn WHERE drawn.id = line.id
            UNION ALL
            SELECT step / gaps FROM generate_series(0, gaps::int4) step
            WHERE line.id NOT IN (SELECT id FROM drawn)
        ) stop
    WHERE ST_Dimension(line.geom) = 1;
END;
