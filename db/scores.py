"""Finding the forecasts that need a score, and storing scores."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from db.bulk import Arrays, copy_in, driver_connection, fetch_arrays
from db.forecasts import FORECAST_COLUMNS
from db.tables.forecasts import score_marks, scores


@dataclass(frozen=True)
class Marks:
    """A point in the order of ingests and of batches, which the writers' lock keeps in step with their ids."""

    ingest_id: int
    batch_id: int


@dataclass(frozen=True)
class Window:
    """A series whose data end on `until`, and have changed from `since` on (if at all) since it was last scored.

    They then ended on `scored_until`.
    """

    series_id: int
    since: dt.date | None
    until: dt.date
    scored_until: dt.date | None


def scored_marks(connection: sa.Connection) -> Marks:
    return Marks(*connection.execute(sa.select(score_marks)).first() or (0, 0))


def current_marks(connection: sa.Connection) -> Marks:
    query = "SELECT coalesce((SELECT max(id) FROM ingests), 0), coalesce((SELECT max(id) FROM batches), 0)"
    return Marks(*connection.execute(sa.text(query)).one())


def set_marks(connection: sa.Connection, marks: Marks) -> None:
    connection.execute(score_marks.delete())
    connection.execute(score_marks.insert().values(ingest_id=marks.ingest_id, batch_id=marks.batch_id))


# Fits are reached through their indexes, and their rows by one range each (which OFFSET 0 holds the planner to), so
# the work does not grow with the stored history.
_WINDOWS = "unnest(%(ids)s::integer[], %(since)s::date[], %(until)s::date[]) w(series_id, since, until)"
_OLD_FITS = f"""
    SELECT f.*, w.since - f.origin AS first_day, w.until - f.origin AS last_day FROM {_WINDOWS}, LATERAL (
        SELECT id, series_id, origin FROM fits
        WHERE series_id = w.series_id AND origin >= w.since - 28 AND origin < w.until AND batch_id + 0 <= %(batch)s
        OFFSET 0
    ) f
"""
_NEW_FITS = f"""
    SELECT f.id, f.series_id, f.origin, 1, w.until - f.origin FROM {_WINDOWS}, batches b, LATERAL (
        SELECT id, series_id, origin FROM fits WHERE batch_id = b.id AND series_id = w.series_id OFFSET 0
    ) f
    WHERE b.id > %(batch)s AND f.origin < w.until
"""
_THEIR_ROWS = "WHERE fit_id = d.id AND days_ahead BETWEEN d.first_day AND d.last_day OFFSET 0"


def _parameters(windows: Sequence[Window], scored: Marks) -> dict[str, object]:
    return {
        "ids": [window.series_id for window in windows],
        "since": [window.since for window in windows],
        "until": [window.until for window in windows],
        "batch": scored.batch_id,
    }


def delete_outdated_scores(connection: sa.Connection, windows: Sequence[Window], scored: Marks) -> None:
    """Delete the scores that end on or after a changed date."""
    revised = [each for each in windows if each.since and each.scored_until and each.since <= each.scored_until]
    statement = f"""
        DELETE FROM scores WHERE ctid = ANY(ARRAY(
            SELECT c.ctid FROM ({_OLD_FITS}) d, LATERAL (SELECT ctid FROM scores {_THEIR_ROWS}) c
        ))
    """
    driver_connection(connection).execute(statement.encode(), _parameters(revised, scored), prepare=False)


def due_forecasts(connection: sa.Connection, windows: Sequence[Window], scored: Marks) -> Arrays:
    """The forecasts that end within the data, and are new or end on or after a changed date."""
    query = f"""
        SELECT d.series_id, d.origin, p.* FROM ({_OLD_FITS} UNION ALL {_NEW_FITS}) d,
        LATERAL (SELECT * FROM forecasts {_THEIR_ROWS}) p
    """
    kinds = {"series_id": "INTEGER", "origin": "DATE", **FORECAST_COLUMNS}
    return fetch_arrays(connection, query, _parameters(windows, scored), kinds, group_by="series_id")


def store_scores(connection: sa.Connection, columns: Arrays) -> None:
    copy_in(connection, scores, columns)
