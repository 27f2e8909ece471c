"""Failures of the database that an operator can act on."""

from models.errors import EpibulletinError


class DatabaseError(EpibulletinError):
    """The database cannot do what was asked."""


class DatabaseUnavailableError(DatabaseError):
    """The server cannot be started or reached, or the connection was lost."""


class NewerDatabaseError(DatabaseError):
    """The database was written by a later release."""
