"""Christiano's statement of a linear model by its matrices."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from solver.arrays import Complexes, Floats
from solver.errors import DeterminacyError, ModelError
from solver.perturbation.first_order import STABILITY_THRESHOLD, LinearModel, saddle_path


@dataclass(frozen=True, eq=False)
class LinearSolution:
    """z_t = A z_{t-1} + B s_t. `roots` are the generalized eigenvalues, by rising modulus."""

    A: Floats
    B: Floats
    roots: Complexes


def solve_linear(
    alpha0: ArrayLike,
    alpha1: ArrayLike,
    alpha2: ArrayLike,
    beta0: ArrayLike,
    beta1: ArrayLike,
    P: ArrayLike,
    *,
    dividing_line: float = STABILITY_THRESHOLD,
) -> LinearSolution:
    """Solve E_t[α0 z_{t+1} + α1 z_t + α2 z_{t-1} + β0 s_{t+1} + β1 s_t] = 0, s_t = P s_{t-1} + ε_t.

    A is the stable root of α0 A² + α1 A + α2 = 0, by QZ. B then solves the Sylvester equation
    (α0 A + α1) B + α0 B P + β0 P + β1 = 0. The α are n by n, the β n by m, and P is m by m.
    """
    now, p = _matrix("alpha1", alpha1), _matrix("P", P)
    n, m = len(now), len(p)
    lead, lag = _matrix("alpha0", alpha0, (n, n)), _matrix("alpha2", alpha2, (n, n))
    forcing = _matrix("beta0", beta0, (n, m)) @ p + _matrix("beta1", beta1, (n, m))
    states, forwards = np.flatnonzero(lag.any(axis=0)), np.flatnonzero(lead.any(axis=0))
    names = [f"z[{i}]" for i in range(n)], [f"row {i}" for i in range(n)]
    slopes = np.hstack([lag[:, states], now, lead[:, forwards]])
    path = saddle_path(LinearModel(slopes, abs(slopes), states, forwards, *names), dividing_line)
    a = np.zeros((n, n))
    a[:, states] = -path.a_inverse @ lag[:, states]
    triangle, turn = linalg.schur(p, output="complex")
    slowest = abs(path.eigenvalues[len(states) :]).min(initial=np.inf)
    if abs(np.diag(triangle)).max(initial=0.0) >= slowest:
        raise DeterminacyError(
            f"No solution: P has a root as large as the smallest unstable root, {slowest:.6g}, "
            "so the expected future of s has no finite value. Make s less persistent.",
            "none",
            tuple(complex(root) for root in path.eigenvalues),
        )
    feedback, b = path.a_inverse @ lead, -path.a_inverse @ forcing @ turn
    for j in range(m):
        known = b[:, j] - feedback @ (b[:, :j] @ triangle[:j, j])
        b[:, j] = np.linalg.solve(np.eye(n) + triangle[j, j] * feedback, known)
    return LinearSolution(a, (b @ turn.conj().T).real, path.eigenvalues)


def _matrix(name: str, given: ArrayLike, shape: tuple[int, int] | None = None) -> Floats:
    """A finite matrix of this shape, or a square one. A vector is its only row or column."""
    try:
        matrix = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise ModelError(f"{name} must be a matrix of numbers.") from None
    shape = shape or (len(np.atleast_2d(matrix)),) * 2
    if matrix.ndim < 2 and 1 in shape and matrix.size == max(shape):
        matrix = matrix.reshape(shape)
    if matrix.shape != shape or not np.isfinite(matrix).all():
        raise ModelError(
            f"{name} must be {shape[0]} by {shape[1]} and finite; its shape is {matrix.shape}."
        )
    return matrix
