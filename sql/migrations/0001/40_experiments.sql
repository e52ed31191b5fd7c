-- One combination of what an experiment varies. Its runs differ only in their seed.
CREATE TABLE sim.scenario (
    id int4 GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    experiment_id int4 NOT NULL REFERENCES sim.experiment ON DELETE CASCADE,
    name text NOT NULL,
    baseline text NOT NULL,  -- The scenario of the same metro that it is compared with.
    -- A world is dropped only when no run uses it, and the scenario is then frozen afresh.
    world_id int4 NOT NULL REFERENCES sim.world ON DELETE CASCADE,
    first_month timestamp NOT NULL,
    months int4 NOT NULL,
    indicators text[] NOT NULL,  -- The shared ones, then its model's own.
    recipe jsonb NOT NULL,
    UNIQUE (experiment_id, name)
);

CREATE UNIQUE INDEX ON sim.run (experiment_id, scenario, seed);
CREATE INDEX ON sim.place (world_id, level);

-- Each indicator's mean over a finished run of an experiment, by name.
CREATE TABLE sim.run_mean (
    run_id int4 NOT NULL REFERENCES sim.run ON DELETE CASCADE,
    place int4 NOT NULL,
    means jsonb NOT NULL,
    PRIMARY KEY (run_id, place)
);
