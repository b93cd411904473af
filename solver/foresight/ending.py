"""The steady state under lasting shocks, and the first-order rule that leads to it."""

from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Flags, Floats
from solver.foresight.equations import Equations
from solver.foresight.stack import Ending
from solver.perturbation.linear import LinearModel, saddle_path
from solver.watching import checkpoint

_NOTHING = np.zeros(0)


@dataclass(frozen=True, eq=False)
class Resting:
    """The equations with every date alike. `steady_state(x)` is then x itself.

    The fixed values hold those steady states, in levels, from the place `first` on. `logs` says
    for each of them whether the variable stands for its logarithm.
    """

    equations: Equations
    first: int
    logs: Flags

    def at(self, ending: Ending, levels: Floats) -> Ending:
        """The ending at other levels, which `steady_state(x)` follows."""
        fixed, own = ending.fixed.copy(), levels[: len(self.logs)]
        fixed[self.first : self.first + len(own)] = np.where(self.logs, np.exp(own), own)
        return replace(ending, levels=levels, fixed=fixed)

    def follow(self, known: Ending, wanted: Ending) -> Ending | None:
        """Follow a steady state as its shocks and constants move to the wanted ones."""
        ending, reached, stride = known, 0.0, 1.0
        for _ in range(80):
            share = min(1.0, reached + stride)
            lasting = wanted.lasting + (1 - share) * (known.lasting - wanted.lasting)
            fixed = wanted.fixed + (1 - share) * (known.fixed - wanted.fixed)
            stage = self.at(replace(ending, lasting=lasting, fixed=fixed), ending.levels)
            if (found := self.solve(stage)) is None:
                if (stride := (share - reached) / 3) < 1e-3:
                    break
            elif share == 1:
                return found
            else:
                ending, reached, stride = found, share, 2 * stride
        return None

    def solve(self, ending: Ending) -> Ending | None:
        """Newton's method from the ending's levels. Under a unit root it takes the least step."""
        equations, best = self.equations, np.inf
        for _ in range(40):
            checkpoint()
            residuals, slopes, terms = self._linearized(ending)
            if not np.isfinite(residuals.sum() + slopes.sum() + terms.sum()):
                return None
            miss = float((abs(residuals) / (terms + 1e-300)).max())
            if miss < 1e-15 or best / 2 < miss < 1e-11:
                return ending
            best = miss
            sizes = abs(ending.levels) + equations.typical(abs(ending.levels))
            rows = (abs(slopes) * sizes).max(axis=1) + terms + 1e-300
            inverse = np.linalg.pinv(slopes * sizes / rows[:, None], rcond=1e-12) / rows
            step = -inverse @ residuals
            length = np.linalg.norm(step)
            for share in 0.5 ** np.arange(8):
                trial = self.at(ending, equations.moved(ending.levels, share * step * sizes))
                after = np.linalg.norm(inverse @ self.residuals(trial))
                if after <= (1 - share / 4) * length or length < 1e-9:
                    break
            else:
                return None
            ending = trial
        return None

    def residuals(self, ending: Ending) -> Floats:
        return self.equations.program.values(
            ending.point(self.equations.system)[None], ending.fixed
        )[0]

    def _linearized(self, ending: Ending) -> tuple[Floats, Floats, Floats]:
        equations, fixed, count = self.equations, ending.fixed, len(self.logs)
        point = ending.point(equations.system)
        (residuals,), (full,) = equations.program.jacobians(np.r_[point, fixed][None], _NOTHING)
        slopes = equations.system.by_variable(full[:, : len(point)])
        steady = slice(self.first, self.first + count)
        slopes[:, :count] += full[:, len(point) :][:, steady] * np.where(
            self.logs, fixed[steady], 1
        )
        listed = full[None, equations.rows, equations.columns]
        return residuals, slopes, equations.terms(point[None], fixed, listed)[0]


def with_rule(equations: Equations, ending: Ending, dividing_line: float) -> tuple[Ending, float]:
    """The ending with its first-order rule, or a `DeterminacyError`.

    The number is the factor by which one more period shrinks the effect of that rule's error: the
    error is of second order in the distance left, and fades on its way back as the unstable roots.
    """
    system, point = equations.system, ending.point(equations.system)
    slopes = equations.program.jacobians(point[None], ending.fixed)[1][0]
    gross, lag = equations.program.gross_slopes(point, ending.fixed), system.split(slopes)[0]
    if not np.isfinite(equations.system.by_variable(gross)).all():
        raise np.linalg.LinAlgError
    names = system.names, system.equation_names
    path = saddle_path(
        LinearModel(slopes, gross, system.states, system.forwards, *names), dividing_line
    )
    stable, unstable = np.split(abs(path.roots), [len(system.states)])
    fading = stable.max(initial=0.0) ** 2 / unstable.min(initial=np.inf)
    return replace(ending, rule=-path.response @ lag), float(fading)
