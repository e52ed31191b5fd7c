-- Cut each patch small, since drawing points is slow in a long outline. A zone that was given
-- no patch is one patch. Slivers are dropped: sampling their bounding box would take too long.
WITH given AS (
    SELECT zone, weight, ST_GeomFromWKB(shape, 4674) AS geom, rank
    FROM unnest(%(zones)s::int4[], %(weights)s::float8[], %(shapes)b::bytea[])
        WITH ORDINALITY AS given (zone, weight, shape, rank)
), whole AS MATERIALIZED (
    SELECT zone, weight, geom, ST_Area(geom) AS area, rank FROM given WHERE ST_Area(geom) > 0
    UNION ALL
    SELECT zone, 1e-12, geom, ST_Area(geom), 0
    FROM sim.place
    WHERE world_id = %(world)s AND level = 'ap'
        AND zone NOT IN (SELECT zone FROM given WHERE ST_Area(geom) > 0)
), pieces AS (
    SELECT zone, rank, part.rank_in_patch AS part, piece.path, piece.geom,
        weight * ST_Area(piece.geom) / area AS weight
    FROM whole,
        ST_Subdivide(whole.geom, 64) WITH ORDINALITY AS part (geom, rank_in_patch),
        ST_Dump(part.geom) AS piece
    WHERE ST_Area(piece.geom) > 1e-3 * ST_Area(ST_Envelope(piece.geom))
)
INSERT INTO sim.patch (world_id, zoning_id, patch, zone, weight, geom)
SELECT %(world)s, 0, row_number() OVER (ORDER BY zone, rank, part, path) - 1, zone, weight, geom
FROM pieces
