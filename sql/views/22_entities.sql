-- The price index is joined on its whole key, so a query with no real column does not read it.
CREATE OR REPLACE VIEW gis.house_month AS
SELECT
    sim.fid(r.id, m.month, m.id) AS fid,
    m.run,
    m.month,
    m.id AS house_id,
    p.ap_code,
    p.municipality_code,
    h.size,
    h.quality,
    m.price,
    m.price / h.size AS price_m2,
    CASE WHEN m.occupant <> -1 AND (m.owner_kind <> 0 OR m.owner <> m.occupant)
        THEN m.rent::float8
    END AS rent,
    CASE
        WHEN m.occupant = -1 THEN 'vacant'
        WHEN m.owner_kind = 0 AND m.owner = m.occupant THEN 'owned'
        ELSE 'rented'
    END AS status,
    nullif(m.occupant, -1) AS family_id,
    (ARRAY['family', 'builder', 'bank'])[m.owner_kind + 1] AS owner_kind,
    nullif(m.owner, -1) AS owner_id,
    m.months_listed,
    CASE WHEN h.since >= 0
        THEN make_date(w.year, 1, 1) + make_interval(months => h.since)
    END AS built,
    h.geom,
    m.price / nullif(i.price_index, 0) AS real_price,
    m.price / nullif(i.price_index, 0) / h.size AS real_price_m2,
    CASE WHEN m.occupant <> -1 AND (m.owner_kind <> 0 OR m.owner <> m.occupant)
        THEN m.rent / nullif(i.price_index, 0)
    END AS real_rent,
    p.name AS ap_name
FROM sim.houses_month m
JOIN sim.houses h ON h.run = m.run AND h.id = m.id
JOIN sim.run r ON r.name = m.run
JOIN sim.world w ON w.id = r.world_id
LEFT JOIN sim.place p ON p.world_id = r.world_id AND p.zone = h.zone
LEFT JOIN sim.indicator i ON i.run_id = r.id AND i.month = m.month AND i.place = 0;

COMMENT ON VIEW gis.house_month IS 'Every house in every snapshot.';

CREATE OR REPLACE VIEW gis.family_month AS
SELECT
    f.run,
    f.month,
    f.id AS family_id,
    nullif(f.house, -1) AS house_id,
    f.permanent_income,
    f.cash + f.deposit AS savings,
    coalesce(l.debt, 0) AS debt,
    f.deposit,
    f.register_months > 0 AS registered,
    f.voucher_months
FROM sim.families_month f
LEFT JOIN (
    SELECT run, month, family, sum(balance + arrears) AS debt
    FROM sim.loans_month
    GROUP BY run, month, family
) l ON l.run = f.run AND l.month = f.month AND l.family = f.id;

COMMENT ON VIEW gis.family_month IS 'Every family in every snapshot.';

-- The commute is measured here and not stored, which saves an eighth of the largest table.
CREATE OR REPLACE VIEW gis.person_month AS
SELECT
    m.run,
    m.month,
    m.id AS person_id,
    nullif(m.family, -1) AS family_id,
    m.age,
    nullif(m.firm, -1) AS firm_id,
    CASE WHEN m.firm <> -1 THEN m.wage::float8 ELSE 0 END AS wage,
    ST_Distance(ST_MakePoint(h.x, h.y), ST_MakePoint(w.x, w.y)) AS commute_m,
    CASE WHEN p.female THEN 'female' ELSE 'male' END AS sex,
    p.schooling
FROM sim.people_month m
JOIN sim.people p ON p.run = m.run AND p.id = m.id
LEFT JOIN sim.families_month f ON f.run = m.run AND f.month = m.month AND f.id = m.family
LEFT JOIN sim.houses h ON h.run = m.run AND h.id = f.house
LEFT JOIN sim.firms w ON w.run = m.run AND w.id = m.firm;

COMMENT ON VIEW gis.person_month IS 'Every person in every snapshot.';

CREATE OR REPLACE VIEW gis.firm_month AS
SELECT
    sim.fid(r.id, m.month, m.id) AS fid,
    m.run,
    m.month,
    m.id AS firm_id,
    p.ap_code,
    p.municipality_code,
    f.builder,
    m.workers,
    m.revenue,
    m.profit,
    m.balance,
    m.price AS goods_price,
    f.geom,
    p.name AS ap_name
FROM sim.firms_month m
JOIN sim.firms f ON f.run = m.run AND f.id = m.id
JOIN sim.run r ON r.name = m.run
LEFT JOIN sim.place p ON p.world_id = r.world_id AND p.zone = f.zone;

COMMENT ON VIEW gis.firm_month IS 'Every firm in every snapshot.';

CREATE OR REPLACE VIEW gis.loan_month AS
SELECT
    run, month, id AS loan_id, family AS family_id, house AS house_id,
    principal, rate, term, balance + arrears AS debt, arrears, months_late
FROM sim.loans_month;

COMMENT ON VIEW gis.loan_month IS 'Every open mortgage in every snapshot.';

CREATE OR REPLACE VIEW gis.sales AS
SELECT
    sim.fid(r.id, s.month, s.id) AS fid,
    r.name AS run,
    s.month,
    s.house AS house_id,
    p.ap_code,
    p.municipality_code,
    s.size,
    s.quality,
    s.asking_price,
    s.price,
    s.price / nullif(s.size, 0) AS price_m2,
    s.loan,
    s.months_listed,
    nullif(s.buyer, -1) AS family_id,
    ST_SetSRID(ST_MakePoint(s.lon, s.lat), 4674)::geometry(Point, 4674) AS geom,
    s.asking_price / nullif(i.price_index, 0) AS real_asking_price,
    s.price / nullif(i.price_index, 0) AS real_price,
    s.price / nullif(i.price_index * s.size, 0) AS real_price_m2,
    p.name AS ap_name
FROM sim.run r
JOIN sim.sale s ON s.run_id = r.id
LEFT JOIN sim.place p ON p.world_id = r.world_id AND p.zone = s.zone
LEFT JOIN sim.indicator i ON i.run_id = r.id AND i.month = s.month AND i.place = 0;

COMMENT ON VIEW gis.sales IS 'Every sale, those to a municipality under the buy policy included.';
