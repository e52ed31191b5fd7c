-- A new raster replaces earlier ones within the convex hull of its inhabited cells.
WITH hull AS MATERIALIZED (
    SELECT ST_ConvexHull(ST_Collect(geom)) AS geom FROM ref.cell WHERE source_id = %(source)s
)
DELETE FROM ref.cell c USING hull
WHERE c.source_id <> %(source)s AND ST_Intersects(hull.geom, ST_Centroid(c.geom))
