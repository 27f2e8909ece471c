"""Ready-made configurations for ministries' public files."""

from importlib.resources import files

from models.config import suggestion
from sources.errors import SourceError

NAMES = ("italy", "malaysia", "malta")


def preset(name: str) -> str:
    """The commented TOML that a site's configuration starts with."""
    if name not in NAMES:
        raise SourceError(f"There is no preset '{name}': {suggestion(name, list(NAMES))}")
    return files(__name__).joinpath(f"{name}.toml").read_text(encoding="utf-8")
