CREATE VIEW model_skill AS
SELECT f.model_id, f.kind, b.kind AS baseline_kind, f.location, f.signal,
       (ARRAY['day inc ', 'day cum ', 'wk inc '])[o.target_type] || f.signal AS target,
       x.days_ahead / CASE o.target_type WHEN 3 THEN 7 ELSE 1 END AS horizon,
       x.month,
       count(*) AS forecasts,
       sum(x.wis) / nullif(sum(x.baseline_wis), 0) AS relative_wis,
       sum(x.log_wis) / nullif(sum(x.baseline_log_wis), 0) AS relative_log_wis,
       avg(c.covered_50::integer)::double precision AS coverage_50,
       avg(c.covered_80::integer)::double precision AS coverage_80,
       avg(c.covered_95::integer)::double precision AS coverage_95,
       avg(c.bias) AS bias,
       sum(x.wis) AS wis_sum,
       sum(x.baseline_wis) AS baseline_wis_sum,
       sum(x.log_wis) AS log_wis_sum,
       sum(x.baseline_log_wis) AS baseline_log_wis_sum,
       count(*) FILTER (WHERE c.covered_50) AS covered_50_sum,
       count(*) FILTER (WHERE c.covered_80) AS covered_80_sum,
       count(*) FILTER (WHERE c.covered_95) AS covered_95_sum,
       sum(c.bias) AS bias_sum,
       sum(c.absolute_error) AS absolute_error_sum
FROM internal_fits f
JOIN internal_fits b ON (b.series_id, b.reference_date) = (f.series_id, f.reference_date)
                    AND b.model_id = 'baseline' AND b.kind <> 'imported' AND f.kind IN (b.kind, 'imported')
JOIN outcomes o ON o.series_id = f.series_id AND o.target_end_date BETWEEN f.reference_date + 1 AND f.reference_date + 28
JOIN scores c ON (c.outcome_id, c.fit_id) = (o.id, f.fit_id)
JOIN scores d ON (d.outcome_id, d.fit_id) = (o.id, b.fit_id),
LATERAL (
    SELECT date_trunc('month', o.target_end_date::timestamp)::date AS month,
           o.target_end_date - f.reference_date AS days_ahead,
           c.dispersion + c.underprediction + c.overprediction AS wis,
           d.dispersion + d.underprediction + d.overprediction AS baseline_wis,
           c.log_dispersion + c.log_underprediction + c.log_overprediction AS log_wis,
           d.log_dispersion + d.log_underprediction + d.log_overprediction AS baseline_log_wis
) x
WHERE f.is_latest AND b.is_latest
GROUP BY f.model_id, f.kind, b.kind, f.location, f.signal, o.target_type, x.days_ahead, x.month;
COMMENT ON VIEW model_skill IS
    'Each model against the baseline, on the latest issues of the scored forecasts that both made. To combine rows, add up the _sum columns and divide, within one kind and baseline_kind; never average a ratio.';
COMMENT ON COLUMN model_skill.model_id IS 'The model. An ensemble''s members are <model>_<member>.';
COMMENT ON COLUMN model_skill.kind IS 'live (issued on the day), backtest (made afterwards) or imported. Do not mix kinds in an accuracy figure.';
COMMENT ON COLUMN model_skill.baseline_kind IS 'The kind of the baseline''s forecasts: the model''s own, unless that is imported. An imported forecast is counted under both live and backtest if both have it, so choose one.';
COMMENT ON COLUMN model_skill.location IS 'The place, as the source spells it.';
COMMENT ON COLUMN model_skill.signal IS 'What is counted: cases, tests, deaths or another daily count.';
COMMENT ON COLUMN model_skill.target IS 'day inc, day cum or wk inc, followed by the signal.';
COMMENT ON COLUMN model_skill.horizon IS 'Days after the origin, or weeks for wk inc.';
COMMENT ON COLUMN model_skill.month IS 'The first day of the month of target_end_date.';
COMMENT ON COLUMN model_skill.forecasts IS 'How many scored forecasts the model and the baseline have in common.';
COMMENT ON COLUMN model_skill.relative_wis IS 'wis_sum / baseline_wis_sum. Below 1 is better than the baseline. Null if the baseline made no error.';
COMMENT ON COLUMN model_skill.relative_log_wis IS 'log_wis_sum / baseline_log_wis_sum, in which small and large counts weigh alike.';
COMMENT ON COLUMN model_skill.coverage_50 IS 'covered_50_sum / forecasts. It should be near 0.5.';
COMMENT ON COLUMN model_skill.coverage_80 IS 'covered_80_sum / forecasts. It should be near 0.8.';
COMMENT ON COLUMN model_skill.coverage_95 IS 'covered_95_sum / forecasts. It should be near 0.95.';
COMMENT ON COLUMN model_skill.bias IS 'bias_sum / forecasts: from -1 (always far too low) to 1 (always far too high).';
COMMENT ON COLUMN model_skill.wis_sum IS 'The model''s total weighted interval score.';
COMMENT ON COLUMN model_skill.baseline_wis_sum IS 'The baseline''s total weighted interval score on the same forecasts.';
COMMENT ON COLUMN model_skill.log_wis_sum IS 'The model''s total WIS after ln(1 + x), without negative outcomes.';
COMMENT ON COLUMN model_skill.baseline_log_wis_sum IS 'The baseline''s total WIS after ln(1 + x), on the same forecasts.';
COMMENT ON COLUMN model_skill.covered_50_sum IS 'How many outcomes the model''s 50% band held.';
COMMENT ON COLUMN model_skill.covered_80_sum IS 'How many outcomes the model''s 80% band held.';
COMMENT ON COLUMN model_skill.covered_95_sum IS 'How many outcomes the model''s 95% band held.';
COMMENT ON COLUMN model_skill.bias_sum IS 'The model''s total bias.';
COMMENT ON COLUMN model_skill.absolute_error_sum IS 'The total distance between the model''s medians and the outcomes.';
