-- Did rich and poor grow apart, and did prices cluster?
SELECT extract(year FROM month) AS year,
       avg(gini) AS gini, avg(segregation) AS segregation, avg(morans_i) AS morans_i
FROM gis.indicators
WHERE run = 'base'
GROUP BY 1
ORDER BY 1;
