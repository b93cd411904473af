"""The static model, with y(-1) = y = y(+1), and the test of whether a point solves it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solver import limits
from solver.algebra.graph import Graph, Leaf
from solver.algebra.program import Builder, Op, Program
from solver.arrays import Flags, Floats, Ints
from solver.equations.inspection import copy_steps, reads, restricted
from solver.lazy import lazy
from solver.watching import checkpoint

TOLERANCE = 1e-10
"""An equation holds if its residual is below this share of the size of its terms."""
_ROUNDING_ERROR = 1e-14
"""The relative rounding error of a sum of terms: about fifty times machine precision."""
_NUDGE, _NUDGE_AT_ZERO = 1e-12, 1e-100
"""A relative and an absolute move, just large enough to leave the edge of a function's domain."""
_OPERATIONS_PER_STEP = 100
"""A step of an interpreted program takes as long as about this many operations of a dense solve."""


class StaticModel:
    """The static equations as programs of the declared variables, given the constants.

    `residuals` computes the residuals, `with_sizes` also the size of each equation's terms, and
    `auxiliaries` the auxiliary variables.
    """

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
        self.with_sizes = graph.program([*residuals, *_magnitudes(graph, residuals)], read)
        self.auxiliaries = graph.program(auxiliaries, read)

    @lazy
    def signed_parts(self) -> Program:
        """The program for each equation's sum of positive terms, then its sum of negative terms."""
        program, builder = self.residuals, Builder()
        new, zero = copy_steps(program, builder), builder.constant(0.0)

        def total(op: int, *pairs: tuple[int, int]) -> int:
            return builder.apply(Op.ADD, *(builder.apply(op, *pair) for pair in pairs))

        def signed(step: int) -> tuple[int, int]:
            # At zero the positive part gets the derivative: a tie in max goes to the second.
            opposite = builder.apply(Op.NEG, step)
            return builder.apply(Op.MAX, zero, step), builder.apply(Op.MAX, opposite, zero)

        signed_parts: list[tuple[int, int]] = []
        for i, (op, left, right) in enumerate(program.steps.tolist()):
            if op == Op.NEG:
                signed_parts.append(signed_parts[left][::-1])
            elif op in (Op.ADD, Op.SUB):
                (a, b), (c, d) = signed_parts[left], signed_parts[right]
                if op == Op.SUB:
                    c, d = d, c
                signed_parts.append((builder.apply(Op.ADD, a, c), builder.apply(Op.ADD, b, d)))
            elif op in (Op.MUL, Op.DIV):
                (a, b), (c, d) = signed_parts[left], signed_parts[right]
                if op == Op.DIV:
                    c, d = signed(builder.apply(Op.DIV, builder.constant(1.0), new[right]))
                signed_parts.append((total(Op.MUL, (a, c), (b, d)), total(Op.MUL, (a, d), (b, c))))
            else:
                signed_parts.append(signed(new[i]))
        outputs = [signed_parts[step][side] for side in (0, 1) for step in program.outputs]
        return restricted(builder.finish(outputs), outputs)

    @lazy
    def pattern(self) -> Flags:
        """The incidence matrix: which variables appear in each equation."""
        return reads(self.residuals, len(self.names))[self.residuals.outputs]


def _magnitudes(graph: Graph, roots: Sequence[int]) -> list[int]:
    """Return nodes for the size that each expression would have if nothing in it cancelled."""
    size: dict[int, int] = {}
    for node in graph.below(roots):
        op, left, right = graph.step(node) or (Op.INPUT, -1, -1)
        if op in (Op.ADD, Op.SUB, Op.MUL):
            size[node] = graph.apply(Op.MUL if op == Op.MUL else Op.ADD, size[left], size[right])
        elif op == Op.DIV:
            size[node] = graph.apply(Op.DIV, size[left], graph.apply(Op.ABS, right))
        elif op == Op.NEG:
            size[node] = size[left]
        elif op in (Op.MIN, Op.MAX):
            size[node] = graph.zero
            for side in (left, right):
                finite = graph.apply(Op.MIN, size[side], graph.number(1e300))
                chosen = graph.apply(Op.MUL, graph.apply(Op.EQ, node, side), finite)
                size[node] = graph.apply(Op.MAX, size[node], chosen)
        else:
            floor = graph.one if op == Op.LOG else graph.zero
            size[node] = graph.apply(Op.ADD, graph.apply(Op.ABS, node), floor)
    return [size[root] for root in roots]


class BudgetExhausted(Exception):
    """The search has used up its budget."""


class WorkBudget:
    """Counts evaluations and arithmetic, so that no outcome depends on the machine's speed.

    `limit_reached` names the limit that ended the search, if one did.
    """

    def __init__(self, evaluations: int) -> None:
        self.left = self._evaluations = evaluations
        self.limit_reached = ""
        self._operations = self._costliest = 0.0

    def spend(self, operations: float) -> None:
        """Count one evaluation, which takes about this many floating-point operations."""
        checkpoint()
        self.left -= 1
        self._operations += operations
        self._costliest = max(self._costliest, operations)
        most = max(limits.STEADY_STATE_OPERATIONS, limits.STEADY_STATE_JACOBIANS * self._costliest)
        if self.left < 0:
            self.limit_reached = f"{self._evaluations:,} evaluations of the equations"
        elif self._operations > most:
            self.limit_reached = f"{most:.0e} arithmetic operations"
        if self.limit_reached:
            raise BudgetExhausted


@dataclass(frozen=True)
class Subsystem:
    """Some equations (`rows`) in some variables (`columns`), with the others held at `point`."""

    static: StaticModel
    constants: Floats
    budget: WorkBudget
    point: Floats
    rows: Ints | slice
    columns: Ints | slice

    def part(self, point: Floats, rows: Ints | slice, columns: Ints | slice) -> "Subsystem":
        """Return the given equations and variables, indexed as in the whole model."""
        return replace(self, point=point, rows=rows, columns=columns)

    def within(self, x: Floats, rows: Ints, columns: Ints) -> "Subsystem":
        """Return a part of this subsystem, indexed as in it, with its other variables at `x`."""
        every = np.arange(len(self.point))
        return self.part(
            self._full(x)[0].copy(), every[self.rows][rows], every[self.columns][columns]
        )

    @property
    def pattern(self) -> Flags:
        return self.static.pattern[self.rows][:, self.columns]

    def _own(self, program: Program) -> Program:
        """Restrict the outputs of a program to this subsystem's equations."""
        if isinstance(self.rows, slice):
            return program
        outputs = program.outputs.reshape(-1, len(self.static.names))[:, self.rows].ravel()
        return Program(program.steps, program.numbers, outputs)

    def _full(self, x: Floats) -> Floats:
        if isinstance(self.columns, slice) and len(x) == len(self.point):
            return x[None]
        point = self.point.copy()
        point[self.columns] = x
        return point[None]

    def _outputs(self, program: Program, x: Floats) -> Floats:
        outputs: Floats = program.values(self._full(x), self.constants)[0]
        return outputs

    def _charge_residuals(self) -> None:
        self.budget.spend(_OPERATIONS_PER_STEP * len(self.static.residuals.steps))

    def _charge_jacobian(self, unknowns: int) -> None:
        """Charge for one pass over the program for each equation, and a dense factorization."""
        passes = _OPERATIONS_PER_STEP * len(self.static.residuals.steps) * unknowns
        self.budget.spend(passes + 3 * unknowns**3)

    def residuals(self, x: Floats) -> Floats:
        self._charge_residuals()
        return self._outputs(self.static.residuals, x)[self.rows]

    def linearize(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the residuals and the Jacobian. An entry whose terms cancel is exactly zero."""
        self._charge_jacobian(len(x))
        values, jacobian = self._own(self.static.residuals).jacobians(self._full(x), self.constants)
        jacobian = jacobian[0][:, self.columns]
        jacobian[abs(jacobian) < _ROUNDING_ERROR * self.abs_jacobian(x)] = 0.0
        return values[0], jacobian

    def abs_jacobian(self, x: Floats) -> Floats:
        """Return the Jacobian with every term in absolute value, so that nothing cancels."""
        program = self._own(self.static.residuals)
        return program.abs_jacobian(self._full(x)[0], self.constants)[:, self.columns]

    def sizes(self, x: Floats) -> Floats:
        """Return the size of each equation's terms, against which its residual is judged."""
        return self.residuals_and_sizes(x)[1]

    def residuals_and_sizes(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the residuals, and the sum of the absolute values of each one's terms."""
        residuals, sizes = self._outputs(self.static.with_sizes, x).reshape(2, -1)
        return residuals[self.rows], sizes[self.rows]

    def signed_sums(self, x: Floats) -> Floats:
        """Return the sums of the positive and of the negative terms: (2, equations)."""
        return self._outputs(self._own(self.static.signed_parts), x).reshape(2, -1)

    def failing(self, x: Floats) -> Flags:
        """Flag the equations whose relative residual is above the tolerance."""
        residuals, sizes = self.residuals_and_sizes(x)
        errors = np.abs(residuals)
        failing: Flags = ~(errors <= TOLERANCE * sizes) | np.isinf(errors)
        if np.count_nonzero(failing):
            # Terms may cancel inside a function. Allow for rounding error in the inputs.
            inputs = np.append(self._full(x), np.nan_to_num(self.constants))
            abs_jacobian = self._own(self.static.residuals).abs_jacobian(inputs, inputs[:0])
            effects = np.nan_to_num(abs_jacobian * abs(inputs), posinf=0.0)
            failing &= ~(errors <= _ROUNDING_ERROR * effects.sum(axis=1))
        return failing

    def solved(self, x: Floats) -> bool:
        return not np.count_nonzero(self.failing(x)) and np.count_nonzero(np.isfinite(x)) == len(x)

    def smooth(self, x: Floats) -> bool:
        """Whether the equations are differentiable at x, and defined in a neighbourhood of it."""
        point, program = self._full(x), self._own(self.static.residuals)
        nudge = np.where(
            point == 0, _NUDGE_AT_ZERO, _NUDGE * abs(point) * np.cos(np.arange(point.size))
        )
        around = np.vstack([point + nudge, point - nudge])
        jacobian = program.jacobians(point, self.constants)[1]
        return bool(np.isfinite(program.values(around, self.constants).sum() + jacobian.sum()))


@dataclass(frozen=True)
class LogRatioSubsystem(Subsystem):
    """The same equations, written as log(positive terms / negative terms) = 0.

    A common factor, such as marginal utility, cancels, and products of powers become linear in
    the logs of the variables. Only the equations flagged `two_sided` are rewritten.
    """

    two_sided: Flags

    @classmethod
    def at(cls, problem: Subsystem, x: Floats) -> "LogRatioSubsystem":
        """Rewrite each equation that has both positive and negative terms at x."""
        positive, negative = problem.signed_sums(x)
        return cls(**vars(problem), two_sided=(positive > 0) & (negative > 0))

    def residuals(self, x: Floats) -> Floats:
        self._charge_residuals()
        return self._logs(*self.signed_sums(x))

    def linearize(self, x: Floats) -> tuple[Floats, Floats]:
        self._charge_jacobian(len(x))
        values, jacobian = self._own(self.static.signed_parts).jacobians(
            self._full(x), self.constants
        )
        signed_parts = values[0].reshape(2, -1)
        jacobian = jacobian[0][:, self.columns].reshape(2, -1, len(x))
        up, down = jacobian / np.where(self.two_sided, signed_parts, 1.0)[:, :, None]
        net = np.where(abs(up - down) < _ROUNDING_ERROR * (abs(up) + abs(down)), 0.0, up - down)
        return self._logs(*signed_parts), net

    def sizes(self, x: Floats) -> Floats:
        return np.where(self.two_sided, 2.0, super().sizes(x))

    def _logs(self, positive: Floats, negative: Floats) -> Floats:
        return np.where(self.two_sided, np.log(positive / negative), positive - negative)
