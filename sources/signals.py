"""From the usable entries of one signal to its daily counts by location."""

from dataclasses import dataclass, replace

import numpy as np

from models.observations import Finding
from models.series import Floats, Ints
from sources.counts import Counts, add_up, differences, firsts, tally
from sources.dates import date_of
from sources.entries import Entries
from sources.errors import SourceError, quoted
from sources.fields import is_total
from sources.numbers import Numbers, read_numbers
from sources.table import Codes


def shown(value: float) -> str:
    return "an empty cell" if np.isnan(value) else f"{value:,.12g}"


@dataclass(frozen=True)
class Signal:
    """One signal's way through the checks. In the result a run is a location's code; the total's is one past them."""

    name: str
    entries: Entries

    def daily(self, columns: list[Numbers], rows: Ints) -> Counts:
        source = self.entries.source
        counts = Counts.joined([self._gather(columns, index, rows) for index in range(len(columns))])
        if not len(counts):
            self.entries.report.note(Finding("no_counts", f"The file has no counts of {self.name}.", signal=self.name))
            return counts
        counts = self._tally(counts) if source.layout == "line-list" else self._add_parts(self._unique(counts.sorted()))
        if not len(counts):
            return counts
        if totals := self.entries.fields.running_totals.get(self.name):
            self._compare(counts, read_numbers([totals], source.decimal)[0].values[counts.entries])
        self._check_shape(counts)
        if source.total:
            counts = Counts.joined([counts, self._total(counts)])
        return self._difference(counts) if source.is_cumulative(self.name) else counts

    def _finding(self, entry: int, code: str, message: str) -> Finding:
        return self.entries.finding(entry, code, message, self.name)

    def _gather(self, columns: list[Numbers], index: int, rows: Ints) -> Counts:
        entries, numbers = self.entries, columns[index]
        bad = numbers.bad[rows]
        entries.report.set_aside(rows[bad], lambda row: self._finding(row, "bad_value", numbers.fault(row)))
        rows = rows[~np.isnan(numbers.values[rows]) if entries.as_of is None else ~bad]
        values = numbers.values[rows]
        if len(fractions := rows[values % 1 > 0]):
            message = f"The count {quoted(numbers.column[fractions[-1]])} is not a whole number"
            message += f", nor are {len(fractions) - 1:,} before it." if len(fractions) > 1 else "."
            entries.report.note(self._finding(fractions[-1], "fraction", message))
        as_of = None if entries.as_of is None else entries.as_of[rows]
        runs = entries.members[rows] * len(columns) + index
        return Counts(runs, entries.days[rows], values, rows.astype(np.int32), as_of)

    def _unique(self, counts: Counts) -> Counts:
        """Keep one of a day's equal counts, and none of its different ones."""
        first = firsts(counts.keys()) if counts.as_of is None else firsts(counts.keys(), counts.as_of)
        if first.all():
            return counts
        starts, day = np.flatnonzero(first), np.cumsum(first) - 1
        comparable = np.nan_to_num(counts.values, nan=np.inf)
        conflict = (np.minimum.reduceat(comparable, starts) != np.maximum.reduceat(comparable, starts))[day]
        ends = np.append(starts[1:], len(counts))
        place = np.zeros(len(self.entries.lines), np.int64)
        place[counts.entries[conflict]] = np.flatnonzero(conflict)

        def versions(index: int) -> str:
            same_day = range(starts[day[index]], ends[day[index]])[:4]
            found = (f"{shown(counts.values[i])} on line {self.entries.lines[counts.entries[i]]}" for i in same_day)
            return f"There is more than one count of {self.name} for {date_of(counts.days[index])} ({', '.join(found)})"

        self.entries.report.set_aside(
            counts.entries[conflict],
            lambda row: self._finding(row, "conflict", f"{versions(place[row])}; none is used."),
        )
        self.entries.report.note_each(
            np.flatnonzero(~first & ~conflict),
            lambda index: self._finding(counts.entries[index], "duplicate", f"{versions(index)}; it counts once."),
        )
        return counts.take(first & ~conflict)

    def _locations(self, counts: Counts) -> Codes:
        return self.entries.locations.codes[counts.entries]

    def _tally(self, counts: Counts) -> Counts:
        usable = self.entries.usable
        locations, days = np.unique(self.entries.locations.codes[usable]), self.entries.days[usable]
        return tally(replace(counts, runs=self._locations(counts)), locations, int(days.min()), int(days.max()))

    def _add_parts(self, counts: Counts) -> Counts:
        locations = self._locations(counts)
        if firsts(counts.runs).sum() == firsts(locations).sum() == len(np.unique(locations[firsts(locations)])):
            return replace(counts, runs=locations)
        return self._add(counts, locations, "parts")

    def _add(self, counts: Counts, groups: Codes, what: str) -> Counts:
        source = self.entries.source
        if counts.as_of is not None:
            raise SourceError("Counts cannot be added up in a file with an as_of column.", "Add them in the file.")
        sums, gaps = add_up(counts, groups, bool(source.accumulates) and not source.is_cumulative(self.name))

        def describe(index: int) -> Finding:
            message = f"The sum of {self.name} on {date_of(gaps.days[index])} is unknown: some {what} have no count."
            finding = replace(self._finding(gaps.entries[index], "incomplete_sum", message), set_aside=True)
            return replace(finding, location=source.total) if what == "locations" else finding

        self.entries.report.note_each(np.arange(len(gaps)), describe)
        return sums

    def _total(self, counts: Counts) -> Counts:
        """The sum over the locations, without any that is the publisher's own sum."""
        names = self.entries.locations.texts
        sums = np.bincount(counts.runs, counts.values, len(names))
        own = np.array([is_total(name) for name in names])
        if not own.any() and (sums > 0).sum() > 3:
            own = 2 * sums == sums.sum()
        for code in np.flatnonzero(own & (sums != 0)):
            message = f"{quoted(names[code])} is the publisher's own sum, so it was left out of the total."
            self.entries.report.note(Finding("own_total", message, names[code], self.name))
        counts = counts.take(~own[counts.runs])
        return self._add(counts, np.full(len(counts), len(names), np.int32), "locations") if len(counts) else counts

    def _compare(self, counts: Counts, totals: Floats) -> None:
        """Note the days on which the publisher's running total does not move by the day's count."""
        moved = np.diff(totals, prepend=np.nan)
        differs = ~firsts(counts.runs) & (np.abs(moved - counts.values) > 1e-6)

        def describe(index: int) -> Finding:
            count, gap = counts.values[index], moved[index] - counts.values[index]
            message = (
                f"On {date_of(counts.days[index])} the running total of {self.name} moves by {shown(moved[index])}, "
                f"{shown(abs(gap))} {'less' if gap < 0 else 'more'} than the count of {shown(count)}, which is kept."
            )
            return self._finding(counts.entries[index], "total_mismatch", message)

        self.entries.report.note_each(np.flatnonzero(differs), describe)

    def _check_shape(self, counts: Counts) -> None:
        """Daily counts taken for running totals, or the reverse, would be wrong on every day."""
        steps = np.diff(counts.values)[~firsts(counts.runs)[1:]]
        rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
        if counts.as_of is not None or rises + falls < 20:
            return
        if self.entries.source.is_cumulative(self.name):
            if falls > 0.3 * (rises + falls):
                cause = f"The counts of {self.name} fall {falls:,} times, so they are not running totals."
                raise SourceError(cause, f"Take {self.name} out of the source's 'cumulative'.")
        elif falls <= rises / 50:
            message = f"The counts of {self.name} hardly ever fall. If they are running totals, set 'cumulative'."
            self.entries.report.note(Finding("looks_cumulative", message, signal=self.name))

    def _difference(self, totals: Counts) -> Counts:
        daily = differences(totals)
        if daily.as_of is not None:
            return daily
        first = firsts(daily.runs)
        names = [*self.entries.locations.texts, self.entries.source.total]
        partial = self.entries.source.partial
        later = np.maximum.reduceat(np.where(first, 0, daily.values), np.flatnonzero(first))

        def describe(index: int) -> Finding:
            use = (
                "is only the base for the next day"
                if partial
                else "is stored on its day, though it covers earlier ones"
            )
            message = f"The first running total of {self.name}, {shown(daily.values[index])}, {use}."
            finding = self._finding(daily.entries[index], "opening_total", message)
            return replace(finding, location=names[daily.runs[index]], set_aside=partial)

        large = daily.values[first] > 5 * np.maximum(later, 10)
        self.entries.report.note_each(np.flatnonzero(first)[large | partial], describe)
        return daily.take(~first) if partial else daily
