-- Metres between pairs of points, each given as positions in two arrays. One array comes back.
-- array_append leaves an array expanded in memory, where a subscript needs no search. That takes
-- half the time of joining the pairs to tables of points.
SELECT array_send(ARRAY(
    SELECT ST_Distance(houses[unnest(%(house_at)b)], firms[unnest(%(firm_at)b)])
))
FROM (
    SELECT array_append(ARRAY(SELECT unnest(%(houses)b)::geometry), NULL) AS houses,
        array_append(ARRAY(SELECT unnest(%(firms)b)::geometry), NULL) AS firms
    OFFSET 0
) AS points
