"""The files that describe a hub, by version 6 of the hubverse's schemas."""

import datetime as dt
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from jobs.hubverse.names import as_text
from jobs.settings import Settings
from models.forecast import LEVELS, Target

_SCHEMAS = "https://raw.githubusercontent.com/hubverse-org/schemas/main/v6.0.0"
_TITLES = {Target.DAY_INC: "Daily", Target.DAY_CUM: "Cumulative", Target.WK_INC: "7-day total of"}
_ORIGINS = {
    "live": "Issued by epibulletin on the day.",
    "backtest": "Made afterwards by epibulletin, from the data stored for each date, which may include revisions.",
    "imported": "Another team's forecasts, imported into epibulletin. Their authors' terms apply.",
}
_METADATA = ("team_abbr", "model_abbr", "model_version", "kind", "methods")

Json = dict[str, Any]


@dataclass
class Task:
    """What the forecasts of one target cover."""

    target: Target
    signal: str
    locations: set[str] = field(default_factory=set)
    horizons: set[int] = field(default_factory=set)
    reference_dates: set[dt.date] = field(default_factory=set)
    end_dates: set[dt.date] = field(default_factory=set)

    @property
    def name(self) -> str:
        return f"{self.target.value} {self.signal}"


def hub_config(settings: Settings, tasks: Collection[Task]) -> dict[str, Json]:
    """The content of each file in hub-config, by its name."""
    name = settings.site.name or "epibulletin"
    admin = {
        "name": name,
        "maintainer": name,
        "contact": {"name": name, "email": settings.mail.sender_address},
        "file_format": ["csv"],
        "timezone": settings.site.timezone,
    }
    dates = {date for task in tasks for date in task.reference_dates}
    every_round = {
        "round_id_from_variable": True,
        "round_id": "reference_date",
        "model_tasks": [_model_task(task, dates) for task in tasks],
        "submissions_due": {"relative_to": "reference_date", "start": 0, "end": settings.site.stale_after_days},
    }
    files: dict[str, Json] = {
        "admin": admin,
        "tasks": {
            "rounds": [every_round],
            "output_type_id_datatype": "double",
            "derived_task_ids": ["target_end_date"],
        },
        "target-data": {"observable_unit": ["target_end_date", "target", "location"], "date_col": "target_end_date"},
    }
    described = {f"{name}.json": {"schema_version": f"{_SCHEMAS}/{name}-schema.json"} | files[name] for name in files}
    metadata_schema = {
        "$schema": "http://json-schema.org/draft-07/schema",
        "title": "Model metadata",
        "type": "object",
        "properties": {key: {"type": "string"} for key in _METADATA},
        "required": list(_METADATA),
    }
    return described | {"model-metadata-schema.json": metadata_schema}


def _model_task(task: Task, reference_dates: Iterable[dt.date]) -> Json:
    """The hubverse wants every task of a round to list the same round ids."""
    values: Mapping[str, list[Any]] = {
        "reference_date": sorted(map(str, reference_dates)),
        "target": [task.name],
        "horizon": sorted(task.horizons),
        "location": sorted(map(as_text, task.locations)),
        "target_end_date": sorted(map(str, task.end_dates)),
    }
    quantile = {
        "output_type_id": {"required": LEVELS.tolist()},
        "is_required": True,
        "value": {"type": "double", "minimum": 0},
    }
    metadata = {
        "target_id": task.name,
        "target_name": f"{_TITLES[task.target]} {task.signal}",
        "target_units": "count",
        "target_keys": {"target": task.name},
        "target_type": "continuous",
        "is_step_ahead": True,
        "time_unit": "week" if task.target is Target.WK_INC else "day",
    }
    return {
        "task_ids": {name: {"required": None, "optional": each} for name, each in values.items()},
        "output_type": {"quantile": quantile},
        "target_metadata": [metadata],
    }


def model_metadata(hub_id: str, kind: str, versions: Iterable[str]) -> dict[str, str]:
    values = (*hub_id.split("-"), ", ".join(sorted(versions)), kind, _ORIGINS[kind])
    return dict(zip(_METADATA, values, strict=True))
