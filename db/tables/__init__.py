"""The tables, a module per topic. A test holds them equal to what the migrations make."""

from importlib import import_module
from pkgutil import iter_modules

from db.tables.base import metadata

__all__ = ["metadata"]

for _topic in iter_modules(__path__):
    import_module(f"{__name__}.{_topic.name}")
