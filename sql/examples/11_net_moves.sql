-- Which APs gained people by moves within the metro, and which lost them?
SELECT side.ap_code, sum(side.gain) AS net_people
FROM gis.moves m,
    LATERAL (VALUES (m.destination, m.people), (m.origin, -m.people)) side (ap_code, gain)
WHERE m.run = 'base'
GROUP BY 1
ORDER BY net_people DESC;
