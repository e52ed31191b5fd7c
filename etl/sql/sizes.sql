-- The size of some municipalities at each census, as a run would find it. Of the later census,
-- whose runs take the zones of the one before, only the people.
WITH people AS (
    SELECT code, year, sum((SELECT sum(n) FROM unnest(by_age) n) ORDER BY sex) AS people
    FROM ref.population WHERE code = ANY(%(codes)s) GROUP BY code, year
    UNION ALL
    SELECT code, year, value FROM ref.census_figure
    WHERE code = ANY(%(codes)s) AND year = %(later)s AND measure = 'people'
), by_tract AS (
    SELECT k.zone_code AS code, k.year, sum(k.people) AS people,
           sum(k.people) FILTER (WHERE t.code IS NOT NULL) AS mapped
    FROM ref.tract_zone k LEFT JOIN ref.tract t USING (code, year)
    WHERE left(k.code, 7) = ANY(%(codes)s) GROUP BY k.zone_code, k.year
), zones AS (
    SELECT z.municipality_code AS code, z.year, count(*) AS zones, sum(z.population) AS people,
           -- Square degrees, scaled at the centre: far quicker than a geography's area.
           sum(ST_Area(z.geom) * 12309.07 * cos(latitude) / (1 - 0.00669438 * sin(latitude) ^ 2) ^ 2
               ORDER BY z.code) AS km2,
           bool_and(z.shape_from <> 'footprint') AS whole,
           sum(CASE z.people_from WHEN 'totals' THEN coalesce(n.people, h.residents)
                                  WHEN 'tract totals' THEN t.people END) AS counted,
           sum(t.mapped) FILTER (WHERE z.homes_from = 'tracts')
               / nullif(sum(z.population) FILTER (WHERE z.homes_from = 'tracts'), 0) AS mapped
    FROM ref.zone z
    CROSS JOIN LATERAL (SELECT radians(ST_Y(ST_Centroid(z.geom))) AS latitude OFFSET 0) centre
    LEFT JOIN ref.head_count n USING (code, year)
    LEFT JOIN ref.household h USING (code, year)
    LEFT JOIN by_tract t USING (code, year)
    WHERE z.municipality_code = ANY(%(codes)s) GROUP BY z.municipality_code, z.year
)
SELECT code, year, coalesce(p.people, z.people), coalesce(zones, 0), coalesce(km2, 0),
       coalesce(whole, false), counted / nullif(z.people, 0), mapped
FROM people p FULL JOIN zones z USING (code, year)
