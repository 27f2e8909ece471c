"""The `[accuracy]` table of epibulletin.toml."""

from models.config import Section


class AccuracySettings(Section):
    pass
