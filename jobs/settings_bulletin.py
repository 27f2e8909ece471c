"""The `[bulletin]`, `[[thresholds]]` and `[[recipients]]` tables of epibulletin.toml."""

from jobs.settings_mail import Address
from models.config import Section


class BulletinSettings(Section):
    language: str = "en"


class Threshold(Section):
    signal: str = "cases"


class RecipientList(Section):
    to: tuple[Address, ...]
