-- What `etl remove` needs. ps2gis/etl/replaced.py declares the same tables.

CREATE TABLE ref.addition (
    source_id INTEGER NOT NULL,
    command INTEGER NOT NULL,
    added_at TIMESTAMP WITH TIME ZONE DEFAULT now() NOT NULL,
    gave_way BOOLEAN DEFAULT false NOT NULL,
    PRIMARY KEY (source_id),
    FOREIGN KEY(source_id) REFERENCES ref.source (id) ON DELETE CASCADE
);
COMMENT ON TABLE ref.addition IS 'The added files whose replaced rows are kept. Those of one command share its number.';

CREATE TABLE ref.replaced (
    table_name TEXT NOT NULL,
    scope JSONB NOT NULL,
    source_id INTEGER,
    replaced_by INTEGER NOT NULL,
    fields JSONB NOT NULL
);
CREATE INDEX replaced_table ON ref.replaced (table_name, source_id);
COMMENT ON TABLE ref.replaced IS 'Rows that added files stand in place of, kept for `etl remove`.';

COMMENT ON TABLE ref.load IS 'One row for each committed load that may change a study area.';
