"""Model ids and other names, on their way into and out of a hub."""

import re
from collections.abc import Iterable
from pathlib import Path

from sources.errors import SourceError, quoted

_TEAMS = {"live": "epibulletin", "backtest": "epibulletin_backtest"}
_FORMULA = r"'*[-=+@\t\r]"


def as_text(name: str) -> str:
    """With an apostrophe in front where a spreadsheet would take it for a formula, as in every export."""
    return f"'{name}" if re.match(_FORMULA, name) else name


def from_text(cell: str) -> str:
    return cell[1:] if re.match(f"'{_FORMULA}", cell) else cell


def imported_id(name: str) -> str:
    """The id to store. It has a hyphen, as a hub's `<team>-<model>` does and none of our own may."""
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.+-]{0,99}", name):
        remedy = "Name the model with --model TEAM-MODEL, in letters, digits and underscores."
        raise SourceError(f"{quoted(name)} cannot be a model's id.", remedy)
    return name if "-" in name else f"imported-{name}"


def id_from_path(path: Path) -> str:
    """Hubs name a file `<round>-<model id>`, and keep it in a folder named by the model id."""
    stem = re.sub(r"(\.(csv|gz|parquet))+$", "", path.name, flags=re.IGNORECASE)
    if dated := re.fullmatch(r"\d{4}-\d\d-\d\d-(.+)", stem):
        return dated[1]
    if stem.endswith(f"-{(folder := path.absolute().parent.name)}"):
        return folder
    cause = (
        "Neither a column 'model_id' nor a file name such as 2021-03-08-team-model.csv says whose forecasts these are."
    )
    raise SourceError(cause, "Name the model with --model TEAM-MODEL.")


def hub_ids(models: Iterable[tuple[str, str]]) -> dict[tuple[str, str], str]:
    """For each kind and model, a `<team>-<model>` that is safe as a folder's name and distinct on any file system.

    A hub has no column for the kind, so backtests are given to a team of their own.
    """
    found: dict[tuple[str, str], str] = {}
    for kind, model_id in sorted(set(models)):
        team, model = (_TEAMS[kind], model_id) if kind in _TEAMS else model_id.split("-", 1)
        if kind not in _TEAMS and team.casefold() in _TEAMS.values():
            team = f"imported_{team}"
        name = "-".join(re.sub(r"[^A-Za-z0-9_]", "_", part)[:80] or "_" for part in (team, model))
        while name.casefold() in map(str.casefold, found.values()):
            name += "_"
        found[kind, model_id] = name
    return found
