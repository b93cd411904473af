"""The time-varying linear decision rules of a sequence of regimes.

The method is that of Guerrieri and Iacoviello (2015). In deviations from the steady state of the
relaxed regime, with x the states, each regime r has its own linearized equations,

    c_r + A_r x_{t-1} + B_r y_t + C_r y_{t+1} + D_r u_t = 0.

After the last binding period, y follows the relaxed regime's first-order solution. Before it, the
rule y_{t+1} = P x_t + q of the next period turns these equations into the rule of this one.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import lapack

from solver.arrays import Flags, Floats
from solver.errors import ModelError
from solver.model import Model
from solver.model.deterministic import Deterministic
from solver.perturbation.first_order import LinearModel, saddle_path, stability_threshold_of
from solver.watching import checkpoint

_EQUAL = 1e-12
"""Two sides of a condition are equal if they differ by this share of their size."""
_SINGULAR = 1e-16
"""A matrix with a smaller reciprocal condition number, after scaling, has no inverse."""
_MOST_CACHED_NUMBERS = 4_000_000


class SingularRegime(Exception):
    """The equations of the `regime` do not determine the variables."""

    def __init__(self, regime: Flags) -> None:
        self.regime = regime


@dataclass(eq=False)
class Rule:
    """One period's rule, as matrices that multiply (x_{t-1}, 1, u_t).

    Attributes
    ----------
    variables : (variables, states + 1 + shocks) array
        Gives y_t.
    tested : (any number, states + 1 + shocks) array
        Gives what the `bind` and `relax` conditions read.
    earlier : mapping of bytes to Rule
        The rule of the period before, for each regime in which it has been needed.
    """

    variables: Floats
    tested: Floats
    earlier: dict[bytes, "Rule"] = field(default_factory=dict)


def last_binding(guess: Flags) -> int:
    """Return the number of periods up to the last in which a constraint binds."""
    return int(np.flatnonzero(guess.any(axis=1)).max(initial=-1)) + 1


class PiecewiseLinear:
    """A model's regimes, linearized at the steady state of the relaxed one."""

    def __init__(self, model: Model) -> None:
        self.regimes = regimes = Deterministic(model).regimes
        self.system = system = regimes.system
        self._fixed, count = model.fixed, len(system.names)
        _ = model.steady_vector  # It raises if a variable has no logarithm.
        self.steady = regimes.steady_state.values(np.zeros((1, 0)), self._fixed)[0]
        point = system.steady_state_point(self.steady)
        (self._residuals,), (self._jacobian,) = system.program.jacobians(point[None], self._fixed)
        self._residuals[:count] = 0.0  # The relaxed equations hold, up to the solver's tolerance.
        if not np.isfinite(self._jacobian.sum() + self._residuals.sum()):
            raise ModelError(
                "The equations of a regime, or their derivatives, are undefined at the steady "
                "state. Look for a log, a root or a division of a variable that is zero there."
            )
        abs_jacobian = system.program.abs_jacobian(point, self._fixed)[:count]
        shape = system.states, system.forwards, system.names, system.equation_names
        relaxed = LinearModel(self._jacobian[:count], abs_jacobian, *shape)
        path = saddle_path(relaxed, stability_threshold_of(model))
        self._units = path.units

        own = np.eye(len(point))[len(system.states) + regimes.variables]
        self._tested = np.vstack([own, self._jacobian[regimes.equations]])
        self._tested_steady = np.append(self.steady[regimes.variables], 0.0 * regimes.equations)
        self._steady_sizes = abs(self._sides(np.zeros((1, len(self._tested))))).sum(axis=-1)
        lags, _, _, shocks = system.split(self._jacobian[:count])
        solution = -path.a_inverse @ np.hstack([lags, np.zeros((count, 1)), shocks])
        self.relaxed = self._rule(solution, solution)
        self._rows: dict[bytes, list[int]] = {}
        self._cached_numbers = 0
        self._ahead = self.relaxed.tested[None, :, : len(system.states)]
        self._transition = solution[system.states, : len(system.states)]

    def rules(self, guess: Flags) -> list[Rule]:
        """Return the rules up to the last period in which `guess` (periods, constraints) binds."""
        if self._cached_numbers > _MOST_CACHED_NUMBERS:
            self.relaxed.earlier, self._cached_numbers = {}, 0
        found = [self.relaxed]
        for regime in guess[: last_binding(guess)][::-1]:
            following, key = found[-1], regime.tobytes()
            if key not in following.earlier:
                following.earlier[key] = self._step_back(following.variables, regime)
                self._cached_numbers += following.variables.size
            found.append(following.earlier[key])
        return found[:0:-1]

    def _expecting(self, jacobian: Floats, following: Floats) -> tuple[Floats, Floats]:
        """Substitute next period's rule. Return the terms in y_t, and in (x_{t-1}, 1, u_t)."""
        system = self.system
        lags, current, leads, shocks = system.split(jacobian)
        expected = leads @ following[system.forwards, : len(system.states) + 1]
        current = current.copy()
        current[:, system.states] += expected[:, :-1]
        return current, np.hstack([lags, expected[:, -1:], shocks])

    def _rule(self, variables: Floats, following: Floats) -> Rule:
        current, given = self._expecting(self._tested, following)
        return Rule(variables, current @ variables + given)

    def _step_back(self, following: Floats, regime: Flags) -> Rule:
        checkpoint()
        if (key := regime.tobytes()) not in self._rows:
            self._rows[key] = self.regimes.rows_in(regime)
        current, given = self._expecting(self._jacobian[self._rows[key]], following)
        given[:, len(self.system.states)] += self._residuals[self._rows[key]]
        current *= self._units
        scales = abs(current).max(axis=1, keepdims=True)
        if not (scales > 0).all():
            raise SingularRegime(regime)
        current /= scales
        factors, _, solution, failed = lapack.dgesv(current, given / scales)
        if failed or not lapack.dgecon(factors, abs(current).sum(axis=0).max())[0] > _SINGULAR:
            raise SingularRegime(regime)
        return self._rule(-self._units[:, None] * solution, following)

    def violations(self, rules: list[Rule], given: Floats, guess: Flags) -> tuple[Flags, Floats]:
        """Return where the path expected under `guess` contradicts it, and by how much.

        Parameters
        ----------
        rules : list of Rule
            The rules of that guess.
        given : (states + 1 + shocks,) array
            (x_{t-1}, 1, u_t) in the first period.
        guess : (periods, constraints) bool array
        """
        sides = self._sides(self._expected(rules or [self.relaxed], given, len(guess)))
        gaps = sides[..., 1] - sides[..., 0]
        noise = _EQUAL * (abs(sides).sum(axis=-1) + self._steady_sizes)
        holds = np.where(self.regimes.strict, gaps > noise, gaps >= -noise)
        return np.where(guess, holds[..., 1], holds[..., 0]), np.where(
            guess, gaps[..., 1], gaps[..., 0]
        )

    def _sides(self, tested: Floats) -> Floats:
        """Return (periods, constraints, bind or relax, low or high), from deviations."""
        found = self.regimes.conditions.values(tested + self._tested_steady, self._fixed)
        return found.reshape(len(tested), -1, 2, 2)

    def _expected(self, rules: list[Rule], given: Floats, periods: int) -> Floats:
        """Return what the conditions read in each period, if there is no further shock."""
        states, given = self.system.states, given.copy()
        tested = np.empty((periods, len(self._tested)))
        for t, rule in enumerate(rules):
            tested[t] = rule.tested @ given
            given[: len(states)] = (rule.variables @ given)[states]
            given[len(states) + 1 :] = 0.0
        while len(self._ahead) < periods:  # Row k gives the conditions' inputs k periods later.
            self._ahead = np.vstack([self._ahead, self._ahead @ self._transition])
            self._transition = self._transition @ self._transition
        tested[len(rules) :] = self._ahead[: periods - len(rules)] @ given[: len(states)]
        return tested
