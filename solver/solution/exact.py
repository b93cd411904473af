"""Exact solutions: closed forms in a linear state, and models with no leads."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from solver.algebra.dense import cholesky
from solver.analysis.state_space.lyapunov import StableMatrix
from solver.arrays import Floats
from solver.errors import ModelError, SolverError
from solver.lazy import lazy
from solver.model import Model
from solver.perturbation import PolicyFunction, linearized
from solver.simulation import kernels
from solver.simulation.backward import Backward
from solver.simulation.impulse_responses import Response
from solver.simulation.named_results import numbers
from solver.simulation.shocks import impulse, require_periods
from solver.simulation.stepper import Stepper
from solver.solution.base import BaseSolution, Start
from solver.solution.closed_forms import ClosedForm, Exponentials, Linear, Noise
from solver.solution.perturbation import Solution
from solver.watching import checkpoint

_NEGLIGIBLE_LOADING = 1e-6
"""An older shock matters only through its variance: its higher cumulants are below 1e-18."""


@dataclass(frozen=True)
class ExactMoments:
    """The ergodic mean, variance, standard deviation, skewness and kurtosis of each variable."""

    mean: Mapping[str, float]
    variance: Mapping[str, float]
    std: Mapping[str, float]
    _higher: Callable[[str], Mapping[str, float]] = field(repr=False, compare=False)

    @property
    def skewness(self) -> Mapping[str, float]:
        """The skewness. It has a closed form only under normal shocks, or in a linear model."""
        return self._higher("skewness")

    @property
    def kurtosis(self) -> Mapping[str, float]:
        """The kurtosis in excess of 3, on the same conditions."""
        return self._higher("kurtosis")


class ExactSolution(BaseSolution):
    """A solution without approximation error. Make it with `exact`.

    It is either a closed form in a linear state, or the recursion of a model without leads. It
    has the methods of any solution, such as `simulate` and `impulse_response`, and ignores their
    `scheme`.

    Examples
    --------
    >>> import solver
    >>> solution = solver.exact(solver.load("growth"))
    >>> round(solution.ergodic_mean()["k"], 4)
    0.083
    """

    def __init__(self, model: Model, form: ClosedForm | None = None) -> None:
        self.model = model
        self._formula = None if form is None else _Formula(model, form)

    def stepper(self, scheme: str = "tp") -> Stepper:
        return self._formula or Backward(self.model, self._linear_rule())

    def moments(self) -> ExactMoments:
        """Return each variable's ergodic `mean`, `variance`, `std`, `skewness` and `kurtosis`.

        Raises `ModelError` if they have no closed form, or if the model has a unit root.
        """
        formula, names = self._formula, self.model.variables
        if formula is None or formula.logs_of_sums:
            raise ModelError(
                "These moments have no closed form. Estimate them from a long simulation."
            )
        form = formula.form
        if abs(np.linalg.eigvals(form.transition)).max() >= 1:
            raise ModelError("With a unit root the exact solution has no unconditional moments.")
        shapes, impact = self.model.shapes, form.impact @ cholesky(self.model.covariance)
        covariance = StableMatrix(form.transition).variance(impact @ impact.T)
        loadings = [impact]
        while shapes and abs(loadings[-1]).max() > _NEGLIGIBLE_LOADING * abs(impact).max():
            checkpoint()
            loadings.append(form.transition @ loadings[-1])
        noise = Noise(covariance, np.array(loadings), shapes)
        with np.errstate(over="ignore", invalid="ignore"):
            mean = formula.means(np.zeros(len(covariance)), noise)
            variance = np.array([variable.variance(noise) for variable in formula.variables])
        means, variances, stds = (numbers(names, v) for v in (mean, variance, np.sqrt(variance)))
        return ExactMoments(means, variances, stds, partial(formula.higher_moment, names, noise))

    def ergodic_mean(self) -> Mapping[str, float]:
        """Return the unconditional mean of each variable, by name."""
        return self.moments().mean

    def generalized_response(
        self,
        shock: str | None = None,
        *,
        size: float = 1.0,
        periods: int = 40,
        scheme: str = "tp",
        start: Start = None,
        draws: int = 500,
        seed: int = 0,
    ) -> Response:
        """Return the generalized impulse response (GIRF), in closed form where there is one.

        The arguments are those of `Solution.generalized_response`. The closed form needs no
        `draws` or `seed`, and has no sampling error.
        """
        formula, model = self._formula, self.model
        if formula is None or formula.logs_of_sums:
            return super().generalized_response(
                shock, size=size, periods=periods, start=start, draws=draws, seed=seed
            )
        require_periods(periods, self._floats_per_period())
        a, b = formula.form.transition, formula.form.impact @ cholesky(model.covariance)
        state = self._initial_state(start, scheme)
        unshocked = a @ state
        pair = np.array([unshocked + b @ impulse(model, shock, size), unshocked])
        covariance, loadings = b @ b.T, [b]
        rows = []
        with np.errstate(all="ignore"):
            for _ in range(periods):
                noise = Noise(covariance, np.array(loadings), model.shapes)
                rows.append(np.subtract(*formula.means(pair, noise)))
                if model.shapes:
                    loadings.append(a @ loadings[-1])
                pair, covariance = pair @ a.T, a @ covariance @ a.T + b @ b.T
        context = self._mean_context(scheme, state, periods)
        return self._response(np.array(rows), np.zeros_like(rows), 0.0, context)

    def __repr__(self) -> str:
        return f"<Exact solution of {self.model.name!r}>"

    def _linear_rule(self) -> PolicyFunction | None:
        return self._first_order

    @lazy
    def _first_order(self) -> PolicyFunction | None:
        with suppress(SolverError):
            return linearized(self.model)
        return None

    def _typical_movements(self, stepper: Stepper, levels: Floats) -> tuple[Floats, Floats]:
        if self._formula is None:
            return super()._typical_movements(stepper, levels)
        return np.eye(len(levels)), np.ones(len(levels))

    def _mean_states(self) -> Floats:
        return np.array(list(self.ergodic_mean().values()))[self.model.system.states]


class LinearExactSolution(ExactSolution):
    """A linear model's own first-order solution."""

    def __init__(self, solution: Solution) -> None:
        super().__init__(solution.model)
        self._solution = solution

    def stepper(self, scheme: str = "tp") -> Stepper:
        return self._solution.stepper("np")

    def moments(self) -> ExactMoments:
        found = self._solution.moments()
        return ExactMoments(found.mean, found.variance, found.std, partial(getattr, found))

    def generalized_response(self, shock: str | None = None, **options: Any) -> Response:
        start = options.get("start")  # In a linear model it changes only the `baseline`.
        options.update(scheme="tp", start=start if isinstance(start, Mapping) else None)
        return self._solution.generalized_response(shock, **options)

    def _linear_rule(self) -> PolicyFunction:
        return self._solution.rule

    def _mean_states(self) -> Floats:
        return self._solution._mean_states()


class _Formula:
    """The stepper of a closed form, in the model's choice of levels or logs. Its state is s."""

    def __init__(self, model: Model, form: ClosedForm) -> None:
        self.form, self._states = form, model.system.states
        self.variables = list(form.variables)
        self.logs_of_sums: list[int] = []
        for place in (model.variables.index(name) for name in model.logs):
            variable = form.variables[place]
            if isinstance(variable, Exponentials) and len(variable.weights) == 1:
                self.variables[place] = Linear(np.log(variable.weights[0]), variable.slopes[0])
            else:
                self.logs_of_sums.append(place)

    def means(self, state: Floats, noise: Noise | None) -> Floats:
        return np.stack([variable.mean(state, noise) for variable in self.variables], axis=-1)

    def higher_moment(
        self, names: tuple[str, ...], noise: Noise, which: str
    ) -> Mapping[str, float]:
        if noise.shapes:
            raise ModelError(
                f"The exact {which} has a closed form only under normal shocks. Estimate it from a "
                "long simulation."
            )
        with np.errstate(all="ignore"):
            both = [each.skewness_and_kurtosis(noise.covariance) for each in self.variables]
        return numbers(names, np.array(both)[:, ("skewness", "kurtosis").index(which)])

    def enter(self, states: Floats) -> Floats:
        state = np.empty(states.shape)
        with np.errstate(all="ignore"):
            for i, place in enumerate(self._states):
                variable = self.variables[place]
                level = np.exp(states[:, i]) if place in self.logs_of_sums else states[:, i]
                if isinstance(variable, Linear):
                    state[:, i] = level - variable.level
                else:
                    state[:, i] = np.log(level / variable.weights[0])
        return state

    def step(self, state: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        form, count = self.form, len(self._states)
        rows = np.hstack([np.zeros((count, 1)), form.transition, form.impact])
        none = np.zeros(rows.shape[1], dtype=np.int64)
        own = (np.array(array, dtype=float, order="C") for array in (state, shocks))
        every, free = np.arange(count, dtype=np.int64), np.full(count, np.inf)
        state = kernels.unpruned(rows, none, none, every, *own, free)
        with np.errstate(all="ignore"):
            values = self.means(state, None)
            values[:, self.logs_of_sums] = np.log(values[:, self.logs_of_sums])
        return values, state

    def run(self, state: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        return self.step(state[None], shocks)
