-- Seeded points in the chosen patches, kept if a spatial join finds them in the patch's zone.
-- Whole metres make every later distance exact, and so equal in PostGIS and in memory.
-- The index is searched once a patch, not once a point. OFFSET 0 keeps each step to one call.
SELECT string_agg(
    int4send(asked.patch) || int4send(drawn.path[1])
        || float8send(ST_X(projected)) || float8send(ST_Y(projected))
        || float8send(ST_X(point)) || float8send(ST_Y(point)),
    ''
)
FROM unnest(%(patches)b, %(counts)b, %(seeds)b) AS asked (patch, count, seed),
    LATERAL (
        SELECT p.geom, ARRAY(
            SELECT part.geom FROM sim.zone_part part
            WHERE part.world_id = p.world_id AND part.zone = p.zone
                AND part.geom && ST_Expand(p.geom, 0.00001)
        ) AS zone_parts
        FROM sim.patch p
        WHERE p.world_id = %(world)s AND p.zoning_id = %(zoning)s AND p.patch = asked.patch
        OFFSET 0
    ) AS patch,
    LATERAL (
        SELECT path, projected, ST_Transform(projected, 4674) AS point
        FROM (
            SELECT path, ST_SnapToGrid(ST_Transform(geom, %(srid)s::int4), 1) AS projected
            FROM ({points}) AS seeded
            OFFSET 0
        ) AS snapped
        OFFSET 0
    ) AS drawn
WHERE EXISTS (
    SELECT FROM unnest(patch.zone_parts) AS part
    WHERE part && point AND ST_Intersects(part, point)
    OFFSET 0
)
