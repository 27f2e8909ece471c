"""Issued bulletins, with their files."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from db.tables.base import Timestamp, choice, key, metadata, required

bulletins = sa.Table(
    "bulletins",
    metadata,
    key("id", sa.Integer),
    required("run_id", sa.Integer, sa.ForeignKey("runs.id")),
    required("edition", sa.Text),
    choice("kind", "live", "backtest"),
    required("run_date", sa.Date),
    required("number", sa.Integer, sa.CheckConstraint("number > 0")),
    required("name", sa.Text),
    required("fingerprint", sa.Text),
    required("subject", sa.Text),
    required("header_id", sa.Text),
    required("summary", JSONB),
    required("issued_at", Timestamp),
    required("html", sa.LargeBinary),
    sa.Column("pdf", sa.LargeBinary),
    required("message", sa.LargeBinary),
    sa.UniqueConstraint("name"),
    sa.UniqueConstraint("edition", "kind", "run_date", "number"),
)
