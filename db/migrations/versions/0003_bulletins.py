"""Issued bulletins."""

from alembic import op

from db.migrate import run_sql

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    run_sql(op.get_bind(), "0003_bulletins.sql")
