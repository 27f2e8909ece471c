"""Faults found in files, and oddities found in series."""

import datetime as dt
from collections.abc import Collection, Iterable

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from db.tables.observations import findings
from models.observations import Finding


def store_file_findings(connection: sa.Connection, found: Iterable[Finding], ingest_id: int, found_on: dt.date) -> None:
    if rows := [{**vars(finding), "ingest_id": ingest_id, "found_on": found_on} for finding in found]:
        connection.execute(insert(findings), rows)


def store_series_findings(connection: sa.Connection, found: Iterable[Finding], found_on: dt.date) -> list[Finding]:
    """Store and return those that are new: each kind is kept once per series and date."""
    identity = sa.select(findings.c.location, findings.c.signal, findings.c.code, findings.c.date)
    known = {tuple(row) for row in connection.execute(identity.where(findings.c.ingest_id.is_(None)))}
    new = [each for each in found if (each.location, each.signal, each.code, each.date) not in known]
    if new:
        rows = [{**vars(finding), "found_on": found_on} for finding in new]
        connection.execute(insert(findings).on_conflict_do_nothing(), rows)
    return new


def file_findings(connection: sa.Connection, as_of: dt.date, sources: Collection[str] | None = None) -> list[Finding]:
    """The findings of each source's last file known by the end of `as_of`, or of its first file if that came later."""
    rows = connection.execute(
        sa.text("""
            SELECT f.code, f.message, f.location, f.signal, f.date, f.line, f.set_aside, i.source
            FROM (
                SELECT DISTINCT ON (source) id, source FROM ingests
                ORDER BY source, as_of > :as_of, abs(as_of - :as_of), CASE WHEN as_of > :as_of THEN id ELSE -id END
            ) i JOIN findings f ON f.ingest_id = i.id
            ORDER BY f.id
        """),
        {"as_of": as_of},
    )
    return [Finding(*row[:-1]) for row in rows if sources is None or row.source in sources]
