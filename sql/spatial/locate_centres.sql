-- Each zone's centre of weight: where its people live, not the middle of its outline.
UPDATE sim.place p
SET centre = ST_SetSRID(ST_MakePoint(c.lon, c.lat), 4674)
FROM (
    SELECT zone,
        sum(weight * ST_X(middle) ORDER BY patch) / sum(weight ORDER BY patch) AS lon,
        sum(weight * ST_Y(middle) ORDER BY patch) / sum(weight ORDER BY patch) AS lat
    FROM sim.patch, ST_Centroid(geom) middle
    WHERE world_id = %(world)s AND zoning_id = 0
    GROUP BY zone
) c
WHERE p.world_id = %(world)s AND p.zone = c.zone
