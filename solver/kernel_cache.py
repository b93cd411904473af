"""Numba's disk cache: find a writable folder, and drop outdated kernels. Imported first."""

import atexit
import hashlib
import inspect
import os
import shutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
from numba.extending import is_jitted

Place = tuple[ModuleType, str, Any]
"""A module, a name in it, and the kernel of that name."""


def places() -> list[Place]:
    """Return every compiled kernel of the solver, with the module and name that hold it."""
    modules = [one for name, one in list(sys.modules.items()) if name.startswith("solver.")]
    return [(m, name, k) for m in modules for name, k in vars(m).items() if is_jitted(k)]


def drop_outdated() -> None:
    """Delete all cached kernels if the source of any has changed. Call it before any has run.

    A compiled kernel contains a copy of the kernels that it calls, but Numba checks only its own
    source file. After an upgrade it would go on running the old code of the others.
    """
    kernels = {inspect.getfile(kernel.py_func): kernel for _, _, kernel in places()}
    digest = hashlib.sha256()
    with suppress(OSError):
        for source in sorted(kernels):
            digest.update(Path(source).read_bytes())
        for folder in {Path(kernel.stats.cache_path) for kernel in kernels.values()}:
            stamp = folder / "sources.sha256"
            if not stamp.exists() or stamp.read_text() != digest.hexdigest():
                # Delete the code too: Numba writes the index first, and may be interrupted.
                for file in (*folder.glob("*.nbi"), *folder.glob("*.nbc")):
                    file.unlink(missing_ok=True)
                stamp.write_text(digest.hexdigest())


@atexit.register
def remove_temporary_folder() -> None:
    """Delete the cache folder, if this process had to make a temporary one."""
    if _temporary_folder and os.getpid() == _owner:
        shutil.rmtree(_temporary_folder, ignore_errors=True)


def _probe() -> None:
    """Never called: Numba looks for a writable folder as soon as a function asks for a cache."""


_temporary_folder, _owner = "", os.getpid()
try:
    # Numba tries NUMBA_CACHE_DIR, the package's own folders, then the user's cache folder.
    numba.njit(cache=True)(_probe)
except RuntimeError:
    _temporary_folder = tempfile.mkdtemp(prefix="perturbation-lab-")
    # Child processes share the folder. If each made its own, one that is killed would leave it.
    numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = _temporary_folder
