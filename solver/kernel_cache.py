"""Make sure that Numba has somewhere to keep compiled kernels. It is imported before any."""

import atexit
import shutil
import tempfile

import numba


def _probe() -> None:
    """Never called: Numba looks for a writable folder as soon as a function asks for a cache."""


try:
    # Numba tries NUMBA_CACHE_DIR, the package's own folders, then the user's cache folder.
    numba.njit(cache=True)(_probe)
except RuntimeError:
    numba.config.CACHE_DIR = tempfile.mkdtemp(prefix="perturbation-lab-")
    atexit.register(shutil.rmtree, numba.config.CACHE_DIR, ignore_errors=True)
