"""A model with no leads needs no approximation: solve its equations period by period."""

import numpy as np
from numba import njit

from solver.algebra.dense import eliminate
from solver.algebra.program import JACOBIAN, evaluate
from solver.arrays import Floats, Ints
from solver.model import Model
from solver.perturbation import PolicyFunction
from solver.simulation.schemes import explosion_bounds


class Backward:
    """A stepper whose memory is the lagged states. A period with no solution gives NaN."""

    def __init__(self, model: Model, rule: PolicyFunction | None) -> None:
        """`rule` tells how large things are. Without one, only the steady state does."""
        self._model, self._rule = model, rule

    def enter(self, states: Floats) -> Floats:
        return np.array(states, dtype=float)

    def step(self, memory: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        model, program = self._model, self._model.system.program
        steady, rule = model.steady_vector, self._rule
        sizes, bounds = np.where(steady == 0, 1.0, abs(steady)), np.full(len(steady), np.inf)
        if rule is not None:
            start = (memory - steady[rule.states]) @ rule.basis.from_states.T
            sizes, bounds = rule.scales.gross, explosion_bounds(rule, start, shocks, always=True)
        arrays = (model.fixed, steady, abs(steady) + sizes, bounds, memory, shocks)
        own = [np.array(array, dtype=float, order="C") for array in arrays]
        states = np.array(model.system.states, dtype=np.int64)
        values = _paths(program.steps, program.numbers, program.outputs, states, *own)
        return values, values[:, states]

    def run(self, memory: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        return self.step(memory[None], shocks)


@njit(cache=True, nogil=True, error_model="numpy")
def _paths(
    steps: Ints,
    numbers: Floats,
    outputs: Ints,
    states: Ints,
    fixed: Floats,
    steady: Floats,
    sizes: Floats,
    bounds: Floats,
    start: Floats,
    shocks: Floats,
) -> Floats:
    """Newton's method from the steady state in each period, halving steps that do not help."""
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
            best, solved = np.inf, False
            for _ in range(300):
                values, slopes = evaluate(
                    steps, numbers, outputs, point, fixed, min(count, JACOBIAN)
                )
                newton = _solve_scaled(slopes[0, :, lags : lags + count], values[0], sizes)
                size, solved = 0.0, True
                for i in range(count):
                    size += abs(newton[i]) / sizes[i]
                    solved &= (
                        abs(newton[i]) <= 1e-10 * (abs(now[i]) + abs(steady[i])) + 1e-13 * sizes[i]
                    )
                accept = solved or size < 100 * best
                for i in range(count):
                    move[i] = -newton[i] if accept else move[i] / 2
                    now[i] += move[i] if accept else -move[i]
                    solved &= abs(now[i]) < bounds[i]
                best = size if accept else best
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
