"""Weekly cases and deaths against the European COVID-19 Forecast Hub's ensemble: python -m benchmarks.hub [DATA]

It backtests on the data as they stood each Sunday, and scores the export with DATA/../tools/hub_score.py.
"""

import runpy
import time
from pathlib import Path

import pandas as pd

from benchmarks.commands import data_folder, scratch_site, verdict

LIMIT = 0.90
COVER_50 = {"wk inc cases": (0.45, 0.55), "wk inc deaths": (0.45, 0.62)}
COVER_95 = (0.92, 0.97)


def backtest(hub: Path, scorer: dict) -> pd.DataFrame:
    """The ensemble's weekly forecasts, in the scorer's layout."""
    with scratch_site() as (home, epibulletin):
        epibulletin("ingest", hub / "observations.csv")
        started = time.perf_counter()
        epibulletin("backtest", "--from", "2021-03-07", "--to", "2023-03-05", "--every", 7, "--model", "ensemble")
        print(f"The backtest took {time.perf_counter() - started:.0f} s.")
        targets = [word for target in COVER_50 for word in ("--target", target)]
        epibulletin("export", "forecasts", "--model", "ensemble", *targets, "--out", home / "forecasts.csv")
        return scorer["read_export"](home / "forecasts.csv", "ensemble")


def report_targets(overall: pd.DataFrame, by_horizon: pd.DataFrame) -> None:
    for target, row in overall.iterrows():
        worst = by_horizon.loc[target, ["natural", "log"]].max(axis=None)
        for name, value, (low, high) in (
            ("natural WIS", row["natural"], (0, LIMIT)),
            ("log WIS", row["log"], (0, LIMIT)),
            ("worst horizon", worst, (0, 1)),
            ("50% coverage", row["cover50"], COVER_50[str(target)]),
            ("95% coverage", row["cover95"], COVER_95),
        ):
            print(f"{target}, {name}: {value:.3f} [{verdict(low <= value <= high)}: {low} to {high}]")


def main() -> None:
    data = data_folder(__doc__)
    hub, scorer = data / "hub", runpy.run_path(str(data.parent / "tools" / "hub_score.py"))
    peers = pd.read_csv(hub / "peer_forecasts.csv.gz", parse_dates=["target_end_date"], index_col=scorer["KEY"])
    theirs = peers[peers.pop("model_id") == scorer["ENSEMBLE"]]
    observed = scorer["scored_units"](hub, theirs)
    own, theirs = (scorer["scores"](forecasts, observed) for forecasts in (backtest(hub, scorer), theirs))
    if len(own) < len(observed):
        raise SystemExit(f"The ensemble lacks {len(observed) - len(own)} of the {len(observed)} forecasts to score.")

    def table(title: str, scores: pd.DataFrame, *by: str) -> pd.DataFrame:
        summary = scorer["summary"](scores, theirs, ["target", *by])
        print(f"\n{title}\n{summary.round(3).to_string()}\n")
        return summary

    locations = own.index.get_level_values("location")
    tuning = sorted(set(locations))[::2]
    table(f"Countries that the model was tuned on: {' '.join(tuning)}", own[locations.isin(tuning)])
    table("The other countries", own[~locations.isin(tuning)])
    report_targets(table("All, as WIS over the hub ensemble's", own), table("By horizon", own, "horizon"))


if __name__ == "__main__":
    main()
