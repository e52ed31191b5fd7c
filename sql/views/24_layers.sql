-- A fork's phases each name their layers. `used_from` is the first month of the first that does.
CREATE OR REPLACE VIEW gis.run_layers AS
SELECT (r.id::int8 << 32) + f.id AS fid, r.name AS run, l.kind, l.name AS layer, f.feature,
    f.opens::timestamp,
    make_date(w.year, 1, 1) + make_interval(months => greatest(used.start, 0)) AS used_from,
    f.terms, f.geom
FROM sim.run r
JOIN sim.world w ON w.id = r.world_id,
LATERAL (
    SELECT layer.value::int4 AS id, min((phase ->> 'start')::int4) AS start
    FROM jsonb_array_elements(r.phases) phase, jsonb_each_text(phase -> 'layers') layer
    GROUP BY 1
) used
JOIN sim.layer l ON l.id = used.id
JOIN sim.layer_feature f ON f.layer_id = l.id;

COMMENT ON VIEW gis.run_layers IS
    'The projects, lines, stops, zoning and levers of each run, as they stood when it used them.';
