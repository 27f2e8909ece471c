"""What a report is made of, and how it writes numbers and dates."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from matplotlib.figure import Figure

from reports.charts import png
from reports.html import environment
from reports.pdf import FONT, data_url

NONE = "–"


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


def render(title: str, scope: str, sections: Sequence[Section]) -> tuple[str, str]:
    """The page for a browser, and the same without its links, for the PDF."""
    template = environment().get_template("report.html")
    content = {"title": title, "scope": scope, "sections": sections, "font": FONT}
    return template.render(content, links=True), template.render(content, links=False)
