CREATE TABLE locations (
    location text PRIMARY KEY,
    name text,
    population bigint CHECK (population > 0)
);

CREATE TABLE series (
    id serial PRIMARY KEY,
    location text NOT NULL REFERENCES locations,
    signal text NOT NULL,
    accumulates boolean,
    accumulates_ingest_id integer,
    first_as_of date,
    first_ingest_id integer,
    UNIQUE (location, signal)
);

CREATE TABLE downloads (
    sha256 text PRIMARY KEY,
    size bigint NOT NULL,
    gzipped bytea NOT NULL
);
ALTER TABLE downloads ALTER gzipped SET STORAGE EXTERNAL;

CREATE TABLE ingests (
    id serial PRIMARY KEY,
    source text NOT NULL,
    address text NOT NULL,
    sha256 text NOT NULL REFERENCES downloads,
    settings_hash text NOT NULL,
    as_of date NOT NULL,
    ingested_at timestamptz NOT NULL,
    added integer NOT NULL,
    revised integer NOT NULL,
    withdrawn integer NOT NULL
);
CREATE INDEX ingests_by_source ON ingests (source, as_of, id);

CREATE TABLE publications (
    ingest_id integer REFERENCES ingests,
    series_id integer REFERENCES series,
    first_date date NOT NULL,
    last_date date NOT NULL,
    PRIMARY KEY (ingest_id, series_id)
);

CREATE TABLE sources (
    name text PRIMARY KEY,
    settings_hash text,
    etag text,
    last_modified text,
    checked_at timestamptz NOT NULL,
    error text
);

CREATE TABLE observations (
    series_id integer REFERENCES series,
    date date,
    as_of date,
    ingest_id integer REFERENCES ingests,
    value double precision CHECK (abs(value) < 'Infinity'),
    line integer NOT NULL,
    PRIMARY KEY (series_id, date, as_of, ingest_id)
);

CREATE TABLE findings (
    id bigserial PRIMARY KEY,
    ingest_id integer REFERENCES ingests,
    code text NOT NULL,
    message text NOT NULL,
    location text,
    signal text,
    date date,
    line integer,
    set_aside boolean NOT NULL,
    found_on date NOT NULL,
    cleared_on date
);
CREATE INDEX findings_by_ingest ON findings (ingest_id);
CREATE UNIQUE INDEX findings_once ON findings (location, signal, code, date) NULLS NOT DISTINCT
    WHERE ingest_id IS NULL AND cleared_on IS NULL;

CREATE TABLE runs (
    id serial PRIMARY KEY,
    run_date date NOT NULL,
    kind text NOT NULL CHECK (kind IN ('live', 'backtest', 'imported')),
    fingerprint text NOT NULL,
    revised_data boolean NOT NULL,
    release text NOT NULL,
    status text NOT NULL CHECK (status IN ('running', 'complete', 'failed')),
    error text,
    started_at timestamptz NOT NULL,
    finished_at timestamptz,
    UNIQUE (run_date, kind, fingerprint)
);

CREATE TABLE batches (
    id serial PRIMARY KEY,
    run_id integer NOT NULL REFERENCES runs,
    model_id text NOT NULL,
    kind text NOT NULL CHECK (kind IN ('live', 'backtest', 'imported')),
    fingerprint text NOT NULL,
    model_version text NOT NULL,
    settings jsonb NOT NULL,
    UNIQUE (model_id, kind, fingerprint)
);

CREATE TABLE run_batches (
    run_id integer REFERENCES runs,
    model_id text,
    batch_id integer NOT NULL REFERENCES batches,
    PRIMARY KEY (run_id, model_id)
);

CREATE TABLE fits (
    id bigserial PRIMARY KEY,
    batch_id integer NOT NULL REFERENCES batches,
    series_id integer NOT NULL REFERENCES series,
    origin date NOT NULL,
    model_id text NOT NULL,
    parameters jsonb NOT NULL,
    fallback text,
    reason text,
    UNIQUE (batch_id, series_id, model_id, origin)
);
CREATE INDEX fits_by_series ON fits (series_id, origin);

CREATE TABLE forecasts (
    fit_id bigint REFERENCES fits,
    days_ahead smallint CHECK (days_ahead BETWEEN 1 AND 28),
    target_type smallint,
    quantiles double precision[] NOT NULL,
    PRIMARY KEY (fit_id, days_ahead, target_type),
    CONSTRAINT forecasts_target CHECK (target_type IN (1, 2) OR target_type = 3 AND mod(days_ahead, 7) = 0),
    CONSTRAINT forecasts_quantiles CHECK ((
        cardinality(quantiles) = 23 AND quantiles[1] >= 0 AND quantiles[23] < 'Infinity'
        AND quantiles[1] <= quantiles[2] AND quantiles[2] <= quantiles[3] AND quantiles[3] <= quantiles[4]
        AND quantiles[4] <= quantiles[5] AND quantiles[5] <= quantiles[6] AND quantiles[6] <= quantiles[7]
        AND quantiles[7] <= quantiles[8] AND quantiles[8] <= quantiles[9] AND quantiles[9] <= quantiles[10]
        AND quantiles[10] <= quantiles[11] AND quantiles[11] <= quantiles[12] AND quantiles[12] <= quantiles[13]
        AND quantiles[13] <= quantiles[14] AND quantiles[14] <= quantiles[15] AND quantiles[15] <= quantiles[16]
        AND quantiles[16] <= quantiles[17] AND quantiles[17] <= quantiles[18] AND quantiles[18] <= quantiles[19]
        AND quantiles[19] <= quantiles[20] AND quantiles[20] <= quantiles[21] AND quantiles[21] <= quantiles[22]
        AND quantiles[22] <= quantiles[23]
    ) IS TRUE)
);

CREATE TABLE outcomes (
    id bigserial PRIMARY KEY,
    series_id integer NOT NULL,
    target_end_date date NOT NULL,
    target_type smallint NOT NULL,
    observed double precision NOT NULL,
    UNIQUE (series_id, target_end_date, target_type)
);

CREATE TABLE scores (
    outcome_id bigint,
    fit_id bigint,
    covered_50 boolean NOT NULL,
    covered_80 boolean NOT NULL,
    covered_95 boolean NOT NULL,
    absolute_error double precision NOT NULL,
    bias double precision NOT NULL,
    dispersion double precision NOT NULL,
    underprediction double precision NOT NULL,
    overprediction double precision NOT NULL,
    log_dispersion double precision,
    log_underprediction double precision,
    log_overprediction double precision,
    PRIMARY KEY (outcome_id, fit_id)
);

CREATE TABLE score_marks (
    ingest_id integer,
    batch_id integer,
    PRIMARY KEY (ingest_id, batch_id)
);

CREATE TABLE messages (
    id serial PRIMARY KEY,
    key text NOT NULL UNIQUE,
    thread text,
    subject text NOT NULL,
    content bytea NOT NULL,
    queued_at timestamptz NOT NULL
);

CREATE TABLE deliveries (
    id serial PRIMARY KEY,
    message_id integer NOT NULL REFERENCES messages,
    recipient text NOT NULL,
    header_id text NOT NULL UNIQUE,
    state text NOT NULL CHECK (state IN ('pending', 'sent', 'failed', 'superseded')),
    attempts integer NOT NULL,
    next_attempt_at timestamptz NOT NULL,
    sent_at timestamptz,
    error text,
    UNIQUE (message_id, recipient),
    CONSTRAINT deliveries_sent CHECK ((state = 'sent') = (sent_at IS NOT NULL))
);
CREATE INDEX deliveries_pending ON deliveries (id) WHERE state = 'pending';

CREATE TABLE incidents (
    id serial PRIMARY KEY,
    key text NOT NULL,
    severity text NOT NULL CHECK (severity IN ('error', 'warning')),
    message text NOT NULL,
    opened_at timestamptz NOT NULL,
    resolved_at timestamptz
);
CREATE UNIQUE INDEX incidents_open ON incidents (key) WHERE resolved_at IS NULL;

CREATE TABLE scheduled_days (
    day date PRIMARY KEY,
    completed_at timestamptz NOT NULL
);

CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '% is append-only', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';
END $$;

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON downloads EXECUTE FUNCTION refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON observations EXECUTE FUNCTION refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON batches EXECUTE FUNCTION refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON fits EXECUTE FUNCTION refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON forecasts EXECUTE FUNCTION refuse_change();

-- These keep one location's history on the indexes. A sample undercounts the fits, whose rows lie together, and the
-- planner would then read all of fits just to have something to share among parallel workers.
ALTER TABLE forecasts ALTER fit_id SET (n_distinct = -0.03);
ALTER TABLE fits SET (parallel_workers = 0);
