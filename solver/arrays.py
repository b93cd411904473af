"""The array types that every part shares."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Complexes = NDArray[np.complex128]


def for_kernel(array: Floats) -> Floats:
    """The array as writable doubles in C order: with one array type, a kernel compiles once."""
    array = np.ascontiguousarray(array, np.float64)
    return array if array.flags.writeable else array.copy()


def identity(size: int) -> Floats:
    """The identity matrix, which must not be written to: small ones are kept."""
    return _kept_identity(size) if size <= 100 else np.eye(size)


_kept_identity = lru_cache(maxsize=32)(np.eye)
