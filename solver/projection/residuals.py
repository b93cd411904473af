"""The weighted residuals of a model as a function of the coefficients, with their Jacobian."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from solver.arrays import Floats
from solver.projection.bases import Basis, Matrix, dense
from solver.projection.conditions import Condition
from solver.projection.period_equations import PeriodEquations, PeriodSolution
from solver.watching import checkpoint


class Residuals:
    """The weighted residuals as a function of the coefficients, for `find_coefficients`.

    The coefficients are flattened, one approximated function after another. At each point s, v(s)
    gives today's variables. These and each quadrature node give s', and v(s') gives tomorrow's
    variables. The expectation of the equations' sides over the nodes then gives R.
    """

    def __init__(
        self,
        period: PeriodEquations,
        basis: Basis,
        condition: Condition,
        quadrature: tuple[Floats, Floats],
    ) -> None:
        self._period, self._basis, self._condition = period, basis, condition
        nodes, self._weights = quadrature
        self._shocks = np.tile(nodes, (len(condition.points), 1))
        self._here = basis.matrix(condition.points)
        self._last: list[tuple[PeriodSolution, Floats, Floats]] = []

    def __call__(self, flat: Floats) -> tuple[Floats, Callable[[], Matrix]]:
        period, space, system = self._period, self._period.space, self._period.space.system
        coefficients = flat.reshape(period.size, -1).T
        s, nodes = self._condition.points, len(self._weights)
        v = self._here @ coefficients
        today = period.solve(s, v, self._guess(0, s, v))
        now = np.repeat(today.w, nodes, axis=0)
        s_next, by_lag = space.locate(now[:, system.states], self._shocks)
        v_next, gradient = self._basis.evaluate(coefficients, s_next)
        tomorrow = period.solve(s_next, v_next, self._guess(1, s_next, v_next))
        first, count = len(system.states), len(system.names)
        moving = np.arange(first, first + count + len(system.forwards))
        points = space.points(
            len(now),
            (space.coordinates.columns, np.repeat(s, nodes, axis=0)),
            (moving, np.hstack([now, tomorrow.w[:, system.forwards]])),
        )
        sides, derivatives = period.integrands.jacobians(points, space.fixed)
        gap, by_side = period.gap(self._weights @ sides.reshape(len(s), nodes, -1))
        residual = gap - today.w @ period.weights.T - period.sign * v

        def jacobian() -> Matrix:
            # The Jacobian is computed only at accepted points, so remember this one.
            self._last = [(today, s, v), (tomorrow, s_next, v_next)]
            share = (by_side[:, None, :] * self._weights[:, None]).reshape(len(now), -1, 1)
            both = space.chain(derivatives, points, moving) * share
            effect = both[:, : period.size] + both[:, period.size :]
            by_now, by_lead = effect[:, :, :count], effect[:, :, count:]
            by_next = by_lead @ tomorrow.by_unknown[:, system.forwards]
            by_state = by_lead @ tomorrow.by_state[:, system.forwards] + by_next @ gradient
            by_now[:, :, system.states] += by_state @ by_lag
            total = by_now.reshape(len(s), nodes, period.size, count).sum(axis=1)
            return self._assemble(today, total, by_next, s_next)

        return (self._condition.tests @ residual).T.ravel(), jacobian

    def _guess(self, day: int, s: Floats, v: Floats) -> Floats | None:
        """Extrapolate the last accepted variables to first order, where the change is small."""
        if not self._last:
            return None
        choice, old_s, old_v = self._last[day]
        move = np.einsum("pwi,pi->pw", choice.by_state, s - old_s)
        move += np.einsum("pwi,pi->pw", choice.by_unknown, v - old_v)
        return choice.w + np.where(abs(move) < 0.1 * self._period.space.scale, move, 0.0)

    def _assemble(
        self, today: PeriodSolution, by_now: Floats, by_next: Floats, s_next: Floats
    ) -> Matrix:
        """Return dR/dc, through v at today's point and at each of tomorrow's points."""
        period, size = self._period, self._period.size
        by_own = (by_now - period.weights) @ today.by_unknown - period.sign * np.eye(size)
        there = self._basis.matrix(s_next)
        if size > 1 and not sparse.issparse(there):
            return self._dense(by_own, by_next, there)
        layout = np.arange(len(s_next)), np.arange(0, len(s_next) + 1, len(self._weights))
        blocks = [
            [
                self._condition.tests
                @ (
                    sparse.diags_array(by_own[:, i, j]) @ self._here
                    + sparse.csr_array((by_next[:, i, j], *layout)) @ there
                )
                for j in range(size)
            ]
            for i in range(size)
        ]
        if sparse.issparse(blocks[0][0]):
            return sparse.block_array(blocks, format="csc")
        return np.block([[dense(block) for block in row] for row in blocks])

    def _dense(self, by_own: Floats, by_next: Floats, there: Floats) -> Floats:
        """Return dR/dc for a dense basis, with all pairs of functions in one product."""
        (points, count), size = self._here.shape, self._period.size
        there = np.ascontiguousarray(there).reshape(points, -1, count)
        rows = []
        for i in range(size):
            checkpoint()
            derivatives = by_next[:, i].reshape(points, -1, size).transpose(0, 2, 1) @ there
            derivatives += by_own[:, i, :, None] * self._here[:, None]
            rows.append(self._condition.tests @ derivatives.reshape(points, -1))
        return np.vstack(rows)
