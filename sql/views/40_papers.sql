CREATE OR REPLACE VIEW gis.paper_findings AS
SELECT
    r.name AS run, f.line, f.title, f.method, f.what, f.theirs, f.theirs_text, f.ours, f.ours_text,
    f.low, f.high, f.criterion, f.verdict, f.note
FROM sim.run r
JOIN sim.paper_finding f ON f.run_id = r.id;

COMMENT ON VIEW gis.paper_findings IS 'Our figures beside a paper''s, from `ps2gis paper`.';

CREATE OR REPLACE VIEW gis.parcels AS
SELECT
    sim.fid(r.id, l.month, l.id) AS fid, r.name AS run, l.month, l.id AS parcel_id, p.ap_code,
    l.land_use, l.built, l.lot_m2, l.floor_m2, l.units, l.vacant_units, l.land_price_m2, l.price_m2,
    l.geom
FROM sim.run r
JOIN sim.parcel l ON l.run_id = r.id
LEFT JOIN sim.place p ON p.world_id = r.world_id AND p.zone = l.zone;

COMMENT ON VIEW gis.parcels IS 'Every parcel at the end of a `ps2gis paper land-use` run.';
