-- A project's site as patches, weighted by area. A point stands for a circle with 100 homes or
-- jobs a hectare. Returns the part of the site that lies in the study area.
WITH site AS MATERIALIZED (
    SELECT CASE WHEN ST_Dimension(geom) = 2 THEN geom
        ELSE ST_Transform(ST_Buffer(ST_Transform(geom, w.srid), radius), 4674)
    END AS geom
    FROM sim.world w, sim.layer_feature f,
        jsonb_to_record(terms) AS terms (units float8, jobs float8),
        greatest(sqrt((units + jobs) * 100 / pi() / ST_NumGeometries(geom)), 30) AS radius
    WHERE w.id = %(world)s AND f.id = %(feature)s
), stored AS (
    INSERT INTO sim.patch (world_id, zoning_id, patch, zone, weight, geom)
    SELECT %(world)s, %(patches)s, row_number() OVER (ORDER BY p.zone, part.rank, piece.path) - 1,
        p.zone, ST_Area(piece.geom) / ST_Area(site.geom), piece.geom
    FROM site
    JOIN sim.place p ON p.world_id = %(world)s AND p.level = 'ap' AND ST_Intersects(p.geom, site.geom),
        ST_Subdivide(ST_CollectionExtract(ST_Intersection(p.geom, site.geom), 3), 64)
            WITH ORDINALITY AS part (geom, rank),
        ST_Dump(part.geom) AS piece
    WHERE ST_Area(piece.geom) > 1e-3 * ST_Area(ST_Envelope(piece.geom))
    RETURNING weight
)
SELECT coalesce(sum(weight), 0) FROM stored
