"""What the report is about, what it is made of, and how it writes numbers and dates."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from models.observations import Dates
from models.reasons import Estimate, Reason
from models.study import Study, WaveStudy
from reports.charts import png
from reports.pdf import data_url

WIDTH = 7.4
NONE = "–"
GREY = "#b9c0c8"


@dataclass(frozen=True)
class Measure:
    name: str
    start: dt.date
    end: dt.date | None


@dataclass(frozen=True, eq=False)
class Subject:
    """`name` is the location's, for people. `revised` says that the data include revisions made after `run_date`."""

    study: Study
    name: str
    run_date: dt.date
    measures: Sequence[Measure] = ()
    revised: bool = False

    @property
    def signal(self) -> str:
        return self.study.course.series.signal

    def date(self, day: float) -> str:
        return written(self.study.course.series.date_at(round(day)))

    def dates(self, first: int, days: int) -> Dates:
        return np.datetime64(self.study.course.series.start) + np.arange(first, first + days)


@dataclass(frozen=True)
class Chart:
    source: str
    caption: str
    description: str

    @classmethod
    def of(cls, drawn: Figure, caption: str) -> "Chart":
        titles = "; ".join(axes.get_title("left") for axes in drawn.axes)
        return cls(data_url(png(drawn, dpi=130)), caption, f"Charts: {titles}")


@dataclass(frozen=True)
class Table:
    """A row with fewer cells than the header ends in one that spans the rest. The first `labels` columns are words."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    labels: int = 1


Block = str | Chart | Table


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block] = ()
    parts: Sequence["Section"] = field(default_factory=tuple)
    new_page: bool = False


def written(date: dt.date) -> str:
    return f"{date.day}\N{NO-BREAK SPACE}{date:%b}\N{NO-BREAK SPACE}{date.year}"


def number(value: float | None, digits: int = 3) -> str:
    """At least `digits` significant digits, and all before the decimal point."""
    if value is None or not math.isfinite(value):
        return NONE
    if value == 0:
        return "0"
    size = math.floor(math.log10(abs(value)))
    text = f"{value:,.{max(digits - 1 - size, 0)}f}" if -5 < size < 10 else f"{value:.1e}"
    return text.replace("-", "−")


def fixed(value: float | None, decimals: int = 0) -> str:
    return NONE if value is None or not math.isfinite(value) else f"{value:z,.{decimals}f}".replace("-", "−")


def interval(estimate: Estimate, decimals: int = 0, times: float = 1.0, unit: str = "") -> str:
    value, low, high = (fixed(times * each, decimals) for each in (estimate.value, estimate.low, estimate.high))
    return f"{value}{unit} ({low} to {high}{unit})"


def why(reason: Reason) -> str:
    return f"None: {reason.message}."


def wave_name(each: WaveStudy) -> str:
    return f"Wave {each.number}" + (f", {each.wave.name}" if each.wave.name else "")


def date_axis(axes: Axes, most: int = 6) -> None:
    locator = AutoDateLocator(minticks=2, maxticks=most)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))  # type: ignore[no-untyped-call]
    axes.margins(x=0.01)


def plain_axis(axes: Axes, *, log: bool = False) -> None:
    """Counts written out, from zero unless the scale is logarithmic."""
    if log:
        axes.set_yscale("log")
        axes.yaxis.set_minor_formatter(NullFormatter())
    else:
        axes.set_ylim(bottom=0)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))


def key(axes: Axes, columns: int = 1) -> None:
    axes.legend(fontsize=7, ncols=columns, handlelength=1.8, labelspacing=0.25, columnspacing=1)
