-- Who rents? The share of tenants in each fifth of families, poorest first.
WITH last AS (SELECT max(month) AS month FROM gis.indicators WHERE run = 'base'),
families AS (
    SELECT ntile(5) OVER (ORDER BY f.permanent_income) AS fifth, h.status
    FROM gis.family_month f
    JOIN gis.house_month h USING (run, month, house_id)
    WHERE run = 'base' AND month = (TABLE last)
)
SELECT fifth, count(*) AS families, avg((status = 'rented')::int) AS renting
FROM families
GROUP BY fifth
ORDER BY fifth;
