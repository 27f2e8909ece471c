"""What a forecaster is, and what it returns."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Protocol

import numpy as np

from models.series import Floats, Series

LEVELS: Floats = np.round([0.01, 0.025, *np.arange(1, 20) * 0.05, 0.975, 0.99], 3)
MEDIAN = 11
BANDS = {50: (6, 16), 80: (3, 19), 95: (1, 21)}
"""For each central band, the positions of its limits in `LEVELS`."""
DAYS = 28
WEEKS = 4


class Target(Enum):
    """What is forecast. A target's full name adds the signal: `wk inc cases`."""

    DAY_INC = "day inc"
    DAY_CUM = "day cum"
    WK_INC = "wk inc"

    @property
    def step(self) -> int:
        """Days per horizon."""
        return 7 if self is Target.WK_INC else 1

    @property
    def horizons(self) -> int:
        return DAYS // self.step


@dataclass(frozen=True, eq=False)
class Forecast:
    """One model's forecasts of one series.

    `quantiles` has, for each target that the model forecasts, a row per horizon from 1 and a column per level.
    `fallback` names the simpler method that really ran, and why. `member` marks the forecast of one member of an
    ensemble, which is stored under the id `<model>_<member>`.
    """

    location: str
    signal: str
    origin: dt.date
    quantiles: Mapping[Target, Floats]
    parameters: Mapping[str, float] = field(default_factory=dict)
    fallback: str | None = None
    member: str | None = None


@dataclass(frozen=True)
class NoForecast:
    """Why a model cannot forecast a series."""

    location: str
    signal: str
    reason: str


class Forecaster(Protocol):
    """Turns all series, as seen on the run date, into forecasts. It must be deterministic.

    Its class is called with the keys of `[forecast.settings.<id>]`. Change `version` whenever its numbers change.
    Unless it is `pooled`, it may be given any subset of the locations, each with all of its signals.
    """

    @property
    def version(self) -> str: ...

    @property
    def pooled(self) -> bool: ...

    def forecast(self, series: Sequence[Series]) -> Iterable[Forecast | NoForecast]: ...


def quantile_fault(quantiles: Floats) -> str | None:
    """Why rows of quantiles may not be stored, or None if they may."""
    if quantiles.ndim != 2 or quantiles.shape[1] != len(LEVELS):
        return f"expected rows of {len(LEVELS)} quantiles, found shape {quantiles.shape}"
    if not np.isfinite(quantiles).all():
        return "a quantile is not finite"
    if (quantiles < 0).any():
        return "a quantile is negative"
    if (quantiles[:, 1:] < quantiles[:, :-1]).any():
        return "the quantiles are not in order"
    return None
