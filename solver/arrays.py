"""The array types that every part shares."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Complexes = NDArray[np.complex128]


def for_kernel(array: Floats) -> Floats:
    """Return the array as writable doubles in C order, so that a kernel compiles for one type."""
    array = np.ascontiguousarray(array, np.float64)
    return array if array.flags.writeable else array.copy()


def identity(size: int) -> Floats:
    """Return an identity matrix. Small ones are cached, so it must not be written to."""
    return _kept_identity(size) if size <= 100 else np.eye(size)


_kept_identity = lru_cache(maxsize=32)(np.eye)
