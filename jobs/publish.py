"""The step that issues a run's bulletins."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from db.runs import Run
from jobs.site import Site
from models.series import Series, SeriesKey


@dataclass(frozen=True)
class Published:
    subject: str
    files: tuple[Path, ...]
    is_new: bool


def publish(
    site: Site, run: Run, series: Sequence[Series], *, unreliable: Collection[SeriesKey], mail: bool
) -> list[Published]:
    return []
