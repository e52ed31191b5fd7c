-- What the QGIS projects and exports read beside the base views.

CREATE OR REPLACE VIEW gis.places AS
SELECT
    (r.id::int8 << 40) + p.place AS fid, r.name AS run,
    p.level, p.ap_code, p.municipality_code, p.municipality, p.geom, p.name
FROM sim.run r
JOIN sim.place p ON p.world_id = r.world_id AND p.level <> 'metro';

COMMENT ON VIEW gis.places IS 'The APs and municipalities of each run, as they stood at its start.';

-- Lakes and parks are holes in the census's shapes, and no border runs round them. QGIS takes
-- half a minute to place labels in the full shapes, so these are simplified to about 5 m.
CREATE OR REPLACE VIEW gis.borders AS
SELECT
    p.fid, p.run, p.municipality_code, p.municipality,
    (
        SELECT ST_Multi(ST_Union(ST_Buffer(ST_MakePolygon(ST_ExteriorRing(part.geom)), 0)))
        FROM ST_Dump(ST_Simplify(p.geom, 0.00005, true)) part
    )::geometry(MultiPolygon, 4674) AS geom
FROM gis.places p
WHERE p.level = 'municipality';

COMMENT ON VIEW gis.borders IS 'The outlines of each run''s municipalities, simplified for drawing.';

-- A model that stores no price at quality 1 is measured by its plain price per m².
CREATE OR REPLACE VIEW gis.ap_growth AS
SELECT
    sim.fid(r.id, i.month, i.place) AS fid, r.name AS run, i.month,
    p.ap_code, p.municipality_code, p.municipality,
    coalesce(i.standard_price_m2, i.price_m2)
        / nullif(coalesce(first.standard_price_m2, first.price_m2), 0) - 1 AS price_change,
    i.houses - first.houses AS houses_added,
    i.population / nullif(first.population, 0) - 1 AS population_change,
    p.geom,
    i.real_standard_price_m2 / nullif(first.real_standard_price_m2, 0) - 1 AS real_price_change,
    p.name AS ap_name
FROM sim.run r
JOIN sim.world w ON w.id = r.world_id
JOIN sim.place p ON p.world_id = r.world_id AND p.level = 'ap'
JOIN sim.indicator i ON i.run_id = r.id AND i.place = p.place
JOIN sim.indicator first
    ON first.run_id = r.id AND first.place = p.place AND first.month = make_date(w.year, 1, 1);

COMMENT ON VIEW gis.ap_growth IS 'How each AP has changed since its run''s first month.';

-- Numbered a month at a time, so that one month, or QGIS's first row, does not wait for the rest.
-- The joins are fixed in their order as those of gis.commutes are.
CREATE OR REPLACE VIEW gis.ap_measures AS
SELECT
    sim.fid(r.id, s.month, m.number) AS fid, r.name AS run, s.month,
    p.ap_code, p.municipality_code, p.municipality, m.name AS measure, m.value, p.geom,
    p.name AS ap_name
FROM sim.run r
CROSS JOIN LATERAL (
    SELECT month FROM sim.indicator WHERE run_id = r.id AND place = 0 ORDER BY month
) s
CROSS JOIN LATERAL (
    SELECT name, place, value, (row_number() OVER (ORDER BY name, place))::int4 AS number
    FROM sim.measure WHERE run_id = r.id AND month = s.month
) m
CROSS JOIN LATERAL (
    SELECT * FROM sim.place
    WHERE world_id = r.world_id AND place = m.place AND level = 'ap' OFFSET 0
) p;

COMMENT ON VIEW gis.ap_measures IS 'The APs'' rows of gis.measures, with their shapes.';

CREATE OR REPLACE VIEW gis.commute_flows AS
SELECT * FROM gis.commutes WHERE origin <> destination;

COMMENT ON VIEW gis.commute_flows IS 'Workers who commute from one AP to another, by snapshot.';

-- The rows of gis.run_layers that have a shape, with a column for each term. A map layer holds one
-- type of shape, so each has its view.
CREATE OR REPLACE VIEW sim.drawn_plan AS
SELECT l.fid, l.run, l.kind, l.layer, l.feature, greatest(l.opens, l.used_from) AS starts, t.*, l.geom
FROM gis.run_layers l, jsonb_to_record(l.terms) t (
    units float8, jobs float8, tenure text, speed_kmh float8, headway_min float8, factor float8,
    max_density float8
);

CREATE OR REPLACE VIEW gis.plan_areas AS
SELECT fid, run, kind, layer, feature, starts, units, jobs, tenure, factor, max_density,
       ST_Multi(geom)::geometry(MultiPolygon, 4674) AS geom
FROM sim.drawn_plan WHERE ST_Dimension(geom) = 2;

COMMENT ON VIEW gis.plan_areas IS 'The polygons of gis.run_layers: zoning, and projects'' sites.';

CREATE OR REPLACE VIEW gis.plan_lines AS
SELECT fid, run, kind, layer, feature, starts, speed_kmh, headway_min,
       ST_Multi(geom)::geometry(MultiLineString, 4674) AS geom
FROM sim.drawn_plan WHERE ST_Dimension(geom) = 1;

COMMENT ON VIEW gis.plan_lines IS 'The transit lines of gis.run_layers.';

CREATE OR REPLACE VIEW gis.plan_points AS
SELECT fid, run, kind, layer, feature, starts, units, jobs, tenure,
       ST_Multi(CASE WHEN ST_Dimension(geom) = 0 THEN geom ELSE ST_PointOnSurface(geom) END)
           ::geometry(MultiPoint, 4674) AS geom
FROM sim.drawn_plan WHERE kind = 'projects' OR ST_Dimension(geom) = 0;

COMMENT ON VIEW gis.plan_points IS 'The stops of gis.run_layers, and a point for every project.';

-- QGIS rewrites these marks when a user saves over a project or a style, which then is theirs.
CREATE OR REPLACE FUNCTION sim.forget_outputs(name text) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    BEGIN
        DELETE FROM public.qgis_projects p WHERE p.metadata ->> 'ps2gis' = forget_outputs.name;
    EXCEPTION WHEN undefined_table OR undefined_column OR insufficient_privilege
        OR invalid_schema_name THEN NULL;
    END;
    BEGIN
        DELETE FROM public.layer_styles s
        WHERE s.f_table_schema = 'gis' AND s.description = 'ps2gis: ' || forget_outputs.name;
    EXCEPTION WHEN undefined_table OR undefined_column OR insufficient_privilege
        OR invalid_schema_name THEN NULL;
    END;
END $$;

COMMENT ON FUNCTION sim.forget_outputs IS
    'Remove the QGIS project and styles that ps2gis stored for a run or an experiment.';
