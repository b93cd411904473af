"""Steady states of the deterministic model, under permanent shocks or other parameter values.

The perfect-foresight solver uses only this module, `solver.model.experiment` and the model's public
attributes.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.errors import ModelError, SteadyStateError
from solver.model.model import Model
from solver.model.regime_system import RegimeSystem
from solver.modfile.settings import OccBinOptions
from solver.steady.given_by_file import violated_equations
from solver.steady.solve import FULL_SEARCH, SHORT_SEARCH, Branch, Guess, NotFound, SteadyState

Numbers = Mapping[str, float]
_RELAXED = "This is the solution of the relaxed regime: OccBin's constraints are not applied."


class Conditions(NamedTuple):
    """The values on which a steady state depends.

    `constants` holds the parameters and then the means of the shocks. `shocks` holds the permanent
    deviations from those means.
    """

    constants: Floats
    shocks: Floats

    @property
    def vector(self) -> Floats:
        return np.append(self.constants, self.shocks)


class StaticPoint(NamedTuple):
    """Values that are the same in every period, which need not be a steady state.

    `levels` holds the system's variables, `shocks` its shocks, and `fixed` the counterpart of
    `Model.fixed`.
    """

    levels: Floats
    shocks: Floats
    fixed: Floats


class Deterministic:
    """A model without uncertainty, whose steady state can be found under other `Conditions`.

    `names` lists the variables of the static model: the declared ones, and any Lagrange
    multipliers.
    """

    def __init__(self, model: Model) -> None:
        self.model, self._structure = model, model._structure
        self._layout = layout = self._structure.layout
        self.names = layout.names[: len(layout.names) - len(layout.auxiliary_steady_states)]

    @property
    def warnings(self) -> tuple[str, ...]:
        """Warnings about what the equations leave out, such as a planner's constraints."""
        own = self._structure.warnings[len(self._structure.contents.warnings) :]
        return (*own, *self.relaxed_regime)

    @property
    def relaxed_regime(self) -> tuple[str, ...]:
        """The warning, if the nonlinear solvers cannot apply the OccBin constraints."""
        return (
            (_RELAXED,) if len(self.model.constraints) > len(self.model.system.constraints) else ()
        )

    @property
    def regimes(self) -> RegimeSystem:
        """The equations of each regime, and the conditions that switch between them."""
        return self._structure.regimes(frozenset(self.model.logs))

    @property
    def occbin_options(self) -> OccBinOptions:
        return self._structure.contents.occbin_options

    def conditions(self, parameters: Numbers, levels: Numbers) -> Conditions:
        """Return the conditions for these parameters and the shocks' `levels`, given by name."""
        model, shifted = self.model, self._structure.contents.timing.shifted
        given = np.array([levels.get(name, 0.0) for name in model.shocks])
        means = np.where(np.isin(model.shocks, list(shifted)), given, 0.0)
        known = (parameters.get(name, value) for name, value in model.parameters.items())
        return Conditions(np.array([*known, *means]), given - means)

    def guess(self, levels: Numbers) -> Guess:
        return Guess.of(np.array([levels.get(name, np.nan) for name in self.names]))

    def all_levels(self, conditions: Conditions, levels: Floats) -> Floats:
        """Return the `levels` of `names`, followed by those of the auxiliary variables."""
        auxiliaries = self._structure.permanent_solver(False).static.auxiliaries
        added = auxiliaries.values(levels[None], conditions.vector)[0]
        return np.append(levels, np.where(np.isfinite(added), added, 1.0))

    def point(self, conditions: Conditions, levels: Floats) -> StaticPoint:
        every = self.in_model_units(self._layout.names, self.all_levels(conditions, levels))
        return StaticPoint(every, conditions.shocks, np.append(conditions.constants, levels))

    def in_model_units(self, names: Sequence[str], levels: Floats) -> Floats:
        """Return the levels, with logs taken of the variables in `model.logs`."""
        logs = np.isin([self._layout.copies.get(name, name) for name in names], self.model.logs)
        if (bad := np.flatnonzero(logs & ~(levels > 0))).size:
            raise ModelError(
                f"`{names[bad[0]]}` has no logarithm, because the experiment puts it at "
                f"{levels[bad[0]]:.6g}. Keep it in levels."
            )
        return np.where(logs, np.log(levels), levels)

    def is_steady(self, conditions: Conditions, levels: Floats) -> bool:
        """Return whether these levels solve the static model, up to rounding error."""
        problem = self._structure.permanent_solver(False).problem(conditions.vector, 1)
        return not violated_equations(problem, levels).any()

    def steady_command(
        self, conditions: Conditions, guess: Guess, constrained: bool
    ) -> SteadyState:
        """Find the steady state as Dynare's `steady` does, starting from the guess.

        If that fails, use a homotopy from the model's own steady state. Raises `NotFound`.
        """
        solver = self._structure.permanent_solver(constrained)
        with suppress(NotFound):
            return solver.solve(conditions.vector, guess, SHORT_SEARCH)
        return solver.solve(conditions.vector, guess, FULL_SEARCH, self._branch(conditions, False))

    def terminal_steady_state(self, conditions: Conditions, guess: Guess) -> StaticPoint | None:
        """Return the terminal steady state that respects the `mcp` bounds, or None."""
        solver = self._structure.permanent_solver(True)
        with suppress(NotFound):
            branch = self._branch(conditions, True)
            found = solver.solve(conditions.vector, guess, SHORT_SEARCH, branch)
            return self.point(conditions, found.levels)
        return None

    def after_permanent(self, shocks: Floats) -> StaticPoint | None:
        """Return the steady state after permanent shocks, at the model's own parameters."""
        conditions = Conditions(self.model._numbers[0], shocks)
        return self.terminal_steady_state(conditions, Guess.of(self.model.steady_result.levels))

    def _branch(self, wanted: Conditions, try_guess: bool) -> Branch | None:
        """Return the homotopy from the model's own steady state to `wanted`, if it has one."""
        with suppress(SteadyStateError):
            start, end = self.model.steady_result.levels, wanted.vector
            baseline = Conditions(self.model._numbers[0], np.zeros_like(wanted.shocks)).vector
            return Branch(start, lambda share: end + (1 - share) * (baseline - end), try_guess)
        return None
