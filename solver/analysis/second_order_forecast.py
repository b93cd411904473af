"""TP's forecast at order 2, on the rule's own matrices. Its cost grows far slower with the states
than that of the pruned system, whose size is their number squared.

With w = (x1, e), the first-order states and the standard shocks, each variable is a constant plus
slopes in w and in x2, plus w' Q w. So is its expectation any number of periods ahead.
"""

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.perturbation import PolicyFunction
from solver.watching import checkpoint


def forecast_bytes(states: int, shocks: int, variables: int, periods: int) -> int:
    return 8 * (6 * variables + 2 * periods) * (states + shocks + 1) ** 2


def quadratic_forecast(rule: PolicyFunction, memory: Floats, periods: int) -> tuple[Floats, Floats]:
    """Means and variances, each (periods, variables). The means are Kim et al.'s eqs. 29-32."""
    count, turn = len(rule.states), rule.basis.from_states / rule.units[:, None]
    constant, slopes, squares = _matrices(rule)
    motion, bends = turn @ slopes[rule.states], np.tensordot(turn, squares[rule.states], 1)
    first, second = memory.reshape(2, count) @ turn.T
    means, moments = np.empty((periods, len(constant))), np.ones((periods, count + 1, count + 1))
    spread = np.eye(slopes.shape[1])
    spread[:count] = 0.0
    for period in range(periods):
        checkpoint()
        joint = spread.copy()
        joint[:count, :count] += np.outer(first, first)
        moments[period, 1:, 1:] = joint[:count, :count]
        moments[period, 0, 1:] = moments[period, 1:, 0] = first
        added = constant + slopes[:, :count] @ second + np.tensordot(squares, joint, 2)
        means[period] = slopes[:, :count] @ first + added
        first, second = motion[:, :count] @ first, turn @ added[rule.states]
        spread[:count, :count] = motion @ spread @ motion.T
    return rule.steady + means, _variances(slopes, squares, motion, bends, moments)


def _matrices(rule: PolicyFunction) -> tuple[Floats, Floats, Floats]:
    """The constants, the slopes and the symmetric Q, with the states in their usual units."""
    count, space = len(rule.states), rule.layout.plain
    width = count + len(rule.covariance)
    scale = np.diag(np.append(rule.units, np.zeros(width - count)))
    scale[count:, count:] = rule.shock_factor
    terms = rule.plain_terms.T
    squares = terms[:, space.pairs] * ((1 + np.eye(width)) / 2)
    return terms[:, 0], terms[:, 1 : 1 + width] @ scale, scale.T @ squares @ scale


def _variances(
    slopes: Floats, squares: Floats, motion: Floats, bends: Floats, moments: Floats
) -> Floats:
    """The sum of what each period's shocks add. `moments` are the second ones of (1, x1)."""
    periods, (count, width) = len(moments), motion.shape
    bending = np.flatnonzero(bends.any(axis=(1, 2)))
    curved = np.flatnonzero(squares.any(axis=(1, 2)) | _reached(slopes[:, :count], motion, bending))
    # Q is symmetric, so its rows for the states and its corner for the shocks are all of it.
    rows, corner = squares[curved, :count], squares[curved, count:, count:]
    bent_rows = bends[bending, :count].reshape(len(bending), count * width)
    bent_corner = bends[bending, count:, count:].reshape(len(bending), (width - count) ** 2)
    moved, loads = np.empty(rows.shape), np.empty((len(curved), 1 + count, width - count))
    weights = np.empty((len(curved), *moments.shape[1:]))
    variances, flat = np.zeros((periods, len(slopes))), moments.reshape(periods, -1)
    for lag in range(periods):
        checkpoint()
        variances[lag:] += (slopes[:, count:] ** 2).sum(axis=1)
        # The shocks' slope is this matrix times (1, x1). The square of its constant is in already.
        loads[:, 0], loads[:, 1:] = slopes[curved, count:], 2 * rows[:, :, count:]
        np.matmul(loads, loads.transpose(0, 2, 1).copy(), out=weights)
        weights[:, 0, 0] = 2 * np.einsum("vij,vij->v", corner, corner)
        variances[lag:, curved] += flat[: periods - lag] @ weights.reshape(-1, flat.shape[1]).T
        np.matmul(rows[:, :, :count], motion, out=moved)
        np.matmul(motion[:, :count].T, moved, out=rows)
        corner = motion[:, count:].T @ moved[:, :, count:]
        through = slopes[curved[:, None], bending]
        np.matmul(through, bent_rows, out=moved.reshape(len(curved), count * width))
        rows += moved
        corner += (through @ bent_corner).reshape(corner.shape)
        slopes = slopes[:, :count] @ motion
    return np.maximum(variances, 0.0)


def _reached(slopes: Floats, motion: Floats, bending: Ints) -> Flags:
    """Which variables read, at any lag, a state whose law has a square."""
    bent, reads = np.isin(np.arange(len(motion)), bending), motion[:, : len(motion)] != 0
    while (more := reads[:, bent].any(axis=1) & ~bent).any():
        bent |= more
    return np.asarray((slopes[:, bent] != 0).any(axis=1))
