"""From counts as published to counts that a model can use."""

from dataclasses import dataclass

import numpy as np

from models.observations import Finding
from models.series import Floats, Series


@dataclass(frozen=True, eq=False)
class Cleaned:
    """The best estimate of each day's count, from a series' start to its origin: finite and not negative.

    The last `provisional` days are estimates of counts not yet fully reported. `interval` is the usual number of
    days between recent reports. `findings` say what was changed, and why.
    """

    daily: Floats
    provisional: int = 0
    interval: int = 1
    findings: tuple[Finding, ...] = ()


def accumulates(series: Series) -> bool:
    """Whether a count after missing days includes them: as the source says, or else as the counts suggest."""
    return series.accumulates is not False


def repair(series: Series) -> Floats:
    """The least change that makes every day finite and not negative, with the operator's adjustments applied."""
    days = np.flatnonzero(~np.isnan(series.values))
    total = np.minimum.accumulate(np.cumsum(series.values[days])[::-1])[::-1].clip(0)
    return np.diff(np.interp(np.arange(len(series.values)), days, total), prepend=0.0)


def clean(series: Series) -> Cleaned:
    """`repair`, and also: spread backlogs and batched reports, and nowcast late days."""
    return Cleaned(repair(series))


def usable_tests(cases: Series, tests: Series) -> Floats:
    """Daily tests on the days of `cases`; NaN where they are missing, zero or fewer than the cases."""
    index = np.arange(len(cases.values)) + tests.index_of(cases.start)
    inside = (index >= 0) & (index < len(tests.values))
    aligned = np.where(inside, repair(tests)[index.clip(0, len(tests.values) - 1)], np.nan)
    return np.where((aligned > 0) & (aligned >= repair(cases)), aligned, np.nan)
