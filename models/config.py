"""The base of every table in epibulletin.toml."""

from difflib import get_close_matches
from typing import Any

from pydantic import BaseModel, ConfigDict, model_validator


def suggestion(word: str, known: list[str]) -> str:
    """What to tell someone who typed `word` where one of `known` was wanted."""
    close = get_close_matches(word.lower(), known, n=1)
    return f"did you mean '{close[0]}'?" if close else f"the choices are {', '.join(sorted(known))}"


class Section(BaseModel):
    """A frozen group of settings that refuses an unknown key and suggests the right one."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in given:
                if key not in known:
                    raise ValueError(f"unknown key '{key}': {suggestion(str(key), known)}")
        return given
