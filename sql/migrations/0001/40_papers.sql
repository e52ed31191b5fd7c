-- What `ps2gis paper` found, kept with the run that it stored.
CREATE TABLE sim.paper_finding (
    run_id int4 NOT NULL REFERENCES sim.run ON DELETE CASCADE,
    line int4 NOT NULL,
    title text NOT NULL,
    method text NOT NULL,
    what text NOT NULL,
    theirs float8,
    theirs_text text,
    ours float8,
    ours_text text,
    low float8,
    high float8,
    criterion text,
    verdict text,
    note text,
    PRIMARY KEY (run_id, line)
);

-- The parcels of a land-use run, at its end.
CREATE TABLE sim.parcel (
    run_id int4 NOT NULL REFERENCES sim.run ON DELETE CASCADE,
    id int4 NOT NULL,
    month timestamp NOT NULL,
    zone int4 NOT NULL,
    land_use text NOT NULL,
    built timestamp,
    lot_m2 float8 NOT NULL,
    floor_m2 float8 NOT NULL,
    units int4 NOT NULL,
    vacant_units int4 NOT NULL,
    land_price_m2 float8 NOT NULL,
    price_m2 float8,
    geom geometry(MultiPolygon, 4674) NOT NULL,
    PRIMARY KEY (run_id, id)
);
CREATE INDEX ON sim.parcel USING gist (geom);
