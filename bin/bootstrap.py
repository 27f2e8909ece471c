"""Keeps the checkout's .venv in step with a pinned requirements file, then runs a module in it.

Usage: bootstrap.py REQUIREMENTS MODULE [ARGUMENT...]. Needs only the standard library.
"""

import fcntl
import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

UV = "uv==0.13.15"
ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"


def call(*command: object, **environment: str) -> None:
    subprocess.run([str(part) for part in command], check=True, stdout=sys.stderr, env={**environment, **os.environ})


def install_uv() -> None:
    if not PYTHON.exists():
        venv.create(VENV, symlinks=True, clear=True)
    # Debian's Python has no ensurepip unless python3-venv is installed; its pip can fill the environment instead.
    if subprocess.run([PYTHON, "-m", "ensurepip"], capture_output=True).returncode == 0:
        call(PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", UV)
    else:
        call(sys.executable, "-m", "pip", "--python", PYTHON, "install", "--quiet", UV)


def pip_index() -> dict[str, str]:
    """uv does not read pip's settings, so hand it the mirror that pip is set to use."""
    asked = subprocess.run([PYTHON, "-m", "pip", "config", "get", "global.index-url"], capture_output=True, text=True)
    index = os.environ.get("PIP_INDEX_URL") or asked.stdout.strip()
    return {"UV_DEFAULT_INDEX": index} if index and "UV_INDEX_URL" not in os.environ else {}


def prepare(requirements: Path) -> None:
    stamp = VENV / f"{requirements.name}.installed"
    wanted = hashlib.sha256(f"{UV} {ROOT}".encode() + requirements.read_bytes()).hexdigest()

    def ready() -> bool:
        return PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted

    if ready():
        return
    with Path(__file__).open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if ready():
            return
        print(f"Installing {requirements.name} into {VENV} ...", file=sys.stderr)
        install_uv()
        # Where Python may not cache bytecode, every start would otherwise compile SciPy and pandas again.
        options = ["--quiet", "--python", PYTHON, *(["--compile-bytecode"] if sys.dont_write_bytecode else [])]
        call(VENV / "bin" / "uv", "pip", "install", *options, "-r", requirements, **pip_index())
        for packages in VENV.glob("lib/python*/site-packages"):
            (packages / "epibulletin.pth").write_text(f"{ROOT}\n")
        stamp.write_text(wanted)


if __name__ == "__main__":
    if sys.version_info[:2] < (3, 11):  # noqa: UP036
        sys.exit("epibulletin needs Python 3.11 or later. Set PYTHON to one.")
    try:
        prepare(ROOT / sys.argv[1])
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"Could not set up {VENV}: {error}\nCheck that pip or venv is installed and reaches a package index.")
    os.execv(PYTHON, [str(PYTHON), "-P", "-m", *sys.argv[2:]])
