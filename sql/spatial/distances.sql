-- Metres from each origin to a row of targets, given as positions in an array. One array comes
-- back. `row` lists ST_Distance(origin, targets[chosen[n + 0]]) and so on: a row of SQL for each
-- origin costs a quarter less than one for each pair.
-- array_append leaves an array expanded in memory, where a subscript needs no search.
SELECT array_send(ARRAY(
    SELECT ARRAY[{row}]
    FROM (
        SELECT unnest(%(origins)b)::geometry AS origin,
            generate_series(1, cardinality(chosen), {width}) AS n
        OFFSET 0
    ) AS origins
))
FROM (
    SELECT array_append(ARRAY(SELECT unnest(%(targets)b)::geometry), NULL) AS targets,
        %(chosen)b AS chosen
    OFFSET 0
) AS points
