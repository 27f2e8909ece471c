"""The layout and axes of a report's charts."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from numpy.typing import NDArray

WIDTH = 7.4
GREY = "#b9c0c8"


def grid(
    drawn: Figure,
    rows: int,
    columns: int = 1,
    *,
    below: float = 0.3,
    right: float = 0.1,
    between: float = 0.55,
    **more: Any,
) -> NDArray[Any]:
    """Rows of panels with margins in inches. A report has hundreds, and an automatic layout trebles its time."""
    width, height = drawn.get_size_inches()
    left, above, beside = 0.6, 0.35, 0.55
    drawn.set_layout_engine("none")
    margins = {
        "left": left / width,
        "right": 1 - right / width,
        "top": 1 - above / height,
        "bottom": below / height,
        "wspace": beside * columns / (width - left - right - beside * (columns - 1)),
        "hspace": between * rows / (height - above - below - between * (rows - 1)),
    }
    panels: NDArray[Any] = drawn.subplots(rows, columns, squeeze=False, gridspec_kw=margins, **more)
    return panels


def date_axis(axes: Axes, most: int = 6) -> None:
    locator = AutoDateLocator(minticks=2, maxticks=most)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))  # type: ignore[no-untyped-call]
    axes.margins(x=0.01)


def plain_axis(axes: Axes, *, log: bool = False) -> None:
    """Short plain numbers, from zero unless the scale is logarithmic."""
    if log:
        axes.set_yscale("log")
        axes.minorticks_off()
    else:
        axes.set_ylim(bottom=0)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: _tick(value, value if log else axes.get_ylim()[1])))


def _tick(value: float, top: float) -> str:
    unit, letter = (1e6, "M") if top >= 1e6 else (1e3, "k") if top >= 1e4 else (1.0, "")
    return f"{value / unit:,g}{letter}" if value else "0"


def key(axes: Axes, columns: int = 1) -> None:
    axes.legend(fontsize=7, ncols=columns, handlelength=1.8, labelspacing=0.25, columnspacing=1)
