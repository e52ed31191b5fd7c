-- A study area frozen as the inputs stood. Runs read this and never `ref`, so that loading new
-- inputs cannot change them. Runs on the same inputs share one.
CREATE TABLE sim.world (
    id int4 GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    key text NOT NULL UNIQUE,
    inputs_version int8,  -- NULL for a city that a model generates.
    name text NOT NULL,
    year int4 NOT NULL,
    srid int4 NOT NULL,  -- The UTM zone that distances are measured in.
    generated bool NOT NULL,
    sources jsonb NOT NULL,
    fallbacks jsonb NOT NULL,
    arrays bytea NOT NULL  -- A numpy .npz file.
);

-- Place 0 is the metro. Its municipalities follow, then its zones (APs).
CREATE TABLE sim.place (
    world_id int4 NOT NULL REFERENCES sim.world ON DELETE CASCADE,
    place int4 NOT NULL,
    level text NOT NULL CHECK (level IN ('metro', 'municipality', 'ap')),
    zone int4,
    ap_code text,
    municipality_code text,
    municipality text,
    geom geometry(MultiPolygon, 4674),  -- NULL for the metro.
    centre geometry(Point, 4674),  -- Of where a zone's people live.
    PRIMARY KEY (world_id, place),
    UNIQUE (world_id, zone)
);

-- Zones cut small, for quick point-in-polygon joins.
CREATE TABLE sim.zone_part (
    world_id int4 NOT NULL REFERENCES sim.world ON DELETE CASCADE,
    zone int4 NOT NULL,
    geom geometry(Geometry, 4674) NOT NULL
);
CREATE INDEX ON sim.zone_part USING gist (geom);

-- A zoning layer as it stood when a run first used it.
CREATE TABLE sim.zoning (
    id int4 GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    world_id int4 NOT NULL REFERENCES sim.world ON DELETE CASCADE,
    name text NOT NULL,
    digest text NOT NULL,
    UNIQUE (world_id, name, digest)
);

-- Small polygons in which points are drawn, in proportion to their weight within the zone.
-- Zoning 0 is none; under any other the weights are multiplied by its factors.
CREATE TABLE sim.patch (
    world_id int4 NOT NULL REFERENCES sim.world ON DELETE CASCADE,
    zoning_id int4 NOT NULL,
    patch int4 NOT NULL,
    zone int4 NOT NULL,
    weight float8 NOT NULL,
    geom geometry(Geometry, 4674) NOT NULL,
    PRIMARY KEY (world_id, zoning_id, patch)
);

CREATE TABLE sim.experiment (
    id int4 GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name text NOT NULL UNIQUE,
    design jsonb NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE sim.run (
    id int4 GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name text NOT NULL UNIQUE,
    world_id int4 NOT NULL REFERENCES sim.world,
    experiment_id int4 REFERENCES sim.experiment,
    scenario text,
    rules text NOT NULL,
    seed int8 NOT NULL,
    -- [{start, params, zoning_id}]: the parameters from each month on. A fork adds one.
    phases jsonb NOT NULL,
    snapshots text NOT NULL CHECK (snapshots IN ('monthly', 'quarterly', 'yearly', 'none')),
    distance text NOT NULL CHECK (distance IN ('postgis', 'memory')),
    months int4 NOT NULL,
    months_done int4 NOT NULL DEFAULT 0,
    -- An open run is running while its process holds the advisory lock, and interrupted if not.
    state text NOT NULL DEFAULT 'open' CHECK (state IN ('open', 'failed', 'done')),
    error text,
    parent text,
    version text NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON sim.run (experiment_id);
