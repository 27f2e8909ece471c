"""Turning another hub's target, date and horizon into ours.

The end date is always the file's own. The origin decides which of our forecasts an imported one is compared with, so
an origin earlier than the team's last day of data would flatter it: wherever there is doubt, it is put later.
"""

import datetime as dt
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from jobs.hubverse.names import from_text
from models.errors import EpibulletinError
from models.forecast import DAYS, Target
from models.series import SeriesKey
from sources.errors import quoted
from sources.hubverse import Submitted

_OURS = re.compile(r"(day inc|day cum|wk inc) (.+)")
_WITH_HORIZON = re.compile(r"(-?\d{1,3}) (wk|day) ahead (.+)")
_WEEKEND = 2
"""The earlier hubs count a weekly forecast made on Sunday or Monday from Saturday, the end of the last whole week."""


class Skip(Exception):
    """A forecast that is left out. The message completes 'N forecasts ...', and is shared by those of one cause."""


@dataclass(frozen=True)
class Slot:
    """What a forecast is of."""

    key: SeriesKey
    origin: dt.date
    days_ahead: int
    target: Target


@dataclass(frozen=True)
class Conventions:
    """What the operator says of a hub: our names for its targets, and the days from its last data to its date."""

    targets: Mapping[str, str] = field(default_factory=dict)
    data_lag: int | None = None


def parse_targets(pairs: Sequence[str], signals: Collection[str]) -> dict[str, str]:
    targets = {}
    for pair in pairs:
        theirs, _, ours = (part.strip() for part in pair.rpartition("="))
        if not theirs or not (match := _OURS.fullmatch(ours)):
            raise EpibulletinError(
                f"--target {quoted(pair)} must be THEIRS=OURS, such as 'wk inc flu hosp=wk inc admissions'. "
                "Ours is 'day inc', 'day cum' or 'wk inc', then a signal."
            )
        if match[2] not in signals:
            raise EpibulletinError(f"There is no signal {quoted(match[2])}. Ingest its counts first.")
        targets[_split(theirs)[0]] = ours
    return targets


def _split(target: str) -> tuple[str, int | None]:
    """`1 wk ahead inc case` is `wk inc case` at horizon 1."""
    match = _WITH_HORIZON.fullmatch(target)
    return (f"{match[2]} {match[3]}", int(match[1])) if match else (target, None)


@dataclass(frozen=True)
class Aligner:
    series: Collection[SeriesKey]
    signals: Collection[str]
    conventions: Conventions

    def slot(self, forecast: Submitted, date_header: str) -> Slot:
        name, named_horizon = _split(forecast.target)
        target, signal = self._target(name)
        key = SeriesKey(from_text(forecast.location), signal)
        if key not in self.series:
            raise Skip(f"are for locations with no stored counts of {signal}")
        horizon = forecast.horizon if named_horizon is None else named_horizon
        end = forecast.end
        if end is None and (horizon is None or date_header != "reference_date" or not _is_counted_in(name, target)):
            raise Skip("have no target_end_date")
        end = end or forecast.date + dt.timedelta(target.step * (horizon or 0))
        days_ahead = target.step * self._horizon(target, (end - forecast.date).days, horizon, date_header)
        if days_ahead > DAYS:
            raise Skip(f"look more than {DAYS} days ahead")
        return Slot(key, end - dt.timedelta(days_ahead), days_ahead, target)

    def _target(self, name: str) -> tuple[Target, str]:
        if match := _OURS.fullmatch(self.conventions.targets.get(name, name)):
            for signal in (match[2], f"{match[2]}s"):
                if signal in self.signals:
                    return Target(match[1]), signal
        raise Skip(
            f"have the unknown target {quoted(name)} (if it is one of ours, say which with --target THEIRS=OURS)"
        )

    def _horizon(self, target: Target, days: int, stated: int | None, date_header: str) -> int:
        """Whole steps from the last day of data to the end date, which is `days` after the file's date."""
        lag = self.conventions.data_lag
        if lag is not None:
            if (horizon := (days + lag) // target.step) < 1:
                raise Skip("are of periods that had begun by the last day of data")
            return horizon
        from_weekend = date_header == "forecast_date" and target is Target.WK_INC
        horizon, odd_days = divmod(days + _WEEKEND * from_weekend, target.step)
        if stated not in (None, horizon) or (odd_days and not from_weekend):
            raise Skip(
                f"do not end at {date_header} plus their horizon, so their last day of data is not known "
                f"(give --data-lag, the days from that day to {date_header})"
            )
        if horizon < 1:
            raise Skip(
                f"have horizon 0 or less. If the team's data ended before {date_header}, the others are now judged "
                "as if made later than they were: import again with --data-lag (7 for hubs like FluSight)"
            )
        return horizon


def _is_counted_in(name: str, target: Target) -> bool:
    """Whether the hub's own name for a target shows that its horizons are in the same unit as ours."""
    return name.split(" ")[0] == target.value.split(" ")[0]
