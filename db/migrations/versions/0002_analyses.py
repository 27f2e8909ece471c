"""The results of the wave analyses."""

from alembic import op

from db.migrate import run_sql

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    run_sql(op.get_bind(), "0002_analyses.sql")
