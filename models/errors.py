"""The base of every failure that is the user's to fix."""


class EpibulletinError(Exception):
    """A failure whose message names the cause and the remedy. The command line prints it without a traceback."""
