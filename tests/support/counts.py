"""Series for tests."""

import datetime as dt

import numpy as np

from models.series import Series


def series_of(values, signal="cases", location="A", start=dt.date(2021, 1, 4), **details):
    return Series(location, signal, start, np.array(values, float), **details)


def wavy(days, seed=0, level=100):
    """Whole counts that rise and fall."""
    return np.random.default_rng(seed).poisson(level * np.exp(np.sin(np.arange(days) / 20 + seed))).tolist()
