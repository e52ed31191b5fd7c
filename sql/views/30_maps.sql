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
    i.real_standard_price_m2 / nullif(first.real_standard_price_m2, 0) - 1 AS real_price_change
FROM sim.run r
JOIN sim.world w ON w.id = r.world_id
JOIN sim.place p ON p.world_id = r.world_id AND p.level = 'ap'
JOIN sim.indicator i ON i.run_id = r.id AND i.place = p.place
JOIN sim.indicator first
    ON first.run_id = r.id AND first.place = p.place AND first.month = make_date(w.year, 1, 1);

COMMENT ON VIEW gis.ap_growth IS 'How each AP has changed since its run''s first month.';

CREATE OR REPLACE VIEW gis.ap_measures AS
SELECT
    sim.fid(r.id, m.month, (row_number() OVER month)::int4) AS fid, r.name AS run, m.month,
    p.ap_code, p.municipality_code, p.municipality, m.name AS measure, m.value, p.geom
FROM sim.run r
JOIN sim.measure m ON m.run_id = r.id
JOIN sim.place p ON p.world_id = r.world_id AND p.place = m.place AND p.level = 'ap'
WINDOW month AS (PARTITION BY r.name, m.month ORDER BY m.name, m.place);

COMMENT ON VIEW gis.ap_measures IS 'The APs'' rows of gis.measures, with their shapes.';

-- The rows of gis.commutes that cross an AP's border. They are counted a snapshot at a time,
-- so that a range of months, which is what QGIS asks for, reads those months only.
CREATE OR REPLACE VIEW gis.commute_flows AS
SELECT
    sim.fid(r.id, s.month, c.origin * 16384 + c.destination) AS fid, r.name AS run, s.month,
    o.ap_code AS origin, d.ap_code AS destination, c.people,
    ST_MakeLine(o.centre, d.centre)::geometry(LineString, 4674) AS geom
FROM sim.run r
JOIN sim.snapshot s ON s.run_id = r.id AND s.entity = 'people'
CROSS JOIN LATERAL (
    SELECT h.zone AS origin, w.zone AS destination, count(*)::int4 AS people
    FROM sim.people_month m
    JOIN sim.families_month f ON f.run = r.name AND f.month = s.month AND f.id = m.family
    JOIN sim.houses h ON h.run = r.name AND h.id = f.house
    JOIN sim.firms w ON w.run = r.name AND w.id = m.firm
    WHERE m.run = r.name AND m.month = s.month AND h.zone <> w.zone
    GROUP BY 1, 2
) c
JOIN sim.place o ON o.world_id = r.world_id AND o.zone = c.origin
JOIN sim.place d ON d.world_id = r.world_id AND d.zone = c.destination;

COMMENT ON VIEW gis.commute_flows IS 'Workers who commute from one AP to another, by snapshot.';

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
