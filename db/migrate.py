"""Bringing a database to this release's schema."""

from pathlib import Path

import sqlalchemy as sa

from db.bulk import driver_connection
from db.connection import Database
from db.errors import NewerDatabaseError

MIGRATIONS = Path(__file__).parent / "migrations"


def revisions() -> list[str]:
    """This release's revisions, oldest first. Each file's name starts with its id."""
    return sorted(path.name.partition("_")[0] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))


def current_revision(connection: sa.Connection) -> str | None:
    if connection.scalar(sa.text("SELECT to_regclass('alembic_version')")) is None:
        return None
    revision: str | None = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
    return revision


def refuse_newer(revision: str | None, what: str = "The database") -> None:
    if revision is not None and revision not in revisions():
        raise NewerDatabaseError(
            f"{what} is at format {revision}, from a newer release; this one knows formats up to {revisions()[-1]}. "
            "Nothing was changed. Upgrade epibulletin."
        )


def upgrade(database: Database) -> None:
    """Apply the missing migrations, all or none."""
    with database.transaction() as connection:
        revision = current_revision(connection)
    refuse_newer(revision)
    if revision == revisions()[-1]:
        return
    with database.exclusive(), database.transaction() as connection:
        upgrade_to(connection, "head")


def upgrade_to(connection: sa.Connection, revision: str) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, revision)


def run_sql(connection: sa.Connection, name: str) -> None:
    """Run a migration's file from `migrations/sql`."""
    driver_connection(connection).execute((MIGRATIONS / "sql" / name).read_bytes())
