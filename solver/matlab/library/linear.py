"""Linear algebra."""

from typing import Any

import numpy as np

from solver.matlab.errors import MatlabError, check_size
from solver.matlab.library.registry import Call, builtin, only, register_all
from solver.matlab.values import Array, Value, numbers, real


def _scipy() -> Any:
    import scipy.linalg

    return scipy.linalg


def _matrix(value: Value) -> Array:
    """Return the value as a finite matrix, checking that its factors fit the size limit."""
    found = numbers(value)
    check_size(*[min(found.shape) * 2] * 2)
    if found.ndim > 2 or not np.isfinite(found).all():
        raise MatlabError("A matrix without NaN or Inf is expected here.")
    return found


def _small(value: Value) -> Array:
    found = _matrix(value)
    check_size(*[max(found.shape)] * 2)
    return found


@builtin("inv")
def _inverse(value: Value) -> Array:
    found = numbers(value)
    if found.shape != found.shape[:1] * 2:
        raise MatlabError("Only a square matrix has an inverse.")
    try:
        return np.linalg.inv(found)
    except np.linalg.LinAlgError:
        return np.full(found.shape, np.inf)


@builtin("norm")
def _norm(value: Value, kind: Value = 2.0) -> Any:
    found = numbers(value)
    order: Any = real(kind) if not isinstance(kind, str) else only(kind, "fro", "inf")
    order = np.inf if order == "inf" else order
    if not found.size or np.isnan(found).any():
        return np.nan if found.size else 0.0
    if 1 in found.shape:
        return np.linalg.norm(found.ravel(), 2 if order == "fro" else order)
    return np.linalg.norm(_matrix(found), order)


@builtin("eig", context=True)
def _eig(call: Call, value: Value, other: Value = None) -> Any:
    found, right = _matrix(value), None if other is None else _matrix(other)
    if right is None and np.array_equal(found, found.conj().T):
        eigenvalues, vectors = np.linalg.eigh(found)
    else:
        eigenvalues, vectors = _scipy().eig(found, right)
    return eigenvalues[:, None] if call.wanted < 2 else (vectors, np.diag(eigenvalues))


@builtin("chol", context=True)
def _chol(call: Call, value: Value, side: Value = "upper") -> Any:
    found, lower = _matrix(value), only(side, "lower", "upper") == "lower"
    if found.shape != found.shape[::-1]:
        raise MatlabError("`chol` needs a square matrix.")
    factor, failed = _scipy().get_lapack_funcs("potrf", (found,))(found, lower=lower)
    if failed and call.wanted < 2:
        raise MatlabError("`chol` needs a positive definite matrix.")
    return (factor[: failed - 1, : failed - 1] if failed else factor), int(failed)


@builtin("svd", context=True)
def _svd(call: Call, value: Value, economy: Value = None) -> Any:
    if call.wanted < 2:
        return np.linalg.svd(_matrix(value), compute_uv=False)[:, None]
    left, sizes, right = np.linalg.svd(_small(value), full_matrices=economy is None)
    middle = np.zeros((left.shape[1], len(right)))
    np.fill_diagonal(middle, sizes)
    return left, middle, right.conj().T


@builtin("lu", context=True)
def _lu(call: Call, value: Value) -> tuple[Array, ...]:
    order, lower, upper = _scipy().lu(_small(value))
    if call.wanted < 2:
        raise TypeError("one result")
    return (order @ lower, upper) if call.wanted == 2 else (lower, upper, order.T)


@builtin("qr", context=True)
def _qr(call: Call, value: Value, economy: Value = None) -> Any:
    q, r = np.linalg.qr(_small(value), "complete" if economy is None else "reduced")
    return r if call.wanted < 2 else (q, r)


@builtin("rcond")
def _rcond(value: Value) -> Any:
    found = numbers(value)
    return 1 / np.linalg.cond(_matrix(found), 1) if np.isfinite(found).all() else np.nan


register_all(
    {
        "det": lambda x: np.linalg.det(numbers(x)),
        "trace": lambda x: np.trace(numbers(x)),
        "rank": lambda x, tol=None: np.linalg.matrix_rank(_matrix(x), tol and real(tol)),
        "cond": lambda x: np.linalg.cond(_matrix(x)),
        "pinv": lambda x: np.linalg.pinv(_matrix(x)),
        "null": lambda x: _scipy().null_space(_small(x)),
        "orth": lambda x: _scipy().orth(_small(x)),
        "expm": lambda x: _scipy().expm(_matrix(x)),
        "sqrtm": lambda x: _scipy().sqrtm(_matrix(x)),
        "issymmetric": lambda x: np.array_equal(numbers(x), numbers(x).T),
        "dlyap": lambda a, q: _scipy().solve_discrete_lyapunov(_matrix(a), _matrix(q)),
        "sylvester": lambda a, b, c: _scipy().solve_sylvester(*map(_matrix, (a, b, c))),
    }
)
