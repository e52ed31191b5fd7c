-- The municipalities whose shapes from these sources hold under half of their urban land.
WITH shape AS (
    SELECT code, 0 AS year, source_id, geom FROM ref.boundary WHERE source_id = ANY(%(sources)s)
    UNION ALL
    SELECT left(code, 7), year, source_id, geom FROM ref.area WHERE source_id = ANY(%(sources)s)
), point AS MATERIALIZED (
    SELECT code, p.path[1] AS n, p.geom
    FROM (SELECT DISTINCT ON (code) code, geom FROM ref.footprint
          WHERE code IN (SELECT code FROM shape) ORDER BY code, year DESC) land,
         ST_Dump(ST_GeneratePoints(land.geom, 50, 1)) p
), held AS (
    SELECT s.code, s.source_id, s.year, sum(inside) / 50.0 AS share
    FROM shape s, LATERAL (SELECT count(*) FILTER (WHERE ST_Intersects(s.geom, p.geom)) AS inside
                           FROM point p WHERE p.code = s.code HAVING count(*) > 0) tried
    GROUP BY s.code, s.source_id, s.year
)
SELECT s.file, h.code, min(h.share)::float8
FROM held h JOIN ref.source s ON s.id = h.source_id
WHERE h.share < 0.5 GROUP BY s.file, h.code ORDER BY s.file, h.code
