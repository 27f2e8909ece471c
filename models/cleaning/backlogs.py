"""Finding a report far above those on both sides of it, which holds old counts and is no surge."""

import numpy as np

from models.cleaning.gaps import around, row_medians
from models.series import Bools, Floats, Ints

FACTOR = 3.0
"""A backlog is this many times the reports next to it, and the same weekday a week away."""
SURPRISE = 6.0
"""It is also this many standard deviations of count noise above them."""


def without_backlogs(daily: Floats, reported: Bools) -> tuple[Floats, Ints]:
    """The counts with each backlog cut to the level around it, and the days of those reports.

    A second high report in a row clears the first, so a real jump is followed one report late.
    """
    ends = np.flatnonzero(reported)
    rates, spans = daily[ends], np.diff(ends, prepend=-1)
    beside = np.maximum(np.append(rates[1:], 0.0), np.append(np.inf, rates[:-1]))
    suspects = np.flatnonzero(rates > FACTOR * beside)
    suspects = suspects[(suspects >= 3) & (rates[suspects] * spans[suspects] > 3 * SURPRISE)]
    if len(suspects) == 0:
        return daily, suspects
    days, spans = ends[suspects], spans[suspects]
    usual = row_medians(around(rates, suspects, reach=3))
    week_away = np.fmax.reduce(around(daily[: ends[-1] + 1], days)[:, [0, -1]], axis=1)
    week_away = np.fmin(week_away, 7 * usual) * ~np.isnan(week_away)
    high = np.maximum.reduce([usual, beside[suspects], week_away])
    noise = np.sqrt((high * spans + 1) / spans**2)
    found = (rates[suspects] > FACTOR * high + SURPRISE * noise) & (usual * spans >= 1)
    daily = daily.copy()
    for day, span, level in zip(days[found], spans[found], (usual + high)[found] / 2, strict=True):
        daily[day - span + 1 : day + 1] = level
    return daily, days[found]
