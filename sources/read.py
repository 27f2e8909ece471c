"""A file's bytes to daily observations."""

import datetime as dt
import io

import numpy as np
import pandas as pd

from models.observations import Reading
from models.series import SeriesKey
from sources.config import Source
from sources.errors import SourceError


def read(content: bytes, filename: str, source: Source | None, *, location: str | None, today: dt.date) -> Reading:
    source = source or Source(name="file")
    try:
        table = pd.read_csv(io.BytesIO(content), dtype=str, keep_default_na=False)
        first = source.date_format == "day-first"
        dates = pd.to_datetime(table[source.columns.date or "date"], dayfirst=first) + pd.Timedelta(days=source.shift_days)
        place = table.get(source.columns.location or "location", location or source.location or "all")
        base = pd.DataFrame({"date": dates, "location": place, "line": table.index + 2, "as_of": table.get("as_of")})
        if "signal" in table:
            rows = base.assign(signal=table["signal"], value=pd.to_numeric(table["value"]))
        else:
            signals = source.signals or {name: (name,) for name in ("cases", "tests", "deaths") if name in table}
            rows = pd.concat(
                base.assign(signal=name, value=sum(pd.to_numeric(table[column]) for column in columns))
                for name, columns in signals.items()
            )
    except (KeyError, ValueError) as error:
        raise SourceError(f"The file cannot be read: {error}.", file=filename) from None
    rows = rows.dropna(subset="value").sort_values(["location", "signal", "date"]).reset_index(drop=True)
    totals = [name for name in rows["signal"].unique() if source.is_cumulative(name)]
    before = rows.groupby(["location", "signal"])["value"].shift(fill_value=0)
    values = rows["value"] - before.where(rows["signal"].isin(totals), 0)
    series, keys = pd.MultiIndex.from_frame(rows[["location", "signal"]]).factorize()
    return Reading(
        tuple(SeriesKey(*key) for key in keys),
        series.astype(np.int64),
        rows["date"].to_numpy("datetime64[D]"),
        values.to_numpy(float),
        rows["line"].to_numpy(np.int64),
        pd.to_datetime(rows["as_of"]).to_numpy("datetime64[D]") if "as_of" in table else None,
        dict.fromkeys(totals, True),
    )
