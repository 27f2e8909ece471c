"""What the table definitions share."""

from typing import Any

import sqlalchemy as sa

metadata = sa.MetaData()
Timestamp = sa.DateTime(timezone=True)


def required(name: str, *details: Any) -> sa.Column[Any]:
    return sa.Column(name, *details, nullable=False)


def key(name: str, *details: Any) -> sa.Column[Any]:
    """A column of the primary key."""
    return sa.Column(name, *details, primary_key=True)


def choice(name: str, *words: str) -> sa.Column[Any]:
    listed = ", ".join(f"'{word}'" for word in words)
    return required(name, sa.Text, sa.CheckConstraint(f"{name} IN ({listed})"))
