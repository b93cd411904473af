"""The second-order conditions of a Ramsey problem, at its steady state.

Stacked over time and weighted by discount^(t/2), the derivatives of the planner's conditions and
of the economy's equations form a symmetric matrix with the blocks (before, now, after) in each row.
If X is the stable solution of before + now X + after X² = 0, elimination leaves now + after X on
the diagonal. At a maximum or a minimum, that has one eigenvalue of one sign for each equation of
the economy, and all the others of the opposite sign.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from solver.algebra.graph import Graph, Leaf
from solver.algebra.program import Builder
from solver.arrays import Floats

_LARGEST = 300


class SecondOrderConditions:
    """`rows` maps each variable to its condition, and then each multiplier to its equation.

    `names` and `fixed` give the order of the levels and the fixed values that `is_saddle` takes.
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
        """False also where it cannot be told: with no unique solution, or in a very large model."""
        if self._count * self._span > _LARGEST:
            return False
        with np.errstate(all="ignore"):
            try:
                values = np.linalg.eigvalsh(_pivot(*self._blocks(levels, fixed)))
            except (ValueError, np.linalg.LinAlgError):
                return False
        noise, fewer = 1e-9 * np.abs(values).max(), self._equations * self._span
        return bool(min((values > noise).sum(), (values < -noise).sum()) > fewer)

    def _blocks(self, levels: Floats, fixed: Floats) -> list[Floats]:
        """Periods are grouped, as many as the longest lead, so that only neighbours meet."""
        (values,), (slopes,) = self._program.jacobians(levels[self._levels][None], fixed)
        span, count = self._span, self._count
        table = np.zeros((4 * span + 1, count, count))
        table[self._dates, :, self._columns] = (slopes[:-1] * values[-1] ** (-self._dates / 2)).T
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
    size = len(now)
    one, zero = np.eye(size), np.zeros((size, size))
    pencil = np.block([[zero, one], [-before, -now]]), np.block([[one, zero], [zero, after]])
    *_, alpha, beta, _, basis = linalg.ordqz(*pencil, sort="iuc")
    if (np.abs(alpha) < (1 - 1e-6) * np.abs(beta)).sum() != size:
        raise np.linalg.LinAlgError
    pivot = now + after @ np.linalg.solve(basis[:size, :size].T, basis[size:, :size].T).T
    if not np.abs(pivot - pivot.T).max() <= 1e-9 * np.abs(pivot).max():
        raise np.linalg.LinAlgError
    return np.asarray(pivot)
