"""Exact simulation of a model with no leads, by solving its equations period by period."""

from typing import NamedTuple

import numpy as np
from numba import njit

from solver.algebra.dense import eliminate
from solver.algebra.program import JACOBIAN, evaluate
from solver.arrays import Floats, Ints
from solver.model import Model
from solver.perturbation import PolicyFunction
from solver.simulation.schemes.unpruned import explosion_bounds

_MOST_ITERATIONS = 300
"""Per period. Halvings of a rejected step count too, so the limit is generous."""
_TOLERANCE = 1e-10
"""Convergence is quadratic, so after a relative step this small only rounding error is left."""
_ZERO_TOLERANCE = 1e-13
"""The same for a variable near zero, relative to its typical size."""
_MOST_GROWTH = 100
"""A step is halved if it makes the next Newton step this many times longer."""


class _Scales(NamedTuple):
    """Each variable's steady state, typical size and explosion bound: three (n_y,) arrays."""

    steady: Floats
    sizes: Floats
    bounds: Floats


class Backward:
    """A stepper whose state is the lagged state variables. A period with no solution gives NaN."""

    def __init__(self, model: Model, rule: PolicyFunction | None) -> None:
        """Take the variables' typical sizes from `rule`, or from the steady state if it is None."""
        self._model, self._rule = model, rule

    def enter(self, states: Floats) -> Floats:
        return np.array(states, dtype=float)

    def step(self, state: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        model, program = self._model, self._model.system.program
        steady, rule = model.steady_vector, self._rule
        sizes, bounds = np.where(steady == 0, 1.0, abs(steady)), np.full(len(steady), np.inf)
        if rule is not None:
            start = (state - steady[rule.states]) @ rule.basis.from_states.T
            sizes, bounds = rule.scales.gross, explosion_bounds(rule, start, shocks, always=True)
        arrays = (steady, abs(steady) + sizes, bounds, model.fixed, state, shocks)
        *scales, fixed, start, shocks = (np.array(a, dtype=float, order="C") for a in arrays)
        states = np.array(model.system.states, dtype=np.int64)
        equations = program.steps, program.numbers, program.outputs
        values = _paths(*equations, fixed, states, _Scales(*scales), start, shocks)
        return values, values[:, states]

    def run(self, state: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        return self.step(state[None], shocks)


@njit(cache=True, nogil=True, error_model="numpy")
def _paths(
    steps: Ints,
    numbers: Floats,
    outputs: Ints,
    fixed: Floats,
    states: Ints,
    scales: _Scales,
    start: Floats,
    shocks: Floats,
) -> Floats:
    """Solve f(x_{t-1}, y_t, u_t) = 0 for y_t in each period, by Newton's method with step halving.

    Each period starts from the steady state. The loop is compiled because a simulation solves
    thousands of small systems in sequence, where the overhead of a SciPy call would dominate.

    Parameters
    ----------
    steps, numbers, outputs : arrays
        The fields of the `Program` that evaluates f.
    fixed : array
        The parameter values that the program reads.
    states : (n_x,) int array
        The positions of the state variables in y.
    scales : _Scales
        The starting guess, and the sizes by which convergence and explosion are judged.
    start : (paths, n_x) array
        The lagged states of each path, in levels.
    shocks : (paths * periods, n_u) array
        The shocks, one path after another.

    Returns
    -------
    (paths * periods, n_y) array
        Levels. A path is NaN from the first period in which no solution is found.
    """
    steady, sizes, bounds = scales
    count, lags = len(steady), len(states)
    out = np.full((len(shocks), count), np.nan)
    point = np.zeros((1, lags + count + shocks.shape[1]))
    now, move = point[0, lags : lags + count], np.zeros(count)
    periods = len(shocks) // max(len(start), 1)
    for path in range(len(start)):
        for t in range(path * periods, (path + 1) * periods):
            for i in range(lags):
                point[0, i] = start[path, i] if t == path * periods else out[t - 1, states[i]]
            for i in range(shocks.shape[1]):
                point[0, lags + count + i] = shocks[t, i]
            for i in range(count):
                now[i], move[i] = steady[i], 0.0
            last_size, solved = np.inf, False
            for _ in range(_MOST_ITERATIONS):
                values, jacobian = evaluate(
                    steps, numbers, outputs, point, fixed, min(count, JACOBIAN)
                )
                newton = _solve_scaled(jacobian[0, :, lags : lags + count], values[0], sizes)
                size, solved = 0.0, True
                for i in range(count):
                    size += abs(newton[i]) / sizes[i]
                    level = abs(now[i]) + abs(steady[i])
                    solved &= abs(newton[i]) <= _TOLERANCE * level + _ZERO_TOLERANCE * sizes[i]
                accept = solved or size < _MOST_GROWTH * last_size
                for i in range(count):
                    move[i] = -newton[i] if accept else move[i] / 2
                    now[i] += move[i] if accept else -move[i]
                    solved &= abs(now[i]) < bounds[i]
                last_size = size if accept else last_size
                if solved:
                    break
            if not solved:
                break
            for i in range(count):
                out[t, i] = now[i]
    return out


@njit(cache=True, nogil=True, error_model="numpy")
def _solve_scaled(a: Floats, b: Floats, sizes: Floats) -> Floats:
    """Solve a x = b, with each row scaled by its largest term. NaN if `a` is singular."""
    count = len(b)
    augmented = np.zeros((count, count + 1))
    for i in range(count):
        largest = 0.0
        for k in range(count):
            largest = max(largest, abs(a[i, k]) * sizes[k])
        for k in range(count):
            augmented[i, k] = a[i, k] / largest
        augmented[i, count] = b[i] / largest
    is_regular = eliminate(augmented)
    for i in range(count):
        b[i] = augmented[i, count] if is_regular else np.nan
    return b
