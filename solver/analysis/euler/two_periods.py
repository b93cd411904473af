"""A model's variables today, at many points, and tomorrow, at each node of a quadrature rule."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from solver.analysis.euler.definitions import Definition, Equations, Formula, Step
from solver.arrays import Flags, Floats, Ints

MOST_IGNORED = 0.05
"""An expectation may omit shocks that make an equation undefined, up to this probability."""
MOST_ITERATIONS = 60
TOLERANCE = 1e-8
"""Newton's method converges quadratically: after a relative step this small, it is exact."""


@dataclass(frozen=True)
class Economy:
    """What all points share.

    Attributes
    ----------
    fixed : array
        The parameters and the other constants that the equations read.
    steady, typical, positive : (n_y,) arrays
        Each variable's steady state, its typical movement, and whether it must be positive.
    """

    equations: Equations
    fixed: Floats
    steady: Floats
    typical: Floats
    positive: Flags


@dataclass(frozen=True)
class TwoPeriods:
    """The arguments of the equations in two periods. `define` changes them in place.

    Attributes
    ----------
    lags, shocks, today : (points, n_x), (points, n_u) and (points, n_y) arrays
    tomorrow : (points, nodes, n_y) array
    nodes, probabilities : (nodes, n_u) and (nodes,) arrays
        Tomorrow's shocks.
    possible : (points, nodes) array of bool
        False where the approximation makes a variable such as consumption negative.
    """

    economy: Economy
    lags: Floats
    shocks: Floats
    today: Floats
    tomorrow: Floats
    nodes: Floats
    probabilities: Floats
    possible: Flags

    def copy(self, points: Ints) -> "TwoPeriods":
        """Return a copy of some of the points."""
        names = "lags", "shocks", "today", "tomorrow", "possible"
        return replace(self, **{name: getattr(self, name)[points] for name in names})

    def variable(self, place: int, period: int) -> Floats:
        """Return a view of one variable: (points, 1) today, and (points, nodes) tomorrow."""
        return self.tomorrow[:, :, place] if period else self.today[:, None, place]

    def _arguments(self, formula: Formula, period: int) -> Floats:
        """Return a formula's arguments, as (points, nodes or 1, columns)."""
        system = self.economy.equations.system
        now = len(system.states)
        lead, shock = now + len(system.names), now + len(system.names) + len(system.forwards)
        found = [np.zeros((len(self.today), len(self.nodes) if period else 1))]
        for column in formula.columns.tolist():
            if column < now and period:
                found.append(self.variable(system.states[column], 0))
            elif column < now:
                found.append(self.lags[:, None, column])
            elif column < lead:
                found.append(self.variable(column - now, period))
            elif column < shock:
                found.append(self.variable(system.forwards[column - lead], 1))
            else:
                found.append(
                    (self.nodes[None] if period else self.shocks[:, None])[..., column - shock]
                )
        return np.stack(np.broadcast_arrays(*found), axis=-1)[..., 1:]

    def values(self, formula: Formula, period: int = 0, derivative: int | None = None) -> Floats:
        """Return the outputs at each point and node, or the first and its `derivative`."""
        arguments, fixed = self._arguments(formula, period), self.economy.fixed
        points, nodes, width = arguments.shape
        flat = arguments.reshape(points * nodes, width)
        if derivative is None:
            return formula.program.values(flat, fixed).reshape(points, nodes, -1)
        values, jacobians = formula.program.jacobians(flat, fixed)
        both = values[:, 0], jacobians[:, 0, np.searchsorted(formula.columns, derivative)]
        return np.stack(both, axis=-1).reshape(points, nodes, 2)

    def expected(self, values: Floats) -> tuple[Floats, Floats]:
        """Return E_t of `values`, (points, outputs), and the probability of the omitted nodes."""
        usable = self.possible & np.isfinite(values).all(axis=2)
        weights, ignored = usable * self.probabilities, ~usable @ abs(self.probabilities)
        weights /= np.where(ignored > MOST_IGNORED, np.nan, weights.sum(axis=1))[:, None]
        return np.einsum("pn,pnk->pk", weights, np.where(usable[..., None], values, 0.0)), ignored

    def measure(self, equation: int) -> tuple[Floats, Floats]:
        """Return an equation's residual and largest term, (points, 2), and the ignored chance."""
        equations = self.economy.equations
        values = self.values(equations.formulas[equation])
        if equations.has_lead[equation]:
            return self.expected(values)
        return values[:, 0], np.zeros(len(values))

    def define(self, steps: Iterable[Step]) -> None:
        """Replace the approximations of auxiliary variables by the values of their definitions."""
        for definition, period in steps:
            own = self.variable(definition.variable, period)
            if definition.explicit is None:
                self._solve(definition, period, own)
            else:
                other_side = self._of_definition(definition, definition.explicit, period)
                own[:] = definition.inverse(other_side[..., 0])

    def _of_definition(
        self, definition: Definition, formula: Formula, period: int, derivative: int | None = None
    ) -> Floats:
        values = self.values(formula, period, derivative)
        return self.expected(values)[0][:, None] if definition.is_expectation else values

    def _solve(self, definition: Definition, period: int, own: Floats) -> None:
        """Solve a definition by Newton's method. A positive variable moves by half at most."""
        economy, place = self.economy, definition.variable
        formula = economy.equations.formulas[definition.equation]
        column, is_positive = len(economy.equations.system.states) + place, economy.positive[place]
        own[~np.isfinite(own) | (is_positive & (own <= 0))] = economy.steady[place]
        for _ in range(MOST_ITERATIONS):
            found = self._of_definition(definition, formula, period, column)
            step = found[..., 0] / found[..., 1]
            own -= np.clip(step, -own / 2, own / 2) if is_positive else step
            unsolved = abs(step) > TOLERANCE * (
                own if is_positive else abs(own) + economy.typical[place]
            )
            if not unsolved.any():
                return
        own[unsolved] = np.nan
