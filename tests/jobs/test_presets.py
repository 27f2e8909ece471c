"""From `init` to a bulletin: each preset against its copy on loopback, and the manual's own spreadsheet."""

import datetime as dt
import re
import shlex
import tomllib
from pathlib import Path

import pytest

from sources.presets import NAMES
from tests.sources.support import as_xlsx
from tests.support.homes import days_ago

PUBLISHER = "https://raw.githubusercontent.com"
COPIES = {
    "COVID-19%20Malta%20-%20Aggregate%20Data%20Set.csv": "malta/latest/cases.csv",
    "COVID-19%20Malta%20-%20COVID%20Tests.csv": "malta/latest/tests.csv",
}
RUNS = {
    "italy": ("IT", "2021-11-15", 26_661_679),
    "malaysia": ("MY", "2021-09-21", 2_127_934),
    "malta": ("MT", "2024-07-17", 123_458),
}


def serve_preset(name, home, web, data):
    home.cli("init", "--preset", name)
    text = (home.path / "epibulletin.toml").read_text(encoding="utf-8").replace(PUBLISHER, web.url)
    for source in tomllib.loads(text)["sources"]:
        assert source["url"].startswith(web.url)
        file = source["url"].rpartition("/")[2]
        web.files[source["url"].removeprefix(f"{web.url}/")] = (data / COPIES.get(file, f"{name}/{file}")).read_bytes()
    home.configure(text)


def bulletin(home):
    [pdf] = (home.path / "bulletins").rglob("*.pdf")
    assert pdf.read_bytes().startswith(b"%PDF")
    return pdf.with_suffix(".html").read_text(encoding="utf-8")


def next_week(home, location):
    query = "SELECT median FROM forecast_bands WHERE (model_id, location, target, horizon) = (%s, %s, %s, 1)"
    return home.value(query, "ensemble", location, "wk inc cases")


@pytest.mark.parametrize("name", NAMES)
def test_a_preset_runs_to_a_bulletin(name, home, web, data):
    location, run_date, cases = RUNS[name]
    serve_preset(name, home, web, data)
    home.cli("run", "--as-of", run_date)
    query = "SELECT sum(value) FROM observations_latest WHERE location = %s AND signal = 'cases'"
    assert home.value(query, location) == cases
    assert f"COVID-19 in {name.title()}" in bulletin(home)
    # Malta's counts are weekly by then: one taken for a day's would give seven times too much.
    last_week = home.value(f"{query} AND date BETWEEN %s::date - 6 AND %s::date", location, run_date, run_date)
    assert last_week / 2 < next_week(home, location) < last_week * 2


def test_the_manual_takes_a_spreadsheet_to_a_bulletin(home, tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "your-data.md").read_text(encoding="utf-8")
    rows = [["Daily report"], [], ["Date", "District", "New cases", "Total deaths"]]
    for day in range(70):
        date = f"{days_ago(70) + dt.timedelta(day):%d/%m/%Y}"
        rows += [[date, "North", 31 + day * 4 % 9, 12 + day // 2], [date, "South", 18 + day * 3 % 7, 7 + day // 3]]
    monkeypatch.chdir(tmp_path)
    Path("counts.xlsx").write_bytes(as_xlsx(Sheet=[*rows, ["Total", None, 3920]]))
    for command in re.findall(r"```sh\nbin/epibulletin (.*)\n```", page):
        home.cli(*shlex.split(command))
    [written] = tomllib.loads((home.path / "epibulletin.toml").read_text(encoding="utf-8"))["sources"]
    [shown] = tomllib.loads(re.search(r"```toml\n(.*?)```", page, re.S)[1])["sources"]
    assert written == shown | {"path": str(tmp_path / "counts.xlsx")}
    assert "North" in bulletin(home)
    assert next_week(home, "North") == pytest.approx(7 * 35, rel=0.15)
