-- Seeded points in the chosen patches, kept if a spatial join finds them in the patch's zone.
-- Whole metres make every later distance exact, and so equal in PostGIS and in memory.
WITH drawn AS MATERIALIZED (
    SELECT p.patch, p.zone, point.path[1] AS rank,
        ST_SnapToGrid(ST_Transform(point.geom, %(srid)s::int4), 1) AS projected
    FROM unnest(%(patches)b, %(counts)b, %(seeds)b) AS asked (patch, count, seed),
        LATERAL (
            SELECT patch, zone, geom FROM sim.patch
            WHERE world_id = %(world)s AND zoning_id = %(zoning)s AND patch = asked.patch
            LIMIT 1
        ) p,
        ST_Dump(ST_GeneratePoints(p.geom, asked.count, asked.seed)) AS point
), located AS MATERIALIZED (
    SELECT *, ST_Transform(projected, 4674) AS geom FROM drawn
)
SELECT string_agg(
    int4send(patch) || int4send(rank)
        || float8send(ST_X(projected)) || float8send(ST_Y(projected))
        || float8send(ST_X(geom)) || float8send(ST_Y(geom)),
    ''
)
FROM located,
    LATERAL (
        SELECT FROM sim.zone_part part
        WHERE part.world_id = %(world)s AND part.zone = located.zone
            AND ST_Intersects(part.geom, located.geom)
        LIMIT 1
    ) AS inside
