"""TP's forecast at order 2, without the pruned state-space system and its n_x^2 entries.

Let x1 and x2 be the first- and second-order parts of the states, e the standard normal shocks, and
w = (x1, e). Each variable is a constant, plus linear terms in w and in x2, plus w' Q w. Its
expectation any number of periods ahead has the same form.
"""

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.perturbation import PolicyFunction
from solver.watching import checkpoint


def forecast_bytes(states: int, shocks: int, variables: int, periods: int) -> int:
    """Return the peak memory of `quadratic_forecast`."""
    return 8 * (6 * variables + 2 * periods) * (states + shocks + 1) ** 2


def quadratic_forecast(rule: PolicyFunction, state: Floats, periods: int) -> tuple[Floats, Floats]:
    """Return TP's conditional means (Kim et al., 2003, eqs. 29-32) and variances at order 2.

    Parameters
    ----------
    rule : PolicyFunction
        A second-order solution.
    state : (2 n_x,) array
        x1 and x2 before period 0.
    periods : int
        The number of periods to forecast.

    Returns
    -------
    means, variances : (periods, n_y) arrays
    """
    count, to_basis = len(rule.states), rule.basis.from_states / rule.units[:, None]
    constant, linear, quadratic = _matrices(rule)
    motion, state_quadratic = (
        to_basis @ linear[rule.states],
        np.tensordot(to_basis, quadratic[rule.states], 1),
    )
    first, second = state.reshape(2, count) @ to_basis.T
    means, moments = np.empty((periods, len(constant))), np.ones((periods, count + 1, count + 1))
    variance = np.eye(linear.shape[1])
    variance[:count] = 0.0
    for period in range(periods):
        checkpoint()
        joint = variance.copy()
        joint[:count, :count] += np.outer(first, first)
        moments[period, 1:, 1:] = joint[:count, :count]
        moments[period, 0, 1:] = moments[period, 1:, 0] = first
        added = constant + linear[:, :count] @ second + np.tensordot(quadratic, joint, 2)
        means[period] = linear[:, :count] @ first + added
        first, second = motion[:, :count] @ first, to_basis @ added[rule.states]
        variance[:count, :count] = motion @ variance @ motion.T
    return rule.steady + means, _variances(linear, quadratic, motion, state_quadratic, moments)


def _matrices(rule: PolicyFunction) -> tuple[Floats, Floats, Floats]:
    """Return the constants, the linear terms and the symmetric Q, in the states' typical units."""
    count, space = len(rule.states), rule.layout.plain
    width = count + len(rule.covariance)
    scale = np.diag(np.append(rule.units, np.zeros(width - count)))
    scale[count:, count:] = rule.shock_factor
    terms = rule.plain_terms.T
    quadratic = terms[:, space.pairs] * ((1 + np.eye(width)) / 2)
    return terms[:, 0], terms[:, 1 : 1 + width] @ scale, scale.T @ quadratic @ scale


def _variances(
    linear: Floats, quadratic: Floats, motion: Floats, state_quadratic: Floats, moments: Floats
) -> Floats:
    """Sum the contributions of each period's shocks, given the second moments of (1, x1)."""
    periods, (count, width) = len(moments), motion.shape
    nonlinear_states = np.flatnonzero(state_quadratic.any(axis=(1, 2)))
    nonlinear = np.flatnonzero(
        quadratic.any(axis=(1, 2)) | _depends_on(linear[:, :count], motion, nonlinear_states)
    )
    # Q is symmetric, so its rows for the states and its corner for the shocks are all of it.
    rows, corner = quadratic[nonlinear, :count], quadratic[nonlinear, count:, count:]
    state_rows = state_quadratic[nonlinear_states, :count].reshape(
        len(nonlinear_states), count * width
    )
    state_corner = state_quadratic[nonlinear_states, count:, count:].reshape(
        len(nonlinear_states), (width - count) ** 2
    )
    moved, loads = np.empty(rows.shape), np.empty((len(nonlinear), 1 + count, width - count))
    weights = np.empty((len(nonlinear), *moments.shape[1:]))
    variances, flat = np.zeros((periods, len(linear))), moments.reshape(periods, -1)
    for lag in range(periods):
        checkpoint()
        variances[lag:] += (linear[:, count:] ** 2).sum(axis=1)
        # The shocks' coefficient is `loads` times (1, x1). Its constant was counted just above.
        loads[:, 0], loads[:, 1:] = linear[nonlinear, count:], 2 * rows[:, :, count:]
        np.matmul(loads, loads.transpose(0, 2, 1).copy(), out=weights)
        weights[:, 0, 0] = 2 * np.einsum("vij,vij->v", corner, corner)
        variances[lag:, nonlinear] += flat[: periods - lag] @ weights.reshape(-1, flat.shape[1]).T
        np.matmul(rows[:, :, :count], motion, out=moved)
        np.matmul(motion[:, :count].T, moved, out=rows)
        corner = motion[:, count:].T @ moved[:, :, count:]
        through = linear[nonlinear[:, None], nonlinear_states]
        np.matmul(through, state_rows, out=moved.reshape(len(nonlinear), count * width))
        rows += moved
        corner += (through @ state_corner).reshape(corner.shape)
        linear = linear[:, :count] @ motion
    return np.maximum(variances, 0.0)


def _depends_on(linear: Floats, motion: Floats, nonlinear_states: Ints) -> Flags:
    """Return which variables depend, at any lag, on a state with a nonlinear law of motion."""
    affected, reads = (
        np.isin(np.arange(len(motion)), nonlinear_states),
        motion[:, : len(motion)] != 0,
    )
    while (more := reads[:, affected].any(axis=1) & ~affected).any():
        affected |= more
    return np.asarray((linear[:, affected] != 0).any(axis=1))
