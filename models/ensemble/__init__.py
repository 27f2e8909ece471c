"""The forecast that the bulletin leads with."""

from models.ensemble.forecaster import Ensemble

__all__ = ["Ensemble"]
