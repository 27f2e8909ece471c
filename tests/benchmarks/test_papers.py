import pytest

from benchmarks import papers
from benchmarks.reference.checks import Check

GROUPS = {f"{paper}-{group.__name__}": group for paper, groups in papers.PAPERS.items() for group in groups}


@pytest.mark.parametrize("name", GROUPS)
def test_reference_values_are_reproduced(data, name):
    checks = list(GROUPS[name](data))
    assert checks
    assert [papers.line(check) for check in checks if not check.passed] == []


@pytest.mark.parametrize(
    ("expected", "computed"), [(1.0, 1.2), (1.0, float("nan")), (1.0, None), (None, 1.0), ("7 Jun", "8 Jun")]
)
def test_a_check_can_fail(expected, computed):
    assert not Check("", None, expected, computed, 0.1).passed


def test_the_command_prints_values_side_by_side_and_fails_on_a_miss(tmp_path, monkeypatch, capsys):
    def group(_):
        return [Check("near", 2.5, 2.0, 2.01, 0.01, relative=True), Check("far", None, 2.0, 3.0, 0.5)]

    monkeypatch.setattr(papers, "PAPERS", {"any": (group,)})
    assert papers.main(["--data", str(tmp_path)]) == 1
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["near", "2.5", "2", "2.01", "1%", "ok"] in lines
    assert ["far", "–", "2", "3", "0.5", "MISSED"] in lines
