"""Check an installed copy of the project against the checkout. Run it with the copy's Python."""

import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import solver

ROOT = Path(__file__).resolve().parents[1]


def output(*command: str | Path) -> str:
    return subprocess.check_output(command, cwd=ROOT, text=True)


def main() -> None:
    tracked = output("git", "ls-files", "solver", "dashboard", "assets").splitlines()
    expected = {re.sub("^assets/", "dashboard/assets/", name) for name in tracked}
    files = {file.as_posix() for file in metadata.files("perturbation-lab") or ()}
    installed = {name for name in files if not re.search(r"^\.\.|\.dist-info/|\.pyc$", name)}
    assert installed == expected, f"Missing or surplus files: {installed ^ expected}"
    assert not Path(solver.__file__).is_relative_to(ROOT)

    version = output(Path(sys.executable).with_name("perturbation-lab"), "--version").split()[-1]
    assert version == solver.__version__ == metadata.version("perturbation-lab")
    for name in solver.gallery():
        assert solver.load(name).variables


if __name__ == "__main__":
    main()
