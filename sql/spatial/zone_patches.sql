-- Split a world's patches along a zoning layer as it stands on a date, one rule at a time. Where
-- polygons overlap, their factors multiply and the lowest cap holds.
WITH RECURSIVE rule AS MATERIALIZED (
    SELECT row_number() OVER (ORDER BY factor, max_density) AS step, factor, max_density,
        ST_Union(geom) AS geom
    FROM sim.layer_feature, jsonb_to_record(terms) AS terms (factor float8, max_density float8)
    WHERE layer_id = %(layer)s AND (opens IS NULL OR opens <= %(opens)s)
    GROUP BY factor, max_density
), piece AS (
    SELECT 0::int8 AS step, ARRAY[patch] AS path, zone, weight / ST_Area(geom) AS density,
        geom::geometry, weight / ST_Area(geom) AS first_density, NULL::float8 AS max_density
    FROM sim.patch
    WHERE world_id = %(world)s AND zoning_id = 0
    UNION ALL
    SELECT rule.step, piece.path || side.inside::int4, piece.zone,
        piece.density * CASE WHEN side.inside THEN rule.factor ELSE 1 END,
        ST_CollectionExtract(side.geom, 3), piece.first_density,
        least(piece.max_density, CASE WHEN side.inside THEN rule.max_density END)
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
    SELECT piece.path || coalesce(part.path[1], 0) AS path, zone, part.geom,
        density * ST_Area(part.geom) AS weight, first_density * ST_Area(part.geom) AS first_weight,
        max_density * ST_Area(part.geom::geography) / 10000 AS capacity
    FROM piece, ST_Dump(piece.geom) part
    WHERE step = (SELECT max(step) FROM rule)
        AND ST_Area(part.geom) > 1e-3 * ST_Area(ST_Envelope(part.geom))
)
INSERT INTO sim.patch (world_id, zoning_id, patch, zone, weight, geom, first_weight, capacity)
SELECT %(world)s, %(patches)s, row_number() OVER (ORDER BY path) - 1, zone, weight, geom,
    first_weight, capacity
FROM final
WHERE weight > 0
