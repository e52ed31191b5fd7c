CREATE TABLE ref.bairro (
    code TEXT NOT NULL,
    name TEXT NOT NULL,
    source_id INTEGER NOT NULL,
    PRIMARY KEY (code)
);
COMMENT ON TABLE ref.bairro IS 'The names of the bairros of 2022.';

CREATE TABLE ref.bairro_boundary (
    code TEXT NOT NULL,
    geom geometry(MULTIPOLYGON,4674) NOT NULL,
    source_id INTEGER NOT NULL,
    PRIMARY KEY (code)
);
CREATE INDEX idx_bairro_boundary_geom ON ref.bairro_boundary USING gist (geom);
COMMENT ON TABLE ref.bairro_boundary IS 'The boundaries of the bairros of 2022.';

CREATE TABLE ref.tract_2022 (
    code TEXT NOT NULL,
    geom geometry(MULTIPOLYGON,4674) NOT NULL,
    source_id INTEGER NOT NULL,
    PRIMARY KEY (code)
);
CREATE INDEX idx_tract_2022_geom ON ref.tract_2022 USING gist (geom);
COMMENT ON TABLE ref.tract_2022 IS 'The census tracts of 2022, which shape no zone.';

CREATE TABLE ref.projected_chance (
    state TEXT NOT NULL,
    event TEXT NOT NULL,
    year SMALLINT NOT NULL,
    by_age DOUBLE PRECISION[] NOT NULL,
    source_id INTEGER NOT NULL,
    PRIMARY KEY (state, event, year)
);
COMMENT ON TABLE ref.projected_chance IS 'A state''s projected yearly chance of a birth, a male death or a female death, by age from 0.';

CREATE TABLE ref.projected_population (
    code TEXT NOT NULL,
    first_year SMALLINT NOT NULL,
    by_year DOUBLE PRECISION[] NOT NULL,
    source_id INTEGER NOT NULL,
    PRIMARY KEY (code)
);
COMMENT ON TABLE ref.projected_population IS 'A municipality''s projected people, for each year from the first.';

CREATE TABLE ref.assumption (
    metro TEXT NOT NULL,
    measure TEXT NOT NULL,
    year SMALLINT NOT NULL,
    percent DOUBLE PRECISION NOT NULL,
    source_id INTEGER NOT NULL,
    PRIMARY KEY (metro, measure, year)
);
COMMENT ON TABLE ref.assumption IS 'What the user assumes from a year on. An empty metro stands for all.';

COMMENT ON TABLE ref.census_figure IS 'A census''s counts and mean incomes for a municipality or a part of one, one to a row.';
COMMENT ON TABLE ref.age_band IS 'A place''s people in 11 bands of age: by 5 years to 29, by 10 to 69, and 70 or more.';
