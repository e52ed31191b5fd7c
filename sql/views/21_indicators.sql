-- The names in braces stand for the indicators' columns, which ps2gis/db/views.py fills in.

CREATE OR REPLACE VIEW gis.indicators AS
SELECT
    r.name AS run, i.month,
    {indicators}
FROM sim.run r
JOIN sim.indicator i ON i.run_id = r.id AND i.place = 0;

COMMENT ON VIEW gis.indicators IS 'The whole metro''s indicators, a row for each run and month.';

CREATE OR REPLACE VIEW gis.municipality_month AS
SELECT
    sim.fid(r.id, i.month, i.place) AS fid, r.name AS run, i.month,
    p.municipality_code, p.municipality, p.geom,
    {indicators}
FROM sim.run r
JOIN sim.place p ON p.world_id = r.world_id AND p.level = 'municipality'
JOIN sim.indicator i ON i.run_id = r.id AND i.place = p.place;

COMMENT ON VIEW gis.municipality_month IS 'Each municipality''s indicators, by run and month.';

CREATE OR REPLACE VIEW gis.ap_month AS
SELECT
    sim.fid(r.id, i.month, i.place) AS fid, r.name AS run, i.month,
    p.ap_code, p.municipality_code, p.municipality, p.geom,
    {ap_indicators}
FROM sim.run r
JOIN sim.place p ON p.world_id = r.world_id AND p.level = 'ap'
JOIN sim.indicator i ON i.run_id = r.id AND i.place = p.place;

COMMENT ON VIEW gis.ap_month IS 'Each weighting area''s indicators, by run and month.';

CREATE OR REPLACE VIEW gis.measures AS
SELECT r.name AS run, m.month, p.level, p.ap_code, p.municipality_code, m.name AS measure, m.value
FROM sim.run r
JOIN sim.measure m ON m.run_id = r.id
JOIN sim.place p ON p.world_id = r.world_id AND p.place = m.place;

COMMENT ON VIEW gis.measures IS 'The indicators that only one model has, and the measures of users'' rules.';

CREATE OR REPLACE VIEW gis.ledger AS
SELECT r.name AS run, l.month, l.sector, l.balance
FROM sim.run r
JOIN sim.ledger l ON l.run_id = r.id;

COMMENT ON VIEW gis.ledger IS 'Each sector''s money at the end of a month. The sum never changes.';
