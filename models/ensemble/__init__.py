"""The forecast that the bulletin leads with."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from models.cleaning import clean
from models.forecast import DAYS, LEVELS, Forecast, Target
from models.series import Floats, Series

SCORES = np.array([NormalDist().inv_cdf(level) for level in LEVELS])


@dataclass(frozen=True)
class Ensemble:
    """A damped trend of the cleaned weekly total."""

    version = "0"
    pooled = True

    def forecast(self, series: Sequence[Series]) -> Iterator[Forecast]:
        for each in series:
            daily = clean(each).daily
            level = daily[-7:].mean()
            growth = np.log((level + 1) / (daily[-14:-7].mean() + 1)).clip(-0.7, 0.7) if len(daily) >= 14 else 0.0
            weeks = (np.arange(DAYS) + 4) / 7
            path = level * np.exp(growth * 2 * (1 - 0.7**weeks))
            quantiles = {
                Target.DAY_INC: _bands(path, 0.1 + 0.25 * weeks),
                Target.DAY_CUM: each.total + _bands(path.cumsum(), 0.1 + 0.17 * weeks),
                Target.WK_INC: _bands(path.reshape(4, 7).sum(axis=1), 0.25 * weeks[3::7]),
            }
            yield Forecast(each.location, each.signal, each.origin, quantiles, {"growth": growth, "catch_up": 0.0})


def _bands(median: Floats, spread: Floats) -> Floats:
    spread = np.sqrt(spread**2 + 1 / (median + 2))
    return np.expm1(np.log1p(median)[:, None] + spread[:, None] * SCORES).clip(0)
