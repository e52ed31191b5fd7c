-- Rebuild the zones that runs use, from the finest shapes and counts loaded.
-- DELETE, not TRUNCATE: a run that is reading the inputs keeps its snapshot.
DELETE FROM ref.zone;
DELETE FROM ref.tract_zone;

CREATE TEMP TABLE counted AS
SELECT code, year, sum((SELECT sum(n) FROM unnest(by_age) n)) AS people
FROM ref.population GROUP BY code, year
HAVING count(*) = 2;
CREATE INDEX ON counted (code, year);
ANALYZE counted;

-- A municipality's shapes: its APs, else its tracts dissolved into APs, else itself.
CREATE TEMP TABLE shaped AS
SELECT code, year, 'area' AS shape_from, source_id, geom::geometry FROM ref.area;

INSERT INTO shaped
SELECT c.ap_code, t.year, 'tracts', max(t.source_id),
       ST_Multi(ST_CollectionExtract(ST_MakeValid(ST_Union(t.geom ORDER BY t.code)), 3))
FROM ref.tract t JOIN ref.composition c USING (code, year)
WHERE NOT EXISTS (SELECT FROM shaped s WHERE left(s.code, 7) = left(t.code, 7) AND s.year = t.year)
GROUP BY c.ap_code, t.year;

INSERT INTO shaped
SELECT m.code, m.year, s.shape_from, s.source_id, s.geom
FROM counted m
CROSS JOIN LATERAL (
    SELECT 0 AS rank, 'boundary' AS shape_from, source_id, geom
    FROM ref.boundary WHERE code = m.code
    UNION ALL
    SELECT 1 + abs(year - m.year), 'footprint', source_id, geom
    FROM ref.footprint WHERE code = m.code
    ORDER BY rank LIMIT 1
) s
WHERE length(m.code) = 7
  AND NOT EXISTS (SELECT FROM shaped WHERE left(code, 7) = m.code AND year = m.year);

ALTER TABLE shaped ADD municipality_code text GENERATED ALWAYS AS (left(code, 7)) STORED;
CREATE INDEX ON shaped (municipality_code, year);
ANALYZE shaped;

-- A tract's zone: the composition table's, else the nearest in its municipality to a point in it.
INSERT INTO ref.tract_zone
SELECT * FROM (
    SELECT k.code, k.year,
           coalesce(
               (SELECT s.code FROM shaped s
                WHERE s.municipality_code = left(k.code, 7) AND s.year = k.year
                  AND s.code IN (c.ap_code, s.municipality_code)),
               (SELECT s.code FROM shaped s, ST_PointOnSurface(t.geom) AS inside
                WHERE s.municipality_code = left(k.code, 7) AND s.year = k.year
                  AND s.geom && inside AND ST_Intersects(s.geom, inside)
                ORDER BY s.code LIMIT 1),
               (SELECT s.code FROM shaped s
                WHERE s.municipality_code = left(t.code, 7) AND s.year = k.year
                ORDER BY ST_Distance(s.geom, ST_PointOnSurface(t.geom)), s.code LIMIT 1)
           ) AS zone_code,
           coalesce(h.residents, n.people, a.people)
    FROM (SELECT code, year FROM ref.tract UNION SELECT code, year FROM ref.composition) k
    LEFT JOIN ref.tract t USING (code, year)
    LEFT JOIN ref.composition c USING (code, year)
    LEFT JOIN ref.household h USING (code, year)
    LEFT JOIN ref.head_count n USING (code, year)
    LEFT JOIN counted a USING (code, year)
    OFFSET 0
) assigned
WHERE zone_code IS NOT NULL;
ANALYZE ref.tract_zone;

-- A count is used only where it covers every zone of the municipality. Ages must also sum to within
-- a tenth of its people, and a raster must hold half of them: else the file covers only a part.
INSERT INTO ref.zone
WITH by_tract AS (
    SELECT z.zone_code AS code, z.year, sum(a.people) AS aged, sum(z.people) AS people,
           bool_or(z.people > 0 AND t.code IS NOT NULL) AS mapped
    FROM ref.tract_zone z
    LEFT JOIN counted a USING (code, year)
    LEFT JOIN ref.tract t USING (code, year)
    GROUP BY z.zone_code, z.year
), known AS MATERIALIZED (
    SELECT s.*, m.people AS municipal, a.people AS aged, t.aged AS tract_aged,
           coalesce(n.people, h.residents) AS total, t.people AS tract_total, t.mapped,
           (SELECT sum(people) FROM ref.cell c WHERE ST_Intersects(s.geom, c.geom)) AS in_cells
    FROM shaped s
    JOIN counted m ON m.code = s.municipality_code AND m.year = s.year
    LEFT JOIN counted a ON a.code = s.code AND a.year = s.year
    LEFT JOIN ref.head_count n ON n.code = s.code AND n.year = s.year
    LEFT JOIN ref.household h ON h.code = s.code AND h.year = s.year
    LEFT JOIN by_tract t ON t.code = s.code AND t.year = s.year
), chosen AS (
    SELECT *, CASE
        WHEN count(*) OVER m = 1 THEN 'municipality'
        WHEN every(tract_aged IS NOT NULL) OVER m
            AND abs(sum(tract_aged) OVER m - municipal) < 0.1 * municipal THEN 'tract ages'
        WHEN every(aged IS NOT NULL) OVER m
            AND abs(sum(aged) OVER m - municipal) < 0.1 * municipal THEN 'ages'
        WHEN every(total IS NOT NULL) OVER m AND sum(total) OVER m > 0 THEN 'totals'
        WHEN every(tract_total IS NOT NULL) OVER m AND sum(tract_total) OVER m > 0
            THEN 'tract totals'
        ELSE 'even' END AS people_from
    FROM known WINDOW m AS (PARTITION BY municipality_code, year)
)
SELECT code, year, row_number() OVER (ORDER BY year, code), municipality_code,
       CASE people_from
           WHEN 'ages' THEN aged
           WHEN 'tract ages' THEN tract_aged
           WHEN 'totals' THEN municipal * total / sum(total) OVER m
           WHEN 'tract totals' THEN municipal * tract_total / sum(tract_total) OVER m
           ELSE municipal / count(*) OVER m END,
       shape_from, people_from,
       CASE WHEN mapped THEN 'tracts'
            WHEN in_cells > 0 AND sum(in_cells) OVER m > municipal / 2 THEN 'raster'
            WHEN EXISTS (SELECT FROM ref.footprint f WHERE f.code = municipality_code)
                THEN 'footprint'
            ELSE 'even' END,
       source_id, geom
FROM chosen WINDOW m AS (PARTITION BY municipality_code, year);
ANALYZE ref.zone;

DROP TABLE counted, shaped;
