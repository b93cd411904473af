"""A linear rational-expectations model given by its matrices, in Christiano's notation."""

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
    """Solve a linear model that is given by its matrices.

    The model is

        E_t[α0 z_{t+1} + α1 z_t + α2 z_{t-1} + β0 s_{t+1} + β1 s_t] = 0,   s_t = P s_{t-1} + ε_t,

    and its solution is z_t = A z_{t-1} + B s_t. The QZ decomposition gives A, the stable solution
    of α0 A² + α1 A + α2 = 0. B then solves the Sylvester equation
    (α0 A + α1) B + α0 B P + β0 P + β1 = 0.

    Parameters
    ----------
    alpha0, alpha1, alpha2 : (n, n) arrays
        The coefficients on the lead, the current value and the lag of z.
    beta0, beta1 : (n, m) arrays
        The coefficients on the lead and the current value of s.
    P : (m, m) array
        The transition matrix of the exogenous process s.
    dividing_line : float
        The modulus below which an eigenvalue counts as stable: Dynare's `qz_criterium`.

    Returns
    -------
    LinearSolution
        With `A` (n, n), `B` (n, m), and the generalized eigenvalues as `roots`.

    Raises
    ------
    DeterminacyError
        If the Blanchard-Kahn conditions fail, or if s grows too fast to be discounted.

    Examples
    --------
    z_t = 0.5 E_t z_{t+1} + s_t with P = 0.8 has B = 1 / (1 - 0.5 * 0.8):

    >>> import solver
    >>> solver.solve_linear(-0.5, 1, 0, 0, -1, 0.8).B.round(4).tolist()
    [[1.6667]]
    """
    now, p = _matrix("alpha1", alpha1), _matrix("P", P)
    n, m = len(now), len(p)
    lead, lag = _matrix("alpha0", alpha0, (n, n)), _matrix("alpha2", alpha2, (n, n))
    forcing = _matrix("beta0", beta0, (n, m)) @ p + _matrix("beta1", beta1, (n, m))
    states, forwards = np.flatnonzero(lag.any(axis=0)), np.flatnonzero(lead.any(axis=0))
    names = [f"z[{i}]" for i in range(n)], [f"row {i}" for i in range(n)]
    jacobian = np.hstack([lag[:, states], now, lead[:, forwards]])
    path = saddle_path(
        LinearModel(jacobian, abs(jacobian), states, forwards, *names), dividing_line
    )
    a = np.zeros((n, n))
    a[:, states] = -path.a_inverse @ lag[:, states]
    triangle, schur_vectors = linalg.schur(p, output="complex")
    smallest_unstable = abs(path.eigenvalues[len(states) :]).min(initial=np.inf)
    if abs(np.diag(triangle)).max(initial=0.0) >= smallest_unstable:
        raise DeterminacyError(
            "No solution: P has an eigenvalue as large as the model's smallest unstable one, "
            f"{smallest_unstable:.6g}, so the discounted sum of future s diverges. "
            "Make s less persistent.",
            "none",
            tuple(complex(root) for root in path.eigenvalues),
        )
    # In the Schur basis of P, each column of B depends only on the columns before it.
    feedback, b = path.a_inverse @ lead, -path.a_inverse @ forcing @ schur_vectors
    for j in range(m):
        known = b[:, j] - feedback @ (b[:, :j] @ triangle[:j, j])
        b[:, j] = np.linalg.solve(np.eye(n) + triangle[j, j] * feedback, known)
    return LinearSolution(a, (b @ schur_vectors.conj().T).real, path.eigenvalues)


def _matrix(name: str, given: ArrayLike, shape: tuple[int, int] | None = None) -> Floats:
    """Return a finite matrix of this shape, square by default. A vector may be a row or column."""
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
