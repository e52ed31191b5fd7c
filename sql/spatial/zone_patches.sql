-- Split a world's patches along a zoning layer, one factor at a time, so that overlapping polygons
-- multiply. Returns how many pieces the layer covers.
WITH RECURSIVE rule AS MATERIALIZED (
    SELECT row_number() OVER (ORDER BY factor) AS step, factor, ST_Union(geom) AS geom
    FROM ref.zoning
    WHERE name = %(name)s
    GROUP BY factor
), piece AS (
    SELECT 0::int8 AS step, ARRAY[patch] AS path, zone, weight / ST_Area(geom) AS density,
        geom::geometry, false AS covered
    FROM sim.patch
    WHERE world_id = %(world)s AND zoning_id = 0
    UNION ALL
    SELECT rule.step, piece.path || side.inside::int4, piece.zone,
        piece.density * CASE WHEN side.inside THEN rule.factor ELSE 1 END,
        ST_CollectionExtract(side.geom, 3), piece.covered OR side.inside
    FROM piece
    JOIN rule ON rule.step = piece.step + 1,
    LATERAL (
        SELECT true, ST_Intersection(piece.geom, rule.geom) WHERE ST_Intersects(rule.geom, piece.geom)
        UNION ALL
        SELECT false, CASE WHEN ST_Intersects(rule.geom, piece.geom)
            THEN ST_Difference(piece.geom, rule.geom) ELSE piece.geom END
    ) AS side (inside, geom)
    WHERE ST_Area(side.geom) > 0
), final AS (
    SELECT piece.path || coalesce(part.path[1], 0) AS path, zone, covered, part.geom,
        density * ST_Area(part.geom) AS weight
    FROM piece, ST_Dump(piece.geom) part
    WHERE step = (SELECT max(step) FROM rule)
        AND ST_Area(part.geom) > 1e-3 * ST_Area(ST_Envelope(part.geom))
), stored AS (
    INSERT INTO sim.patch (world_id, zoning_id, patch, zone, weight, geom)
    SELECT %(world)s, %(zoning)s, row_number() OVER (ORDER BY path) - 1, zone, weight, geom
    FROM final
    WHERE weight > 0
)
SELECT count(*) FROM final WHERE covered
