"""Substitute a policy function back into the equations, along rays from the steady state.

On the ray t (s, u, σ), every quantity is a power series in the single variable t, and the residual
must vanish at each power up to the order. This uses none of the solver's multiplication tables or
matrix equations, so it does not share their errors. Each series is carried with its gross size, a
running bound whose product with the machine epsilon is the error of evaluating it.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from solver.algebra.functions import Op, binary, unary
from solver.algebra.taylor import Instruction
from solver.arrays import Floats, Ints, for_kernel
from solver.perturbation.conditioning.variable_scales import (
    BELOW_ROUNDING,
    ScaledPolicy,
    with_spillover,
)
from solver.perturbation.first_order import Linearization
from solver.perturbation.policy_function import PolicyFunction, TermSizes
from solver.perturbation.taylor_expansion import StepCode

EPSILON = 2.0**-53
"""The relative error of one floating-point operation."""
_QUICK_GROUPS = np.array([0, 1, 4])
"""The quick check has one ray with every state and shock disturbed, and three typical ones."""
_SIGNAL_TO_ERROR = 100
"""A value that is this many times its error is not a true zero."""
_SURELY_NONZERO = 1e-9
"""Nor is a value above this share of its gross size."""
_SCALE_OF_ZERO = 1e-3
"""The error of what may be a true zero is measured against this share of its gross size."""


class Rays(NamedTuple):
    """The results along each ray. Every array has the shape (rays, degrees, variables).

    Attributes
    ----------
    values, absolute, gross : arrays
        As in `TermSizes`.
    errors : array
        The rounding error of summing the terms. On a ray with σ = 0, where no expectation is
        needed, it includes the correction that would make the residuals zero.
    """

    values: Floats
    absolute: Floats
    gross: Floats
    errors: Floats


def quick_check(linearization: Linearization, policy: ScaledPolicy) -> tuple[PolicyFunction, float]:
    """Check four rays. Return the policy function with its `term_sizes`, and the largest error."""
    rule = policy.rule
    disturbed = rule.sample(8, disturbed=True)
    points, next_shocks = _quick_points(disturbed, policy.path, len(rule.states))
    rays = check_rays(linearization, rule, points, next_shocks, _QUICK_GROUPS)
    gross = with_spillover(rays.gross, rays.absolute, linearization.path)
    errors = relative_errors(rays.errors, rays.values, gross, _QUICK_GROUPS)
    # `dataclasses.replace` would be a noticeable part of a small model's solve.
    measured = PolicyFunction(
        *(rule.order, rule.steady, rule.states, rule.covariance, rule.terms, rule.eigenvalues),
        *(rule.basis, rule.scales, TermSizes(rays.values, rays.absolute, gross)),
        *(rule.shapes, rule.shock_names),
    )
    return measured, errors.item(errors.argmax())


def check_rays(
    linearization: Linearization,
    rule: PolicyFunction,
    points: Floats,
    next_shocks: Floats,
    groups: Ints,
) -> Rays:
    """Evaluate the equations along rays, and turn their residuals into errors of the variables.

    Parameters
    ----------
    points : (rays, states + shocks + 1) array
        The point (s, u, σ) through which each ray passes.
    next_shocks : (rays, shocks) array
        The next period's shocks on each ray.
    groups : int array
        Rays groups[g] to groups[g + 1] - 1 are of one kind, and are judged together.
    """
    problem, model, path = linearization
    today, absolute, tomorrow = along_rays(rule, points, next_shocks)
    count = len(rule.states)
    if len(rule.basis.changed):
        points = np.hstack([points[:, :count] @ rule.basis.to_states.T, points[:, count:]])
    gross, errors = _errors_from_residuals(
        problem.series_program.step_code,
        for_kernel(points),
        today,
        tomorrow,
        model.states,
        model.forwards,
        path.a_inverse,
        groups,
    )
    _add_summation_error(errors, absolute, rule.terms, rule.basis.from_states, rule.states)
    return Rays(today, absolute, gross, errors)


def along_rays(
    rule: PolicyFunction, points: Floats, next_shocks: Floats
) -> tuple[Floats, Floats, Floats]:
    """Evaluate the policy function along rays, degree by degree.

    Returns
    -------
    today, absolute, tomorrow : (rays, degrees, variables) arrays
        The variables, the sum of their terms' absolute values, and the variables a period later.
    """
    tables = rule.layout.policy.tables
    arrays = map(for_kernel, (rule.terms, rule.basis.from_states, points, next_shocks))
    return _along_rays(*arrays, rule.states, tables.grade, tables.parent, tables.last)


@njit(cache=True, nogil=True, error_model="numpy")
def relative_errors(errors: Floats, values: Floats, gross: Floats, groups: Ints) -> Floats:
    """Divide each group's largest error by its largest value, and keep the worst group.

    The first three arguments are (rays, degrees, variables), and the result is (degrees,
    variables). What may be a true zero is measured against the terms that cancel in it.
    """
    _, degrees, count = values.shape
    relative = np.zeros((degrees, count))
    for g in range(len(groups) - 1):
        largest = np.zeros((3, degrees, count))
        for ray in range(groups[g], groups[g + 1]):
            for d in range(degrees):
                for i in range(count):
                    error = errors[ray, d, i]
                    largest[0, d, i] = max(largest[0, d, i], error if error >= 0 else np.inf)
                    largest[1, d, i] = max(largest[1, d, i], abs(values[ray, d, i]))
                    largest[2, d, i] = max(largest[2, d, i], gross[ray, d, i])
        for d in range(1, degrees):
            for i in range(count):
                error, size, bound = largest[0, d, i], largest[1, d, i], largest[2, d, i]
                noise = max(_SIGNAL_TO_ERROR * error, BELOW_ROUNDING * bound)
                if not size > min(noise, _SURELY_NONZERO * bound):
                    size = max(size, _SCALE_OF_ZERO * bound)
                if error > 0:
                    relative[d, i] = max(relative[d, i], error / size if size < np.inf else np.inf)
    return relative


@njit(cache=True, nogil=True)
def _quick_points(disturbed: Floats, typical: Floats, states: int) -> tuple[Floats, Floats]:
    """Pick four points (s, u, σ), the last two with σ = 1, and the next shocks at each."""
    width = typical.shape[1]
    points, next_shocks = np.zeros((4, width + 1)), np.zeros((4, width - states))
    for ray in range(4):
        for j in range(width):
            points[ray, j] = typical[16 * ray - 1, j] if ray else disturbed[-1, j]
        if ray >= 2:
            points[ray, -1] = 1.0
            for j in range(states, width):
                next_shocks[ray, j - states] = typical[ray, j]
    return points, next_shocks


@njit(cache=True, nogil=True)
def _add_summation_error(
    errors: Floats, absolute: Floats, terms: Floats, from_states: Floats, states: Ints
) -> None:
    """Add the error of summing each variable's terms, and the effect of the states' a period on."""
    for ray in range(len(errors)):
        for d in range(errors.shape[1]):
            for i in range(errors.shape[2]):
                errors[ray, d, i] += EPSILON * absolute[ray, d, i]
            for s in range(len(states)):
                state_error = 0.0
                for j in range(len(states)):
                    state_error += EPSILON * abs(from_states[s, j]) * absolute[ray, d, states[j]]
                for i in range(errors.shape[2]):
                    errors[ray, d, i] += state_error * abs(terms[1 + s, i])


@njit(cache=True, nogil=True)
def _along_rays(
    terms: Floats,
    from_states: Floats,
    points: Floats,
    next_shocks: Floats,
    states: Ints,
    grade: Ints,
    parent: Ints,
    last: Ints,
) -> tuple[Floats, Floats, Floats]:
    degrees, count = grade[-1] + 1, terms.shape[1]
    today = np.zeros((len(points), degrees, count))
    absolute, tomorrow = np.zeros(today.shape), np.zeros(today.shape)
    for ray in range(len(points)):
        monomial = np.zeros(len(terms))
        monomial[0] = 1.0
        for m in range(1, len(terms)):
            monomial[m] = monomial[parent[m]] * points[ray, last[m]]
            factor, d = monomial[m], grade[m]
            for i in range(count):
                today[ray, d, i] += factor * terms[m, i]
                absolute[ray, d, i] += abs(factor * terms[m, i])
        # Each monomial in tomorrow's arguments, as a power series along the ray.
        series = np.zeros((len(terms), degrees))
        for i in range(len(states)):
            for j in range(len(states)):
                for d in range(degrees):
                    series[1 + i, d] += from_states[i, j] * today[ray, d, states[j]]
        for i in range(next_shocks.shape[1]):
            series[1 + len(states) + i, 1] = next_shocks[ray, i]
        series[points.shape[1], 1] = points[ray, -1]
        for m in range(1, len(terms)):
            for d in range(grade[m], degrees):
                if grade[m] > 1:
                    for k in range(1, d - grade[m] + 2):
                        series[m, d] += series[parent[m], d - k] * series[1 + last[m], k]
                factor = series[m, d]
                if factor != 0.0:
                    for i in range(count):
                        tomorrow[ray, d, i] += factor * terms[m, i]
    return today, absolute, tomorrow


@njit(cache=True, nogil=True, error_model="numpy")
def _errors_from_residuals(
    code: StepCode,
    points: Floats,
    today: Floats,
    tomorrow: Floats,
    states: Ints,
    forwards: Ints,
    a_inverse: Floats,
    groups: Ints,
) -> tuple[Floats, Floats]:
    """Return the variables' gross sizes and errors: A^-1 applied to those of the residuals.

    A variable that is zero but for rounding error passes its gross size on to whatever depends on
    it. So each group is evaluated again until no new such variable turns up.
    """
    steps, outputs, (rays, degrees, count) = code.steps, code.outputs, today.shape
    lags, first_lead = len(states), len(states) + count
    first_shock, shocks = first_lead + len(forwards), points.shape[1] - lags - 1
    series, gross = np.zeros((len(steps), degrees)), np.zeros((len(steps), degrees))
    _gross_at_steady_state(steps, code.values, gross)
    bounds, errors = np.zeros(today.shape), np.zeros(today.shape)
    for g in range(len(groups) - 1):
        noise, again = np.zeros((rays, degrees, count)), True
        while again:
            signal = np.zeros((degrees, count))
            for ray in range(groups[g], groups[g + 1]):
                for i in range(len(steps)):
                    column = steps[i, 1] if steps[i, 0] == Op.INPUT else -1
                    for d in range(1, degrees):
                        value = added = 0.0
                        if 0 <= column < lags and d == 1:
                            value, added = points[ray, column], noise[ray, d, states[column]]
                        elif lags <= column < first_lead:
                            j = column - lags
                            value, added = today[ray, d, j], noise[ray, d, j]
                        elif first_lead <= column < first_shock:
                            j = forwards[column - first_lead]
                            value, added = tomorrow[ray, d, j], noise[ray, d, j]
                        elif first_shock <= column < first_shock + shocks and d == 1:
                            value = points[ray, lags + column - first_shock]
                        series[i, d], gross[i, d] = value, abs(value) + added
                _run_steps(code, series, gross)
                for d in range(1, degrees):
                    for i in range(count):
                        error = bound = 0.0
                        for j in range(count):
                            error += a_inverse[i, j] * series[outputs[j], d]
                            bound += abs(a_inverse[i, j]) * gross[outputs[j], d]
                        bounds[ray, d, i] = bound
                        errors[ray, d, i] = abs(error) if points[ray, -1] == 0 else 0.0
                        signal[d, i] += abs(today[ray, d, i]) - BELOW_ROUNDING * bound
            again = False
            for ray in range(groups[g], groups[g + 1]):
                for d in range(1, degrees):
                    for i in range(count):
                        if signal[d, i] < 0 and noise[ray, d, i] == 0 and bounds[ray, d, i] > 0:
                            noise[ray, d, i], again = bounds[ray, d, i], True
    return bounds, errors


@njit(cache=True, nogil=True, error_model="numpy")
def _gross_at_steady_state(steps: Ints, values: Floats, gross: Floats) -> None:
    """Fill the first column of `gross`, which is (steps, degrees), from the steps' values."""
    for i in range(len(steps)):
        op, a, b = steps[i, 0], steps[i, 1], steps[i, 2]
        gross[i, 0] = total = abs(values[i])
        if op > Op.NE:
            total += abs(unary(op, values[a])[1]) * gross[a, 0]
        elif op > Op.CONSTANT:
            _, left, right = binary(op, values[a], values[b])
            total += abs(left) * gross[a, 0] + (0.0 if op == Op.POW else abs(right) * gross[b, 0])
        if total < np.inf:
            gross[i, 0] = total


@njit(cache=True, nogil=True, error_model="numpy")
def _run_steps(code: StepCode, series: Floats, gross: Floats) -> None:
    """Fill in the series and the gross size, both (steps, degrees), of each step that varies."""
    steps, step_of, numbers, degrees = code.steps, code.step_of, code.numbers, series.shape[1]
    power = np.zeros(degrees)
    for row in range(len(step_of)):
        i = step_of[row]
        op, a, b = steps[i, 0], steps[i, 1], steps[i, 2]
        if code.instructions[row, 0] == Instruction.FUNCTION:
            # The sum of c_j (scale a)^(j + 1), whose gross size is |f'(a)| times that of a.
            scale = numbers[row - 1, 0] if row > 0 and step_of[row - 1] == i else 1.0
            for d in range(degrees):
                power[d] = 0.0 if d else 1.0
            for j in range(degrees):
                c = numbers[row, j]
                if abs(c) < np.inf:
                    for d in range(1, degrees):
                        for k in range(d + 1):
                            weight = abs((j + 1) * c * power[k])
                            gross[i, d] += weight * (abs(scale) * gross[a, d - k])
                for d in range(degrees - 1, -1, -1):
                    power[d] = 0.0
                    for k in range(d):
                        power[d] += power[k] * (scale * series[a, d - k])
                    if d > j:
                        series[i, d] += c * power[d]
        elif row + 1 == len(step_of) or step_of[row + 1] != i:
            left, right = numbers[row, 0], numbers[row, 1]
            for d in range(1, degrees):
                series[i, d] = left * series[a, d] + right * series[b, d]
                gross[i, d] = abs(left) * gross[a, d] + abs(right) * gross[b, d]
                if op == Op.MUL:
                    for k in range(1, d + 1):
                        series[i, d] += series[a, k] * series[b, d - k]
                        gross[i, d] += abs(series[a, k]) * gross[b, d - k]
                        gross[i, d] += abs(series[b, k]) * gross[a, d - k]
