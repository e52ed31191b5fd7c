-- Which municipalities send their workers to which, in the last month?
SELECT home.municipality AS home, work.municipality AS work, sum(c.people) AS workers
FROM gis.commutes c
JOIN gis.places home ON home.run = c.run AND home.ap_code = c.origin
JOIN gis.places work ON work.run = c.run AND work.ap_code = c.destination
WHERE c.run = 'base' AND c.month = (SELECT max(month) FROM gis.indicators WHERE run = 'base')
GROUP BY 1, 2
ORDER BY workers DESC;
