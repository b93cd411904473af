"""A perturbation solution, and what users can ask of it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from html import escape
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from solver.analysis import forecasts
from solver.analysis.decomposition import forecast_shares
from solver.analysis.filters import filter_of
from solver.analysis.forecasts import Forecast
from solver.analysis.moments import Moments, least_movement
from solver.analysis.pruned_state_space import PrunedSystem, system_bytes
from solver.analysis.second_order_forecast import forecast_bytes, quadratic_forecast
from solver.analysis.stationary import UNIT_ROOT
from solver.analysis.welfare import Welfare
from solver.arguments import whole_number
from solver.arrays import Complexes, Floats
from solver.errors import ModelError
from solver.lazy import lazy
from solver.model import Model
from solver.perturbation import STABILITY_THRESHOLD, PolicyFunction
from solver.perturbation.conditioning import CheckedPolicy, for_products
from solver.perturbation.memory import require_memory
from solver.perturbation.minimal_state import MinimalState, minimal_state
from solver.perturbation.problem import PerturbationProblem
from solver.perturbation.taylor_expansion import is_linear
from solver.simulation.impulse_responses import Explosions, Response
from solver.simulation.named_results import columns, numbers, position
from solver.simulation.path import Path, mask_explosion
from solver.simulation.schemes import Scheme, check_scheme, scheme_of
from solver.simulation.shocks import checked_shocks, draw_shocks, impulse, require_periods
from solver.solution.base import BaseSolution, Start

if TYPE_CHECKING:
    import pandas as pd


class Solution(BaseSolution):
    """y_t = steady state + g(lagged states' deviations, shocks, sigma), to a given order."""

    def __init__(
        self,
        model: Model,
        rule: PolicyFunction,
        memory: float | None = None,
        roundoff: CheckedPolicy | None = None,
    ) -> None:
        self.model, self.rule, self._limit = model, rule, memory
        if roundoff is None:
            inputs = model.system, rule.steady, model.fixed, rule.covariance, rule.order
            roundoff = CheckedPolicy(PerturbationProblem(*inputs, STABILITY_THRESHOLD), rule)
        self._roundoff = roundoff

    @property
    def order(self) -> int:
        return self.rule.order

    @property
    def jumps(self) -> tuple[str, ...]:
        """The variables that appear with a lead."""
        system = self.model.system
        return tuple(system.names[i] for i in system.forwards)

    @property
    def roots(self) -> Complexes:
        """The generalized eigenvalues by rising modulus. The first len(states) are stable."""
        return self.rule.eigenvalues.copy()

    @property
    def is_linear(self) -> bool:
        """Whether the equations are linear. Then the first order is the exact solution."""
        return is_linear(self.model.system)

    @property
    def resolution(self) -> Mapping[str, float]:
        """For each variable, the largest movement that may be nothing but round-off.

        A response, or a gap between two paths, that stays below it is zero.
        """
        least = least_movement(self.rule) + 4 * np.spacing(abs(self.rule.steady))
        return numbers(self.model.variables, least)

    @property
    def roundoff(self) -> Mapping[int, float]:
        """The estimated relative error of the coefficients of each degree, from 1 to the order.

        It is the largest among the variables. The first use costs about one more solve.
        """
        return self._roundoff.by_degree(self.order)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a reader of this solution's numbers should know."""
        notes = [*self._roundoff.warnings(self.order), *self.model.rest.warnings]
        root = abs(self.rule.stable_eigenvalues).max(initial=0.0)
        if root >= UNIT_ROOT:
            kind = "mildly explosive" if root > STABILITY_THRESHOLD else "unit"
            notes.append(
                f"The solution has a {kind} root (modulus {root:.7g}). It holds only while the "
                "path stays near the steady state, and some variables have no moments."
            )
        if self.model.system.constraints:
            notes.append(
                "Perturbation expands around the steady state, where the constraint is slack. "
                "It ignores the constraint, and its paths may break it."
            )
        return tuple(notes)

    def truncated(self, order: int) -> "Solution":
        """The solution of a lower order, with no new solve."""
        if whole_number(order, "The order", 1) > self.order:
            raise ModelError(f"This solution has order {self.order}. Solve at order {order}.")
        if order == self.order:
            return self
        return Solution(self.model, self.rule.of_order(order), self._limit, self._roundoff)

    def derivative(self, variable: str, *arguments: str, risk: int = 0) -> float:
        """A derivative of the policy rule at the steady state, not a Taylor coefficient.

        `arguments` are states, such as "k(-1)", and shocks; `risk` counts derivatives in sigma.
        """
        row = position(variable, self.model.variables)
        degree = len(arguments) + whole_number(risk, "`risk`", 0)
        if degree > self.order:
            raise ModelError(
                f"A derivative of order {degree} needs a solution of order {degree}, "
                f"and this one has order {self.order}."
            )
        if degree == 0:
            return float(self.rule.steady[row])
        space = self.rule.layout.policy
        powers = np.bincount([*map(self._argument, arguments), *[len(space.weights) - 1] * risk])
        place = space.index(powers)[0]
        return float(self.rule.in_states.terms[place, row] * space.factorials[place])

    def coefficients(self, degree: int | None = None) -> "pd.DataFrame":
        """Taylor coefficients of one total degree, or of all: a row for each monomial.

        States are deviations from the steady state. Odd powers of σ, all zero, are left out.
        """
        import pandas as pd

        space, names = self.rule.layout.policy, (*self.states, *self.model.shocks, "σ")
        if degree is not None and whole_number(degree, "The degree", 0) > self.order:
            raise ModelError(f"This solution has terms up to degree {self.order} only.")
        rows = np.arange(space.size)[slice(None) if degree is None else space.block(degree)]
        rows = rows[space.exponents[rows, -1] % 2 == 0]
        labels = []
        for powers in space.exponents[rows]:
            factors = Counter({names[i]: int(powers[i]) for i in np.flatnonzero(powers)})
            labels.append(" ".join(f"{n}^{p}" if p > 1 else n for n, p in factors.items()) or "1")
        values = self.rule.in_states.terms[rows] + np.outer(rows == 0, self.rule.steady)
        variables = list(self.model.variables)
        return pd.DataFrame(values[:, : len(variables)], index=labels, columns=variables)

    def minimal_state(self) -> MinimalState:
        """The fewest combinations of variables that carry the past, to first order."""
        return minimal_state(self.rule, self.model.system.names)

    def stepper(self, scheme: str = "tp") -> Scheme:
        return scheme_of(self.rule, scheme)

    def simulate(self, shocks: ArrayLike, scheme: str = "tp", *, start: Start = None) -> Path:
        """The path in levels under "tp", "ls", "np" or "naive". TP's also has its `parts`.

        `shocks` is (periods, len(model.shocks)), in the model's units.
        """
        drawn, stepper = checked_shocks(self.model, shocks), self.stepper(scheme)
        require_periods(len(drawn), self._numbers_a_period())
        deviations = stepper.deviations(self._memory(start, scheme)[None], drawn)
        path = self._path(*stepper.report(deviations), scheme)
        if check_scheme(scheme) != "tp":
            return path
        if path.exploded_at is not None:
            deviations[path.exploded_at :] = np.nan
        names = path.variables
        parts = (deviations[:, m, : len(names)] for m in range(self.order))
        return replace(path, parts=tuple(Path(names, part, path.exploded_at) for part in parts))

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
        if check_scheme(scheme) != "tp":
            return super().generalized_response(
                shock,
                size=size,
                periods=periods,
                scheme=scheme,
                start=start,
                draws=draws,
                seed=seed,
            )
        require_periods(periods, self._numbers_a_period())
        kick, memory = impulse(self.model, shock, size), self._memory(start, "tp")
        with np.errstate(all="ignore"):
            mean = forecasts.expected_response(self._space, memory, kick, periods)
        return self._response(mean, np.zeros_like(mean), 0.0)

    def average_response(
        self, shock: str | None = None, *, periods: int = 40, relative: bool = False
    ) -> Path:
        """TP's generalized response to one standard deviation, averaged over the ergodic states.

        Dynare's simulated responses tend to it under `pruning`. With a unit root it starts from
        the steady state. `relative` is Dynare's `relative_irf`: at order 1, 100 times the response
        to a shock of 1, and above, the response to a shock of 0.01.
        """
        require_periods(periods, self._numbers_a_period())
        mean = self._moments._response(impulse(self.model, shock, 1.0), periods, relative)
        return Path(self.model.variables, mean[:, : len(self.model.variables)])

    def moments(
        self,
        *,
        hp_filter: float | None = None,
        bandpass_filter: tuple[float, float] | None = None,
        one_sided_hp_filter: float | None = None,
    ) -> Moments:
        """Unconditional means, covariances and autocorrelations of TP, in closed form.

        `hp_filter` is a smoothing parameter such as 1600, and `bandpass_filter` the shortest and
        the longest period to keep, such as (6, 32). A filter leaves the means as they are.
        """
        grid = self.model.options.filtered_theoretical_moments_grid
        filter = filter_of(self.rule, hp_filter, bandpass_filter, one_sided_hp_filter, grid)
        return self._moments if filter is None else self._moments.filtered(filter)

    def variance_decomposition(
        self,
        horizon: int | None = None,
        *,
        hp_filter: float | None = None,
        bandpass_filter: tuple[float, float] | None = None,
        one_sided_hp_filter: float | None = None,
    ) -> "pd.DataFrame":
        """Each shock's share of each variable's variance under TP: variables by shocks.

        With a `horizon` it is the variance of a forecast from the steady state, and 1 is impact.
        Correlated shocks are made independent in the order declared. A term in several shocks
        is split in proportion to their powers, so each row sums to 1; it is NaN if there is no
        variance to split.
        """
        import pandas as pd

        moments = self.moments(
            hp_filter=hp_filter,
            bandpass_filter=bandpass_filter,
            one_sided_hp_filter=one_sided_hp_filter,
        )
        if horizon is None:
            parts = moments._by_shock()
        elif moments is not self._moments:
            raise ModelError("A filter applies to the unconditional variance. Give no `horizon`.")
        else:
            space = self._space
            require_periods(whole_number(horizon, "The horizon", 1), space.deviations.size)
            parts = forecast_shares(space, horizon)
        names, parts = list(self.model.variables), np.maximum(parts, 0.0)
        total = parts.sum(axis=1)
        shares = parts / np.where(total > least_movement(self.rule) ** 2, total, np.nan)[:, None]
        return pd.DataFrame(shares[: len(names)], index=names, columns=list(self.model.shocks))

    def ergodic_mean(self) -> Mapping[str, float]:
        """TP's long-run average when shocks keep coming."""
        return self._moments.mean

    def forecast(self, periods: int = 40, *, start: Start = None, pruned: bool = True) -> Forecast:
        """Conditional means and variances from a state before period 0, in closed form.

        Pruned, they are TP's own. Unpruned, the mean is fed back into the rule, as in Kim et
        al.'s eqs. 27-28, and may explode; its variance is that of the first order.
        """
        require_periods(periods, self._numbers_a_period())
        with np.errstate(all="ignore"):
            if pruned and self.order == 2:
                sizes = len(self.states), len(self.model.shocks), len(self.rule.steady), periods
                need = forecast_bytes(*sizes)
                require_memory(lambda order: need * (order > 1), 2, self._limit, "A forecast")
                rule = for_products(self.rule)
                found = quadratic_forecast(rule, self._memory(start, "tp"), periods)
            elif pruned:
                found = forecasts.pruned_forecast(self._space, self._memory(start, "tp"), periods)
            else:
                found = forecasts.unpruned_forecast(self.rule, self._memory(start, "np"), periods)
        both, names = np.hstack(found), self.model.variables
        exploded = mask_explosion(both)
        mean, variance = np.hsplit(both, 2)
        return Forecast(columns(names, mean), columns(names, variance), exploded)

    def welfare(self, utility: str, discount: float | str, *, order: int | None = None) -> Welfare:
        """Expected discounted utility, for an expression such as "log(c)" and a factor "beta".

        Utility is expanded to the solution's order, which is the accurate choice. A higher
        `order` expands utility further than the rule, the shortcut that reverses rankings.
        """
        order = self.order if order is None else whole_number(order, "The order", 1)
        self._require_system(order)
        base = self.truncated(min(order, self.order))
        rule = base.rule.of_order(order) if order > base.order else base.rule
        return Welfare(self.model, rule, utility, discount, partial(base._memory, scheme="tp"))

    def explosions(
        self,
        periods: int = 5000,
        *,
        seeds: int = 100,
        scheme: str = "np",
        distribution: str = "normal",
        bound: float = 2.0,
    ) -> Explosions:
        """When the path from the steady state explodes, under `draw_shocks` with each seed."""
        require_periods(periods, self._numbers_a_period())
        stepper, memory = self.stepper(scheme), self._memory(None, scheme)
        draw = partial(draw_shocks, self.model, periods, distribution=distribution, bound=bound)
        paths = (
            stepper.run(memory, draw(seed=s))[0] for s in range(whole_number(seeds, "`seeds`", 1))
        )
        return Explosions(tuple(map(mask_explosion, paths)))

    def __repr__(self) -> str:
        return f"<Solution of {self.model.name!r} at order {self.order}>"

    def _repr_html_(self) -> str:
        title = f"Order-{self.order} solution of {escape(self.model.name)}"
        shown = self.truncated(min(self.order, 2))
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.warnings)
        caption = f"Taylor coefficients to degree {shown.order}; states are deviations."
        table = shown.coefficients().to_html(max_rows=40, max_cols=15)
        return f"<p><b>{title}</b>. {caption}</p>{notes}{table}"

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Solution, (self.model, self.rule, self._limit, self._roundoff)

    @lazy
    def _moments(self) -> Moments:
        self._require_system(self.order)
        return Moments(self.rule, self.model.variables)

    @lazy
    def _space(self) -> PrunedSystem:
        self._require_system(self.order)
        return PrunedSystem(for_products(self.rule))

    def _doubt(self) -> str:
        """The warning on round-off, if any, at no cost where the solve saw no sign of it."""
        return "".join(self._roundoff.warnings(self.order)) if self._roundoff.is_suspect else ""

    def _for_gaps(self, scheme: str) -> Scheme:
        return self.stepper(scheme).centred()

    def _linear_rule(self) -> PolicyFunction:
        return self.rule

    def _require_system(self, order: int) -> None:
        sizes = len(self.states), len(self.model.shocks), len(self.rule.steady)
        require_memory(partial(system_bytes, *sizes), order, self._limit, "A closed form")

    def _mean_states(self) -> Floats:
        levels = self._moments._levels[self.rule.states]
        if np.isnan(levels).any():
            raise ModelError("With a unit root there is no ergodic mean. Start from another state.")
        return levels

    def _origin(self, scheme: str) -> tuple[object, ...]:
        return *super()._origin(scheme), check_scheme(scheme), self.order

    def _numbers_a_period(self) -> int:
        return (2 * self.order + 2) * len(self.rule.steady)
