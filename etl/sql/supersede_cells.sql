-- A raster replaces those of earlier commands within the convex hull of its inhabited cells.
WITH hull AS MATERIALIZED (
    SELECT ST_ConvexHull(ST_Collect(geom)) AS geom FROM ref.cell WHERE source_id = %(source)s
), gone AS (
    DELETE FROM ref.cell c USING hull, ref.addition a
    WHERE a.source_id = %(source)s AND c.source_id < a.command
      AND ST_Intersects(hull.geom, ST_Centroid(c.geom))
    RETURNING c.*
)
INSERT INTO ref.replaced
SELECT 'cell', '[]', source_id, %(source)s,
       jsonb_build_object('id', id, 'people', people, 'geom', geom::text)
FROM gone
