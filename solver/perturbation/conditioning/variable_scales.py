"""The typical size of each variable and shock, against which rounding error is measured.

A variable's *gross* size is the size that it would have if no terms in the equations cancelled.
Its rounding error is about the machine epsilon times that.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from solver.algebra.dense import cholesky, product
from solver.arrays import Flags, Floats, Ints
from solver.perturbation import typical_path
from solver.perturbation.first_order import Linearization, SaddlePath
from solver.perturbation.policy_function import PolicyFunction, Scales, TermSizes
from solver.perturbation.state_basis import StateBasis
from solver.perturbation.typical_path import STD_OVER_MEAN_ABSOLUTE

BELOW_ROUNDING = 1e-13
"""A value below this share of its gross size is nothing but rounding error."""
_MAY_BE_ROUNDING = 1e-10
"""The same for a first-order movement, whose gross size is known less well."""
_SPILLOVER = 1 / 16
"""The share of the scaled variables that it depends on which counts in a variable's gross size."""
_DEFAULT_MOVE = 0.01
"""Where nothing moves at all, variables are taken to move by this share of their level."""
_PERIODS = 48
_NOT_MEASURED = TermSizes(*np.zeros((3, 0, 0, 0)))


class ScaledPolicy(NamedTuple):
    """A policy function with its scales, and the (periods, states + shocks) path that gave them."""

    rule: PolicyFunction
    path: Floats


def measure_scales(
    linearization: Linearization, first_order: Floats, basis: StateBasis
) -> ScaledPolicy:
    """Simulate the first-order solution, and return it as a policy function with its scales.

    Parameters
    ----------
    first_order : (states + shocks, variables) array
        [g_s g_u]', in the coordinates of `basis`. The higher-order terms are left at zero.
    """
    problem, model, solved = linearization
    states, (width, count) = model.states, first_order.shape
    path = typical_path.simulate(
        first_order,
        states,
        basis.from_states,
        typical_path.draws(_PERIODS, width),
        cholesky(problem.covariance),
        solved.units[:0],
        typical_path.damping(solved.eigenvalues, len(states)),
    )
    shocks = np.sqrt(problem.covariance.diagonal())
    variables, gross = _sizes_on_path(
        path, first_order, shocks, model.abs_jacobian, states, model.forwards, solved
    )
    if np.count_nonzero(variables) < count:
        variables = _filled_in(variables, solved.units, problem.steady)
        gross = np.maximum(gross, variables)
    if np.count_nonzero(shocks) < len(shocks):
        # A shock of zero variance gets the size at which it would move a variable typically.
        effect = (abs(first_order[len(states) :]) / variables).max(axis=1)
        shocks = np.where(shocks > 0, shocks, 1 / np.where(effect > 0, effect, 1 / _DEFAULT_MOVE))
    terms = np.zeros((math.comb(width + 1 + problem.order, problem.order), count))
    terms[1 : 1 + width] = first_order
    rule = PolicyFunction(
        problem.order,
        problem.steady,
        states,
        problem.covariance,
        terms,
        solved.eigenvalues,
        basis,
        Scales(variables, gross, shocks),
        _NOT_MEASURED,
        problem.shapes,
        problem.system.shocks,
    )
    return ScaledPolicy(rule, path)


def with_spillover(gross: Floats, sizes: Floats, solved: SaddlePath) -> Floats:
    """Raise gross sizes to cover the rounding error that other variables pass on.

    `gross` and `sizes` have the same shape, with the variables along the last axis.
    """
    rows = -1, len(solved.units)
    raised = _spillover(gross.reshape(rows), sizes.reshape(rows), solved.units, solved.depends_on)
    return raised.reshape(gross.shape)


def _filled_in(sizes: Floats, units: Floats, steady: Floats) -> Floats:
    """Give the variables that do not move the median size of the others, in well-scaled units."""
    known = sizes if sizes.any() else abs(steady) * _DEFAULT_MOVE
    ratios = np.sort((known / units)[known > 0])
    median = float(ratios[len(ratios) // 2]) if len(ratios) else _DEFAULT_MOVE
    return np.where(sizes > 0, sizes, units * median)


@njit(cache=True, nogil=True, error_model="numpy")
def _sizes_on_path(
    path: Floats,
    first_order: Floats,
    shocks: Floats,
    abs_jacobian: Floats,
    states: Ints,
    forwards: Ints,
    solved: SaddlePath,
) -> tuple[Floats, Floats]:
    """Return each variable's standard deviation on the path, and its gross size.

    The gross size is |A^-1| |Jacobian| times the standard deviations. It stands in for a standard
    deviation that is only rounding error.
    """
    count, lags = len(abs_jacobian), len(states)
    first_shock = lags + count + len(forwards)
    values, std = product(path, first_order), np.zeros((1, count))
    for t in range(len(values)):
        for i in range(count):
            std[0, i] += abs(values[t, i]) * (STD_OVER_MEAN_ABSOLUTE / len(values))
    bounds, sizes = np.zeros((1, count)), np.zeros(count)
    for i in range(count):
        equation_size = 0.0
        for j in range(abs_jacobian.shape[1]):
            if j >= first_shock:
                equation_size += abs_jacobian[i, j] * shocks[j - first_shock]
            elif j >= lags + count:
                equation_size += abs_jacobian[i, j] * std[0, forwards[j - lags - count]]
            else:
                equation_size += abs_jacobian[i, j] * std[0, states[j] if j < lags else j - lags]
        for k in range(count):
            bounds[0, k] += abs(solved.a_inverse[k, i]) * equation_size
    gross = _spillover(bounds, std, solved.units, solved.depends_on)[0]
    for i in range(count):
        gross[i] = max(gross[i], std[0, i])
        sizes[i] = std[0, i] if std[0, i] > _MAY_BE_ROUNDING * gross[i] else gross[i]
    return sizes, gross


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc"})
def _spillover(gross: Floats, sizes: Floats, units: Floats, depends_on: Flags) -> Floats:
    out, scaled = np.zeros(gross.shape), np.zeros(len(units))
    for row in range(len(out)):
        for j in range(len(units)):
            scaled[j] = sizes[row, j] / units[j]
        for i in range(len(units)):
            total = 0.0
            for j in range(len(units)):
                total += scaled[j] if depends_on[i, j] else 0.0
            out[row, i] = np.maximum(gross[row, i], total * (units[i] * _SPILLOVER))
    return out
