"""A site to test through its command line and its SQL views."""

import csv
import datetime as dt
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import psycopg
import pytest
from psycopg.rows import namedtuple_row

from jobs.cli import main
from jobs.site import open_site


def today():
    return dt.datetime.now(dt.UTC).date()


def days_ago(days):
    return today() - dt.timedelta(days)


def table(values, end, location="A", signal="cases"):
    """Rows of `location,signal,date,value` whose last is dated `end`; a None leaves its day out."""
    first = (dt.date.fromisoformat(end) if isinstance(end, str) else end) - dt.timedelta(len(values) - 1)
    return [(location, signal, first + dt.timedelta(day), v) for day, v in enumerate(values) if v is not None]


@dataclass
class Result:
    code: int
    out: str
    err: str


@dataclass
class Home:
    path: Path
    url: str
    capture: pytest.CaptureFixture

    def configure(self, toml):
        (self.path / "epibulletin.toml").write_text(toml, encoding="utf-8")

    def cli(self, *arguments, code=0):
        """Run a command in this process, and check its exit status unless `code` is None."""
        self.capture.readouterr()
        result = Result(main([*map(str, arguments), "--home", str(self.path)]), *self.capture.readouterr())
        assert code in (None, result.code), result.out + result.err
        assert "Traceback" not in result.err
        assert code is None or "Unexpected" not in result.err, result.err
        return result

    def start(self, *arguments, **options):
        """Start a command as a process of its own."""
        command = [sys.executable, "-m", "jobs", "--home", str(self.path), *map(str, arguments)]
        return subprocess.Popen(command, **options)

    def site(self):
        return open_site(self.path)

    def write(self, rows, name="counts.csv"):
        path = self.path / name
        with path.open("w", newline="", encoding="utf-8") as file:
            header = ["location", "signal", "date", "value", "as_of"][: len(rows[0])]
            csv.writer(file).writerows([header, *rows])
        return path

    def ingest(self, rows, as_of=None):
        return self.cli("ingest", self.write(rows), *(["--as-of", as_of] if as_of else []))

    def sql(self, query, *parameters):
        with psycopg.connect(self.url, row_factory=namedtuple_row) as connection:
            cursor = connection.execute(query, parameters or None)
            return cursor.fetchall() if cursor.description else None

    def value(self, query, *parameters):
        [(value,)] = self.sql(query, *parameters)
        return value

    def export(self, *arguments):
        self.cli("export", *arguments, "--out", self.path / "export.csv")
        with (self.path / "export.csv").open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def row_counts(self):
        tables = self.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
        return {name: self.value(f"SELECT count(*) FROM {name}") for (name,) in tables}
