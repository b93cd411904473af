"""Accuracy checks for any solution: Euler errors, distance from a benchmark, Den Haan-Marcet."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from solver.analysis.accuracy import (
    ROUNDING_ERROR,
    DenHaanMarcet,
    Errors,
    independent_columns,
    orthogonality_statistic,
)
from solver.analysis.ergodic_set import argument_covariance
from solver.analysis.euler.equation_errors import EquationErrors
from solver.arguments import whole_number
from solver.arrays import Floats
from solver.equations.inspection import positive_variables
from solver.errors import ModelError
from solver.lazy import lazy
from solver.perturbation import linearized
from solver.simulation.named_results import position
from solver.simulation.path import Path
from solver.simulation.schemes import check_scheme
from solver.simulation.shocks import checked_shocks, draw_shocks
from solver.solution.base import BaseSolution
from solver.solution.expectational_errors import require_plain
from solver.watching import checkpoint

Grid = Mapping[str, ArrayLike]
ALL = "all"
MOST_RESIDUALS, MOST_INSTRUMENTS = 6, 5


def accuracy(
    solution: BaseSolution,
    scheme: str = "tp",
    *,
    consumption: str | None = None,
    equation: str | None = None,
) -> "Accuracy":
    """Return the accuracy checks for a perturbation, global or exact solution.

    Parameters
    ----------
    solution : Solution, GlobalSolution or ExactSolution
    scheme : {"tp", "ls", "np", "nlma", "dhdw", "fgru", "naive"}
        The pruning scheme, for a perturbation solution.
    consumption : str, optional
        The variable in whose units Euler errors are measured, or an expression in one variable,
        such as "exp(c)". The default is the variable whose long name is "Consumption", or else `c`.
    equation : str, optional
        The name of the equation that the summaries of Euler errors cover, or "all" for the worst
        of those with an expectation or a constraint. The default is the consumption Euler
        equation, or "all" if the model has none or has an occasionally binding constraint.

    Returns
    -------
    Accuracy

    Examples
    --------
    >>> import solver
    >>> model = solver.load("growth").with_parameters(sigma=0.05)
    >>> first, second = (solver.accuracy(solver.solve(model, order)) for order in (1, 2))
    >>> bool(second.euler_errors().mean < first.euler_errors().mean / 5)
    True
    """
    if not isinstance(solution, BaseSolution):
        raise ModelError("`accuracy` takes a result of `solve`, `project` or `exact`.")
    require_plain(solution.model, "accuracy")
    check_scheme(scheme)
    return Accuracy(solution, scheme, consumption, equation)


class Accuracy:
    """The accuracy checks of one solution. Make it with `accuracy`.

    Each check is made along a simulated path, or at given values of the states and shocks.

    Attributes
    ----------
    equations : tuple of str
        The equations that the summaries of Euler errors cover.
    units : mapping of str to str
        For every equation, what its error is a share of: "consumption" or "largest term".
    """

    def __init__(
        self,
        solution: BaseSolution,
        scheme: str,
        consumption: str | None,
        equation: str | None = None,
    ) -> None:
        self._solution, self._scheme, self._model = solution, scheme, solution.model
        self._stepper = solution.stepper(scheme)
        model = self._model
        self._rule = solution._linear_rule() or linearized(model)
        self._equations = EquationErrors(model, self._rule, consumption)
        names = _distinct(model.system.equation_names)
        self.units: Mapping[str, str] = {
            name: "consumption" if flag else "largest term"
            for name, flag in zip(names, self._equations.in_consumption, strict=True)
        }
        self.equations = tuple(names[row] for row in self._rows(names, equation))

    def _rows(self, names: tuple[str, ...], equation: str | None) -> list[int]:
        if equation is not None and (equation != ALL or ALL in names):
            return [position(equation, names, "equation")]
        euler = self._equations.consumption_euler()
        if equation is None and euler is not None and not self._model.system.constraints:
            return [euler]
        return np.flatnonzero(self._equations.forward_looking()).tolist() or list(range(len(names)))

    def euler_errors(
        self,
        shocks: ArrayLike | None = None,
        *,
        at: Grid | None = None,
        burn_in: int = 0,
        points: int = 1000,
    ) -> Errors:
        """Return E_t f(y_{t+1}, y_t, y_{t-1}, u_t), by quadrature over next period's shocks.

        Auxiliary variables, such as s = V(+1)^(1-gamma) or a stochastic discount factor, are
        computed from their definitions, so that the errors do not depend on the notation.

        Parameters
        ----------
        shocks : (periods, len(model.shocks)) array, optional
            The shocks of the simulated path. The default is 1,000 draws with seed 0.
        at : mapping of str to array, optional
            A grid of lagged states and shocks, as for `policy`, to use instead of a path. Its
            points are flattened.
        burn_in : int
            The number of initial periods to drop.
        points : int
            The most periods to evaluate. They are evenly spaced along the path.

        Returns
        -------
        Errors
            One value for each point and equation, as a share of consumption or of the equation's
            largest term. Its summaries cover `equations`.
        """
        system, equations = self._model.system, self._equations
        visited = (
            self._on_path(shocks, burn_in, points) if at is None else self._on_grid(at, shocks)
        )
        values, ignored = equations.errors(self._stepper, *visited)
        judged = "the lagged states and the current shocks"
        if visited[3].shape[1] > len(system.states):
            judged = (
                "the whole pruned state, with all its parts as the path has built them up"
                if at is None
                else "a state whose first-order part is the given point, and whose others are zero"
            )
        names = tuple(self.units)
        main = [name in self.equations for name in names]
        counted = ignored[np.isfinite(values[:, main]).all(axis=1)][:, main].max(axis=1)
        probability = float(counted.mean()) if len(counted) else 0.0
        return Errors(names, values, self.equations, self.units, judged, probability)

    def distance(
        self,
        benchmark: BaseSolution | Path,
        shocks: ArrayLike | None = None,
        *,
        at: Grid | None = None,
        burn_in: int = 0,
    ) -> Errors:
        """Return each variable minus its value in a benchmark, relative to its steady state.

        Parameters
        ----------
        benchmark : solution or Path
            A more accurate solution, or its path for the same shocks.
        shocks, at, burn_in
            As for `euler_errors`. On a grid the policy functions are compared, whatever the scheme,
            and the distance is NaN outside the domain of a global solution.

        Returns
        -------
        Errors
            The differences. They are absolute for a variable in logs or with a zero steady state.
        """
        model, names = self._model, self._model.variables
        source = benchmark if isinstance(benchmark, Path) else benchmark.model
        if (source.variables, tuple(source.logs)) != (names, model.logs):
            raise ModelError(
                "The benchmark must have the same variables, and the same ones in logs."
            )
        if at is None:
            drawn = self._shocks(shocks, burn_in)
            path = (
                benchmark
                if isinstance(benchmark, Path)
                else benchmark.simulate(drawn, self._scheme)
            )
            if len(path) != len(drawn):
                raise ModelError("Pass as `shocks` the shocks that made the benchmark's path.")
            own, other = self._run(drawn)[1][burn_in:, : len(names)], path.values[burn_in:]
        elif isinstance(benchmark, Path):
            raise ModelError("On a grid the benchmark must be a solution, not a path.")
        else:
            own, other = (
                np.column_stack([np.ravel(values) for values in each.policy(at).values()])
                for each in (self._solution, benchmark)
            )
        size = abs(model.steady_vector[: len(names)])
        absolute = self._rule.at_zero[: len(names)] | np.isin(names, list(model.logs))
        units = {
            n: "own units" if p else "steady state" for n, p in zip(names, absolute, strict=True)
        }
        with np.errstate(all="ignore"):
            return Errors(names, (own - other) / np.where(absolute, 1.0, size), names, units)

    def den_haan_marcet(
        self, *, periods: int = 1000, seeds: int = 200, burn_in: int = 100
    ) -> DenHaanMarcet:
        """Run the test of Den Haan and Marcet (1994) on many simulated samples.

        The null hypothesis is E[u_{t+1} ⊗ h_t] = 0. Here u holds the realized residuals of up to
        six equations with a lead, and h up to five instruments: a constant and the states.

        Parameters
        ----------
        periods : int
            The length of each sample, at least 100.
        seeds : int
            The number of samples.
        burn_in : int
            The number of periods simulated before each sample.

        Returns
        -------
        DenHaanMarcet
            One statistic for each sample. It is chi-squared if the solution is exact.
        """
        total = (
            whole_number(periods, "`periods`", 100) + whole_number(burn_in, "The burn-in", 0) + 1
        )
        ahead = self._equations.has_lead.copy()
        ahead[[constraint.equation for constraint in self._model.system.constraints]] = False
        if not ahead.any():
            note = "No equation sets an expectation to zero, so there is no forecast error to test."
            return DenHaanMarcet(np.zeros(0), 0, note)
        rows: list[int] = []
        statistics, columns = np.full(whole_number(seeds, "`seeds`", 1), np.nan), [0]
        for seed in range(seeds):
            checkpoint()
            found = self._realized(draw_shocks(self._model, total, seed=seed), burn_in)
            residuals, instruments = found[0][:, ahead], found[1]
            if not (np.isfinite(residuals).all() and np.isfinite(instruments).all()):
                continue
            if not rows:
                residuals[:, abs(residuals).max(axis=0) < ROUNDING_ERROR] = 0.0
                rows = independent_columns(residuals, MOST_RESIDUALS)
                columns = independent_columns(instruments, MOST_INSTRUMENTS)
            if not rows:
                note = (
                    "The residual is zero in every period, up to rounding error, and not only in "
                    "expectation. It has no variance, so there is nothing to test."
                )
                return DenHaanMarcet(np.zeros(0), 0, note)
            statistics[seed] = orthogonality_statistic(residuals[:, rows], instruments[:, columns])
        return DenHaanMarcet(statistics, len(rows) * len(columns))

    def ergodic_range(self, name: str, deviations: float = 3.0) -> tuple[float, float]:
        """Return the interval around the steady state in which a state or shock usually lies.

        Parameters
        ----------
        name : str
            A lagged state, such as "k(-1)", or a shock.
        deviations : float
            The half-width, in first-order standard deviations. For a variable that must be
            positive, the interval is symmetric in logs.

        Returns
        -------
        (low, high)
        """
        model, place = self._model, self._solution._argument(name)
        system, spread = model.system, deviations * self._standard_deviations[place]
        if place >= len(system.states):
            return -spread, spread
        centre = float(model.steady_vector[system.states[place]])
        if positive_variables(system, model.steady_vector)[system.states[place]]:
            return centre * float(np.exp(-spread / centre)), centre * float(np.exp(spread / centre))
        return centre - spread, centre + spread

    @lazy
    def _standard_deviations(self) -> list[float]:
        return np.sqrt(np.maximum(np.diag(argument_covariance(self._rule)), 0.0)).tolist()

    def _shocks(self, shocks: ArrayLike | None, burn_in: int) -> Floats:
        model = self._model
        drawn = draw_shocks(model, 1000) if shocks is None else checked_shocks(model, shocks)
        if whole_number(burn_in, "The burn-in", 0) >= len(drawn):
            raise ModelError(f"A burn-in of {burn_in} leaves none of the {len(drawn)} periods.")
        return drawn

    def _run(self, shocks: Floats) -> tuple[Floats, Floats, Floats]:
        """Each period's lagged states, its variables, and the stepper's state after it."""
        states, stepper = self._model.system.states, self._stepper
        start = self._solution._default_start(self._scheme)[None]
        now, state = stepper.run(stepper.enter(start)[0], shocks)
        return np.vstack([start, now[:-1, states]]), now, state

    def _on_path(self, shocks: ArrayLike | None, burn_in: int, points: int) -> tuple[Floats, ...]:
        drawn = self._shocks(shocks, burn_in)
        spacing = math.ceil((len(drawn) - burn_in) / whole_number(points, "`points`", 1))
        lags, now, state = self._run(drawn)
        return tuple(part[burn_in::spacing] for part in (lags, drawn, now, state))

    def _on_grid(self, at: Grid, shocks: ArrayLike | None) -> tuple[Floats, ...]:
        if shocks is not None:
            raise ModelError("Give shocks for a path or `at` for a grid, not both.")
        lags, drawn, _ = self._solution._grid(at)
        return lags, drawn, *self._stepper.step(self._stepper.enter(lags), drawn)

    def _realized(self, shocks: Floats, burn_in: int) -> tuple[Floats, Floats]:
        """Return the realized residuals, relative to their mean size, and the instruments."""
        system = self._model.system
        lags, now, _ = self._run(shocks)
        points = np.hstack([lags[:-1], now[:-1], now[1:, system.forwards], shocks[:-1]])[burn_in:]
        with np.errstate(all="ignore"):
            residuals, sizes = self._equations.evaluate(points)
            states = now[burn_in:-1, system.states]
            spread = states.std(axis=0)
            moving = ~(spread <= ROUNDING_ERROR * abs(states).mean(axis=0))
            scaled = (states - states.mean(axis=0))[:, moving] / spread[moving]
            usual = self._equations.denominators(sizes).mean(axis=0)
            return residuals / usual, np.column_stack([np.ones(len(points)), scaled])


def _distinct(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(n if names.count(n) == 1 else f"{n} ({i + 1})" for i, n in enumerate(names))
