"""Series for the tests of cleaning and of the ensemble."""

import datetime as dt

import numpy as np
from hypothesis import strategies as st

from models.series import Adjustment, Series, Versions

START = dt.date(2024, 1, 1)
GAP = np.nan
WEEKLY = [100] * 28 + [0, 0, 0, 0, 0, 0, 700] * 2


def series(values, signal="cases", location="A", **fields):
    return Series(location, signal, fields.pop("start", START), np.array(values, float), **fields)


def day(index):
    return START + dt.timedelta(index)


def arriving_late(counts, shares, every=1):
    """The series on its last day, if each version, `every` days apart, has these shares of its newest days."""
    rows, last = [], len(counts) - 1
    for index, count in enumerate(counts):
        seen = None
        for known in range(index + (last - index) % every, last + 1, every):
            value = round(count * (shares[known - index] if known - index < len(shares) else 1))
            if value != seen:
                rows.append((index, known, seen := value))
    days, known, values = (np.array(column) for column in zip(*rows, strict=True))
    latest = dict(zip(days, values, strict=True))
    return series(list(latest.values()), versions=Versions(days, known, values.astype(float)))


@st.composite
def messy_series(draw, signal="cases"):
    """Anything that a Series may hold: gaps, runs of zeros, corrections, spikes and adjustments."""
    count = st.one_of(st.integers(0, 60), st.sampled_from([0, 0, GAP, 1, 0.5, -7, -(10**6), 900, 10**9]))
    stretches = draw(st.lists(st.tuples(count, st.sampled_from([1, 1, 1, 2, 6, 40])), max_size=25))
    values = [draw(st.integers(-5, 50)), *(value for value, days in stretches for _ in range(days))]
    if np.isnan(values[-1]):
        values.append(draw(st.integers(-5, 500)))
    adjustment = st.builds(
        Adjustment,
        st.integers(-1, len(values)).map(day),
        st.sampled_from(["exclude", "spread", "replace"]),
        st.integers(1, 30),
        st.floats(0, 100),
    )
    adjustments = tuple(draw(st.lists(adjustment, max_size=2)))
    return series(values, signal, accumulates=draw(st.sampled_from([None, True, False])), adjustments=adjustments)
