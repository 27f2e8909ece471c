"""Finding the forecasts that need a score, and storing scores."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from db.bulk import Arrays, copy_in, fetch_arrays
from db.forecasts import FORECAST_COLUMNS
from db.tables.forecasts import FORECAST_KEY, score_marks, scores


@dataclass(frozen=True)
class Marks:
    """A point in the order of ingests and of batches, which the writers' lock keeps in step with their ids."""

    ingest_id: int
    batch_id: int


@dataclass(frozen=True)
class Window:
    """A series whose data end on `until`, and have changed from `since` on (if at all) since it was last scored."""

    series_id: int
    since: dt.date | None
    until: dt.date


def scored_marks(connection: sa.Connection) -> Marks:
    return Marks(*connection.execute(sa.select(score_marks)).first() or (0, 0))


def current_marks(connection: sa.Connection) -> Marks:
    query = "SELECT coalesce((SELECT max(id) FROM ingests), 0), coalesce((SELECT max(id) FROM batches), 0)"
    return Marks(*connection.execute(sa.text(query)).one())


def set_marks(connection: sa.Connection, marks: Marks) -> None:
    connection.execute(score_marks.delete())
    connection.execute(score_marks.insert().values(ingest_id=marks.ingest_id, batch_id=marks.batch_id))


# Both halves reach fits and forecasts through their indexes, so the work does not grow with the stored history.
_DUE = """
    WITH windows AS (
        SELECT * FROM unnest(%(ids)s::integer[], %(since)s::date[], %(until)s::date[]) w(series_id, since, until)
    ), due AS (
        SELECT f.id, w.series_id, f.origin, w.since - f.origin AS first_day, w.until - f.origin AS last_day
        FROM windows w JOIN fits f ON f.series_id = w.series_id AND f.origin >= w.since - 28 AND f.origin < w.until
        WHERE f.batch_id <= %(batch)s
        UNION ALL
        SELECT f.id, w.series_id, f.origin, 1, w.until - f.origin
        FROM windows w JOIN fits f ON f.series_id = w.series_id AND f.origin < w.until
        WHERE f.batch_id = ANY(ARRAY(SELECT id FROM batches WHERE id > %(batch)s))
    )
    SELECT d.series_id, d.origin, p.*, (
        SELECT c.observed FROM scores c
        WHERE (c.fit_id, c.days_ahead, c.target_type) = (p.fit_id, p.days_ahead, p.target_type)
    ) AS scored_against
    FROM due d, LATERAL (
        SELECT * FROM forecasts p WHERE p.fit_id = d.id AND p.days_ahead BETWEEN d.first_day AND d.last_day OFFSET 0
    ) p
"""


def due_forecasts(connection: sa.Connection, windows: Sequence[Window], scored: Marks) -> Arrays:
    """The forecasts that are new or end on a changed date, with the outcome each was `scored_against`, or NaN."""
    parameters = {
        "ids": [window.series_id for window in windows],
        "since": [window.since for window in windows],
        "until": [window.until for window in windows],
        "batch": scored.batch_id,
    }
    kinds = {"series_id": "INTEGER", "origin": "DATE", "scored_against": "DOUBLE", **FORECAST_COLUMNS}
    return fetch_arrays(connection, _DUE, parameters, kinds, group_by="series_id")


def delete_scores(connection: sa.Connection, keys: Arrays) -> None:
    if len(keys["fit_id"]):
        connection.execute(
            sa.text("""
                DELETE FROM scores WHERE (fit_id, days_ahead, target_type) IN (
                    SELECT * FROM unnest(
                        CAST(:fit_id AS bigint[]), CAST(:days_ahead AS smallint[]), CAST(:target_type AS smallint[])
                    )
                )
            """),
            {name: keys[name].tolist() for name in FORECAST_KEY},
        )


def store_scores(connection: sa.Connection, columns: Arrays) -> None:
    copy_in(connection, scores, columns)
