"""What the analyses found: each day's situation, the waves behind it, weekly survival fits, and the wave report."""

from typing import Any

import sqlalchemy as sa

from db.tables.base import key, metadata, required


def _reals(*names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, sa.REAL) for name in names]


def _intervals(*names: str) -> list[sa.Column[Any]]:
    return _reals(*(name + limit for name in names for limit in ("", "_low", "_high")))


situations = sa.Table(
    "situations",
    metadata,
    key("series_id", sa.Integer, sa.ForeignKey("series.id")),
    key("date", sa.Date),
    key("run_id", sa.Integer, sa.ForeignKey("runs.id")),
    required("digest", sa.Integer),
    sa.Column("wave_set", sa.BigInteger),
    *_intervals("rt", "growth"),
    *_reals("rt_cori_low", "rt_cori_high"),
    sa.Column("wave_start", sa.Date),
    *(sa.Column(name, sa.Text) for name in ("phase", "rt_reason", "growth_reason", "wave_reason")),
)

# A set is named by a digest of its waves, so the many days that see the same waves share one.
wave_sets = sa.Table(
    "wave_sets",
    metadata,
    key("series_id", sa.Integer, sa.ForeignKey("series.id")),
    key("wave_set", sa.BigInteger),
    key("wave", sa.Integer),
    required("start_date", sa.Date),
    sa.Column("peak_date", sa.Date),
    sa.Column("end_date", sa.Date),
    sa.Column("total", sa.Double),
    sa.Column("peak_level", sa.REAL),
    required("set_by_hand", sa.Boolean),
    sa.Column("name", sa.Text),
)

survival_fits = sa.Table(
    "survival_fits",
    metadata,
    key("series_id", sa.Integer, sa.ForeignKey("series.id")),
    key("wave_start", sa.Date),
    key("week", sa.Integer),
    key("run_id", sa.Integer, sa.ForeignKey("runs.id")),
    required("total", sa.Double),
    *_reals(
        *(f"{fit}_{part}" for fit in ("published", "midpoint", "interval", "truncated") for part in ("shape", "rate"))
    ),
    *_reals("published_duration", "regression_lambda", "regression_gamma"),
    *_intervals("share_passed", "weeks_left"),
    *(sa.Column(name, sa.Text) for name in ("regression", "truncated_reason", "outlook_reason")),
)

wave_values = sa.Table(
    "wave_values",
    metadata,
    required("series_id", sa.Integer, sa.ForeignKey("series.id")),
    required("run_date", sa.Date),
    sa.Column("wave_start", sa.Date),
    sa.Column("date", sa.Date),
    required("as_published", sa.Boolean),
    required("method", sa.Text),
    sa.Column("quantity", sa.Text),
    *(sa.Column(name, sa.Double) for name in ("value", "low", "high")),
    sa.Column("reason", sa.Text),
    sa.Index("wave_values_by_series", "series_id", "run_date"),
)
