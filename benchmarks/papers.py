"""Print the papers' values beside the computed ones: python -m benchmarks.papers [--data DIR] [PAPER ...]

"Expected" is what the paper's method gives on the public data. The exit status is 1 if any value misses it.
"""

import argparse
import sys
from pathlib import Path

from benchmarks.reference import analogues, borg, carvalho, epiestim, ramasamy
from benchmarks.reference.checks import Check, Value

PAPERS = {
    "borg": borg.GROUPS,
    "ramasamy": ramasamy.GROUPS,
    "carvalho": carvalho.GROUPS + analogues.GROUPS,
    "epiestim": epiestim.GROUPS,
}
DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
LINE = "{:<62} {:>12} {:>12} {:>12} {:>10}  {}"


def cell(value: Value) -> str:
    return "–" if value is None else f"{value:.8g}" if isinstance(value, float) else str(value)


def line(check: Check) -> str:
    tolerance = (
        f"{100 * check.tolerance:g}%" if check.relative else f"{check.tolerance:g}" if check.tolerance else "exact"
    )
    cells = map(cell, (check.printed, check.expected, check.computed))
    return LINE.format(check.name, *cells, tolerance, "ok" if check.passed else "MISSED")


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="*", metavar="PAPER", help=f"any of {', '.join(PAPERS)}; by default all")
    parser.add_argument("--data", type=Path, default=DATA, help="the folder of public data")
    given = parser.parse_args(arguments)
    if unknown := set(given.papers) - set(PAPERS):
        parser.error(f"no paper {', '.join(unknown)}: the choices are {', '.join(PAPERS)}")
    if not given.data.is_dir():
        parser.error(f"{given.data} is not a folder: give the public data with --data")
    results = []
    for paper in given.papers or PAPERS:
        for group in PAPERS[paper]:
            title = f"{paper}: {group.__name__.replace('_', ' ')}".upper()
            print("\n" + LINE.format(title, "Printed", "Expected", "Computed", "Tolerance", ""))
            for check in group(given.data):
                print(line(check))
                results.append(check.passed)
    print(f"\n{sum(results)} of {len(results)} values are within tolerance.")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
