"""The second-order conditions of a Ramsey problem, at its steady state.

Stacked over time and weighted by discount^(t/2), the Jacobian of the planner's first-order
conditions and the constraints is the bordered Hessian: symmetric and block tridiagonal, with blocks
(before, now, after) in each row. If X is the stable solution of before + now X + after X² = 0,
block elimination leaves now + after X on the diagonal. At a maximum or a minimum, this matrix has
one eigenvalue of one sign for each constraint, and all its others have the opposite sign.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from solver.algebra.graph import Graph, Leaf
from solver.algebra.program import Builder
from solver.arrays import Floats

_LARGEST = 300
"""Larger problems are not checked, since the cost of the QZ decomposition is cubic in the size."""
_NEGLIGIBLE = 1e-9
"""An eigenvalue or an asymmetry below this share of the largest value is rounding error."""
_STABLE = 1 - 1e-6
"""Eigenvalues must be this far inside the unit circle, so that unit roots are not counted."""


class SecondOrderConditions:
    """Tests whether a Ramsey steady state is a saddle point instead of an optimum.

    `rows` maps each variable to its first-order condition, and then each multiplier to its
    constraint. `names` and `fixed` give the order of the arguments of `is_saddle`.
    """

    def __init__(
        self,
        graph: Graph,
        rows: dict[str, int],
        equations: int,
        discount: int,
        names: Sequence[str],
        fixed: Sequence[Leaf],
    ) -> None:
        dated = [leaf for leaf in graph.leaves(rows.values()) if leaf.kind == "variable"]
        inputs = {leaf: i for i, leaf in enumerate([*dated, *fixed])}

        def read(builder: Builder, leaf: Leaf) -> int:
            return builder.constant(0.0) if leaf.kind == "shock" else builder.input(inputs[leaf])

        self._program = graph.program([*rows.values(), discount], read)
        column, level = ({name: i for i, name in enumerate(each)} for each in (rows, names))
        self._columns = [column[leaf.name] for leaf in dated]
        self._levels = [level[leaf.name] for leaf in dated]
        self._dates = np.array([leaf.date for leaf in dated])
        self._span = int(np.abs(self._dates).max(initial=1))
        self._count, self._equations = len(rows), equations

    def is_saddle(self, levels: Floats, fixed: Floats) -> bool:
        """Return True at a saddle point, and False at an optimum or if the test cannot be made."""
        if self._count * self._span > _LARGEST:
            return False
        with np.errstate(all="ignore"):
            try:
                values = np.linalg.eigvalsh(_pivot(*self._blocks(levels, fixed)))
            except (ValueError, np.linalg.LinAlgError):
                return False
        noise, fewer = _NEGLIGIBLE * np.abs(values).max(), self._equations * self._span
        return bool(min((values > noise).sum(), (values < -noise).sum()) > fewer)

    def _blocks(self, levels: Floats, fixed: Floats) -> list[Floats]:
        """Return (before, now, after), with periods grouped so that only neighbours interact."""
        (values,), (jacobian,) = self._program.jacobians(levels[self._levels][None], fixed)
        span, count = self._span, self._count
        table = np.zeros((4 * span + 1, count, count))
        table[self._dates, :, self._columns] = (jacobian[:-1] * values[-1] ** (-self._dates / 2)).T
        sizes = np.abs(table).sum(axis=0)
        scale = np.ones(count)
        for _ in range(30):
            scale /= np.sqrt((scale[:, None] * sizes * scale).sum(axis=1))
        table *= scale[:, None] * scale
        return [
            np.block([[table[shift + j - i] for j in range(span)] for i in range(span)])
            for shift in (-span, 0, span)
        ]


def _pivot(before: Floats, now: Floats, after: Floats) -> Floats:
    """Return now + after X. Raise `LinAlgError` if there is no unique stable X."""
    size = len(now)
    one, zero = np.eye(size), np.zeros((size, size))
    pencil = np.block([[zero, one], [-before, -now]]), np.block([[one, zero], [zero, after]])
    *_, alpha, beta, _, basis = linalg.ordqz(*pencil, sort="iuc")
    if (np.abs(alpha) < _STABLE * np.abs(beta)).sum() != size:
        raise np.linalg.LinAlgError
    pivot = now + after @ np.linalg.solve(basis[:size, :size].T, basis[size:, :size].T).T
    if not np.abs(pivot - pivot.T).max() <= _NEGLIGIBLE * np.abs(pivot).max():
        raise np.linalg.LinAlgError
    return np.asarray(pivot)
