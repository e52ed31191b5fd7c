CREATE OR REPLACE VIEW gis.experiment_metro AS
SELECT experiment, scenario, metro, month, indicator,
       runs, mean, low, high, baseline, diff, diff_low, diff_high
FROM sim.compared_month WHERE level = 'metro';
COMMENT ON VIEW gis.experiment_metro IS 'Each scenario''s indicators for the metro, by month.';

CREATE OR REPLACE VIEW gis.experiment_municipality AS
SELECT fid, experiment, scenario, metro, month, municipality_code, municipality, indicator,
       runs, mean, low, high, baseline, diff, diff_low, diff_high, geom
FROM sim.compared_month WHERE level = 'municipality';
COMMENT ON VIEW gis.experiment_municipality IS
    'Each scenario''s indicators by municipality and month. Filter on indicator or month.';

CREATE OR REPLACE FUNCTION sim.place_name(run int4, place int4) RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (
    SELECT p.name FROM sim.run r JOIN sim.place p USING (world_id)
    WHERE r.id = place_name.run AND p.place = place_name.place
);

CREATE OR REPLACE VIEW gis.experiment_ap AS
SELECT fid, experiment, scenario, metro, month, ap_code, municipality_code, indicator,
       runs, mean, low, high, baseline, diff, diff_low, diff_high, geom,
       sim.place_name(run_ids[1], place) AS ap_name,
       diff / nullif(abs(mean - diff), 0) AS relative_diff,
       diff_low / nullif(abs(mean - diff), 0) AS relative_low,
       diff_high / nullif(abs(mean - diff), 0) AS relative_high
FROM sim.compared_month WHERE level = 'ap';
COMMENT ON VIEW gis.experiment_ap IS
    'Each scenario''s indicators by weighting area and month. Filter on indicator and month.';

CREATE OR REPLACE VIEW gis.experiment_metro_means AS
SELECT experiment, scenario, metro, indicator,
       runs, mean, low, high, baseline, diff, diff_low, diff_high
FROM sim.compared_mean WHERE level = 'metro';
COMMENT ON VIEW gis.experiment_metro_means IS
    'Each scenario''s indicators for the metro, as means over all months.';

CREATE OR REPLACE VIEW gis.experiment_municipality_means AS
SELECT fid, experiment, scenario, metro, municipality_code, municipality, indicator,
       runs, mean, low, high, baseline, diff, diff_low, diff_high, geom
FROM sim.compared_mean WHERE level = 'municipality';
COMMENT ON VIEW gis.experiment_municipality_means IS
    'Each scenario''s indicators by municipality, as means over all months.';

CREATE OR REPLACE VIEW gis.experiment_ap_means AS
SELECT fid, experiment, scenario, metro, ap_code, municipality_code, indicator,
       runs, mean, low, high, baseline, diff, diff_low, diff_high, geom,
       sim.place_name(run_ids[1], place) AS ap_name
FROM sim.compared_mean WHERE level = 'ap';
COMMENT ON VIEW gis.experiment_ap_means IS
    'Each scenario''s indicators by weighting area, as means over all months.';
