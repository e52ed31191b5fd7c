-- Which APs gained people by moves within the metro, and which lost them?
SELECT side.ap_code, p.name AS ap_name, sum(side.gain) AS net_people
FROM gis.moves m,
    LATERAL (VALUES (m.destination, m.people), (m.origin, -m.people)) side (ap_code, gain)
    JOIN gis.places p ON p.run = 'base' AND p.ap_code = side.ap_code
WHERE m.run = 'base'
GROUP BY 1, 2
ORDER BY net_people DESC;
