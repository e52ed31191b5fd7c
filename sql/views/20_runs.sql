-- A feature id that is unique across runs and months, and the same on every read.
CREATE OR REPLACE FUNCTION sim.fid(run_id int4, month timestamp, id int4) RETURNS int8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (run_id::int8 << 40)
    + (((date_part('year', month) * 12 + date_part('month', month))::int8 & 4095) << 28)
    + id;

-- Must agree with each model's `in_reais`.
CREATE OR REPLACE FUNCTION sim.money_unit(rules text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN rules = 'market' THEN 'reais' ELSE 'model units' END;

CREATE OR REPLACE VIEW gis.runs AS
SELECT
    r.name AS run,
    e.name AS experiment,
    w.name AS metro,
    w.year,
    r.seed,
    coalesce(r.phases -> -1 -> 'params' ->> 'policy', 'none') AS policy,
    CASE
        WHEN r.state <> 'open' THEN r.state
        WHEN r.id::oid IN (
            SELECT objid FROM pg_locks
            WHERE locktype = 'advisory' AND classid = 1886597735 AND objsubid = 2 AND granted
                AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
        ) THEN 'running'
        ELSE 'interrupted'
    END AS status,
    r.months_done,
    r.phases -> -1 -> 'params' AS params,
    r.version,
    r.rules,
    r.scenario,
    r.months,
    r.snapshots,
    r.distance,
    r.parent,
    CASE WHEN r.parent IS NOT NULL THEN
        make_date(w.year, 1, 1) + make_interval(months => (r.phases -> -1 ->> 'start')::int4 - 1)
    END AS forked_at,
    r.error,
    w.generated,
    w.srid,
    w.sources,
    w.fallbacks,
    r.created_at,
    coalesce(r.phases -> -1 -> 'user_rules', '[]') AS user_rules,
    sim.money_unit(r.rules) AS money_unit,
    coalesce((r.phases -> -1 -> 'params' ->> 'share')::float8, 1) AS share,
    w.assumed_from::timestamp,
    r.versions
FROM sim.run r
JOIN sim.world w ON w.id = r.world_id
LEFT JOIN sim.experiment e ON e.id = r.experiment_id;

COMMENT ON VIEW gis.runs IS 'Every stored run, with its parameters and its inputs'' provenance.';

CREATE OR REPLACE VIEW gis.rule_values AS
SELECT r.name AS run, v.month, v.name, v.entity, v.id, v.value
FROM sim.run r
JOIN sim.extra_value v ON v.run_id = r.id AND v.name LIKE '%.%';

COMMENT ON VIEW gis.rule_values IS
    'The columns that users'' rules keep, by snapshot. A value at its default has no row.';
