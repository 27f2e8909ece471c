"""One `[[sources]]` table of the configuration."""

import re
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import BeforeValidator, ConfigDict, Field, StringConstraints, field_validator, model_validator

from models.config import Section, suggestion
from sources import limits

SIGNAL = re.compile(r"[a-z][a-z0-9_]{0,62}")
DATE_ORDERS = {"day-first": "dmy", "month-first": "mdy", "year-first": "ymd"}
WEEK_STARTS = {"iso-week": 0, "mmwr-week": 6}


def _as_texts(given: object) -> object:
    """Let one word stand for a list of one, and a whole number for its digits."""
    items = given if isinstance(given, list | tuple) else [given]
    return [str(item) if type(item) is int else item for item in items]


Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, pattern=r"^[^\x00]*$")]
Location = Annotated[Text, StringConstraints(max_length=limits.TEXT)]
Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]
SomeTexts = Annotated[Texts, Field(min_length=1)]


class Columns(Section):
    """The header of each column that has a role. A column headed by its role's own name needs no entry."""

    date: Text | None = None
    year: Text | None = None
    location: Text | None = None
    name: Text | None = None
    population: Text | None = None
    signal: Text | None = None
    value: Text | None = None
    as_of: Text | None = None
    parts: Texts = ()
    ignore: Texts = ()


class Correction(Section):
    """Mends the one row that has the neighbouring cells `find`: they become `replace`, or the row is dropped."""

    find: SomeTexts
    replace: Texts | None = None
    drop: bool = False

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        if self.drop == (self.replace is not None):
            raise ValueError("a correction needs either 'replace' or 'drop = true'")
        return self


class Source(Section):
    """Where a file comes from and how to read it. docs/sources.md describes every key."""

    model_config = ConfigDict(hide_input_in_errors=True)

    name: Text
    url: Text | None = Field(default=None, repr=False)
    path: Text | None = None
    partial: bool = False

    layout: Literal["rows", "dates-across", "locations-across", "line-list"] = "rows"
    columns: Columns = Columns()
    signals: dict[str, SomeTexts] = Field(default_factory=dict)
    signal: str | None = None
    location: Location | None = None
    total: Location | None = None
    aggregates: Texts | None = None
    only: dict[str, SomeTexts] = Field(default_factory=dict)
    cumulative: bool | tuple[str, ...] = False
    accumulates: bool | None = None
    running_totals: dict[str, Text] = Field(default_factory=dict)
    corrections: tuple[Correction, ...] = ()

    date_format: Text | None = None
    year: int | None = Field(default=None, ge=1900, le=2200)
    shift_days: int = Field(default=0, ge=-366, le=366)
    decimal: Literal[".", ","] | None = None
    encoding: Text | None = None
    sheet: Text | None = None

    token_env: Text | None = None
    token_header: str = Field(default="Authorization", pattern=r"^[A-Za-z0-9_-]+$")
    ca_file: Text | None = None
    proxy: Text | None = Field(default=None, repr=False)
    timeout_seconds: float = Field(default=60, gt=0, le=3600)
    retries: int = Field(default=3, ge=0, le=10)

    def is_cumulative(self, signal: str) -> bool:
        """Whether the file gives this signal as a running total."""
        return self.cumulative if isinstance(self.cumulative, bool) else signal in self.cumulative

    @field_validator("url", "proxy")
    @classmethod
    def _is_web_address(cls, address: str | None) -> str | None:
        if address is not None:
            try:
                parts = urlsplit(address)
                valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
            except ValueError:
                valid = False
            if not valid:
                raise ValueError("must be an address that starts with https:// or http://")
        return address

    @field_validator("token_env")
    @classmethod
    def _is_variable(cls, name: str | None) -> str | None:
        if name and not re.fullmatch(r"[A-Z_][A-Z0-9_]*", name):
            raise ValueError("must be the name of an environment variable, such as MINISTRY_TOKEN, not the token")
        return name

    @field_validator("encoding")
    @classmethod
    def _is_encoding(cls, name: str | None) -> str | None:
        try:
            b"a\xff".decode(name or "utf-8", errors="replace")
        except (LookupError, UnicodeError):
            raise ValueError(f"'{name}' is not an encoding; examples are utf-8, cp1252 and cp1250") from None
        return name

    @field_validator("date_format")
    @classmethod
    def _is_date_format(cls, given: str | None) -> str | None:
        if given and given not in DATE_ORDERS | WEEK_STARTS and not re.search("%[djuwaA]", given):
            hint = suggestion("week" if re.search("%[UVW]", given) else given, [*DATE_ORDERS, *WEEK_STARTS])
            raise ValueError(f"'{given}' is neither an order nor a pattern such as %d/%m/%Y: {hint}")
        return given

    @model_validator(mode="after")
    def _names_signals(self) -> Self:
        cumulative = () if isinstance(self.cumulative, bool) else self.cumulative
        named = [*self.signals, *([] if self.signal is None else [self.signal])]
        for signal in (*named, *cumulative, *self.running_totals):
            if not SIGNAL.fullmatch(signal):
                raise ValueError(f"the signal '{signal}' must be a lower-case word, such as cases or icu_admissions")
            if named and signal not in named:
                raise ValueError(f"'{signal}' is not a signal of this source: {suggestion(signal, named)}")
        return self

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        labelled = self.columns.signal is not None
        faults = {
            "give either 'url' or 'path', not both": self.url and self.path,
            "give either 'signal' or 'signals', not both": self.signal and self.signals,
            "give either 'signal' or 'columns.signal', not both": self.signal and labelled,
            f"the layout '{self.layout}' needs 'signal', such as signal = \"cases\", or 'columns.signal'": (
                self.layout != "rows" and not self.signal and not labelled
            ),
            "the layout 'locations-across' takes its locations from the header, so remove 'columns.location', "
            "'columns.name', 'columns.population' and 'columns.value'": self.layout == "locations-across"
            and self.columns.model_fields_set & {"location", "name", "population", "value"},
            "'aggregates' needs a sum to be left out of: set 'total' or 'columns.parts'": self.aggregates
            and not (self.total or self.columns.parts),
            "a line list cannot be 'cumulative'": self.layout == "line-list" and self.cumulative,
            "'running_totals' needs 'signals' that name columns of daily counts": self.running_totals
            and (labelled or not self.signals or any(map(self.is_cumulative, self.running_totals))),
        }
        for fault, found in faults.items():
            if found:
                raise ValueError(fault)
        return self
