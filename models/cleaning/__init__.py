"""From counts as published to counts that a model can use."""

from models.cleaning.corrections import repair
from models.cleaning.estimate import Cleaned, clean
from models.cleaning.gaps import accumulates
from models.cleaning.testing import implausible_tests, usable_tests

__all__ = ["Cleaned", "accumulates", "clean", "implausible_tests", "repair", "usable_tests"]
