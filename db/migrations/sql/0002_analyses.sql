CREATE TABLE situations (
    series_id integer REFERENCES series,
    date date,
    run_id integer REFERENCES runs,
    digest integer NOT NULL,
    wave_set bigint,
    rt real, rt_low real, rt_high real,
    growth real, growth_low real, growth_high real,
    rt_cori_low real, rt_cori_high real,
    wave_start date,
    phase text,
    rt_reason text, growth_reason text, wave_reason text,
    PRIMARY KEY (series_id, date, run_id)
);

CREATE TABLE wave_sets (
    series_id integer REFERENCES series,
    wave_set bigint,
    wave integer,
    start_date date NOT NULL,
    peak_date date,
    end_date date,
    total double precision,
    peak_level real,
    set_by_hand boolean NOT NULL,
    name text,
    PRIMARY KEY (series_id, wave_set, wave)
);

CREATE TABLE survival_fits (
    series_id integer REFERENCES series,
    wave_start date,
    week integer,
    run_id integer REFERENCES runs,
    total double precision NOT NULL,
    published_shape real, published_rate real,
    midpoint_shape real, midpoint_rate real,
    interval_shape real, interval_rate real,
    truncated_shape real, truncated_rate real,
    published_duration real,
    regression_lambda real, regression_gamma real,
    share_passed real, share_passed_low real, share_passed_high real,
    weeks_left real, weeks_left_low real, weeks_left_high real,
    regression text, truncated_reason text, outlook_reason text,
    PRIMARY KEY (series_id, wave_start, week, run_id)
);

CREATE TABLE wave_values (
    series_id integer NOT NULL REFERENCES series,
    run_date date NOT NULL,
    wave_start date,
    date date,
    as_published boolean NOT NULL,
    method text NOT NULL,
    quantity text,
    value double precision, low double precision, high double precision,
    reason text
);
CREATE INDEX wave_values_by_series ON wave_values (series_id, run_date);

CREATE VIEW situation_history AS
SELECT s.location, s.signal, r.run_date, r.kind, r.id AS run_id, e.date,
       e.rt, e.rt_low, e.rt_high, e.rt_cori_low, e.rt_cori_high, e.rt_reason,
       e.growth, e.growth_low, e.growth_high, e.growth_reason,
       CASE WHEN e.growth_low > 0 THEN (ln(2) / e.growth)::real END AS doubling_days,
       CASE WHEN e.growth_high < 0 THEN (ln(2) / -e.growth)::real END AS halving_days,
       e.wave_start, e.phase, e.wave_reason
FROM situations e JOIN series s ON s.id = e.series_id JOIN runs r ON r.id = e.run_id;
COMMENT ON VIEW situation_history IS 'Rt, growth and the wave''s phase as each run saw them. A run that finds nothing changed adds no row.';
COMMENT ON COLUMN situation_history.location IS 'The place, as the source spells it.';
COMMENT ON COLUMN situation_history.signal IS 'What is counted: cases, deaths or another daily count.';
COMMENT ON COLUMN situation_history.run_date IS 'The day whose knowledge was used.';
COMMENT ON COLUMN situation_history.kind IS 'live (made on the day) or backtest (made afterwards).';
COMMENT ON COLUMN situation_history.run_id IS 'The run. Of two rows for one date and kind, the higher is the later.';
COMMENT ON COLUMN situation_history.date IS 'The last day used: the latest that is not provisional.';
COMMENT ON COLUMN situation_history.rt IS 'The reproduction number over the 7 days to the date (Cori''s posterior mean).';
COMMENT ON COLUMN situation_history.rt_low IS 'The lower limit of its 95% interval.';
COMMENT ON COLUMN situation_history.rt_high IS 'The upper limit of its 95% interval.';
COMMENT ON COLUMN situation_history.rt_cori_low IS 'The lower limit of Cori''s own interval, which ignores noise in reporting and is too narrow.';
COMMENT ON COLUMN situation_history.rt_cori_high IS 'The upper limit of Cori''s own interval.';
COMMENT ON COLUMN situation_history.rt_reason IS 'Why there is no Rt, as a code.';
COMMENT ON COLUMN situation_history.growth IS 'The exponential growth rate per day, from the last 7 days against the 7 before.';
COMMENT ON COLUMN situation_history.growth_low IS 'The lower limit of its 95% interval.';
COMMENT ON COLUMN situation_history.growth_high IS 'The upper limit of its 95% interval.';
COMMENT ON COLUMN situation_history.growth_reason IS 'Why there is no growth rate, as a code.';
COMMENT ON COLUMN situation_history.doubling_days IS 'Null unless counts are clearly rising.';
COMMENT ON COLUMN situation_history.halving_days IS 'Null unless counts are clearly falling.';
COMMENT ON COLUMN situation_history.wave_start IS 'The first day of the wave in progress.';
COMMENT ON COLUMN situation_history.phase IS 'rising, near_peak, falling, levelled_off, rising_again or low.';
COMMENT ON COLUMN situation_history.wave_reason IS 'Why there is no wave in progress, as a code.';

CREATE VIEW waves_latest AS
SELECT s.location, s.signal, w.wave, w.name, w.start_date, w.peak_date, w.end_date, w.total, w.peak_level, w.set_by_hand
FROM series s
CROSS JOIN LATERAL (
    SELECT e.wave_set FROM situations e WHERE e.series_id = s.id ORDER BY e.date DESC, e.run_id DESC LIMIT 1
) latest
JOIN wave_sets w ON w.series_id = s.id AND w.wave_set = latest.wave_set;
COMMENT ON VIEW waves_latest IS 'The waves of each series, as found in its most recent analysed data.';
COMMENT ON COLUMN waves_latest.location IS 'The place, as the source spells it.';
COMMENT ON COLUMN waves_latest.signal IS 'What is counted: cases, deaths or another daily count.';
COMMENT ON COLUMN waves_latest.wave IS 'The wave''s number, from 1.';
COMMENT ON COLUMN waves_latest.name IS 'Its name, if the configuration gives one.';
COMMENT ON COLUMN waves_latest.start_date IS 'Its first day.';
COMMENT ON COLUMN waves_latest.peak_date IS 'The middle of its highest 7 days; null until counts have clearly fallen from there.';
COMMENT ON COLUMN waves_latest.end_date IS 'Its last day; null while it is in progress.';
COMMENT ON COLUMN waves_latest.total IS 'Its count; null while it is in progress.';
COMMENT ON COLUMN waves_latest.peak_level IS 'The daily mean of its highest 7 days.';
COMMENT ON COLUMN waves_latest.set_by_hand IS 'True if its dates come from the configuration.';

CREATE VIEW survival_history AS
SELECT s.location, s.signal, r.run_date, r.kind, r.id AS run_id,
       f.wave_start, f.week, f.wave_start + 7 * f.week - 1 AS week_end, f.total,
       f.truncated_shape, f.truncated_rate, f.truncated_reason,
       f.share_passed, f.share_passed_low, f.share_passed_high,
       f.weeks_left, f.weeks_left_low, f.weeks_left_high, f.outlook_reason,
       f.midpoint_shape, f.midpoint_rate, f.interval_shape, f.interval_rate,
       f.published_shape, f.published_rate, f.published_duration,
       f.regression, f.regression_lambda, f.regression_gamma
FROM survival_fits f JOIN series s ON s.id = f.series_id JOIN runs r ON r.id = f.run_id;
COMMENT ON VIEW survival_history IS 'Weibull fits to the wave in progress, made as each of its weeks completed and again if its total was revised by over 1%.';
COMMENT ON COLUMN survival_history.location IS 'The place, as the source spells it.';
COMMENT ON COLUMN survival_history.signal IS 'What is counted: cases, deaths or another daily count.';
COMMENT ON COLUMN survival_history.run_date IS 'The day whose knowledge was used.';
COMMENT ON COLUMN survival_history.kind IS 'live (made on the day) or backtest (made afterwards).';
COMMENT ON COLUMN survival_history.run_id IS 'The run. Of two rows for one week and kind, the higher is the later.';
COMMENT ON COLUMN survival_history.wave_start IS 'The wave''s first day.';
COMMENT ON COLUMN survival_history.week IS 'How many whole weeks were fitted.';
COMMENT ON COLUMN survival_history.week_end IS 'The last day of the last of them.';
COMMENT ON COLUMN survival_history.total IS 'Their count, after cleaning.';
COMMENT ON COLUMN survival_history.truncated_shape IS 'The shape by right-truncated likelihood: the sound fit for a wave in progress.';
COMMENT ON COLUMN survival_history.truncated_rate IS 'Its rate per week; null until the counts have clearly turned.';
COMMENT ON COLUMN survival_history.truncated_reason IS 'Why either is null, as a code.';
COMMENT ON COLUMN survival_history.share_passed IS 'The share of the wave''s eventual count that has come, if no new wave starts.';
COMMENT ON COLUMN survival_history.share_passed_low IS 'The lower limit of its 95% interval.';
COMMENT ON COLUMN survival_history.share_passed_high IS 'The upper limit of its 95% interval.';
COMMENT ON COLUMN survival_history.weeks_left IS 'Weeks after week_end until 95% of the wave''s count has come. It tends to be early: use the interval.';
COMMENT ON COLUMN survival_history.weeks_left_low IS 'The lower limit of its 95% interval.';
COMMENT ON COLUMN survival_history.weeks_left_high IS 'The upper limit of its 95% interval.';
COMMENT ON COLUMN survival_history.outlook_reason IS 'Why share_passed and weeks_left are null, as a code.';
COMMENT ON COLUMN survival_history.midpoint_shape IS 'The shape by midpoint likelihood, which takes the wave to be over.';
COMMENT ON COLUMN survival_history.midpoint_rate IS 'Its rate per week.';
COMMENT ON COLUMN survival_history.interval_shape IS 'The shape by interval-censored likelihood, which takes the wave to be over.';
COMMENT ON COLUMN survival_history.interval_rate IS 'Its rate per week.';
COMMENT ON COLUMN survival_history.published_shape IS 'Ramasamy and Kaliannan''s shape, as published. It grows with the size of the counts. Null if its equation has no single root.';
COMMENT ON COLUMN survival_history.published_rate IS 'Their scale, as published. It mostly measures elapsed time.';
COMMENT ON COLUMN survival_history.published_duration IS 'Their duration in weeks, as published: the 63% point from the wave''s start, not the time that remains.';
COMMENT ON COLUMN survival_history.regression IS 'The most likely hazard regression: its distribution and weight.';
COMMENT ON COLUMN survival_history.regression_lambda IS 'Its first parameter.';
COMMENT ON COLUMN survival_history.regression_gamma IS 'Its second parameter.';

CREATE VIEW wave_results AS
SELECT s.location, s.signal, v.run_date, v.wave_start, v.method, v.as_published, v.quantity, v.date,
       v.value, v.low, v.high, v.reason
FROM wave_values v JOIN series s ON s.id = v.series_id;
COMMENT ON VIEW wave_results IS 'The numbers of each wave report, one a row. A new report for the same series and run date replaces them.';
COMMENT ON COLUMN wave_results.location IS 'The place, as the source spells it.';
COMMENT ON COLUMN wave_results.signal IS 'What is counted: cases, deaths or another daily count.';
COMMENT ON COLUMN wave_results.run_date IS 'The day whose knowledge was used.';
COMMENT ON COLUMN wave_results.wave_start IS 'The wave''s first day; null for a result about the whole series.';
COMMENT ON COLUMN wave_results.method IS 'The analysis, such as rt, phases, life table or richards.';
COMMENT ON COLUMN wave_results.as_published IS 'True for a paper''s own form where that does not estimate what its name says.';
COMMENT ON COLUMN wave_results.quantity IS 'What the value is; null if the whole method gave only a reason.';
COMMENT ON COLUMN wave_results.date IS 'The day or the week''s last day that the value is for; or the result itself, where that is a date.';
COMMENT ON COLUMN wave_results.value IS 'The estimate.';
COMMENT ON COLUMN wave_results.low IS 'The lower limit of its 95% interval, where it has one.';
COMMENT ON COLUMN wave_results.high IS 'The upper limit of its 95% interval, where it has one.';
COMMENT ON COLUMN wave_results.reason IS 'Why there is no value, as a code.';
