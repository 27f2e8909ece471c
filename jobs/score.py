"""The step that scores forecasts whose outcome has become known, or has been revised."""

import datetime as dt
from collections.abc import Mapping

import numpy as np

from db import scores
from db.bulk import Arrays
from db.connection import Connection
from db.maintenance import refresh_statistics
from db.scores import Marks, Window
from db.tables.forecasts import FORECAST_KEY, TARGET_TYPES
from jobs.site import Site
from models import scoring
from models.archive import Archive, Rows, is_first
from models.forecast import BANDS
from models.outcomes import outcomes
from models.revisions import spans
from models.series import Floats, Series

_SERIES_AT_ONCE = 25


def score(site: Site, archive: Archive | None = None) -> int:
    """Bring all scores up to date with the latest data, and return how many were written.

    An `archive` that is given must have been loaded under the writers' lock, and that lock must still be held.
    """
    with site.database.exclusive():
        with site.transaction() as connection:
            scored, current = scores.scored_marks(connection), scores.current_marks(connection)
        if scored == current:
            return 0
        archive = archive or site.archive()
        ids = {record.key: id_ for id_, record in archive.records.items()}
        series = {ids[one.key]: one for one in archive.latest()}
        windows, written = _windows(archive, scored), 0
        with site.transaction() as connection:
            refresh_statistics(connection)
            for first in range(0, len(windows), _SERIES_AT_ONCE):
                some = windows[first : first + _SERIES_AT_ONCE]
                scores.delete_outdated_scores(connection, some, scored)
                written += _score(connection, scores.due_forecasts(connection, some, scored), series)
            scores.set_marks(connection, current)
    return written


def _windows(archive: Archive, scored: Marks) -> list[Window]:
    """Each series up to the last date it ever had, so that a withdrawn outcome loses its scores."""
    rows = archive.rows
    reread = [id_ for id_, record in archive.records.items() if record.accumulates_ingest > scored.ingest_id]
    changed = rows[(rows.ingest > scored.ingest_id) | np.isin(rows.series, reread)]
    changed = changed[is_first(changed.series)]
    since = dict(zip(changed.series.tolist(), changed.date.tolist(), strict=True))
    until, scored_until = _last_dates(rows), _last_dates(rows[rows.ingest <= scored.ingest_id])
    return [Window(id_, since.get(id_), last, scored_until.get(id_)) for id_, last in until.items()]


def _last_dates(rows: Rows) -> dict[int, dt.date]:
    return {id_: last for id_, (_, last) in spans(rows).items()}


def _observed(due: Arrays, series: Mapping[int, Series]) -> Floats:
    observed = np.full(len(due["fit_id"]), np.nan)
    ends = due["origin"] + due["days_ahead"].astype("timedelta64[D]")
    for id_ in np.unique(due["series_id"]).tolist():
        if one := series.get(id_):
            own = np.flatnonzero(due["series_id"] == id_)
            for target, target_type in TARGET_TYPES.items():
                rows = own[due["target_type"][own] == target_type]
                observed[rows] = outcomes(one, target, (ends[rows] - np.datetime64(one.start)).astype(np.int64))
    return observed


def _score(connection: Connection, due: Arrays, series: Mapping[int, Series]) -> int:
    observed = _observed(due, series)
    rows = np.flatnonzero(~np.isnan(observed))
    rows = rows[np.argsort(due["fit_id"][rows], kind="stable")]
    observed, quantiles = observed[rows], due["quantiles"][rows]
    columns = {
        **{name: due[name][rows] for name in FORECAST_KEY},
        "observed": observed,
        "absolute_error": scoring.absolute_error(observed, quantiles),
        "bias": scoring.bias(observed, quantiles),
        **{f"covered_{band}": scoring.covered(observed, quantiles, band) for band in BANDS},
        **vars(scoring.wis(observed, quantiles)),
        **{f"log_{part}": values for part, values in vars(scoring.log_wis(observed, quantiles)).items()},
    }
    scores.store_scores(connection, columns)
    return len(rows)
