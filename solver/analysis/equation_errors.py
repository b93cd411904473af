"""Euler errors, and the unit-free residuals of a model's other equations."""

import numpy as np

from solver.analysis.quadrature import checking_rule
from solver.arrays import Floats
from solver.equations.inspection import (
    has_lead,
    incidence,
    point_width,
    positive_variables,
    reads,
    restricted,
    with_largest_terms,
)
from solver.errors import ModelError
from solver.model import Model
from solver.perturbation import PolicyFunction
from solver.simulation.stepper import Stepper
from solver.watching import checkpoint

_BATCH = 500_000
"""The most numbers to hold at once, over all points and quadrature nodes."""
MOST_IGNORED = 0.05
"""An expectation may omit shocks that make an equation undefined, up to this probability."""
_MOST_ITERATIONS = 60
_TOLERANCE = 1e-8
"""Newton's method converges quadratically: after a relative step this small, it is exact."""


class EquationErrors:
    """Measures each equation's residual against the largest of the terms that it adds up.

    An equation that has consumption both today and tomorrow counts as an Euler equation. Its
    error is instead the relative change in today's consumption that would make it hold.
    """

    def __init__(self, model: Model, rule: PolicyFunction, consumption: str | None) -> None:
        system = self.system = model.system
        self._fixed, self._nodes = model.fixed, checking_rule(model, rule)
        self._program = with_largest_terms(system.program)
        _, now, leads, _ = system.split(incidence(system).astype(float))
        self.has_lead = has_lead(system)
        self._steady = model.steady_vector
        self.steady_sizes = self.evaluate(system.steady_state_point(self._steady)[None])[1][0]
        self._positive = positive_variables(system, self._steady)[system.forwards]
        self.in_consumption = np.zeros(len(now), bool)
        self.consumption = consumption or _named_consumption(model)
        if self.consumption:
            self._level = model.compile(self.consumption)
            used = reads(self._level, point_width(system))[self._level.outputs[0]]
            found = np.flatnonzero(system.split(used.astype(float))[1])
            if len(found) != 1:
                if consumption:
                    raise ModelError(
                        f"Consumption must depend on one current variable, and {consumption!r} "
                        "does not. Give its name, or an expression such as exp(c)."
                    )
                return
            self._column = len(system.states) + found[0]
            tomorrow = leads[:, system.forwards == found[0]].any(axis=1)
            self.in_consumption = tomorrow & (now[:, found[0]] > 0)

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        """Return each equation's residual and its largest term: two (points, equations) arrays."""
        return self._sized(self._program.values(points, self._fixed))

    def errors(
        self, stepper: Stepper, lags: Floats, shocks: Floats, now: Floats, state: Floats
    ) -> tuple[Floats, Floats]:
        """Return the errors E_t f(x_{t-1}, y_t, y_{t+1}, u_t), with the expectation by quadrature.

        Parameters
        ----------
        stepper : Stepper
            The solution's law of motion, which gives y_{t+1} at each node.
        lags, shocks, now : (points, n_x), (points, n_u) and (points, n_y) arrays
            x_{t-1}, u_t and y_t.
        state : (points, n_s) array
            The stepper's state after period t.

        Returns
        -------
        errors : (points, equations) array
            An equation with an `mcp` bound has its complementarity residual.
        ignored : (points,) array
            The probability of the nodes that were omitted because an equation is undefined there.
        """
        width = len(self._nodes[1]) * (len(self._program.outputs) + state.shape[1])
        pieces = np.array_split(np.arange(len(now)), 1 + len(now) * width // _BATCH)
        with np.errstate(all="ignore"):
            found = [self._batch(stepper, lags[i], shocks[i], now[i], state[i]) for i in pieces]
            residual, size, change, ignored = (
                np.concatenate(part) for part in zip(*found, strict=True)
            )
            errors = np.where(self.in_consumption, change, residual / self.denominators(size))
            steady_leads = np.tile(self._steady[self.system.forwards], (len(now), 1))
            points = np.hstack([lags, now, steady_leads, shocks])
            for each in self.system.constraints:
                distance = now[:, each.variable] - each.bound.values(points, self._fixed)[:, 0]
                distance /= abs(self._steady[each.variable]) or 1.0
                slack = np.copysign(errors[:, each.equation], residual[:, each.equation])
                if not self.steady_sizes[each.equation]:
                    slack = residual[:, each.equation]  # a bare multiplier has no size
                errors[:, each.equation] = (np.minimum if each.lower else np.maximum)(
                    distance, slack
                )
        return errors, ignored

    def denominators(self, sizes: Floats) -> Floats:
        """Return the sizes to divide by. Terms that vanish at the steady state get their mean."""
        average = np.where(np.isfinite(sizes), sizes, 0.0).mean(axis=0)
        sizes = np.where(self.steady_sizes < 0.5 * average, np.maximum(sizes, average), sizes)
        return np.where(sizes == 0, 1.0, sizes)

    def _sized(self, values: Floats) -> tuple[Floats, Floats]:
        count = len(self.has_lead)
        return values[:, :count], values[:, count:]

    def _batch(
        self, stepper: Stepper, lags: Floats, shocks: Floats, now: Floats, state: Floats
    ) -> tuple[Floats, Floats, Floats, Floats]:
        checkpoint()
        nodes, probabilities = self._nodes
        count, forwards = len(probabilities), self.system.forwards
        ahead = stepper.step(np.repeat(state, count, axis=0), np.tile(nodes, (len(now), 1)))[0]
        before = np.repeat(np.hstack([lags, now]), count, axis=0)
        points = np.hstack([before, ahead[:, forwards], np.repeat(shocks, count, axis=0)])
        values = self._program.values(points, self._fixed)
        # Far enough out, a polynomial makes consumption negative, and marginal utility undefined.
        possible = np.isfinite(values[:, : len(self.has_lead)][:, self.has_lead]).all(axis=1)
        possible &= (ahead[:, forwards[self._positive]] > 0).all(axis=1)
        weights = possible.reshape(len(now), count) * probabilities
        ignored = ~possible.reshape(len(now), count) @ probabilities
        weights /= np.where(ignored > MOST_IGNORED, np.nan, weights.sum(axis=1))[:, None]
        residual, size = self._sized(_expected(values, weights))
        today = self._sized(values[::count])
        residual, size = np.where(self.has_lead, (residual, size), today)
        change = np.zeros_like(residual)
        for row in np.flatnonzero(self.in_consumption).tolist():
            change[:, row] = self._consumption_change(row, points, weights)
        return residual, size, change, ignored

    def _consumption_change(self, row: int, points: Floats, weights: Floats) -> Floats:
        """Solve one Euler equation for today's consumption, and return the relative change.

        Newton's method runs at all points at once. A step changes consumption by half at most.
        """
        column, width = self._column, points.shape[1]
        program = restricted(self.system.program, [int(self.system.program.outputs[row])])
        grouped = points.reshape(*weights.shape, width).copy()
        start = self._level.values(grouped[:, 0], self._fixed)[:, 0]
        unsolved = np.arange(len(grouped))
        for _ in range(_MOST_ITERATIONS):
            checkpoint()
            rows = grouped[unsolved]
            values, jacobian = program.jacobians(rows.reshape(-1, width), self._fixed)
            value, derivative = _expected(
                np.hstack([values, jacobian[:, :, column]]), weights[unsolved]
            ).T
            level, level_jacobian = self._level.jacobians(rows[:, 0], self._fixed)
            relative = abs(value / derivative * level_jacobian[:, 0, column] / level[:, 0])
            grouped[unsolved, :, column] -= (value / derivative / np.maximum(1.0, 2 * relative))[
                :, None
            ]
            unsolved = unsolved[relative > _TOLERANCE]
            if not len(unsolved):
                break
        grouped[unsolved, :, column] = np.nan
        end = self._level.values(grouped[:, 0], self._fixed)[:, 0]
        return np.where(start > 0, end / start - 1, np.nan)


def _expected(values: Floats, weights: Floats) -> Floats:
    """Return each point's weighted sum over its nodes. A node of zero weight may be NaN."""
    kept = np.where(weights.reshape(-1, 1) == 0, 0.0, values)
    return np.einsum("pn,pnk->pk", weights, kept.reshape(*weights.shape, -1))


def _named_consumption(model: Model) -> str | None:
    """The variable whose long name is "Consumption", or else `c` if it has to be positive."""
    positive = positive_variables(model.system, model.steady_vector)
    for i, name in enumerate(model.variables):
        called = model.long_names[name].lower() == "consumption" or name in ("c", "C")
        if called and (positive[i] or name in model.logs):
            return name
    return None
