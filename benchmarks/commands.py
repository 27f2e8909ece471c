"""What the accuracy benchmarks share: a scratch site driven through its real commands."""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def data_folder(description: str | None) -> Path:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, nargs="?", default=ROOT.parent / "shared" / "data", help="the data folder")
    folder: Path = parser.parse_args().data.resolve()
    if not folder.is_dir():
        parser.error(f"{folder} is not a folder; give the path of the benchmark data")
    return folder


@contextmanager
def scratch_site() -> Iterator[tuple[Path, Callable[..., None]]]:
    """A new home with an embedded database, never the caller's own, and a function that runs a command there."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("EPIBULLETIN_")}
    with tempfile.TemporaryDirectory() as folder:

        def epibulletin(*arguments: object) -> None:
            command = [sys.executable, "-m", "jobs", "--home", folder, *map(str, arguments)]
            done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, check=False)
            if done.returncode:
                sys.exit(f"epibulletin {arguments[0]} failed:\n{done.stdout}{done.stderr}")

        yield Path(folder), epibulletin


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"
