"""The equations of all periods as one system, and its sparse Jacobian."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from solver.arrays import Flags, Floats
from solver.equations.system import System
from solver.foresight.equations import Equations

_NARROW = {"relax": 1, "panel_size": 1}
"""SuperLU's wide panels pad these factors with zeros, and take up to twice as long."""


@dataclass(frozen=True, eq=False)
class TerminalCondition:
    """Where a path is headed: the variables' `levels` under the `lasting` shocks.

    After the last period the forward variables are at `levels`, plus `rule` times the last
    states' distance from there. `rule` has a row for every variable, or is None. Where a path
    is cut, the `flat` variables keep their last values, and do not jump to `levels`.
    """

    levels: Floats
    lasting: Floats
    fixed: Floats
    rule: Floats | None = None
    flat: Flags | None = None

    def point(self, system: System) -> Floats:
        """The system's point when it rests here."""
        point = system.steady_state_point(self.levels)
        system.split(point)[3][:] = self.lasting
        return point


@dataclass(frozen=True, eq=False)
class StackedSystem:
    """f(y_{t-1}, y_t, y_{t+1}, u_t) = `offset` for each row of `shocks`, from the states `lags`.

    Where `pinned` (periods, variables) is set, a variable is at the ending's level, and that
    replaces the equation in its place.
    """

    equations: Equations
    lags: Floats
    shocks: Floats
    ending: TerminalCondition
    pinned: Flags | None = None
    offset: Floats | float = 0.0

    def at_rest(self) -> Floats:
        return np.tile(self.ending.levels, (len(self.shocks), 1))

    def scaled(self, share: float) -> "StackedSystem":
        """A share of the experiment. With none of it, the path rests at the ending's levels."""
        system, ending = self.equations.system, self.ending
        rest = ending.levels[system.states]
        calm = replace(self, lags=rest, shocks=ending.lasting[None], pinned=None)
        return replace(
            self,
            lags=between(rest, self.lags, share, self.equations.positive[system.states]),
            shocks=ending.lasting + share * (self.shocks - ending.lasting),
            offset=(1 - share) * calm.residuals(calm.at_rest()),
        )

    def points(self, values: Floats) -> Floats:
        system, ending = self.equations.system, self.ending
        after = ending.levels
        if ending.rule is not None:
            after = after + ending.rule @ (values[-1] - after)[system.states]
        lags = np.vstack([self.lags, values[:-1, system.states]])
        leads = np.vstack([values[1:], after])[:, system.forwards]
        return np.hstack([lags, values, leads, self.shocks])

    def residuals(self, values: Floats) -> Floats:
        found = self.equations.program.values(self.points(values), self.ending.fixed) - self.offset
        if self.pinned is None:
            return found
        targets = np.where(self.held_flat, np.roll(values, 1, axis=0), self.ending.levels)
        return np.where(self.pinned, values - targets, found)

    @property
    def held_flat(self) -> Flags:
        """Where a variable is pinned to its value of the period before: (periods, variables)."""
        assert self.pinned is not None
        return self.pinned & (False if self.ending.flat is None else self.ending.flat)


def between(start: Floats, end: Floats, share: float, positive: Flags) -> Floats:
    """So far along the line through two points: in logs for what must be positive, and is."""
    logs = positive & (start > 0) & (end > 0)
    return np.where(logs, start * (end / start) ** share, start + share * (end - start))


class Factors:
    """The LU factors of a stack's Jacobian along a path. Raises `LinAlgError` if there are none.

    Each row is divided by its largest entry in the equations' units, so no pivot depends on the
    user's.
    """

    def __init__(self, stack: StackedSystem, values: Floats) -> None:
        equations, (periods, count) = stack.equations, values.shape
        system, self._stack = equations.system, stack
        self._slopes = equations.slopes(stack.points(values), stack.ending.fixed)
        places = np.r_[system.states - count, 0:count, system.forwards + count]
        moving = equations.columns < len(places)
        rows, places = equations.rows[moving], places[equations.columns[moving]]
        first = count * np.arange(periods)[:, None]
        entries, rows, columns = self._slopes[:, moving], first + rows, first + places
        kept = (columns >= 0) & (columns < values.size) & (entries != 0)
        parts = [(entries[kept], rows[kept], columns[kept])]
        if (rule := stack.ending.rule) is not None:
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
        if not (np.isfinite(entries).all() and self._largest.all()):
            raise np.linalg.LinAlgError
        scaled = entries / self._largest[rows], (rows, columns)
        try:
            self._lu = splu(sparse.csc_array(scaled, shape=(values.size,) * 2), **_NARROW)
        except RuntimeError:
            raise np.linalg.LinAlgError from None

    def step(self, residuals: Floats) -> Floats:
        """The change of the path that removes these residuals, to first order."""
        solved = self._lu.solve(-residuals.ravel() / self._largest)
        return solved.reshape(residuals.shape) * self._stack.equations.units

    def terms(self, values: Floats) -> Floats:
        """The size of each equation's terms along a path near that of the factors."""
        stack = self._stack
        found = stack.equations.terms(stack.points(values), stack.ending.fixed, self._slopes)
        return found if stack.pinned is None else np.where(stack.pinned, abs(values), found)


def bytes_a_period(equations: Equations) -> int:
    """About the most that a solve takes: copies of the entries, and factors with full blocks."""
    system = equations.system
    count, carried = len(system.names), len(system.states) + len(system.forwards)
    return 160 * len(equations.rows) + 800 * count + 12 * count * carried
