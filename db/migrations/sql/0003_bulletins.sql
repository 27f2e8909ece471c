CREATE TABLE bulletins (
    id serial PRIMARY KEY,
    run_id integer NOT NULL REFERENCES runs,
    edition text NOT NULL,
    kind text NOT NULL CHECK (kind IN ('live', 'backtest')),
    run_date date NOT NULL,
    number integer NOT NULL CHECK (number > 0),
    name text NOT NULL UNIQUE,
    fingerprint text NOT NULL,
    subject text NOT NULL,
    header_id text NOT NULL,
    summary jsonb NOT NULL,
    issued_at timestamptz NOT NULL,
    html bytea NOT NULL,
    pdf bytea,
    message bytea NOT NULL,
    UNIQUE (edition, kind, run_date, number)
);

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON bulletins EXECUTE FUNCTION refuse_change();
