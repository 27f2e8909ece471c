"""Made-up waves whose truth is known."""

import datetime as dt

import numpy as np
from hypothesis import strategies as st

from models.series import Series

START = dt.date(2021, 1, 1)
SERIAL = (4.7, 2.9)


def hump(days, total, scale, shape=3.0, after=0):
    """The daily counts of a Weibull wave that begins `after` days in."""
    return total * np.diff(-np.expm1(-(((np.arange(days + 1.0) - after).clip(0) / scale) ** shape)))


def counted(expected, seed=0):
    return np.random.default_rng(seed).poisson(expected).astype(float)


def series(values, location="A", signal="cases"):
    return Series(location, signal, START, np.asarray(values, float))


@st.composite
def awkward_counts(draw, longest=200):
    """Stretches of zeros, ones, steady counts, surges, collapses and lone spikes, of any size."""
    stretch = st.tuples(st.integers(1, 60), st.sampled_from([0, 0.2, 3, 100, 1e7]), st.sampled_from([-0.2, 0, 0, 0.1]))
    parts = [level * np.exp(rate * np.arange(days)) for days, level, rate in draw(st.lists(stretch, min_size=1))]
    expected = np.concatenate(parts)[:longest]
    return counted(expected) if draw(st.booleans()) else expected.round()
