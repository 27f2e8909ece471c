"""${message}"""

from alembic import op

from db.migrate import run_sql

revision = "${up_revision}"
down_revision = "${down_revision}"


def upgrade() -> None:
    run_sql(op.get_bind(), "${up_revision}.sql")
