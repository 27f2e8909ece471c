"""Observations, runs, forecasts, scores, mail and incidents, with the analysts' views."""

from alembic import op

from db.migrate import run_sql

revision = "0001"
down_revision = None


def upgrade() -> None:
    run_sql(op.get_bind(), "0001_core.sql")
    run_sql(op.get_bind(), "0001_views.sql")
