-- Older runs keep drawing their points with ST_GeneratePoints. Their versions are not known.
ALTER TABLE sim.run
    ADD COLUMN points text NOT NULL DEFAULT 'postgis' CHECK (points IN ('postgis', 'hashed')),
    ADD COLUMN versions jsonb NOT NULL DEFAULT '{}';
