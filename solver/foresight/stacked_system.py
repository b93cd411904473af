"""The equations of all periods as one system, and its sparse Jacobian."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from solver.arrays import Flags, Floats
from solver.equations.system import System
from solver.foresight.equations import Equations

_NARROW = {"relax": 1, "panel_size": 1}
"""SuperLU's wide panels pad these factors with zeros, and take up to twice as long."""
_ZERO_PIVOT = 1e-15
"""A smaller pivot of the scaled Jacobian is rounding error."""
_DAMPING = 1e-14
"""δ, for a scaled Jacobian whose entries are at most 1. Small, to keep Newton's speed."""


@dataclass(frozen=True, eq=False)
class TerminalCondition:
    """What the variables are after the last period: y_T+1 = levels + rule (x_T - their levels).

    Attributes
    ----------
    levels : (variables,) array
        The terminal values, normally a steady state.
    permanent : (shocks,) array
        The values at which the shocks stay.
    fixed : (constants,) array
        The parameters and other constants of the equations.
    rule : (variables, states) array or None
        The first-order policy function in the states x. Without it, y_T+1 = levels.
    flat : (variables,) array of bool, or None
        Variables that keep their last value at a fixed horizon, instead of jumping to `levels`.
    beyond : tuple of (variables,) arrays
        At a fixed horizon, the values of the first periods after it, if they are not `levels`.
    """

    levels: Floats
    permanent: Floats
    fixed: Floats
    rule: Floats | None = None
    flat: Flags | None = None
    beyond: tuple[Floats, ...] = ()

    def point(self, system: System) -> Floats:
        """Return the equations' arguments, (lags, current, leads, shocks), at these values."""
        point = system.steady_state_point(self.levels)
        system.split(point)[3][:] = self.permanent
        return point


@dataclass(frozen=True, eq=False)
class StackedSystem:
    """f(y_{t-1}, y_t, y_{t+1}, u_t) = `offset` for each row u_t of `shocks`, given `lags`.

    Where `pinned` (periods, variables) is set, the equation in that place is replaced by one that
    holds the variable at its terminal value.
    """

    equations: Equations
    lags: Floats
    shocks: Floats
    terminal: TerminalCondition
    pinned: Flags | None = None
    offset: Floats | float = 0.0

    def constant_path(self) -> Floats:
        """Return the path that stays at the terminal values: (periods, variables)."""
        return np.tile(self.terminal.levels, (len(self.shocks), 1))

    def scaled(self, share: float) -> "StackedSystem":
        """Return the problem at this point of a homotopy. At 0, `constant_path` solves it."""
        system, terminal = self.equations.system, self.terminal
        steady = terminal.levels[system.states]
        unshocked = replace(self, lags=steady, shocks=terminal.permanent[None], pinned=None)
        return replace(
            self,
            lags=between(steady, self.lags, share, self.equations.positive[system.states]),
            shocks=terminal.permanent + share * (self.shocks - terminal.permanent),
            offset=(1 - share) * unshocked.residuals(unshocked.constant_path()),
        )

    def points(self, values: Floats) -> Floats:
        """Return the arguments of each period's equations along the path `values`."""
        system, terminal = self.equations.system, self.terminal
        after = terminal.levels
        if terminal.rule is not None:
            after = after + terminal.rule @ (values[-1] - after)[system.states]
        lags = np.vstack([self.lags, values[:-1, system.states]])
        leads = np.vstack([values[1:], after])[:, system.forwards]
        return np.hstack([lags, values, leads, self.shocks])

    def residuals(self, values: Floats) -> Floats:
        program, fixed = self.equations.program, self.terminal.fixed
        found = program.values(self.points(values), fixed) - self.offset
        if self.pinned is None:
            return found
        targets = np.where(self.held_flat, np.roll(values, 1, axis=0), self.terminal.levels)
        periods = np.flatnonzero(self.pinned.any(axis=1))
        for t, levels in zip(periods, self.terminal.beyond, strict=False):
            targets[t] = levels
        return np.where(self.pinned, values - targets, found)

    def absent_variables(self, values: Floats) -> Flags:
        """Return where no equation depends on a variable, along a path: (periods, variables)."""
        equations = self.equations
        jacobian = equations.jacobian(self.points(values), self.terminal.fixed)
        periods, entries = np.nonzero(jacobian)
        used = np.zeros((len(values), len(equations.system.steady_state_point(values[0]))))
        used[periods, equations.columns[entries]] = 1.0
        lags, present, leads, _ = equations.system.split(used)
        present[:-1, equations.system.states] += lags[1:]
        present[1:, equations.system.forwards] += leads[:-1]
        present[-1, equations.system.states] = present[0, equations.system.forwards] = 1.0
        return np.equal(present, 0.0)

    @property
    def held_flat(self) -> Flags:
        """Where a variable is pinned to its value of the period before: (periods, variables)."""
        assert self.pinned is not None
        return self.pinned & (False if self.terminal.flat is None else self.terminal.flat)


def between(start: Floats, end: Floats, share: float, positive: Flags) -> Floats:
    """Interpolate or extrapolate linearly, in logs for the variables that must be positive."""
    logs = positive & (start > 0) & (end > 0)
    return np.where(logs, start * (end / start) ** share, start + share * (end - start))


class Factors:
    """The sparse LU factorization of the stacked Jacobian. Raises `LinAlgError` if singular.

    The columns are scaled by `Equations.units` and each row by its largest entry, so the pivots do
    not depend on the units in which the model is written.

    With complementarity conditions, a variable may drop out of all equations in some periods, and
    an equation may repeat others. The step is then that of Levenberg and Marquardt, which
    minimizes |J s + F|² + δ |s|², and leaves such a variable where it is.
    """

    def __init__(self, stack: StackedSystem, values: Floats) -> None:
        equations, (periods, count) = stack.equations, values.shape
        system, self._stack = equations.system, stack
        self._jacobian = equations.jacobian(stack.points(values), stack.terminal.fixed)
        places = np.r_[system.states - count, 0:count, system.forwards + count]
        moving = equations.columns < len(places)
        rows, places = equations.rows[moving], places[equations.columns[moving]]
        first = count * np.arange(periods)[:, None]
        entries, rows, columns = self._jacobian[:, moving], first + rows, first + places
        kept = (columns >= 0) & (columns < values.size) & (entries != 0)
        parts = [(entries[kept], rows[kept], columns[kept])]
        rule = stack.terminal.rule
        if rule is not None:  # The last period's leads depend on its states.
            block, ahead = np.zeros((count, count)), places >= count
            block[rows[0, ahead], places[ahead] - count] = entries[-1, ahead]
            block = block @ rule
            i, j = np.nonzero(block)
            parts.append((block[i, j], first[-1] + i, first[-1] + system.states[j]))
        entries, rows, columns = map(np.concatenate, zip(*parts, strict=True))
        if stack.pinned is not None:
            free, held = ~stack.pinned.ravel()[rows], np.flatnonzero(stack.pinned)
            flat = np.flatnonzero(stack.held_flat)
            entries = np.r_[entries[free], np.ones(len(held)), -np.ones(len(flat))]
            rows, columns = np.r_[rows[free], held, flat], np.r_[columns[free], held, flat - count]
        entries *= equations.units[columns % count]
        self._largest = np.zeros(values.size)
        np.maximum.at(self._largest, rows, abs(entries))
        if not np.isfinite(entries).all():
            raise np.linalg.LinAlgError
        self._largest[self._largest == 0] = 1.0  # The matrix is then singular.
        scaled = entries / self._largest[rows], (rows, columns)
        matrix = sparse.csc_array(scaled, shape=(values.size,) * 2)
        try:
            factors = _factorized(matrix)
            if system.constraints and abs(factors.U.diagonal()).min() < _ZERO_PIVOT:
                raise np.linalg.LinAlgError
            self._solve = factors.solve
        except np.linalg.LinAlgError:
            if not system.constraints:
                raise
            self._solve = _least_squares(matrix)

    def step(self, residuals: Floats) -> Floats:
        """Return the Newton step -J^-1 residuals: (periods, variables)."""
        solved = self._solve(-residuals.ravel() / self._largest)
        return solved.reshape(residuals.shape) * self._stack.equations.units

    def term_sizes(self, values: Floats) -> Floats:
        """Return the size of each equation's terms along a path near the factorized one."""
        stack = self._stack
        points = stack.points(values)
        found = stack.equations.term_sizes(points, stack.terminal.fixed, self._jacobian)
        return found if stack.pinned is None else np.where(stack.pinned, abs(values), found)


def _factorized(matrix: sparse.csc_array) -> SuperLU:
    try:
        return splu(matrix, **_NARROW)
    except RuntimeError:
        raise np.linalg.LinAlgError from None


def _least_squares(matrix: sparse.csc_array) -> Callable[[Floats], Floats]:
    """Return the solver of (J'J + δ I) s = J'b. An augmented system avoids squaring J."""
    size = matrix.shape[0]
    damping = _DAMPING**0.5 * sparse.identity(size)
    factors = _factorized(sparse.csc_array(sparse.bmat([[damping, matrix], [matrix.T, -damping]])))
    return lambda target: factors.solve(np.append(target, np.zeros(size)))[size:]


def bytes_a_period(equations: Equations) -> int:
    """Return an upper estimate of the memory for each period, with full blocks in the factors."""
    system = equations.system
    count, carried = len(system.names), len(system.states) + len(system.forwards)
    return 160 * len(equations.rows) + 800 * count + 12 * count * carried
