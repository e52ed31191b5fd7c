-- Zones that touch. About ten metres of slack bridges the gaps between two states' meshes.
SELECT DISTINCT a.zone, b.zone
FROM sim.zone_part a
JOIN sim.zone_part b ON a.zone < b.zone AND ST_DWithin(a.geom, b.geom, 0.0001)
WHERE a.world_id = %(world)s AND b.world_id = %(world)s
ORDER BY 1, 2
