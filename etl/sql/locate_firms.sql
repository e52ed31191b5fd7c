-- Count establishments by AP, from their own point or else their CEP's. A point counts only inside
-- the municipality that the establishment declared. A municipality's counts are kept only if
-- half of its establishments were placed.
WITH point AS (
    SELECT e.code, e.firms, coalesce(ST_SetSRID(ST_MakePoint(e.lon, e.lat), 4674), p.geom) AS geom
    FROM establishment e LEFT JOIN ref.postcode p ON p.cep = lpad(e.cep::text, 8, '0')
), piece AS MATERIALIZED (
    SELECT code, year, municipality_code, ST_Subdivide(geom, 128) AS geom
    FROM ref.zone
    WHERE length(code) = 13 AND municipality_code IN (SELECT code FROM establishment)
), placed AS (
    SELECT code, year, sum(firms) AS firms
    FROM (
        SELECT DISTINCT ON (point.n, piece.year) piece.code, piece.year, point.firms
        FROM (SELECT *, row_number() OVER () AS n FROM point WHERE geom IS NOT NULL) point
        JOIN piece ON piece.municipality_code = point.code AND piece.geom && point.geom
            AND ST_Intersects(piece.geom, point.geom)
        ORDER BY point.n, piece.year, piece.code
    ) once
    GROUP BY code, year
), counted AS (
    SELECT z.code, z.year, z.municipality_code, coalesce(p.firms, 0) AS firms,
           sum(p.firms) OVER (PARTITION BY z.municipality_code, z.year) AS in_municipality
    FROM ref.zone z LEFT JOIN placed p USING (code, year)
)
SELECT c.code, c.year, c.firms::float8
FROM counted c JOIN ref.municipal_firms m ON m.code = c.municipality_code AND m.year = %(year)s
WHERE c.in_municipality >= m.firms / 2
ORDER BY c.year, c.code
