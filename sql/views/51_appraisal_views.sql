-- Each view works out a whole scenario, so filter on the experiment.

CREATE OR REPLACE VIEW gis.appraisal AS
SELECT s.experiment, s.scenario, s.baseline, s.last_month AS month, a.level,
    p.ap_code, p.municipality_code, p.name, nullif(a.quintile, 0) AS quintile,
    CASE WHEN a.level = 'distance' THEN sim.band_km(a.part) END AS km_from,
    CASE WHEN a.level = 'distance' THEN sim.band_km(a.part + 1) END AS km_to,
    a.measure, a.runs, a.baseline_value, a.value, a.change, a.low, a.high, a.clear, a.seeds_needed
FROM sim.appraised_scenarios s
CROSS JOIN LATERAL sim.appraisal(s.id, 'homes') a
LEFT JOIN sim.place p ON (p.world_id, p.place, p.level) = (s.world_id, a.part, a.level);
COMMENT ON VIEW gis.appraisal IS
    'What each scenario changes in its last year: by AP, municipality, quintile and distance.';

CREATE OR REPLACE VIEW gis.appraisal_ap AS
SELECT (s.id::int8 << 32) + (p.place << 8) + array_position(
        '{price,rent,rent_burden,commute_minutes,ownership,population,land_value}', a.measure
    ) AS fid,
    s.experiment, s.scenario, s.baseline, s.last_month AS month,
    p.ap_code, p.municipality_code, p.name AS ap_name, a.km,
    a.measure, a.runs, a.baseline_value, a.value, a.change, a.low, a.high, a.clear, a.seeds_needed,
    p.geom
FROM sim.appraised_scenarios s
CROSS JOIN LATERAL (
    SELECT a.*, d.km FROM sim.appraisal(s.id, 'homes') a
    LEFT JOIN sim.distance_from_plan(s.id) d ON d.place = a.part
    WHERE a.level = 'ap'
) a
JOIN sim.place p ON (p.world_id, p.place) = (s.world_id, a.part);
COMMENT ON VIEW gis.appraisal_ap IS 'The APs of gis.appraisal, with their shapes.';

CREATE OR REPLACE VIEW gis.appraisal_moves AS
SELECT s.experiment, s.scenario, s.baseline, s.last_month AS month, a.level,
    p.ap_code, p.municipality_code, p.name, nullif(a.quintile, 0) AS quintile,
    CASE WHEN a.level = 'distance' THEN sim.band_km(a.part) END AS km_from,
    CASE WHEN a.level = 'distance' THEN sim.band_km(a.part + 1) END AS km_to,
    a.measure, a.runs, a.baseline_value, a.value, a.change, a.low, a.high, a.clear, a.seeds_needed
FROM sim.appraised_scenarios s
CROSS JOIN LATERAL sim.appraisal(s.id, 'moves') a
LEFT JOIN sim.place p ON (p.world_id, p.place, p.level) = (s.world_id, a.part, a.level);
COMMENT ON VIEW gis.appraisal_moves IS
    'The real families that came to each AP, and left it, over the whole run. Wider levels sum APs.';

CREATE OR REPLACE VIEW gis.appraisal_money AS
SELECT s.experiment, s.scenario, s.baseline, s.last_month AS month,
    a.measure, a.runs, a.baseline_value, a.value, a.change, a.low, a.high, a.clear, a.seeds_needed
FROM sim.appraised_scenarios s
CROSS JOIN LATERAL sim.appraisal(s.id, 'money') a;
COMMENT ON VIEW gis.appraisal_money IS
    'What each scenario costs over the whole run, for the real population, in reais of the start.';

CREATE OR REPLACE VIEW gis.quintile_month AS
SELECT r.name AS run, m.month, right(m.name, 1)::int4 AS quintile,
    left(m.name, -3) AS measure, m.value
FROM sim.run r
JOIN sim.measure m ON m.run_id = r.id AND m.place = 0 AND m.name LIKE '%\_q_'
WHERE r.rules = 'market';
COMMENT ON VIEW gis.quintile_month IS 'How each fifth of the families fares, under the market rules.';
