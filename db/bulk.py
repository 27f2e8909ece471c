"""Millions of rows between NumPy and Postgres, in Postgres's binary format and with no Python object per row."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np
import psycopg
import sqlalchemy as sa
from numpy.typing import NDArray
from psycopg import sql

from models.forecast import LEVELS
from models.series import Floats

_EPOCH = np.datetime64("2000-01-01")
_HEADER = b"PGCOPY\n\xff\r\n\x00" + bytes(8)
_TRAILER = b"\xff\xff"
_ROWS_PER_WRITE = 50_000
_FLOAT8_OID = 701
_QUANTILES = np.dtype([("header", ">i4", 5), ("items", [("size", ">i4"), ("value", ">f8")], len(LEVELS))])
_WIRE: dict[str, tuple[np.dtype[Any], str]] = {
    "BOOLEAN": (np.dtype("?"), "boolsend({})"),
    "SMALLINT": (np.dtype(">i2"), "int2send({})"),
    "INTEGER": (np.dtype(">i4"), "int4send({})"),
    "BIGINT": (np.dtype(">i8"), "int8send({})"),
    "DOUBLE": (np.dtype(">f8"), "float8send(coalesce({}, 'NaN'))"),
    "DATE": (np.dtype(">i4"), "date_send({})"),
    "ARRAY": (_QUANTILES, "array_send({})"),
}

Arrays = dict[str, NDArray[Any]]


def driver_connection(connection: sa.Connection) -> psycopg.Connection[Any]:
    """The psycopg connection underneath, inside the same transaction."""
    return cast("psycopg.Connection[Any]", connection.connection.driver_connection)


def copy_in(connection: sa.Connection, table: sa.Table, columns: Mapping[str, NDArray[Any]]) -> None:
    """Insert parallel arrays of numbers, dates, booleans or rows of quantiles. NaN is stored as NULL."""
    floats = [name for name, values in columns.items() if values.dtype.kind == "f" and values.ndim == 1]
    pattern = np.zeros(len(next(iter(columns.values()))), np.int64)
    for bit, name in enumerate(floats):
        pattern |= np.isnan(columns[name]).astype(np.int64) << bit
    for nulls in np.unique(pattern):
        absent = {name for bit, name in enumerate(floats) if nulls >> bit & 1}
        names = [name for name in columns if name not in absent]
        rows = np.flatnonzero(pattern == nulls)
        statement = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT binary)").format(
            sql.Identifier(table.name), sql.SQL(", ").join(map(sql.Identifier, names))
        )
        with driver_connection(connection).cursor() as cursor, cursor.copy(statement) as copy:
            copy.write(_HEADER)
            for first in range(0, len(rows), _ROWS_PER_WRITE):
                chunk = rows[first : first + _ROWS_PER_WRITE]
                copy.write(_encode(table, {name: columns[name][chunk] for name in names}))
            copy.write(_TRAILER)


def _encode(table: sa.Table, columns: Arrays) -> bytes:
    kinds = {name: str(table.c[name].type) for name in columns}
    fields = [(name, [("size", ">i4"), ("value", _WIRE[kind][0])]) for name, kind in kinds.items()]
    records = np.empty(len(next(iter(columns.values()))), [("field count", ">i2"), *fields])
    records["field count"] = len(columns)
    for name, values in columns.items():
        records[name]["size"] = _WIRE[kinds[name]][0].itemsize
        slot = records[name]["value"]
        if kinds[name] == "ARRAY":
            slot["header"] = (1, 0, _FLOAT8_OID, len(LEVELS), 1)
            slot["items"]["size"] = 8
            slot["items"]["value"] = values
        else:
            slot[:] = (values - _EPOCH).astype(np.int64) if kinds[name] == "DATE" else values
    return records.tobytes()


def fetch_arrays(
    connection: sa.Connection, query: str, parameters: Mapping[str, object], kinds: Mapping[str, str], group_by: str
) -> Arrays:
    """The result of `query` (with `%(name)s` parameters) as arrays, in no particular order.

    `kinds` gives each column's SQL type, with ARRAY for quantiles; only a DOUBLE may be NULL, and comes as NaN. The
    server packs the rows that share a value of the column `group_by` into one value, which must stay under 1 GB.
    """
    packed = " || ".join(_WIRE[kind][1].format(f"q.{name}") for name, kind in kinds.items())
    with driver_connection(connection).cursor(binary=True) as cursor:
        statement = f"SELECT string_agg({packed}, ''::bytea) FROM ({query}) q GROUP BY q.{group_by}"
        cursor.execute(statement.encode(), parameters, prepare=False)
        content = b"".join(row[0] for row in cursor)
    records = np.frombuffer(content, [(name, _WIRE[kind][0]) for name, kind in kinds.items()])
    return {name: _decode(records[name], kind) for name, kind in kinds.items()}


def _decode(column: NDArray[Any], kind: str) -> NDArray[Any]:
    if kind == "DATE":
        quantiles: Floats = _EPOCH + column.astype("timedelta64[D]")
        return quantiles
    if kind == "ARRAY":
        return column["items"]["value"].astype(np.float64)
    return column.astype({"DOUBLE": np.float64, "BOOLEAN": np.bool_}.get(kind, np.int64))
