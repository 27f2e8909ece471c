CREATE VIEW observation_versions AS
SELECT s.location, s.signal, o.date, o.value, o.as_of, i.source, i.address, i.sha256, o.line
FROM observations o JOIN series s ON s.id = o.series_id JOIN ingests i ON i.id = o.ingest_id;
COMMENT ON VIEW observation_versions IS 'Every version of every count, with the file that it came from.';
COMMENT ON COLUMN observation_versions.location IS 'The place, as the source spells it.';
COMMENT ON COLUMN observation_versions.signal IS 'What is counted: cases, tests, deaths or another daily count.';
COMMENT ON COLUMN observation_versions.date IS 'The day the count belongs to.';
COMMENT ON COLUMN observation_versions.value IS 'The daily count as published; null if this version withdrew it.';
COMMENT ON COLUMN observation_versions.as_of IS 'The day this version became known.';
COMMENT ON COLUMN observation_versions.source IS 'The configured source, or the file''s name.';
COMMENT ON COLUMN observation_versions.address IS 'The URL or path of the file, without credentials.';
COMMENT ON COLUMN observation_versions.sha256 IS 'The checksum of the file. `epibulletin export download` writes the file.';
COMMENT ON COLUMN observation_versions.line IS 'Where the value stood in that file; 0 if the file does not list it.';

CREATE VIEW observations_latest AS
SELECT s.location, s.signal, v.date, v.value, v.as_of
FROM series s, LATERAL (
    SELECT DISTINCT ON (o.date) o.date, o.value, o.as_of FROM observations o
    WHERE o.series_id = s.id ORDER BY o.date DESC, o.as_of DESC, o.ingest_id DESC
) v
WHERE v.value IS NOT NULL;
COMMENT ON VIEW observations_latest IS 'The latest version of each count. A missing day has no row.';
COMMENT ON COLUMN observations_latest.location IS 'The place, as the source spells it.';
COMMENT ON COLUMN observations_latest.signal IS 'What is counted: cases, tests, deaths or another daily count.';
COMMENT ON COLUMN observations_latest.date IS 'The day the count belongs to.';
COMMENT ON COLUMN observations_latest.value IS 'The daily count as published. A correction can be negative.';
COMMENT ON COLUMN observations_latest.as_of IS 'The day this version became known.';

CREATE FUNCTION observations_as_of(run_date date) RETURNS SETOF observations_latest LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT s.location, s.signal, v.date, v.value, v.as_of
    FROM series s, LATERAL (
        SELECT DISTINCT ON (o.date) o.date, o.value, o.as_of FROM observations o
        WHERE o.series_id = s.id AND o.date <= run_date AND o.as_of <= greatest(run_date, s.first_as_of)
        ORDER BY o.date, o.as_of DESC,
                 CASE WHEN run_date < s.first_as_of AND o.ingest_id > s.first_ingest_id THEN 1 ELSE -1 END * o.ingest_id
    ) v
    WHERE v.value IS NOT NULL;
END;
COMMENT ON FUNCTION observations_as_of IS
    'What a run on that day sees, in the columns of observations_latest. Before a series'' first version it is that version, cut at the day.';

CREATE VIEW data_findings AS
SELECT f.found_on, f.code, f.location, f.signal, f.date, f.message, f.set_aside, i.source, f.line, i.sha256,
       NOT EXISTS (SELECT FROM ingests n WHERE n.source = i.source AND (n.as_of, n.id) > (i.as_of, i.id)) AS is_current
FROM findings f JOIN ingests i ON i.id = f.ingest_id
UNION ALL
SELECT found_on, code, location, signal, date, message, set_aside, NULL, NULL, NULL, cleared_on IS NULL
FROM findings WHERE ingest_id IS NULL;
COMMENT ON VIEW data_findings IS 'Faults found in files, and oddities found in series (which have no source).';
COMMENT ON COLUMN data_findings.found_on IS 'The day it was first found in this file or series.';
COMMENT ON COLUMN data_findings.code IS 'The kind of finding.';
COMMENT ON COLUMN data_findings.location IS 'The place, as the source spells it.';
COMMENT ON COLUMN data_findings.signal IS 'What is counted: cases, tests, deaths or another daily count.';
COMMENT ON COLUMN data_findings.date IS 'The day the count belongs to.';
COMMENT ON COLUMN data_findings.message IS 'What was found.';
COMMENT ON COLUMN data_findings.set_aside IS 'True if a row or cell was not stored.';
COMMENT ON COLUMN data_findings.source IS 'The configured source, or the file''s name.';
COMMENT ON COLUMN data_findings.line IS 'The line of the file.';
COMMENT ON COLUMN data_findings.sha256 IS 'The checksum of the file. `epibulletin export download` writes the file.';
COMMENT ON COLUMN data_findings.is_current IS 'False if the source has since published another file, or the oddity has gone from the series.';

CREATE VIEW run_history AS
SELECT r.id AS run_id, r.run_date, r.kind, r.status, r.revised_data, r.release, r.started_at, r.finished_at, r.error,
       ARRAY(SELECT b.model_id FROM run_batches b WHERE b.run_id = r.id ORDER BY 1) AS models
FROM runs r;
COMMENT ON VIEW run_history IS 'One row per run date, kind and state of the data.';
COMMENT ON COLUMN run_history.run_id IS 'The run.';
COMMENT ON COLUMN run_history.run_date IS 'The day whose knowledge the run used.';
COMMENT ON COLUMN run_history.kind IS 'live (issued on the day), backtest (made afterwards) or imported. Do not mix kinds in an accuracy figure.';
COMMENT ON COLUMN run_history.status IS 'running, complete or failed.';
COMMENT ON COLUMN run_history.revised_data IS 'True if the run date is before a series'' first stored version, so that it saw later revisions.';
COMMENT ON COLUMN run_history.release IS 'The release of epibulletin that made the run.';
COMMENT ON COLUMN run_history.started_at IS 'When the run first started.';
COMMENT ON COLUMN run_history.finished_at IS 'When it first completed.';
COMMENT ON COLUMN run_history.error IS 'The cause of the last failure.';
COMMENT ON COLUMN run_history.models IS 'The models whose forecasts the run stored or, on unchanged data, took over.';

CREATE VIEW internal_fits AS
SELECT f.id AS fit_id, f.series_id, f.batch_id, f.model_id, b.kind, s.location, s.signal, f.origin AS reference_date,
       r.run_date, b.run_id, b.model_version, b.settings, f.parameters, f.fallback, f.reason,
       NOT EXISTS (
           SELECT FROM fits n JOIN batches nb ON nb.id = n.batch_id JOIN runs nr ON nr.id = nb.run_id
           WHERE n.series_id = f.series_id AND n.origin = f.origin AND n.model_id = f.model_id AND n.id <> f.id
             AND n.reason IS NULL AND nb.kind = b.kind AND (nr.run_date, n.id) > (r.run_date, f.id)
       ) AS is_latest
FROM fits f JOIN series s ON s.id = f.series_id JOIN batches b ON b.id = f.batch_id JOIN runs r ON r.id = b.run_id;
COMMENT ON VIEW internal_fits IS 'Internal: it may change in any release.';

CREATE VIEW internal_forecasts AS
SELECT f.*, p.days_ahead, p.target_type, p.quantiles,
       (ARRAY['day inc ', 'day cum ', 'wk inc '])[p.target_type] || f.signal AS target,
       p.days_ahead / CASE p.target_type WHEN 3 THEN 7 ELSE 1 END AS horizon,
       f.reference_date + p.days_ahead AS target_end_date
FROM internal_fits f JOIN forecasts p USING (fit_id);
COMMENT ON VIEW internal_forecasts IS 'Internal: it may change in any release.';

CREATE VIEW forecast_history AS
SELECT f.model_id, f.kind, f.location, f.signal, f.target, f.horizon, f.reference_date, f.target_end_date,
       f.run_date, f.run_id, f.fit_id, f.is_latest, q.level, q.value
FROM internal_forecasts f, unnest(
    '{0.01,0.025,0.05,0.1,0.15,0.2,0.25,0.3,0.35,0.4,0.45,0.5,0.55,0.6,0.65,0.7,0.75,0.8,0.85,0.9,0.95,0.975,0.99}'::numeric[],
    f.quantiles
) q(level, value);
COMMENT ON VIEW forecast_history IS 'Every forecast ever issued, a row per quantile.';
COMMENT ON COLUMN forecast_history.model_id IS 'The model. An ensemble''s members are <model>_<member>.';
COMMENT ON COLUMN forecast_history.kind IS 'live (issued on the day), backtest (made afterwards) or imported. Do not mix kinds in an accuracy figure.';
COMMENT ON COLUMN forecast_history.location IS 'The place, as the source spells it.';
COMMENT ON COLUMN forecast_history.signal IS 'What is counted: cases, tests, deaths or another daily count.';
COMMENT ON COLUMN forecast_history.target IS 'day inc, day cum or wk inc, followed by the signal.';
COMMENT ON COLUMN forecast_history.horizon IS 'Days after the origin, or weeks for wk inc.';
COMMENT ON COLUMN forecast_history.reference_date IS 'The origin: the last date with data. Horizons count from it.';
COMMENT ON COLUMN forecast_history.target_end_date IS 'The day forecast, or the last day of the week forecast.';
COMMENT ON COLUMN forecast_history.run_date IS 'The day whose knowledge the run used.';
COMMENT ON COLUMN forecast_history.run_id IS 'The run that first issued it: see run_history.';
COMMENT ON COLUMN forecast_history.fit_id IS 'Shared by the forecasts and parameters of one model, series and issue.';
COMMENT ON COLUMN forecast_history.is_latest IS 'False if the same model and kind later reissued this origin on revised data.';
COMMENT ON COLUMN forecast_history.level IS 'The quantile level, as an exact number.';
COMMENT ON COLUMN forecast_history.value IS 'The quantile.';

-- Matching the location too lets a query for one location read only its own outcomes.
CREATE VIEW forecast_bands AS
SELECT f.model_id, f.kind, f.location, f.signal, f.target, f.horizon, f.reference_date, f.target_end_date,
       f.run_date, f.run_id, f.fit_id, f.is_latest, f.quantiles[12] AS median,
       f.quantiles[7] AS lower_50, f.quantiles[17] AS upper_50, f.quantiles[4] AS lower_80, f.quantiles[20] AS upper_80,
       f.quantiles[2] AS lower_95, f.quantiles[22] AS upper_95, o.observed, f.fallback, f.model_version
FROM internal_forecasts f
LEFT JOIN (outcomes o JOIN series s ON s.id = o.series_id)
ON (s.location, o.series_id, o.target_end_date, o.target_type) = (f.location, f.series_id, f.target_end_date, f.target_type);
COMMENT ON VIEW forecast_bands IS 'Every forecast ever issued, a row per forecast.';
COMMENT ON COLUMN forecast_bands.model_id IS 'The model. An ensemble''s members are <model>_<member>.';
COMMENT ON COLUMN forecast_bands.kind IS 'live (issued on the day), backtest (made afterwards) or imported. Do not mix kinds in an accuracy figure.';
COMMENT ON COLUMN forecast_bands.location IS 'The place, as the source spells it.';
COMMENT ON COLUMN forecast_bands.signal IS 'What is counted: cases, tests, deaths or another daily count.';
COMMENT ON COLUMN forecast_bands.target IS 'day inc, day cum or wk inc, followed by the signal.';
COMMENT ON COLUMN forecast_bands.horizon IS 'Days after the origin, or weeks for wk inc.';
COMMENT ON COLUMN forecast_bands.reference_date IS 'The origin: the last date with data. Horizons count from it.';
COMMENT ON COLUMN forecast_bands.target_end_date IS 'The day forecast, or the last day of the week forecast.';
COMMENT ON COLUMN forecast_bands.run_date IS 'The day whose knowledge the run used.';
COMMENT ON COLUMN forecast_bands.run_id IS 'The run that first issued it: see run_history.';
COMMENT ON COLUMN forecast_bands.fit_id IS 'Shared by the forecasts and parameters of one model, series and issue.';
COMMENT ON COLUMN forecast_bands.is_latest IS 'False if the same model and kind later reissued this origin on revised data.';
COMMENT ON COLUMN forecast_bands.median IS 'The 50% quantile.';
COMMENT ON COLUMN forecast_bands.lower_50 IS 'The lower limit of the central 50% band.';
COMMENT ON COLUMN forecast_bands.upper_50 IS 'The upper limit of the central 50% band.';
COMMENT ON COLUMN forecast_bands.lower_80 IS 'The lower limit of the central 80% band.';
COMMENT ON COLUMN forecast_bands.upper_80 IS 'The upper limit of the central 80% band.';
COMMENT ON COLUMN forecast_bands.lower_95 IS 'The lower limit of the central 95% band.';
COMMENT ON COLUMN forecast_bands.upper_95 IS 'The upper limit of the central 95% band.';
COMMENT ON COLUMN forecast_bands.observed IS 'The outcome as last published; null until it is known.';
COMMENT ON COLUMN forecast_bands.fallback IS 'The simpler method that really ran, and why; otherwise null.';
COMMENT ON COLUMN forecast_bands.model_version IS 'The version of the model''s code.';

-- The conditions on outcomes also let the planner reach the scores of a few fits by index.
CREATE VIEW forecast_scores AS
SELECT f.model_id, f.kind, f.location, f.signal,
       (ARRAY['day inc ', 'day cum ', 'wk inc '])[o.target_type] || f.signal AS target,
       (o.target_end_date - f.reference_date) / CASE o.target_type WHEN 3 THEN 7 ELSE 1 END AS horizon,
       f.reference_date, o.target_end_date, f.run_date, f.run_id, f.fit_id, f.is_latest, o.observed,
       c.dispersion + c.underprediction + c.overprediction AS wis, c.dispersion, c.underprediction, c.overprediction,
       c.log_dispersion + c.log_underprediction + c.log_overprediction AS log_wis,
       c.log_dispersion, c.log_underprediction, c.log_overprediction,
       c.absolute_error, c.bias, c.covered_50, c.covered_80, c.covered_95
FROM internal_fits f
JOIN outcomes o ON o.series_id = f.series_id AND o.target_end_date BETWEEN f.reference_date + 1 AND f.reference_date + 28
JOIN scores c ON (c.outcome_id, c.fit_id) = (o.id, f.fit_id);
COMMENT ON VIEW forecast_scores IS 'Every forecast whose outcome is known, scored against the latest data.';
COMMENT ON COLUMN forecast_scores.model_id IS 'The model. An ensemble''s members are <model>_<member>.';
COMMENT ON COLUMN forecast_scores.kind IS 'live (issued on the day), backtest (made afterwards) or imported. Do not mix kinds in an accuracy figure.';
COMMENT ON COLUMN forecast_scores.location IS 'The place, as the source spells it.';
COMMENT ON COLUMN forecast_scores.signal IS 'What is counted: cases, tests, deaths or another daily count.';
COMMENT ON COLUMN forecast_scores.target IS 'day inc, day cum or wk inc, followed by the signal.';
COMMENT ON COLUMN forecast_scores.horizon IS 'Days after the origin, or weeks for wk inc.';
COMMENT ON COLUMN forecast_scores.reference_date IS 'The origin: the last date with data. Horizons count from it.';
COMMENT ON COLUMN forecast_scores.target_end_date IS 'The day forecast, or the last day of the week forecast.';
COMMENT ON COLUMN forecast_scores.run_date IS 'The day whose knowledge the run used.';
COMMENT ON COLUMN forecast_scores.run_id IS 'The run that first issued it: see run_history.';
COMMENT ON COLUMN forecast_scores.fit_id IS 'Shared by the forecasts and parameters of one model, series and issue.';
COMMENT ON COLUMN forecast_scores.is_latest IS 'False if the same model and kind later reissued this origin on revised data.';
COMMENT ON COLUMN forecast_scores.observed IS 'The outcome as last published.';
COMMENT ON COLUMN forecast_scores.wis IS 'Weighted interval score: the sum of its three parts. Lower is better.';
COMMENT ON COLUMN forecast_scores.dispersion IS 'The part of the WIS due to the width of the bands.';
COMMENT ON COLUMN forecast_scores.underprediction IS 'The part of the WIS due to being too low.';
COMMENT ON COLUMN forecast_scores.overprediction IS 'The part of the WIS due to being too high.';
COMMENT ON COLUMN forecast_scores.log_wis IS 'WIS after ln(1 + x). Null for a negative outcome.';
COMMENT ON COLUMN forecast_scores.log_dispersion IS 'Dispersion after ln(1 + x).';
COMMENT ON COLUMN forecast_scores.log_underprediction IS 'Underprediction after ln(1 + x).';
COMMENT ON COLUMN forecast_scores.log_overprediction IS 'Overprediction after ln(1 + x).';
COMMENT ON COLUMN forecast_scores.absolute_error IS 'The distance between the median and the outcome.';
COMMENT ON COLUMN forecast_scores.bias IS 'From -1 (below the outcome at every level) to 1 (above it at every level).';
COMMENT ON COLUMN forecast_scores.covered_50 IS 'Whether the 50% band held the outcome, limits included.';
COMMENT ON COLUMN forecast_scores.covered_80 IS 'Whether the 80% band held the outcome, limits included.';
COMMENT ON COLUMN forecast_scores.covered_95 IS 'Whether the 95% band held the outcome, limits included.';

CREATE VIEW model_parameters AS
SELECT f.model_id, f.kind, f.location, f.signal, f.reference_date, f.run_date, f.run_id, f.fit_id, f.is_latest,
       p.key AS parameter, p.value::double precision AS value, f.fallback, f.model_version, f.settings
FROM internal_fits f, jsonb_each_text(f.parameters) p;
COMMENT ON VIEW model_parameters IS 'The fitted parameters behind each forecast, a row per parameter.';
COMMENT ON COLUMN model_parameters.model_id IS 'The model. An ensemble''s members are <model>_<member>.';
COMMENT ON COLUMN model_parameters.kind IS 'live (issued on the day), backtest (made afterwards) or imported. Do not mix kinds in an accuracy figure.';
COMMENT ON COLUMN model_parameters.location IS 'The place, as the source spells it.';
COMMENT ON COLUMN model_parameters.signal IS 'What is counted: cases, tests, deaths or another daily count.';
COMMENT ON COLUMN model_parameters.reference_date IS 'The origin: the last date with data. Horizons count from it.';
COMMENT ON COLUMN model_parameters.run_date IS 'The day whose knowledge the run used.';
COMMENT ON COLUMN model_parameters.run_id IS 'The run that first issued it: see run_history.';
COMMENT ON COLUMN model_parameters.fit_id IS 'Shared by the forecasts and parameters of one model, series and issue.';
COMMENT ON COLUMN model_parameters.is_latest IS 'False if the same model and kind later reissued this origin on revised data.';
COMMENT ON COLUMN model_parameters.parameter IS 'The name of the fitted parameter.';
COMMENT ON COLUMN model_parameters.value IS 'Its value.';
COMMENT ON COLUMN model_parameters.fallback IS 'The simpler method that really ran, and why; otherwise null.';
COMMENT ON COLUMN model_parameters.model_version IS 'The version of the model''s code.';
COMMENT ON COLUMN model_parameters.settings IS 'The model''s settings.';

CREATE VIEW missing_forecasts AS
SELECT f.model_id, f.kind, f.location, f.signal, f.reference_date, f.run_date, f.run_id, f.reason
FROM internal_fits f WHERE f.reason IS NOT NULL;
COMMENT ON VIEW missing_forecasts IS 'The series that a model could not forecast.';
COMMENT ON COLUMN missing_forecasts.model_id IS 'The model. An ensemble''s members are <model>_<member>.';
COMMENT ON COLUMN missing_forecasts.kind IS 'live (issued on the day), backtest (made afterwards) or imported. Do not mix kinds in an accuracy figure.';
COMMENT ON COLUMN missing_forecasts.location IS 'The place, as the source spells it.';
COMMENT ON COLUMN missing_forecasts.signal IS 'What is counted: cases, tests, deaths or another daily count.';
COMMENT ON COLUMN missing_forecasts.reference_date IS 'The origin: the last date with data. Horizons count from it.';
COMMENT ON COLUMN missing_forecasts.run_date IS 'The day whose knowledge the run used.';
COMMENT ON COLUMN missing_forecasts.run_id IS 'The run that first issued it: see run_history.';
COMMENT ON COLUMN missing_forecasts.reason IS 'Why there is no forecast.';

CREATE VIEW delivery_history AS
SELECT m.subject, d.recipient, d.state, d.attempts, m.queued_at, d.sent_at, d.error, d.header_id AS message_id
FROM deliveries d JOIN messages m ON m.id = d.message_id;
COMMENT ON VIEW delivery_history IS 'The outbox, a row per message and recipient. For operators: the analyst role cannot read it.';
COMMENT ON COLUMN delivery_history.subject IS 'The subject line.';
COMMENT ON COLUMN delivery_history.recipient IS 'The address.';
COMMENT ON COLUMN delivery_history.state IS 'pending, sent, failed (refused for good) or superseded (before it could be sent, by a later bulletin or by the removal of its recipient).';
COMMENT ON COLUMN delivery_history.attempts IS 'How many times sending was tried.';
COMMENT ON COLUMN delivery_history.queued_at IS 'When the message was made.';
COMMENT ON COLUMN delivery_history.sent_at IS 'When the mail server accepted it.';
COMMENT ON COLUMN delivery_history.error IS 'The cause of the last failure.';
COMMENT ON COLUMN delivery_history.message_id IS 'The Message-ID header, which every attempt repeats.';
