-- What a run stores every month, whatever its snapshot setting. These tables have no foreign
-- keys, which would cost a look-up a row.

CREATE TABLE sim.indicator (
    month timestamp NOT NULL,
    run_id int4 NOT NULL,
    place int4 NOT NULL,
    population float8,
    families float8,
    houses float8,
    firms float8,
    price_index float8,
    inflation float8,
    gdp float8,
    gdp_growth float8,
    unemployment float8,
    workers_per_firm float8,
    commute_m float8,
    income float8,
    median_income float8,
    wealth float8,
    savings float8,
    gini float8,
    consumption float8,
    firm_balance float8,
    firm_profit float8,
    qli float8,
    house_price float8,
    price_m2 float8,
    standard_price_m2 float8,
    price_to_income float8,
    vacancy float8,
    renting float8,
    rent float8,
    rent_burden float8,
    affordable_rent float8,
    rent_default float8,
    sales float8,
    houses_built float8,
    loans float8,
    loans_in_arrears float8,
    loans_long_in_arrears float8,
    foreclosures float8,
    tax_consumption float8,
    tax_labor float8,
    tax_firm float8,
    tax_property float8,
    tax_transfer float8,
    tax_bank float8,
    budget_local float8,
    budget_equal float8,
    budget_fpm float8,
    families_helped float8,
    policy_spending float8,
    segregation float8,
    morans_i float8,
    PRIMARY KEY (run_id, month, place)
);

-- A model's own indicators.
CREATE TABLE sim.measure (
    run_id int4 NOT NULL,
    month timestamp NOT NULL,
    name text NOT NULL,
    place int4 NOT NULL,
    value float8 NOT NULL,
    PRIMARY KEY (run_id, month, name, place)
);

CREATE TABLE sim.ledger (
    run_id int4 NOT NULL,
    month timestamp NOT NULL,
    sector text NOT NULL,
    balance float8 NOT NULL,
    PRIMARY KEY (run_id, month, sector)
);

CREATE TABLE sim.sale (
    run_id int4 NOT NULL,
    month timestamp NOT NULL,
    id int4 NOT NULL,
    asking_price float8 NOT NULL,
    price float8 NOT NULL,
    loan float8 NOT NULL,
    lon float8 NOT NULL,
    lat float8 NOT NULL,
    house int4 NOT NULL,
    buyer int4 NOT NULL,
    zone int4 NOT NULL,
    size int2 NOT NULL,
    quality int2 NOT NULL,
    months_listed int2 NOT NULL,
    PRIMARY KEY (run_id, month, id)
);

CREATE TABLE sim.move (
    run_id int4 NOT NULL,
    month timestamp NOT NULL,
    origin int4 NOT NULL,
    destination int4 NOT NULL,
    people int4 NOT NULL
);
CREATE INDEX ON sim.move (run_id, month);

-- The months that have a snapshot, and how many ids each table had given out by then.
CREATE TABLE sim.snapshot (
    run_id int4 NOT NULL,
    month timestamp NOT NULL,
    entity text NOT NULL,
    ids int4 NOT NULL,
    PRIMARY KEY (run_id, month, entity)
);
