import numpy as np
import pytest

from models.ensemble import Ensemble
from models.forecast import BANDS, Target
from tests.support.counts import series_of


@pytest.mark.parametrize("days", [7, 10])
def test_the_first_days_of_small_counts_allow_for_an_outbreak_that_doubles_every_three(days):
    counts = np.round(0.7 * 2 ** (np.arange(days + 7) / 3))
    forecast = next(iter(Ensemble().forecast([series_of(counts[:days])])))
    assert forecast.quantiles[Target.WK_INC][0, BANDS[95][1]] > counts[days:].sum()
