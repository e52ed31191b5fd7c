-- Count establishments by AP, from their own point or else their CEP's, into `located`. A point
-- counts only inside the municipality that the establishment declared. A municipality's counts are
-- kept only if half of its establishments were placed.
CREATE TEMP TABLE piece AS
SELECT code, year, municipality_code, ST_Subdivide(geom, 128) AS geom
FROM ref.zone
WHERE length(code) = 13 AND municipality_code IN (SELECT code FROM establishment);
CREATE INDEX ON piece USING gist (geom);
ANALYZE piece, establishment, ref.municipal_firms;

CREATE TEMP TABLE located AS
WITH point AS (
    SELECT e.code, e.year, e.firms,
           coalesce(ST_SetSRID(ST_MakePoint(e.lon, e.lat), 4674), p.geom) AS geom
    FROM (SELECT code, year, cep, lon, lat, sum(firms) AS firms
          FROM establishment GROUP BY code, year, cep, lon, lat) e
    LEFT JOIN ref.postcode p ON p.cep = lpad(e.cep::text, 8, '0')
), placed AS (
    SELECT zone.code, zone.census, point.year, sum(point.firms) AS firms
    -- One look in the index for each point. A join by municipality would try all of its APs.
    FROM point, LATERAL (
        SELECT DISTINCT ON (year) code, year AS census FROM piece
        WHERE ST_Intersects(piece.geom, point.geom) AND municipality_code = point.code
        ORDER BY year, code
    ) zone
    GROUP BY zone.code, zone.census, point.year
), counted AS (
    SELECT z.code, z.year AS census, m.year, coalesce(p.firms, 0) AS firms, m.firms AS declared,
           sum(p.firms) OVER (PARTITION BY z.municipality_code, z.year, m.year) AS in_municipality
    FROM ref.zone z
    JOIN ref.municipal_firms m ON m.code = z.municipality_code
    LEFT JOIN placed p ON (p.code, p.census, p.year) = (z.code, z.year, m.year)
)
SELECT code, census, year, firms::float8 FROM counted WHERE in_municipality >= declared / 2;

DROP TABLE piece, establishment;
