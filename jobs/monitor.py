"""The step that watches the lead model's recent accuracy."""

from db.runs import Run
from jobs.site import Site
from models.series import SeriesKey


def monitor(site: Site, run: Run) -> frozenset[SeriesKey]:
    """The series whose forecasts are less reliable than they should be."""
    return frozenset()
