"""What is installed, and how to explain an unexpected error in those terms.

This module needs only the standard library, so it works when the installation is broken.
"""

import platform
import runpy
from importlib import metadata, util
from pathlib import Path

PACKAGES = ("panel", "bokeh", "tornado", "numba")
"""The packages whose versions most often explain a failure to start."""
LONGEST_ERROR = 300


def version() -> str:
    """Return `solver.__version__` without importing the solver, which takes seconds."""
    solver = util.find_spec("solver")
    assert solver and solver.origin
    return runpy.run_path(str(Path(solver.origin).with_name("version.py")))["__version__"]


def describe_installation() -> str:
    """Return the versions of the program, of Python and of the main packages, in one line."""
    parts = [f"Perturbation Lab {version()}"]
    parts.append(f"Python {platform.python_version()} on {platform.system()}")
    for name in PACKAGES:
        try:
            parts.append(f"{name} {metadata.version(name)}")
        except metadata.PackageNotFoundError:
            parts.append(f"{name} missing")
    return ", ".join(parts)


def describe_error(error: BaseException) -> tuple[str, str]:
    """Return the cause of an error that stops the app, and what the user can do about it."""
    cause = f"The program failed with {type(error).__name__}: {str(error)[:LONGEST_ERROR]}"
    fix = (
        "If this happens again, a package may be damaged or of an unsupported version. Install "
        "Perturbation Lab in a new virtual environment; with launch.py, delete the folder .venv "
        "and run it again. The terminal has the details for a bug report. "
        f"Installed: {describe_installation()}."
    )
    return cause, fix
