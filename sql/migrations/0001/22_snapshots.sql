-- Snapshots. `X` holds what never changes and `X_month` the rest; ps2gis/model/state.py describes
-- each column. An id of -1 refers to nothing. Wide columns come first, to save padding.

CREATE TABLE sim.people (
    id int4 NOT NULL,
    birth_month int2 NOT NULL,
    schooling int2 NOT NULL,
    female bool NOT NULL,
    run text NOT NULL
) PARTITION BY LIST (run);

CREATE TABLE sim.people_month (
    month timestamp NOT NULL,
    id int4 NOT NULL,
    family int4 NOT NULL,
    firm int4 NOT NULL,
    wage float4 NOT NULL,
    age int2 NOT NULL,
    run text NOT NULL
) PARTITION BY LIST (run);

CREATE TABLE sim.families_month (
    month timestamp NOT NULL,
    cash float8 NOT NULL,
    deposit float8 NOT NULL,
    past_income float8 NOT NULL,
    permanent_income float8 NOT NULL,
    id int4 NOT NULL,
    house int4 NOT NULL,
    months_counted int2 NOT NULL,
    register_months int2 NOT NULL,
    voucher_months int2 NOT NULL,
    run text NOT NULL
) PARTITION BY LIST (run);

CREATE TABLE sim.houses (
    x float8 NOT NULL,
    y float8 NOT NULL,
    lon float8 NOT NULL,
    lat float8 NOT NULL,
    id int4 NOT NULL,
    zone int4 NOT NULL,
    since int2 NOT NULL,
    size int2 NOT NULL,
    quality int2 NOT NULL,
    run text NOT NULL,
    geom geometry(Point, 4674) GENERATED ALWAYS AS (ST_SetSRID(ST_MakePoint(lon, lat), 4674)) STORED
) PARTITION BY LIST (run);

CREATE TABLE sim.houses_month (
    month timestamp NOT NULL,
    price float8 NOT NULL,
    id int4 NOT NULL,
    rent float4 NOT NULL,
    owner int4 NOT NULL,
    occupant int4 NOT NULL,
    owner_kind int2 NOT NULL,
    months_listed int2 NOT NULL,
    run text NOT NULL
) PARTITION BY LIST (run);

CREATE TABLE sim.firms (
    x float8 NOT NULL,
    y float8 NOT NULL,
    lon float8 NOT NULL,
    lat float8 NOT NULL,
    capital float8 NOT NULL,
    id int4 NOT NULL,
    zone int4 NOT NULL,
    since int2 NOT NULL,
    builder bool NOT NULL,
    run text NOT NULL,
    geom geometry(Point, 4674) GENERATED ALWAYS AS (ST_SetSRID(ST_MakePoint(lon, lat), 4674)) STORED
) PARTITION BY LIST (run);

CREATE TABLE sim.firms_month (
    month timestamp NOT NULL,
    balance float8 NOT NULL,
    stock float8 NOT NULL,
    price float8 NOT NULL,
    revenue float8 NOT NULL,
    wage_bill float8 NOT NULL,
    profit float8 NOT NULL,
    id int4 NOT NULL,
    workers int4 NOT NULL,
    run text NOT NULL
) PARTITION BY LIST (run);

CREATE TABLE sim.loans_month (
    month timestamp NOT NULL,
    principal float8 NOT NULL,
    rate float8 NOT NULL,
    balance float8 NOT NULL,
    arrears float8 NOT NULL,
    id int4 NOT NULL,
    family int4 NOT NULL,
    house int4 NOT NULL,
    term int2 NOT NULL,
    months_late int2 NOT NULL,
    run text NOT NULL
) PARTITION BY LIST (run);

CREATE TABLE sim.orders_month (
    month timestamp NOT NULL,
    cost float8 NOT NULL,
    id int4 NOT NULL,
    firm int4 NOT NULL,
    zone int4 NOT NULL,
    size int2 NOT NULL,
    quality int2 NOT NULL,
    run_id int4 NOT NULL
);
CREATE INDEX ON sim.orders_month (run_id, month);

CREATE TABLE sim.receipts_month (
    month timestamp NOT NULL,
    amount float8 NOT NULL,
    id int4 NOT NULL,
    firm int4 NOT NULL,
    months_left int2 NOT NULL,
    run_id int4 NOT NULL
);
CREATE INDEX ON sim.receipts_month (run_id, month);

CREATE TABLE sim.kinship (
    id int4 NOT NULL,
    first int4 NOT NULL,
    second int4 NOT NULL,
    run_id int4 NOT NULL
);
CREATE INDEX ON sim.kinship (run_id);

CREATE TABLE sim.zones_month (
    month timestamp NOT NULL,
    qli float8 NOT NULL,
    licences float8 NOT NULL,
    id int4 NOT NULL,
    run_id int4 NOT NULL
);
CREATE INDEX ON sim.zones_month (run_id, month);

CREATE TABLE sim.municipalities_month (
    month timestamp NOT NULL,
    treasury float8 NOT NULL,
    goods_budget float8 NOT NULL,
    buy_fund float8 NOT NULL,
    rent_fund float8 NOT NULL,
    aid_fund float8 NOT NULL,
    vouchers float8 NOT NULL,
    population float8 NOT NULL,
    id int4 NOT NULL,
    run_id int4 NOT NULL
);
CREATE INDEX ON sim.municipalities_month (run_id, month);

CREATE TABLE sim.economy_month (
    month timestamp NOT NULL,
    bank float8 NOT NULL,
    outside float8 NOT NULL,
    money float8 NOT NULL,
    unemployment float8 NOT NULL,
    id int4 NOT NULL,
    run_id int4 NOT NULL
);
CREATE INDEX ON sim.economy_month (run_id, month);

CREATE TABLE sim.places_month (
    month timestamp NOT NULL,
    gdp float8 NOT NULL,
    price_index float8 NOT NULL,
    id int4 NOT NULL,
    run_id int4 NOT NULL
);
CREATE INDEX ON sim.places_month (run_id, month);
