"""The first-order solution by the QZ decomposition, or the reason why there is none.

In deviations from the steady state, with x the state variables, the linearized model is

    f_- x_{t-1} + f_0 y_t + f_+ E_t y_{t+1} + f_u u_t = 0.

QZ gives the stable response of the forward-looking variables to the states, E_t y_{t+1} = g_x x_t.
With A = f_0 + f_+ g_x (added on the states' columns), the solution is then

    y_t = -A^-1 (f_- x_{t-1} + f_u u_t).
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from solver.algebra.scaling import SINGULAR, inverse_pattern, moved_by, null_spaces
from solver.arrays import Complexes, Flags, Floats, Ints, for_kernel
from solver.errors import DeterminacyError, ModelError
from solver.model import Model
from solver.perturbation import qz_kernels
from solver.perturbation.problem import PerturbationProblem
from solver.perturbation.state_basis import StateBasis
from solver.perturbation.taylor_expansion import require_smooth

STABILITY_THRESHOLD = 1 + 1e-6
"""Dynare's default `qz_criterium`. A unit root counts as stable."""
_TEST_FREQUENCIES = (0.54 + 0.84j, -0.67 + 0.75j)
"""Two arbitrary points near the unit circle, which will not both be eigenvalues."""
_IN_NULL_SPACE = 1e-6
"""An equation or a variable with a larger weight in a null vector is named in the error."""
_MOST_EIGENVALUES_SHOWN = 12
_MOST_NAMES_SHOWN = 20
_FAILURES = {
    qz_kernels.TOO_FEW_STABLE: (
        "none",
        "No stable solution",
        "Look for an explosive process, or a variable dated too early. To allow mild growth, "
        "raise the stability threshold (`qz_criterium`).",
    ),
    qz_kernels.TOO_MANY_STABLE: (
        "many",
        "Many stable solutions (indeterminacy)",
        "Look for a policy rule that responds too weakly, or a state written with a lead.",
    ),
    qz_kernels.RANK_FAILS: (
        "rank",
        "No unique stable solution, as the rank condition fails",
        "The counts match, but the forward-looking variables cannot offset the unstable "
        "eigenvalues: one part of the model is explosive and another is indeterminate.",
    ),
}


class LinearModel(NamedTuple):
    """A linearized model, with its names for error messages.

    Attributes
    ----------
    jacobian : (equations, states + variables + forwards + shocks) array
        [f_- f_0 f_+ f_u]. `saddle_path` does not need the columns of the shocks.
    abs_jacobian : array of the same shape
        The size that each entry would have if none of its terms cancelled.
    states, forwards : int arrays
        The variables that appear with a lag, and with a lead.
    """

    jacobian: Floats
    abs_jacobian: Floats
    states: Ints
    forwards: Ints
    variables: Sequence[str]
    equations: Sequence[str]


class SaddlePath(NamedTuple):
    """The stable solution of a linear model.

    Attributes
    ----------
    a_inverse : (variables, equations) array
        A^-1. Adding r_t to the equations, for one period, moves y_t by -A^-1 r_t.
    eigenvalues : complex array
        The generalized eigenvalues by rising modulus. The first len(states) are stable.
    units : (variables,) array
        Units of the variables in which the model is well scaled.
    depends_on : (variables, variables) bool array
        Whether the row's variable depends on the column's, through any chain of equations.
    """

    a_inverse: Floats
    eigenvalues: Complexes
    units: Floats
    depends_on: Flags


class Linearization(NamedTuple):
    """A problem with its Jacobian and its QZ solution, which every order uses."""

    problem: PerturbationProblem
    model: LinearModel
    path: SaddlePath


def stability_threshold_of(model: Model, asked: float | None = None) -> float:
    """Return the threshold that was asked for, or else the file's, or else Dynare's default."""
    if asked is not None:
        return asked
    return model.options.qz_criterium or STABILITY_THRESHOLD


def linearize(problem: PerturbationProblem) -> LinearModel:
    """Evaluate the exact Jacobian of the equations at the steady state."""
    system = problem.system
    jacobian = system.program.jacobians(problem.point[None], problem.fixed)[1][0]
    require_smooth(system, jacobian.T, 1)
    abs_jacobian = system.program.abs_jacobian(problem.point, problem.fixed)
    return LinearModel(
        jacobian, abs_jacobian, system.states, system.forwards, system.names, system.equation_names
    )


def saddle_path(model: LinearModel, threshold: float = STABILITY_THRESHOLD) -> SaddlePath:
    """Find the unique stable solution of a linear model, by the method of Klein (2000).

    Parameters
    ----------
    model : LinearModel
    threshold : float
        Eigenvalues of smaller modulus count as stable.

    Raises
    ------
    DeterminacyError
        If an equation is redundant, or the order or the rank condition of Blanchard and Kahn
        (1980) fails.
    """
    if not 0 < threshold < np.inf:
        raise ModelError(f"The stability threshold must be a positive number, not {threshold}.")
    jacobian = for_kernel(model.jacobian)
    magnitudes, row_scales, units = _scale_independent_equations(model, jacobian)
    scaled = jacobian, row_scales, units, model.states, model.forwards
    today, tomorrow = qz_kernels.pencil(*scaled)
    eigenvalues, schur_vectors = _ordered_qz(today, tomorrow, threshold)
    depends_on = moved_by(magnitudes > 0)
    status, a_inverse, pattern = qz_kernels.invert_on_saddle_path(
        *scaled, depends_on, schur_vectors, eigenvalues, float(threshold)
    )
    if status != qz_kernels.UNIQUE:
        raise _blanchard_kahn_error(model, status, eigenvalues, threshold)
    a_inverse *= inverse_pattern(pattern)  # An exogenous process picks up no rounding error.
    return SaddlePath(a_inverse, eigenvalues, units, depends_on)


def first_order_terms(linearization: Linearization, basis: StateBasis | None = None) -> Floats:
    """Return [g_x g_u]' = -(A^-1 [f_- f_u])', with shape (states + shocks, variables).

    With a `basis`, the derivatives are in its coordinates instead of the states.
    """
    _, model, path = linearization
    basis = basis or StateBasis.of_states(len(model.states))
    return qz_kernels.policy_derivatives(
        model.jacobian, path.a_inverse, basis.to_states, len(model.forwards)
    )


def _scale_independent_equations(
    model: LinearModel, jacobian: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the coefficients' magnitudes summed over dates, and scales for rows and variables.

    Raises if the equations are dependent. Then f_- / z + f_0 + f_+ z is singular at every z,
    and not only at the eigenvalues.
    """
    for z in _TEST_FREQUENCIES:
        matrix, magnitudes, row_scales, units, condition = qz_kernels.at_frequency(
            jacobian, for_kernel(model.abs_jacobian), model.states, model.forwards, z
        )
        if condition < SINGULAR:
            return magnitudes, row_scales, units
    left, right = (abs(space).max(1, initial=0.0) for space in null_spaces(matrix, magnitudes))
    if not left.any():
        raise DeterminacyError(
            "The equations are so nearly dependent that the solution is dominated by rounding "
            "error. Look for a small difference of large variables, and make it a variable.",
            "redundant",
        )
    equations = [model.equations[int(i)] for i in np.flatnonzero(left > _IN_NULL_SPACE)]
    variables = [model.variables[int(i)] for i in np.flatnonzero(right > _IN_NULL_SPACE)]
    cause = (
        f"'{equations[0]}' says nothing to first order at the steady state"
        if len(equations) == 1
        else "one of " + _listed(f"'{name}'" for name in equations) + " follows from the others"
    )
    raise DeterminacyError(
        f"An equation is redundant: {cause}. That leaves {_listed(variables)} undetermined. "
        "Replace it with the missing condition (by Walras's law, one market-clearing condition "
        "follows from the rest).",
        "redundant",
    )


def _ordered_qz(today: Floats, tomorrow: Floats, threshold: float) -> tuple[Complexes, Floats]:
    """Return the eigenvalues, and the right Schur vectors as rows with the stable ones first.

    The arguments are the transposed matrices that `qz_kernels.pencil` returns.
    """
    if not len(today):
        return np.zeros(0, complex), today
    s, t, _, real, imaginary, beta, _, z, _, failed = lapack.dgges(
        _unsorted, today.T, tomorrow.T, jobvsl=0, overwrite_a=True, overwrite_b=True
    )
    if not failed:
        stable = np.hypot(real, imaginary) < threshold * abs(beta)
        _, _, real, imaginary, beta, _, z, *_, failed = lapack.dtgsen(
            stable, s, t, z, z, ijob=0, wantq=0
        )
    if failed:
        raise DeterminacyError(
            "The stable eigenvalues cannot be separated from the unstable ones: some lie too close "
            f"to the stability threshold of {threshold:.8g}. Move the threshold (`qz_criterium`), "
            "or the parameters, a little.",
            "rank",
        )
    return qz_kernels.sorted_eigenvalues(real, imaginary, beta), z.T


def _unsorted(real: float, imaginary: float, beta: float) -> int:
    """The sorting callback that LAPACK requires. Sorting afterwards is faster."""
    return 0


def _blanchard_kahn_error(
    model: LinearModel, status: int, eigenvalues: Complexes, threshold: float
) -> DeterminacyError:
    kind, verdict, fix = _FAILURES[status]
    moduli = abs(eigenvalues)
    unstable = int((moduli >= threshold).sum())
    nearest = np.argsort(abs(moduli - threshold), kind="stable")[:_MOST_EIGENVALUES_SHOWN]
    shown = ", ".join(f"{value:.6g}" for value in np.sort(moduli[nearest]))
    which = " nearest the threshold" if len(moduli) > len(nearest) else ""
    return DeterminacyError(
        f"{verdict}: {_counted(unstable, 'unstable eigenvalue')} for "
        f"{_counted(len(model.forwards), 'forward-looking variable')}, so the Blanchard-Kahn "
        "conditions do not hold.\n"
        f"Eigenvalues{which}, in modulus: {shown} (stability threshold {threshold:.8g}).\n"
        f"State variables: {_listed(model.variables[i] for i in model.states)}. "
        f"Forward-looking variables: {_listed(model.variables[i] for i in model.forwards)}.\n"
        f"{fix} Check the timing too. A stock chosen in period t is dated t, and enters "
        "production as k(-1); `predetermined_variables` declares the other convention.",
        kind,
        tuple(complex(value) for value in eigenvalues),
    )


def _counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'' if count == 1 else 's'}"


def _listed(names: Iterable[str]) -> str:
    every = list(names)
    left_out = len(every) - _MOST_NAMES_SHOWN
    more = f" and {left_out} more" if left_out > 0 else ""
    return ", ".join(every[:_MOST_NAMES_SHOWN]) + more or "none"
