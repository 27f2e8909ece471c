import datetime as dt
import random

import numpy as np
import pytest

from jobs.score import score
from models.forecast import LEVELS
from tests.support.counts import wavy
from tests.support.homes import table

DAY = dt.date(2021, 3, 10)
SCORES = "SELECT * FROM forecast_scores ORDER BY fit_id, target, horizon"


def rescore(home):
    with home.site() as site:
        return score(site)


def test_stored_scores_are_those_of_the_stored_quantiles(home):
    counts = wavy(60)
    home.ingest(table(counts, DAY + dt.timedelta(10)))
    home.cli("backtest", "--from", DAY, "--to", DAY, "--model", "weibull")
    expected = {
        ("wk inc cases", 1): sum(counts[50:57]),
        ("day inc cases", 10): counts[59],
        ("day cum cases", 2): sum(counts[:52]),
    }
    for (target, horizon), outcome in expected.items():
        where = "WHERE target = %s AND horizon = %s"
        quantiles = np.ravel(home.sql(f"SELECT value FROM forecast_history {where} ORDER BY level", target, horizon))
        [row] = home.sql(f"SELECT * FROM forecast_scores {where}", target, horizon)
        assert row.observed == outcome == home.value(f"SELECT observed FROM forecast_bands {where}", target, horizon)
        for stored, scale in ((row.wis, np.asarray), (row.log_wis, np.log1p)):
            assert stored == pytest.approx(
                2 * np.mean(((outcome <= quantiles) - LEVELS) * (scale(quantiles) - scale(outcome)))
            )
    assert home.value("SELECT count(*) FROM forecast_bands WHERE observed IS NULL") == 60 - 21


def test_a_revised_outcome_is_scored_again_and_a_withdrawn_one_is_not_scored(home):
    home.ingest(table([10] * 30, DAY), DAY)
    home.cli("backtest", "--from", DAY, "--to", DAY, "--model", "baseline")
    query = "SELECT observed, wis, log_wis IS NULL FROM forecast_scores WHERE target = 'day inc cases' AND horizon = 1"
    for value, expected in ((12, [(12, 2, False)]), (-3, [(-3, 13, True)]), (None, [])):
        home.ingest(table([10] * 30 + [value, 10], DAY + dt.timedelta(2)))
        rescore(home)
        assert home.sql(query) == expected
    assert rescore(home) == 0


@pytest.mark.parametrize("seed", range(3))
def test_scoring_day_by_day_equals_scoring_everything_afresh(home, seed):
    rng, counts = random.Random(seed), wavy(40)
    for step in range(1, 7):
        day = DAY + dt.timedelta(4 * step)
        counts += wavy(4, step)
        for _ in range(2):
            counts[rng.randrange(1, len(counts) - 1)] = rng.choice([None, 0, 77, -5])
        home.ingest(table(counts, day), day)
        home.cli("backtest", "--from", day, "--to", day, "--model", "baseline")
    stepwise = home.sql(SCORES)
    home.sql("DELETE FROM scores; DELETE FROM score_marks")
    assert rescore(home) > 50
    assert home.sql(SCORES) == stepwise


def test_outcomes_follow_a_change_of_mind_about_gaps(home):
    home.write(table([150, 50, 50, 50, 50, None, None] * 6 + [150], DAY))
    for accumulates, is_scored in (("false", True), ("true", False)):
        home.configure(f'[[sources]]\nname = "daily"\npath = "counts.csv"\naccumulates = {accumulates}')
        home.cli("ingest")
        home.cli("backtest", "--from", "2021-03-03", "--to", "2021-03-03", "--model", "baseline")
        assert (
            bool(home.sql("SELECT 1 FROM forecast_scores WHERE target = 'day inc cases' AND observed = 150"))
            == is_scored
        )
