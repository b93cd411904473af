"""A perturbation solution, with its simulations, moments, forecasts and welfare."""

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
from solver.analysis.moments import MomentArrays, Moments, rounding_threshold
from solver.analysis.second_order_forecast import forecast_bytes, quadratic_forecast
from solver.analysis.state_space.pruned_state_space import PrunedSystem, system_bytes
from solver.analysis.state_space.stationary import UNIT_ROOT
from solver.analysis.welfare import Welfare
from solver.arguments import whole_number
from solver.arrays import Complexes, Floats
from solver.distributions.joint import is_skewed
from solver.errors import ModelError
from solver.lazy import lazy
from solver.model import Model
from solver.perturbation import STABILITY_THRESHOLD, PolicyFunction
from solver.perturbation.conditioning import CheckedPolicy, for_products
from solver.perturbation.layout import risk_powers
from solver.perturbation.memory import require_memory
from solver.perturbation.minimal_state import MinimalState, minimal_state
from solver.perturbation.problem import PerturbationProblem
from solver.perturbation.taylor_expansion import is_linear
from solver.simulation.formulas import Context
from solver.simulation.impulse_responses import Explosions, Response
from solver.simulation.named_results import columns, numbers, position
from solver.simulation.path import Path, mask_explosion
from solver.simulation.schemes import Scheme, check_scheme, scheme_of
from solver.simulation.schemes.series_expansion import SeriesExpansion
from solver.simulation.shocks import checked_shocks, draw_shocks, impulse, require_periods
from solver.solution.base import BaseSolution, Start
from solver.solution.ergodic_responses import ErgodicResponse, simulate_responses

if TYPE_CHECKING:
    import pandas as pd


class Solution(BaseSolution):
    """A perturbation solution y_t = steady state + g(x_{t-1}, u_t, σ), as `solve` returns it.

    g is a Taylor polynomial in the lagged states' deviations x, the shocks u and the perturbation
    parameter σ, which scales future shocks and is 1 in the model as written.

    Above first order a simulation depends on the `scheme`. "np" iterates g without pruning, which
    is Dynare's default and can explode. "tp" is Dynare's `pruning`, the series expansion of
    Lombardo (2010). "ls" is the pruning of Lombardo and Sutherland (2007). `schemes` also
    describes "nlma", "dhdw", "fgru" and "naive". Moments and welfare are those of TP.

    Attributes
    ----------
    model : Model
        The model that was solved.
    rule : PolicyFunction
        The coefficients in their internal form. `derivative` and `coefficients` give them by name.
    """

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
            problem = PerturbationProblem(*inputs, STABILITY_THRESHOLD, rule.shapes)
            roundoff = CheckedPolicy(problem, rule)
        self._roundoff = roundoff

    @property
    def order(self) -> int:
        """The order of the approximation."""
        return self.rule.order

    @property
    def jumps(self) -> tuple[str, ...]:
        """The forward-looking variables: those that appear with a lead."""
        system = self.model.system
        return tuple(system.names[i] for i in system.forwards)

    @property
    def roots(self) -> Complexes:
        """The generalized eigenvalues by rising modulus, as Dynare's `check` lists them.

        By the Blanchard-Kahn conditions, the first len(states) are the stable ones.
        """
        return self.rule.eigenvalues.copy()

    @property
    def is_linear(self) -> bool:
        """Whether the equations are linear. Then the first order is the exact solution."""
        return is_linear(self.model.system)

    @property
    def resolution(self) -> Mapping[str, float]:
        """For each variable, the largest movement that could be rounding error alone.

        Treat a response, or a difference between two paths, as zero if it stays below this.
        """
        threshold = rounding_threshold(self.rule) + 4 * np.spacing(abs(self.rule.steady))
        return numbers(self.model.variables, threshold)

    @property
    def roundoff(self) -> Mapping[int, float]:
        """The estimated relative error of the coefficients of each degree, from 1 to the order.

        It is the largest among the variables. The first use costs about one more solve.
        """
        return self._roundoff.by_degree(self.order)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Caveats about rounding error, the steady state, unit roots and ignored constraints."""
        notes = [*self._roundoff.warnings(self.order), *self.model.steady_result.warnings]
        modulus = abs(self.rule.stable_eigenvalues).max(initial=0.0)
        if modulus >= UNIT_ROOT:
            kind = "mildly explosive" if modulus > STABILITY_THRESHOLD else "unit"
            notes.append(
                f"The solution has a {kind} root (modulus {modulus:.7g}). It is valid only while "
                "the path stays near the steady state. Non-stationary variables have no moments."
            )
        if self.model.constraints:
            notes.append(
                "Perturbation expands around the steady state, where the constraint is slack. "
                "It ignores the constraint, and its paths may violate it."
            )
        return tuple(notes)

    def truncated(self, order: int) -> "Solution":
        """Return the solution of a lower order, without solving again.

        Parameters
        ----------
        order : int
            From 1 to this solution's order.
        """
        if whole_number(order, "The order", 1) > self.order:
            raise ModelError(f"This solution has order {self.order}. Solve at order {order}.")
        if order == self.order:
            return self
        return Solution(self.model, self.rule.of_order(order), self._limit, self._roundoff)

    def derivative(self, variable: str, *arguments: str, risk: int = 0) -> float:
        """Return a derivative of the policy function at the deterministic steady state.

        It is not divided by factorials, so it matches Dynare's `ghx`, `ghxx` and `ghs2`.

        Parameters
        ----------
        variable : str
            The variable whose policy function is differentiated.
        *arguments : str
            States, such as "k(-1)", and shocks. Repeat a name for a higher derivative.
        risk : int
            How many times to differentiate with respect to σ.

        Examples
        --------
        >>> import solver
        >>> solution = solver.solve(solver.load("growth"), order=2)
        >>> round(solution.derivative("k", "k(-1)"), 4)
        0.1
        >>> round(solution.derivative("k", "k(-1)", "e"), 4)
        0.1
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
        """Return the Taylor coefficients, like Dynare's table of policy and transition functions.

        Parameters
        ----------
        degree : int, optional
            The total degree of the monomials to list. By default all are listed.

        Returns
        -------
        DataFrame
            A row for each monomial and a column for each variable. States are deviations from the
            steady state. Odd powers of σ are zero, and omitted, unless a shock is skewed.
        """
        import pandas as pd

        space, names = self.rule.layout.policy, (*self.states, *self.model.shocks, "σ")
        if degree is not None and whole_number(degree, "The degree", 0) > self.order:
            raise ModelError(f"This solution has terms up to degree {self.order} only.")
        rows = np.arange(space.size)[slice(None) if degree is None else space.block(degree)]
        powers_of_sigma = risk_powers(self.order, is_skewed(self.rule.shapes, self.order))
        rows = rows[np.isin(space.exponents[rows, -1], powers_of_sigma)]
        labels = []
        for powers in space.exponents[rows]:
            factors = Counter({names[i]: int(powers[i]) for i in np.flatnonzero(powers)})
            labels.append(" ".join(f"{n}^{p}" if p > 1 else n for n, p in factors.items()) or "1")
        values = self.rule.in_states.terms[rows] + np.outer(rows == 0, self.rule.steady)
        variables = list(self.model.variables)
        return pd.DataFrame(values[:, : len(variables)], index=labels, columns=variables)

    def minimal_state(self) -> MinimalState:
        """Return the minimal state: the fewest combinations of lags that the first order needs."""
        return minimal_state(self.rule, self.model.system.names)

    def stepper(self, scheme: str = "tp") -> Scheme:
        return scheme_of(self.rule, scheme)

    def simulate(self, shocks: ArrayLike, scheme: str = "tp", *, start: Start = None) -> Path:
        """Simulate the policy function for a given sequence of shocks, like Dynare's `simult_`.

        Parameters
        ----------
        shocks : (periods, n_u) array or DataFrame
            The shocks in the model's units, such as those of `draw_shocks`.
        scheme : {"tp", "ls", "np", "nlma", "dhdw", "fgru", "naive"}
            The pruning scheme. TP is Dynare's `pruning`, and NP, no pruning, is Dynare's default.
        start : str, mapping or State, optional
            The state before period 0: "deterministic" (the default), "stochastic", "mean", levels
            such as {"k": 0.1}, or the `state` of an earlier path.

        Returns
        -------
        Path
            The variables in levels. Under TP and NLMA, its `parts` split the deviations by order.

        Examples
        --------
        >>> import solver
        >>> solution = solver.solve(solver.load("growth"), order=2)
        >>> path = solution.simulate([[0.1], [0.0], [0.0]], scheme="tp")
        >>> path["k"].round(4).tolist()
        [0.0808, 0.0739, 0.0732]
        """
        drawn, stepper = checked_shocks(self.model, shocks), self.stepper(scheme)
        require_periods(len(drawn), self._floats_per_period())
        state = self._initial_state(start, scheme)
        deviations = stepper.deviations(state[None], drawn)
        path = self._path(*stepper.report(deviations), scheme, self._context(start, scheme, state))
        if not isinstance(stepper, SeriesExpansion):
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
        if not isinstance(self.stepper(scheme), SeriesExpansion):
            return super().generalized_response(
                shock,
                size=size,
                periods=periods,
                scheme=scheme,
                start=start,
                draws=draws,
                seed=seed,
            )
        require_periods(periods, self._floats_per_period())
        impulse_vector, state = impulse(self.model, shock, size), self._initial_state(start, scheme)
        with np.errstate(all="ignore"):
            z = self._system.start(state)
            mean = forecasts.expected_response(self._system, z, impulse_vector, periods)
        context = self._mean_context(scheme, state, periods)
        return self._response(mean, np.zeros_like(mean), 0.0, context)

    def average_response(
        self, shock: str | None = None, *, periods: int = 40, relative: bool = False
    ) -> Path:
        """Return TP's generalized impulse response, averaged over the ergodic distribution.

        Dynare's simulated IRFs under `pruning` converge to it as `replic` grows. The impulse is
        one standard deviation. With a unit root, the response starts from the steady state.

        Parameters
        ----------
        shock : str, optional
            The shock's name. It may be omitted if the model has only one.
        periods : int
            The length of the response, including the period of impact.
        relative : bool
            Dynare's `relative_irf`: at order 1, 100 times the response to a shock of 1, and at
            higher orders the response to a shock of 0.01.
        """
        require_periods(periods, self._floats_per_period())
        mean = self._moment_arrays.average_response(
            impulse(self.model, shock, 1.0), periods, relative
        )
        names, context = self.model.variables, replace(Context.of(self.model), is_response=True)
        return Path(names, mean[:, : len(names)], _context=context)

    def ergodic_response(
        self,
        shock: str | None = None,
        *,
        size: float = 1.0,
        periods: int = 40,
        scheme: str = "tp",
        draws: int = 200,
        seed: int = 0,
    ) -> ErgodicResponse:
        """Return the generalized impulse response, averaged over the ergodic distribution.

        Under TP and NLMA the mean is in closed form, and for one standard deviation it equals
        `average_response`. Under other schemes, and for derived series, it is simulated.

        Parameters
        ----------
        shock, size, periods, scheme
            As for `impulse_response`.
        draws : int
            The number of states, which are taken from one long simulation.
        seed : int
            The seed of all shocks.

        Returns
        -------
        Response
            Its `baseline` is the ergodic mean, and `by_state(formula)` gives the response from
            each of the states.

        Examples
        --------
        >>> import solver
        >>> solution = solver.solve(solver.load("growth"), order=2)
        >>> response = solution.ergodic_response("e", periods=3)
        >>> response.by_state("k").shape
        (200, 3)
        """
        has_unit_root = abs(self.rule.stable_eigenvalues).max(initial=0.0) >= UNIT_ROOT
        if has_unit_root and self.order > 1 and not self.is_linear:
            raise ModelError(
                "With a unit root there is no ergodic distribution. Start from a steady state."
            )
        require_periods(periods, self._floats_per_period())
        stepper, vector = self.stepper(scheme), impulse(self.model, shock, size)
        known = None
        if isinstance(stepper, SeriesExpansion):
            arrays = self._moment_arrays
            known = arrays.average_response(vector, periods, relative=False), arrays.mean
        start = self._initial_state(None, scheme)
        return simulate_responses(self.model, stepper, start, vector, periods, draws, seed, known)

    def moments(
        self,
        *,
        hp_filter: float | None = None,
        bandpass_filter: tuple[float, float] | None = None,
        one_sided_hp_filter: float | None = None,
    ) -> Moments:
        """Return the theoretical moments of the pruned (TP) solution, in closed form.

        Parameters
        ----------
        hp_filter : float, optional
            The smoothing parameter of the Hodrick-Prescott filter, such as 1600.
        bandpass_filter : (float, float), optional
            The shortest and the longest period to keep, such as (6, 32).
        one_sided_hp_filter : float, optional
            The smoothing parameter of the one-sided HP filter. Give at most one filter.

        Returns
        -------
        Moments
            Unconditional means, covariances, autocorrelations, skewness and kurtosis. A filter
            does not change means.

        Examples
        --------
        >>> import solver
        >>> solution = solver.solve(solver.load("growth"), order=2)
        >>> round(solution.moments().std["k"], 4)
        0.039
        >>> round(solution.moments(hp_filter=1600).std["k"], 4)
        0.0373
        """
        arrays = self._filtered(hp_filter, bandpass_filter, one_sided_hp_filter)
        return Moments(arrays, self.model.variables)

    def variance_decomposition(
        self,
        horizon: int | None = None,
        *,
        hp_filter: float | None = None,
        bandpass_filter: tuple[float, float] | None = None,
        one_sided_hp_filter: float | None = None,
    ) -> "pd.DataFrame":
        """Return each shock's share of each variable's variance under TP.

        Correlated shocks are orthogonalized in the order of declaration. A term that involves
        several shocks is split among them in proportion to their powers.

        Parameters
        ----------
        horizon : int, optional
            Decompose the error variance of a forecast from the steady state, like Dynare's
            `conditional_variance_decomposition`; 1 is the period of impact. By default the
            unconditional variance is decomposed, which alone can be filtered.
        hp_filter : float, optional
            The smoothing parameter of the Hodrick-Prescott filter, such as 1600.
        bandpass_filter : (float, float), optional
            The shortest and the longest period to keep, such as (6, 32).
        one_sided_hp_filter : float, optional
            The smoothing parameter of the one-sided HP filter. Give at most one filter.

        Returns
        -------
        DataFrame
            Variables by shocks. A row sums to 1, or is NaN if there is no variance to split.

        Examples
        --------
        >>> import solver
        >>> solution = solver.solve(solver.load("growth"), order=2)
        >>> float(solution.variance_decomposition(horizon=4).loc["k", "e"])
        1.0
        """
        import pandas as pd

        moments = self._filtered(hp_filter, bandpass_filter, one_sided_hp_filter)
        if horizon is None:
            parts = moments.variance_by_shock()
        elif moments.filter is not None:
            raise ModelError("A filter applies to the unconditional variance. Give no `horizon`.")
        else:
            system = self._system
            require_periods(whole_number(horizon, "The horizon", 1), system.deviations.size)
            parts = forecast_shares(system, horizon)
        names, parts = list(self.model.variables), np.maximum(parts, 0.0)
        total = parts.sum(axis=1)
        shares = (
            parts / np.where(total > rounding_threshold(self.rule) ** 2, total, np.nan)[:, None]
        )
        return pd.DataFrame(shares[: len(names)], index=names, columns=list(self.model.shocks))

    def ergodic_mean(self) -> Mapping[str, float]:
        """Return each variable's unconditional mean under TP, in levels."""
        return self.moments().mean

    def forecast(self, periods: int = 40, *, start: Start = None, pruned: bool = True) -> Forecast:
        """Return the conditional means and variances of future periods, in closed form.

        Parameters
        ----------
        periods : int
            The number of periods to forecast, from period 0 on.
        start : str, mapping or State, optional
            The state before period 0: "deterministic" (the default), "stochastic", "mean", levels
            such as {"k": 0.1}, or the `state` of an earlier path.
        pruned : bool
            If true, the moments are exactly those of TP. If false, the mean is fed back into the
            policy function, as in Kim et al. (2003, eqs. 27-28), and may explode; the variance is
            then that of the first-order solution.

        Returns
        -------
        Forecast
            Means in levels, and variances.

        Examples
        --------
        >>> import solver
        >>> solution = solver.solve(solver.load("growth"), order=2)
        >>> solution.forecast(3).std["k"].round(4).tolist()
        [0.0388, 0.039, 0.039]
        """
        require_periods(periods, self._floats_per_period())
        with np.errstate(all="ignore"):
            if pruned and self.order == 2 and not self.rule.shapes:
                sizes = len(self.states), len(self.model.shocks), len(self.rule.steady), periods
                need = forecast_bytes(*sizes)
                require_memory(lambda order: need if order > 1 else 0, 2, self._limit, "A forecast")
                rule = for_products(self.rule)
                found = quadratic_forecast(rule, self._initial_state(start, "tp"), periods)
            elif pruned:
                found = forecasts.pruned_forecast(
                    self._system, self._initial_state(start, "tp"), periods
                )
            else:
                found = forecasts.unpruned_forecast(
                    self.rule, self._initial_state(start, "np"), periods
                )
        both, names = np.hstack(found), self.model.variables
        exploded = mask_explosion(both)
        mean, variance = np.hsplit(both, 2)
        return Forecast(columns(names, mean), columns(names, variance), exploded)

    def welfare(self, utility: str, discount: float | str, *, order: int | None = None) -> Welfare:
        """Return expected discounted utility, Σ_t β^t E[U_t], along the pruned (TP) solution.

        Parameters
        ----------
        utility : str
            Period utility U_t in the model's notation, such as "log(c)". It may not have leads.
        discount : float or str
            β, as a number or an expression in the parameters, such as "beta".
        order : int, optional
            The order to which utility is expanded. The default, the solution's order, is the
            accurate choice. Expanding utility further than the policy function is the shortcut
            that can reverse welfare rankings.

        Returns
        -------
        Welfare
            Its methods give conditional and unconditional welfare, and consumption equivalents.

        Examples
        --------
        >>> import solver
        >>> solution = solver.solve(solver.load("growth"), order=2)
        >>> round(solution.welfare("log(c)", 0.95).conditional(), 3)
        -7.227
        """
        order = self.order if order is None else whole_number(order, "The order", 1)
        self._require_system(order)
        base = self.truncated(min(order, self.order))
        rule = base.rule.of_order(order) if order > base.order else base.rule
        return Welfare(
            self.model, rule, utility, discount, partial(base._initial_state, scheme="tp")
        )

    def explosions(
        self,
        periods: int = 5000,
        *,
        seeds: int = 100,
        scheme: str = "np",
        distribution: str = "normal",
        bound: float = 2.0,
    ) -> Explosions:
        """Simulate from the steady state with many seeds, and report when each path explodes.

        Parameters
        ----------
        periods : int
            The length of each simulation.
        seeds : int
            The number of simulations. They use the seeds 0, 1, 2 and so on.
        scheme : {"tp", "ls", "np", "nlma", "dhdw", "fgru", "naive"}
            The pruning scheme. TP is Dynare's `pruning`, and NP, no pruning, is Dynare's default.
        distribution, bound
            As in `draw_shocks`.

        Returns
        -------
        Explosions
            The period of each explosion, their `share` and their `median_time`.
        """
        require_periods(periods, self._floats_per_period())
        stepper, state = self.stepper(scheme), self._initial_state(None, scheme)
        draw = partial(draw_shocks, self.model, periods, distribution=distribution, bound=bound)
        paths = (
            stepper.run(state, draw(seed=s))[0] for s in range(whole_number(seeds, "`seeds`", 1))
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
    def _moment_arrays(self) -> MomentArrays:
        self._require_system(self.order)
        return MomentArrays(self.rule, self._limit)

    def _filtered(
        self, hp: float | None, bandpass: tuple[float, float] | None, one_sided_hp: float | None
    ) -> MomentArrays:
        grid = self.model.options.filtered_theoretical_moments_grid
        filter = filter_of(self.rule, hp, bandpass, one_sided_hp, grid)
        return self._moment_arrays if filter is None else self._moment_arrays.filtered(filter)

    @lazy
    def _system(self) -> PrunedSystem:
        self._require_system(self.order)
        return PrunedSystem(for_products(self.rule))

    def _difference_stepper(self, scheme: str) -> Scheme:
        return self.stepper(scheme).in_deviations()

    def _omitted_constant(self, scheme: str) -> Floats:
        return self.stepper(scheme).centre

    def _default_start(self, scheme: str) -> Floats:
        return self.stepper(scheme).default_start

    def _linear_rule(self) -> PolicyFunction:
        return self.rule

    def _require_system(self, order: int) -> None:
        sizes = len(self.states), len(self.model.shocks), len(self.rule.steady)
        require_memory(
            partial(system_bytes, *sizes), order, self._limit, "Computing theoretical moments"
        )

    def _mean_states(self) -> Floats:
        levels = self._moment_arrays.mean[self.rule.states]
        if np.isnan(levels).any():
            raise ModelError("With a unit root there is no ergodic mean. Start from another state.")
        return levels

    def _origin(self, scheme: str) -> tuple[object, ...]:
        return *super()._origin(scheme), check_scheme(scheme), self.order

    def _floats_per_period(self) -> int:
        return (2 * self.order + 2) * len(self.rule.steady)


def rounding_warning(solution: Solution) -> str:
    """Return the warning about rounding error, or "". It is free if the solve saw no sign of it."""
    checked = solution._roundoff
    return "".join(checked.warnings(solution.order)) if checked.is_suspect else ""
