"""The equations at rest, and the test of whether a point solves them."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solver import limits
from solver.algebra.graph import Graph, Leaf
from solver.algebra.program import Builder, Op, Program
from solver.arrays import Flags, Floats, Ints
from solver.lazy import lazy
from solver.watching import checkpoint

TOLERANCE = 1e-10


class Static:
    """Programs of the declared variables, with the calibration's constants as fixed values."""

    def __init__(
        self,
        graph: Graph,
        residuals: Sequence[int],
        auxiliaries: Sequence[int],
        inputs: dict[Leaf, int],
        names: Sequence[str],
    ) -> None:
        def read(builder: Builder, leaf: Leaf) -> int:
            return builder.input(inputs[leaf])

        self.names = tuple(names)
        self.residuals = graph.program(residuals, read)
        self.gauge = graph.program([*residuals, *_magnitudes(graph, residuals)], read)
        self.auxiliaries = graph.program(auxiliaries, read)

    @lazy
    def pattern(self) -> Flags:
        """Which variables each equation holds."""
        count = len(self.names)
        holds: list[int] = []
        for op, left, right in self.residuals.steps.tolist():
            if op <= Op.CONSTANT:
                holds.append(1 << left if op == Op.INPUT and left < count else 0)
            else:
                holds.append(holds[left] | (holds[right] if right >= 0 else 0))
        rows = (f"{holds[output]:0{count}b}"[::-1] for output in self.residuals.outputs)
        return np.array([[bit == "1" for bit in row] for row in rows])


def _magnitudes(graph: Graph, roots: Sequence[int]) -> list[int]:
    """The size that each expression would have if nothing in it cancelled."""
    size: dict[int, int] = {}
    for node in graph.below(roots):
        op, left, right = graph.step(node) or (Op.INPUT, -1, -1)
        if op in (Op.ADD, Op.SUB, Op.MUL):
            size[node] = graph.apply(Op.MUL if op == Op.MUL else Op.ADD, size[left], size[right])
        elif op == Op.DIV:
            size[node] = graph.apply(Op.DIV, size[left], graph.apply(Op.ABS, right))
        elif op == Op.NEG:
            size[node] = size[left]
        else:
            floor = graph.one if op == Op.LOG else graph.zero
            size[node] = graph.apply(Op.ADD, graph.apply(Op.ABS, node), floor)
    return [size[root] for root in roots]


class Exhausted(Exception):
    """The search has used its evaluations or its time."""


class Budget:
    """Counts evaluations, so that the outcome does not depend on the machine's speed.

    Processor time is only a backstop, for very large models.
    """

    def __init__(self, evaluations: int) -> None:
        self.left = evaluations
        self._deadline = time.thread_time() + limits.STEADY_STATE_SECONDS

    def spend(self) -> None:
        checkpoint()
        self.left -= 1
        if self.left < 0 or time.thread_time() > self._deadline:
            raise Exhausted


@dataclass(frozen=True)
class Problem:
    """Some equations (`rows`) in some variables (`columns`), with the others held at `point`."""

    static: Static
    constants: Floats
    budget: Budget
    point: Floats
    rows: Ints | slice
    columns: Ints | slice

    def part(self, point: Floats, rows: Ints | slice, columns: Ints | slice) -> "Problem":
        return replace(self, point=point, rows=rows, columns=columns)

    def _full(self, x: Floats) -> Floats:
        point = self.point.copy()
        point[self.columns] = x
        return point[None]

    def _outputs(self, program: Program, x: Floats) -> Floats:
        outputs: Floats = program.values(self._full(x), self.constants)[0]
        return outputs

    def residuals(self, x: Floats) -> Floats:
        self.budget.spend()
        return self._outputs(self.static.residuals, x)[self.rows]

    def linearize(self, x: Floats) -> tuple[Floats, Floats]:
        self.budget.spend()
        program = self.static.residuals
        if not isinstance(self.rows, slice):
            program = replace(program, outputs=program.outputs[self.rows])
        values, jacobians = program.jacobians(self._full(x), self.constants)
        return values[0], jacobians[0][:, self.columns]

    def gauge(self, x: Floats) -> tuple[Floats, Floats]:
        """The residuals, and the size of the terms that each is the sum of."""
        residuals, sizes = self._outputs(self.static.gauge, x).reshape(2, -1)
        return residuals[self.rows], sizes[self.rows]

    def failing(self, x: Floats) -> Flags:
        """The equations that do not hold, each judged against the size of its own terms."""
        residuals, sizes = self.gauge(x)
        errors = np.abs(residuals)
        failing: Flags = ~(errors <= TOLERANCE * sizes) | np.isinf(errors)
        if failing.any() and errors[failing].max() < 1e-13:
            # Every term may be round-off around zero. Would a change of 1e-13 mend it?
            slopes = self.static.residuals.jacobians(self._full(x), self.constants)[1][0]
            failing &= ~(errors <= 1e-13 * np.abs(slopes[self.rows]).sum(axis=1))
        return failing

    def solved(self, x: Floats) -> bool:
        return not self.failing(x).any() and bool(np.isfinite(x).all())


class Ratios(Problem):
    """The same problem, as half the log of each equation's positive over its negative terms.

    A common factor, such as marginal utility, cancels, and products of powers become linear in
    the variables' logs. An equation whose terms all have one sign is not finite in this form.
    """

    @classmethod
    def of(cls, problem: Problem) -> "Ratios":
        return cls(**vars(problem))

    def residuals(self, x: Floats) -> Floats:
        self.budget.spend()
        residuals, sizes = self.gauge(x)
        return np.arctanh(residuals / sizes)

    def linearize(self, x: Floats) -> tuple[Floats, Floats]:
        self.budget.spend()
        program = self.static.gauge
        outputs = program.outputs.reshape(2, -1)[:, self.rows].ravel()
        values, slopes = replace(program, outputs=outputs).jacobians(self._full(x), self.constants)
        residuals, sizes = values[0].reshape(2, -1, 1)
        of_residuals, of_sizes = np.split(slopes[0][:, self.columns], 2)
        shares = residuals / sizes
        return np.arctanh(shares[:, 0]), (of_residuals - shares * of_sizes) / sizes / (
            1 - shares**2
        )
