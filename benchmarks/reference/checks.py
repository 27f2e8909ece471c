"""One comparison of a computed value with a paper's, and readers of the public data."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TypeVar

import pandas as pd

from models.reasons import Reason
from models.series import Series

T = TypeVar("T")
Value = float | dt.date | str | None


@dataclass(frozen=True)
class Check:
    """`printed` is the paper's value, if it gives one. `expected` is what its method gives on the public data.

    The two differ where the paper used other data or misprinted. A date or a word must match exactly.
    """

    name: str
    printed: Value
    expected: Value
    computed: Value
    tolerance: float = 0.0
    relative: bool = False

    @property
    def passed(self) -> bool:
        if isinstance(self.expected, int | float) and isinstance(self.computed, int | float):
            return abs(self.computed - self.expected) <= self.tolerance * (abs(self.expected) if self.relative else 1)
        return self.computed == self.expected


def row(
    name: str,
    parts: str,
    expected: Sequence[Value],
    computed: Sequence[Value],
    tolerance: float = 0.0,
    *,
    printed: Sequence[Value] = (),
    relative: bool = False,
) -> Iterator[Check]:
    """A check for each of the comma-separated `parts` of one result."""
    for part, *values in zip(parts.split(", "), printed or [None] * len(expected), expected, computed, strict=True):
        yield Check(f"{name}: {part}", values[0], values[1], values[2], tolerance, relative)


def value(result: T | Reason) -> T:
    if isinstance(result, Reason):
        raise ValueError(f"expected a result, but {result.message}")
    return result


def day(text: str, year: int = 2020) -> dt.date:
    """A date from words such as `7 Mar`."""
    return pd.Timestamp(f"{text} {year}").date()


def as_series(location: str, signal: str, counts: "pd.Series[float]") -> Series:
    counts = counts.dropna()
    counts = counts[~counts.index.duplicated()].sort_index().asfreq("D")
    return Series(location, signal, counts.index[0].date(), counts.to_numpy(float))


@cache
def malta(data: Path, signal: str = "cases", file: str = "cases.csv") -> Series:
    file, column = (file, "New Cases") if signal == "cases" else ("swabs.csv", "Change in cumulative total")
    table = pd.read_csv(data / "malta" / file)
    return as_series("Malta", signal, table.set_index(pd.to_datetime(table["Date"].str[:10], dayfirst=True))[column])


@cache
def malaysia(data: Path) -> Series:
    table = pd.read_csv(data / "malaysia" / "cases_malaysia.csv", parse_dates=["date"], index_col="date")
    return as_series("Malaysia", "cases", table["cases_new"])


@cache
def malaysian_states(data: Path) -> list[Series]:
    table = pd.read_csv(data / "malaysia" / "cases_state.csv", parse_dates=["date"], index_col="date")
    return [as_series(str(state), "cases", rows["cases_new"]) for state, rows in table.groupby("state")]


@cache
def italy(data: Path) -> Series:
    table = pd.read_csv(data / "italy" / "dpc-covid19-ita-andamento-nazionale.csv")
    return as_series("Italy", "cases", table.set_index(pd.to_datetime(table["data"].str[:10]))["nuovi_positivi"])


@cache
def johns_hopkins(data: Path, file: str, signal: str) -> dict[str, Series]:
    """Daily counts by country. The first day has the total so far."""
    table = pd.read_csv(data / "jhu" / file, parse_dates=["date"], index_col="date")
    totals = table["confirmed" if signal == "cases" else signal].groupby(table["country"])
    return {str(name): as_series(str(name), signal, total.diff().fillna(total)) for name, total in totals}
