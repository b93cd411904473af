"""Dynare's general-purpose MATLAB functions, which scripts call as if they were built in.

As with any built-in function, a file of the same name in the project is used instead.
"""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg

from solver.matlab.errors import MatlabError, check_size
from solver.matlab.library.registry import register_all
from solver.matlab.values import Value, array, flat, is_empty, numbers, text, texts, truth

DYNARE_VERSION = "5.3"
"""For scripts that choose by the version: the one against which this package is tested."""


def _names(value: Value) -> list[str]:
    return [] if is_empty(value) else [name.rstrip() for name in texts(value)]


def _varlist_indices(wanted: Value, listed: Value, may_lack: Value = False) -> tuple[Value, ...]:
    """Return the positions of the names in a list, their number, and their places in `wanted`."""
    names, known = _names(wanted), _names(listed)
    if (absent := [name for name in names if name not in known]) and not truth(may_lack):
        raise MatlabError(f"`{absent[0]}` is not in the list of variables.")
    found = [name for name in dict.fromkeys(names) if name in known]
    places = (np.array([[1.0 + among.index(name)] for name in found]) for among in (known, names))
    in_list, in_wanted = (each.reshape(-1, 1) for each in places)
    return in_list, float(len(found)), in_wanted


def _version_parts(version: Value) -> list[int]:
    return [*map(int, re.findall(r"\d{1,9}", text(version).partition("-")[0])), 0, 0, 0][:4]


def _lyapunov(transition: Value, innovation: Value, *tolerances: Value) -> Value:
    """Solve X = A X A' + B."""
    a, b = numbers(transition), numbers(innovation)
    check_size(len(a), len(a), 10)
    return linalg.solve_discrete_lyapunov(a, b, method="bilinear")


def _vech(matrix: Value) -> Value:
    """Stack the columns of the upper triangle, as `dyn_vech` does."""
    found = numbers(matrix)
    return found.T[np.tril_indices(len(found))].reshape(-1, 1)


def _unvech(vector: Value) -> Value:
    entries = flat(vector)
    size = int((2 * len(entries)) ** 0.5)
    found = np.zeros((size, size))
    found[np.tril_indices(size)] = entries
    return found + np.tril(found, -1).T


def _demeaned(series: Value) -> Value:
    found = numbers(series)
    return found - found.mean(axis=int(len(found) == 1), keepdims=True)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "varlist_indices": _varlist_indices,
    "dynare_version": lambda: DYNARE_VERSION,
    "ver_less_than": lambda a, b: _version_parts(a) < _version_parts(b),
    "ver_greater_than": lambda a, b: _version_parts(a) > _version_parts(b),
    "ver_greater_than_equal": lambda a, b: _version_parts(a) >= _version_parts(b),
    "ver_less_than_equal": lambda a, b: _version_parts(a) <= _version_parts(b),
    "cellofchararraymaxlength": lambda names: float(max(map(len, texts(names)))),
    "isint": lambda x: np.isfinite(array(x)) & (np.floor(numbers(x)) == numbers(x)),
    "lyapunov_symm": _lyapunov,
    "dyn_vech": _vech,
    "dyn_unvech": _unvech,
    "demean": _demeaned,
}
register_all(_FUNCTIONS)
