"""Straight-line programs: the one numerical form of every expression in a model.

A program is plain arrays, so the compiled kernels that run it are the same for every model.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit

from solver.algebra.functions import Op, binary, unary
from solver.arrays import Floats, Ints, for_kernel

__all__ = ["JACOBIAN", "Builder", "Op", "Program", "evaluate"]

VALUES, JACOBIAN, ABS_JACOBIAN = range(3)


@dataclass(frozen=True, eq=False)
class Program:
    """Expressions as a list of elementary steps, in the order of evaluation.

    The inputs are a point, which varies and can be differentiated, followed by fixed values
    such as parameters.

    Attributes
    ----------
    steps : (steps, 3) int array
        Rows (operation, left, right), where left and right are earlier steps. An INPUT step
        reads entry `left` of the inputs, and a CONSTANT step entry `left` of `numbers`.
    numbers : float array
        The constants.
    outputs : int array
        The steps that are the results.
    """

    steps: Ints
    numbers: Floats
    outputs: Ints

    def values(self, points: Floats, fixed: Floats) -> Floats:
        """Evaluate at each point: (points, inputs) -> (points, outputs). NaN where undefined."""
        return self._run(points, fixed, VALUES)[0]

    def jacobians(self, points: Floats, fixed: Floats) -> tuple[Floats, Floats]:
        """Return the values, and the exact Jacobians with shape (points, outputs, inputs)."""
        return self._run(points, fixed, JACOBIAN)

    def abs_jacobian(self, point: Floats, fixed: Floats) -> Floats:
        """Return the Jacobian at one point, with every term of the chain rule in absolute value.

        It is the size that each derivative would have if nothing cancelled, and so the scale of
        its rounding error.
        """
        return self._run(point[None], fixed, ABS_JACOBIAN)[1][0]

    def _run(self, points: Floats, fixed: Floats, wanted: int) -> tuple[Floats, Floats]:
        points, fixed = for_kernel(points), for_kernel(fixed)
        return evaluate(self.steps, self.numbers, self.outputs, points, fixed, wanted)


class Builder:
    """Builds a program with one copy of each subexpression. Each method returns a step's number."""

    def __init__(self) -> None:
        self._steps: dict[tuple[int, int, int], int] = {}
        self._numbers: dict[float, int] = {}

    def input(self, position: int) -> int:
        return self.apply(Op.INPUT, position)

    def constant(self, value: float) -> int:
        return self.apply(Op.CONSTANT, self._numbers.setdefault(value, len(self._numbers)))

    def apply(self, op: int, left: int, right: int = -1) -> int:
        return self._steps.setdefault((int(op), left, right), len(self._steps))

    def finish(self, outputs: Sequence[int]) -> Program:
        return Program(
            np.array(list(self._steps), dtype=np.int64).reshape(-1, 3),
            np.array(list(self._numbers), dtype=np.float64),
            np.array(outputs, dtype=np.int64),
        )


@njit(cache=True, nogil=True, error_model="numpy")
def evaluate(
    steps: Ints, numbers: Floats, outputs: Ints, points: Floats, fixed: Floats, wanted: int
) -> tuple[Floats, Floats]:
    """Run a program, with reverse-mode automatic differentiation for the Jacobians.

    Parameters
    ----------
    steps, numbers, outputs : arrays
        The fields of a `Program`.
    points : (points, inputs) array
    fixed : array
        The inputs that follow each point.
    wanted : int
        VALUES, JACOBIAN or ABS_JACOBIAN.

    Returns
    -------
    values : (points, outputs) array
    jacobians : (points, outputs, inputs) array
        Empty if only the values are wanted.
    """
    count, width = points.shape
    values = np.empty((count, len(outputs)))
    jacobians = np.zeros((0 if wanted == VALUES else count, len(outputs), width))
    value = np.empty(len(steps))
    partial = np.zeros((len(steps), 2))
    adjoint = np.zeros(len(steps))
    for p in range(count):
        for i in range(len(steps)):
            op, left, right = steps[i, 0], steps[i, 1], steps[i, 2]
            if op == Op.INPUT:
                value[i] = points[p, left] if left < width else fixed[left - width]
            elif op == Op.CONSTANT:
                value[i] = numbers[left]
            elif op <= Op.NE:
                value[i], partial[i, 0], partial[i, 1] = binary(op, value[left], value[right])
            else:
                value[i], partial[i, 0] = unary(op, value[left])
            if wanted == ABS_JACOBIAN:
                partial[i, 0], partial[i, 1] = abs(partial[i, 0]), abs(partial[i, 1])
        for row in range(len(outputs)):
            values[p, row] = value[outputs[row]]
            if wanted == VALUES:
                continue
            adjoint[outputs[row]] = 1.0
            for i in range(outputs[row], -1, -1):
                w = adjoint[i]
                if w == 0.0:
                    continue
                adjoint[i] = 0.0
                op, left = steps[i, 0], steps[i, 1]
                if op == Op.INPUT:
                    if left < width:
                        jacobians[p, row, left] += w
                elif op != Op.CONSTANT:
                    if partial[i, 0] != 0.0:
                        adjoint[left] += w * partial[i, 0]
                    if op <= Op.NE and partial[i, 1] != 0.0:
                        adjoint[steps[i, 2]] += w * partial[i, 1]
    return values, jacobians
