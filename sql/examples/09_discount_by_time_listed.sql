-- Do houses that wait longer sell further below their asking price?
SELECT 6 * (months_listed / 6) AS from_months_listed, count(*) AS sales,
       avg(price / asking_price) AS paid_over_asked, avg((loan > 0)::int) AS with_a_mortgage
FROM gis.sales
WHERE run = 'base'
GROUP BY 1
ORDER BY 1;
