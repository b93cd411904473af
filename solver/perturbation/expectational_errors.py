"""Kim et al.'s statement of a model, K(w_t, w_{t-1}, u_t) + Π η_t = 0 (their eqs. 1-3)."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from solver.algebra.program import Builder, Op, Program
from solver.algebra.scaling import equilibrate
from solver.arrays import Floats, Ints
from solver.equations.system import System
from solver.errors import ModelError

_ROUNDING = 1e-14
"""A smaller multiple of a scaled row is rounding error in the least-squares solution."""


def without_errors(system: System, equations: int, pi: ArrayLike) -> System:
    """Eliminate η, which leaves Q1 K_t = 0 and E_t Q2 K_{t+1} = 0, where Q1 Π = 0.

    Q2 picks rows of K, and Q1 takes multiples of those from each other row. A variable is
    added after the others for each shock, so that the shock can be read one period ahead.
    """
    if len(system.forwards):
        raise ModelError(
            f"K holds dates t and t-1 only, but {system.names[system.forwards[0]]} has a lead. "
            "Lag that equation by one period, and give it an expectational error in Π."
        )
    count, lags, shocks = len(system.names), len(system.states), len(system.shocks)
    loadings = _checked(pi, equations)
    loadings = np.vstack([loadings, np.zeros((count - equations, loadings.shape[1]))])
    rows, columns = equilibrate(abs(loadings))
    loadings = loadings * rows[:, None] * columns
    ahead = linalg.qr(loadings.T, pivoting=True)[2][: np.linalg.matrix_rank(loadings)]
    multiples = np.linalg.lstsq(loadings[ahead].T, loadings.T)[0].T
    multiples = np.where(abs(multiples) > _ROUNDING, multiples, 0.0) * rows[ahead] / rows[:, None]
    led = [i - lags for i in _inputs(system.program, ahead) if lags <= i < lags + count + shocks]
    total = count + shocks
    first_shock = lags + total + len(led)
    lead_of = {variable: lags + total + i for i, variable in enumerate(led)}
    today = [*range(lags + count), *range(first_shock, first_shock + shocks)]
    tomorrow = [*(lags + system.states), *(lead_of.get(i, 0) for i in range(total))]
    builder = Builder()
    now, later = (
        _copy(system.program, builder, p, first_shock + shocks) for p in (today, tomorrow)
    )
    outputs = []
    for row in range(count):
        step = later[row] if row in ahead else now[row]
        for weight, other in zip(multiples[row].tolist(), ahead, strict=True):
            if row not in ahead and weight:
                part = builder.apply(Op.MUL, builder.constant(weight), now[other])
                step = builder.apply(Op.SUB, step, part)
        outputs.append(step)
    for i in range(shocks):
        copy, shock = builder.input(lags + count + i), builder.input(first_shock + i)
        outputs.append(builder.apply(Op.SUB, copy, shock))
    return replace(
        system,
        names=(*system.names, *system.shocks),
        equation_names=(*system.equation_names, *(f"definition of {u}" for u in system.shocks)),
        forwards=np.array(led, dtype=np.int64),
        program=builder.finish(outputs),
    )


def _checked(pi: ArrayLike, equations: int) -> Floats:
    try:
        matrix = np.array(pi, dtype=float).T.reshape(-1, np.shape(pi)[0]).T
    except (TypeError, ValueError, IndexError):
        raise ModelError("Π must be a matrix of numbers, one column an error.") from None
    if len(matrix) != equations or not np.isfinite(matrix).all():
        raise ModelError(f"Π must be finite, with a row for each of the {equations} equations.")
    return matrix


def _inputs(program: Program, rows: Ints) -> list[int]:
    """List the inputs that the outputs `rows` depend on."""
    needed, found = set(program.outputs[rows].tolist()), []
    for step, (op, left, right) in reversed(list(enumerate(program.steps.tolist()))):
        if step in needed and op == Op.INPUT:
            found.append(left)
        elif step in needed and op != Op.CONSTANT:
            needed |= {left, right}
    return sorted(found)


def _copy(program: Program, builder: Builder, point: list[int], first_fixed: int) -> list[int]:
    """Add a copy of the program that reads its inputs from `point`, and return its outputs."""
    new: list[int] = []
    for op, left, right in program.steps.tolist():
        if op == Op.INPUT:
            place = point[left] if left < len(point) else first_fixed + left - len(point)
            new.append(builder.input(int(place)))
        elif op == Op.CONSTANT:
            new.append(builder.constant(float(program.numbers[left])))
        else:
            new.append(builder.apply(op, new[left], new[right] if op <= Op.NE else -1))
    return [new[step] for step in program.outputs]
