"""OccBin's guess and verify: the periods in which each constraint binds, after each surprise."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from solver.arrays import Flags, Floats
from solver.foresight.piecewise_linear import PiecewiseLinear, Rule, SingularRegime, last_binding
from solver.modfile.settings import OccBinOptions
from solver.projection.newton import ConvergenceError
from solver.watching import checkpoint

_LEAST_ITERATIONS = 200
"""A guess is cheap here, so a file's `simul_maxit` can only raise this."""
_MOST_ITERATIONS = 10_000
_MOST_DOUBLINGS = 3
"""How often the look-ahead is doubled, if a constraint binds in its last period."""
_CUT_SHORT = (
    "From period {}, `simul_max_check_ahead_periods` lets agents check only {} periods. As in "
    "Dynare, the path may violate a constraint after those."
)
_PERIODIC = (
    "In period {}, the guesses alternate between two sequences of regimes. As "
    "`simul_periodic_solution` allows, the one with the smaller violation is used."
)


class _NoRegimes(Exception):
    """No sequence of regimes confirms itself. The text says why."""


@dataclass(eq=False)
class RegimeSearch:
    """Simulates a piecewise-linear model. `warnings` grows as it does."""

    model: PiecewiseLinear
    options: OccBinOptions
    warnings: list[str] = field(default_factory=list)

    def simulate(self, start: Floats, shocks: Floats) -> tuple[Floats, Flags]:
        """Return the deviations from the steady state, and where each constraint binds.

        Parameters
        ----------
        start : (states,) array
            The deviations of the lagged states.
        shocks : (periods, shocks) array
            Each row is a surprise.

        Returns
        -------
        (periods, variables) array, (periods, constraints) bool array
        """
        model, periods = self.model, len(shocks)
        values = np.empty((periods, len(model.steady)))
        binding = np.zeros((periods, len(model.regimes.names)), bool)
        surprises = sorted({0, *np.flatnonzero(shocks.any(axis=1)).tolist()})
        guess = binding[:0]
        for first, end in zip(surprises, [*surprises[1:], periods], strict=True):
            checkpoint()
            given = np.concatenate([start, [1.0], shocks[first]])
            rules, guess = self._plan(given, guess, first, end - first)
            for t in range(end - first):
                values[first + t] = (
                    rules[t] if t < len(rules) else model.relaxed
                ).variables @ given
                start = given[: len(start)] = values[first + t, model.system.states]
                given[len(start) + 1 :] = 0.0
            binding[first:end] = _resized(guess, end - first)
            guess = guess[:0] if self.options.reset_regime_in_new_period else guess[end - first :]
        return values, binding

    def _plan(
        self, given: Floats, guess: Flags, period: int, length: int
    ) -> tuple[list[Rule], Flags]:
        """Return the rules and the regimes that agents expect, for at least `length` periods."""
        most = self.options.max_check_ahead_periods
        ahead = max(self.options.check_ahead_periods, length) + 1
        horizon = min(max(ahead, last_binding(guess) + 1), most or np.inf)
        try:
            for _ in range(_MOST_DOUBLINGS + 1):
                guess = self._verified(given, _resized(guess, int(horizon)), period)
                if len(guess) == most or not guess[-1].any():
                    rules = self.model.rules(guess)
                    if len(guess) == most and self._fails_later(rules, given, guess, length):
                        self.warnings.append(_CUT_SHORT.format(period, most))
                    return rules, guess
                horizon = min(2 * horizon, most or np.inf)
            raise _NoRegimes(
                f"{self._named(guess[-1])} still binds after {len(guess)} periods. The path must "
                "return to the relaxed regime, so check that the steady state lies in it"
            )
        except _NoRegimes as failure:
            raise ConvergenceError(
                f"OccBin found no sequence of regimes in period {period}: {failure}. There may be "
                "none. Try smaller shocks, or check the `bind` and `relax` conditions."
            ) from None

    def _fails_later(self, rules: list[Rule], given: Floats, guess: Flags, length: int) -> bool:
        """Return whether the path contradicts the guess once it is continued past its end."""
        whole = _resized(guess, max(length, len(guess) + 1))
        return bool(self.model.violations(rules, given, whole)[0].any())

    def _verified(self, given: Floats, guess: Flags, period: int) -> Flags:
        """Iterate as the options say. If that fails, change the guess in the other way."""
        curbed = self.options.curb_retrench
        try:
            return self._iterate(given, guess, period, curbed)
        except _NoRegimes:
            with suppress(_NoRegimes):
                return self._iterate(given, np.zeros_like(guess), period, not curbed)
            raise

    def _iterate(self, given: Floats, guess: Flags, period: int, curbed: bool) -> Flags:
        """Switch the regime wherever the guess is contradicted, until it confirms itself.

        If `curbed`, as by `simul_curb_retrench`, only the last such period is relaxed.
        """
        tried: dict[bytes, tuple[bool, float, Flags]] = {}
        iterations = min(max(self.options.maxit, _LEAST_ITERATIONS), _MOST_ITERATIONS)
        for _ in range(iterations):
            try:
                wrong, gaps = self.model.violations(self.model.rules(guess), given, guess)
            except SingularRegime as failure:
                raise _NoRegimes(
                    f"the equations do not determine every variable while "
                    f"{self._named(failure.regime)} binds"
                ) from None
            if np.isnan(gaps).any():
                raise _NoRegimes("the conditions are undefined along the expected path")
            if not wrong.any():
                return guess
            tried[guess.tobytes()] = bool((wrong & ~guess).any()), abs(gaps[wrong]).max(), guess
            if curbed:
                relaxing = wrong & guess
                wrong &= ~guess | (np.cumsum(relaxing[::-1], axis=0)[::-1] == 1)
            guess = guess ^ wrong
            if guess.tobytes() in tried:
                cycle = list(tried.values())[list(tried).index(guess.tobytes()) :]
                if not (self.options.periodic_solution and len(cycle) == 2):
                    hint = " (`simul_periodic_solution` accepts one)" if len(cycle) == 2 else ""
                    raise _NoRegimes(f"the guesses cycle through {len(cycle)} sequences{hint}")
                self.warnings.append(_PERIODIC.format(period))
                return min(cycle, key=lambda each: each[:2])[2]
        raise _NoRegimes(f"the guesses still change after {iterations} iterations")

    def _named(self, regime: Flags) -> str:
        names = np.array(self.model.regimes.names)[regime]
        return " and ".join(f"`{name}`" for name in names) or "no constraint"


def _resized(guess: Flags, periods: int) -> Flags:
    """Cut a guess, or continue it with the relaxed regime."""
    found = np.zeros((periods, guess.shape[1]), bool)
    found[: len(guess)] = guess[:periods]
    return found
