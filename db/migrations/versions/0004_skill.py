"""Forecast skill."""

from alembic import op

from db.migrate import run_sql

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    run_sql(op.get_bind(), "0004_skill.sql")
