"""Pruning schemes compared on the same shocks, as in Lombardo (2010), Figures 1-2 and Table 1."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from solver.analysis.higher_moments import SIMULATION
from solver.arrays import Floats
from solver.errors import ModelError, SolverError
from solver.simulation.named_results import numbers, position
from solver.simulation.path import Path, after_burn_in
from solver.simulation.schemes import schemes as known_schemes
from solver.simulation.shocks import checked_shocks
from solver.simulation.statistics import four_moments
from solver.solution.exact import ExactSolution
from solver.solution.perturbation import Solution
from solver.solution.projection import GlobalSolution
from solver.watching import checkpoint

if TYPE_CHECKING:
    import pandas as pd

Benchmark = ExactSolution | GlobalSolution
SCHEMES = ("tp", "ls", "np")
"""The schemes of a table unless others are asked for: those of Lombardo (2010)."""
BENCHMARK = "benchmark"
STATISTICS = ("mean", "std", "skewness", "kurtosis")
NO_CLOSED_FORM = "There is no closed form for this scheme at this order"
TOO_LARGE = "The closed form is too large for this model at this order"
ZERO = 1e-9
"""A steady state below this share of its variable's largest deviation counts as zero."""


@dataclass(frozen=True)
class Row:
    """One row of `Comparison.table`. Each mapping is by variable, and may be empty.

    Means and standard deviations are multiplied by 100.

    Attributes
    ----------
    label : str
        The scheme and the order, such as "TP 2".
    exploded_at : int or None
        The period in which the path exploded. All the mappings are then empty.
    sample : mapping of str to float
        The sample mean minus the steady state, or another sample statistic.
    standard_error : mapping of str to float
        The standard error of a sample mean, skewness or kurtosis.
    error : mapping of str to float
        The sample value minus the benchmark's.
    population : mapping of str to float
        The theoretical value, where it has a closed form.
    no_population : str
        Why there is no theoretical value, if there is none.
    """

    label: str
    exploded_at: int | None
    sample: Mapping[str, float]
    standard_error: Mapping[str, float]
    error: Mapping[str, float]
    population: Mapping[str, float]
    no_population: str


def compare(
    solution: Solution, shocks: ArrayLike, benchmark: Benchmark | None = None
) -> "Comparison":
    """Compare the simulation schemes at each order, and a benchmark, on the same shocks.

    The schemes are TP, the series expansion of Lombardo (2010), which is Dynare's `pruning`; LS,
    the pruning of Lombardo and Sutherland, which equals TP at order 2; and NP, no pruning, which is
    Dynare's default. Any other scheme in `schemes()` can be asked for by name.

    Parameters
    ----------
    solution : Solution
        A perturbation solution of the highest order to compare.
    shocks : (periods, len(model.shocks)) array
    benchmark : ExactSolution or GlobalSolution, optional
        `exact(model)` or `project(model)`, against which errors are measured.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import solver
    >>> model = solver.load("growth").with_parameters(sigma=0.05)
    >>> shocks = solver.draw_shocks(model, 200)
    >>> comparison = solver.compare(solver.solve(model, 2), shocks, solver.exact(model))
    >>> list(comparison.table().index)
    ['Exact', 'TP 1', 'TP 2', 'LS 1', 'LS 2', 'NP 1', 'NP 2']
    """
    return Comparison(solution, checked_shocks(solution.model, shocks), benchmark)


class Comparison:
    """Paths and statistics of each scheme and order on the same shocks. Make it with `compare`.

    Each result is computed when it is first needed, and cached. In every method, `scheme` is a
    name in `schemes()` or "benchmark", and `order` defaults to that of the solution.

    Attributes
    ----------
    solution : Solution
    shocks : (periods, len(model.shocks)) array
    benchmark : ExactSolution, GlobalSolution or None
    """

    def __init__(self, solution: Solution, shocks: Floats, benchmark: Benchmark | None) -> None:
        model = solution.model
        if benchmark is not None and (
            not isinstance(benchmark, Benchmark)
            or (benchmark.model.variables, benchmark.model.logs) != (model.variables, model.logs)
        ):
            raise ModelError("The benchmark must be `exact` or `project` of the same model.")
        self.solution, self.shocks, self.benchmark = solution, shocks, benchmark
        self._steady = solution.steady_state
        self._orders = {solution.order: solution}
        self._paths: dict[tuple[str, int], Path] = {}
        self._populations: dict[tuple[str, int], Mapping[str, float] | str] = {}
        self._swings: dict[str, float] = {}

    def extended(
        self, solution: Solution | None = None, benchmark: Benchmark | None = None
    ) -> "Comparison":
        """Return a comparison with another solution or benchmark, which reuses the cached paths.

        Parameters
        ----------
        solution : Solution, optional
            A solution of the same `Model` object, normally of a higher order.
        benchmark : ExactSolution or GlobalSolution, optional
        """
        if solution is not None and solution.model is not self.solution.model:
            raise ModelError("A comparison can be extended only by a solution of the same model.")
        other = Comparison(solution or self.solution, self.shocks, benchmark or self.benchmark)
        other._orders |= self._orders
        same = benchmark is None
        other._paths = {key: path for key, path in self._paths.items() if key[1] or same}
        other._populations = {k: known for k, known in self._populations.items() if k[1] or same}
        return other

    def _key(self, scheme: str, order: int | None) -> tuple[str, int]:
        """Return the cache key (scheme, order), in which the benchmark has order 0."""
        position(scheme, (*known_schemes(), BENCHMARK), "scheme")
        if scheme != BENCHMARK:
            order = self.solution.order if order is None else order
            if order not in self._orders:
                self._orders[order] = self.solution.truncated(order)
            return scheme, order
        if self.benchmark is None:
            raise ModelError("There is no benchmark. Pass `exact(model)` or `project(model)`.")
        return scheme, 0

    def _solved(self, scheme: str, order: int | None) -> tuple[Solution | Benchmark, str]:
        scheme, order = self._key(scheme, order)
        if order == 0 and self.benchmark is not None:
            return self.benchmark, "tp"
        return self._orders[order], scheme

    def label(self, scheme: str, order: int | None = None) -> str:
        """Return a name for the scheme and order, such as "TP 2", "Exact" or "Global".

        Parameters
        ----------
        scheme : str
            A pruning scheme, or "benchmark".
        order : int, optional
            By default, the solution's own order.
        """
        scheme, order = self._key(scheme, order)
        if order:
            return f"{known_schemes()[scheme].label} {order}"
        return "Exact" if isinstance(self.benchmark, ExactSolution) else "Global"

    def path(self, scheme: str, order: int | None = None) -> Path:
        """Return the simulated path of a scheme and order, in levels.

        Parameters
        ----------
        scheme : str
            A pruning scheme, or "benchmark".
        order : int, optional
            By default, the solution's own order.
        """
        key = self._key(scheme, order)
        if key not in self._paths:
            checkpoint()
            solved, own = self._solved(scheme, order)
            self._paths[key] = solved.simulate(self.shocks, own)
        return self._paths[key]

    def swing(self, name: str) -> float:
        """Return the largest absolute deviation of a variable from its steady state, under TP.

        Parameters
        ----------
        name : str
            A variable of the model.
        """
        if name not in self._swings:
            differences = np.abs(self.path("tp")[name] - self._steady[name])
            self._swings[name] = float(differences[np.isfinite(differences)].max(initial=0.0))
        return self._swings[name]

    def is_relative(self, name: str) -> bool:
        """Whether a variable is shown relative to its steady state: not if that is 0 or a log.

        Parameters
        ----------
        name : str
            A variable of the model.
        """
        logs = self.solution.model.logs
        return ZERO * self.swing(name) < abs(self._steady[name]) and name not in logs

    def unit(self, name: str) -> float:
        """Return the divisor of a variable's differences and responses: |steady state|, or 1.

        Parameters
        ----------
        name : str
            A variable of the model.
        """
        return abs(self._steady[name]) if self.is_relative(name) else 1.0

    def difference(self, left: str, right: str, order: int | None = None) -> Path:
        """Return the path of scheme `left` minus that of `right`, each variable over its `unit`.

        These are the series in Figures 1 and 2 of Lombardo (2010).

        Parameters
        ----------
        left, right : str
            Pruning schemes, or "benchmark".
        order : int, optional
            By default, the solution's own order.
        """
        first, second = self.path(left, order), self.path(right, order)
        with np.errstate(all="ignore"):
            units = [self.unit(name) for name in first.variables]
            differences = (first.values - second.values) / units
        explosions = [path.exploded_at for path in (first, second) if path.exploded_at is not None]
        return Path(first.variables, differences, min(explosions, default=None))

    def response(
        self,
        scheme: str,
        order: int | None = None,
        *,
        generalized: bool = False,
        seed: int = 0,
        **options: Any,
    ) -> Path:
        """Return the impulse response of a scheme and order.

        Parameters
        ----------
        scheme : str
        order : int, optional
        generalized : bool
            Whether to average over future shocks, which gives the GIRF.
        seed : int
            The seed of the draws of a GIRF.
        **options
            Passed to `impulse_response` or `generalized_response`.
        """
        solved, own = self._solved(scheme, order)
        if generalized:
            return solved.generalized_response(scheme=own, seed=seed, **options)
        return solved.impulse_response(scheme=own, **options)

    def row(
        self,
        scheme: str,
        order: int | None = None,
        *,
        statistic: str = "mean",
        burn_in: int = 0,
        population: bool = True,
    ) -> Row:
        """Return one row of `table`.

        Parameters
        ----------
        scheme : str
        order : int, optional
        statistic, burn_in
            As for `table`.
        population : bool
            Whether to compute the theoretical value, which can be slow.

        Returns
        -------
        Row
        """
        position(statistic, STATISTICS, "statistic")
        path, label = self.path(scheme, order), self.label(scheme, order)
        if path.exploded_at is not None:
            return Row(label, path.exploded_at, {}, {}, {}, {}, "")
        means, names = statistic == "mean", path.variables
        factor = 100 if statistic in ("mean", "std") else 1

        def scaled(values: Mapping[str, float], origin: Mapping[str, float] | None) -> dict:
            return {n: factor * (values[n] - (origin[n] if origin else 0.0)) for n in names}

        (own, standard_error), centre = (
            _sample(path, statistic, burn_in),
            self._steady if means else None,
        )
        has_error = self.benchmark is not None and scheme != BENCHMARK
        known = self._population(*self._key(scheme, order), statistic, population)
        return Row(
            label,
            None,
            scaled(own, centre),
            scaled(standard_error, None) if standard_error else {},
            scaled(own, _sample(self.path(BENCHMARK), statistic, burn_in)[0]) if has_error else {},
            {} if isinstance(known, str) else scaled(known, centre),
            known if isinstance(known, str) else "",
        )

    def _population(
        self, scheme: str, order: int, statistic: str, wanted: bool
    ) -> Mapping[str, float] | str:
        """Return the theoretical moments, or the reason why there are none.

        TP has a closed form. It also applies to NLMA, which differs only in where it starts, and
        to any scheme that coincides with either.
        """
        solved = self._solved(scheme, order)[0]
        as_tp = order == 0 or known_schemes()[scheme].same_as(order) in ("tp", "nlma")
        if not as_tp or isinstance(solved, GlobalSolution):
            return NO_CLOSED_FORM
        if wanted and (statistic, order) not in self._populations:
            try:
                moments = solved.moments()
                simulated = getattr(moments, f"{statistic}_method", "") == SIMULATION
                found = TOO_LARGE if simulated else getattr(moments, statistic)
            except SolverError as error:
                found = str(error)
            self._populations[statistic, order] = found
        return self._populations.get((statistic, order), "")

    def table(
        self,
        statistic: str = "mean",
        *,
        burn_in: int = 0,
        variables: Sequence[str] | None = None,
        schemes: Sequence[str] = SCHEMES,
    ) -> "pd.DataFrame":
        """Tabulate a moment by scheme and order, as in Table 1 of Lombardo (2010).

        Parameters
        ----------
        statistic : {"mean", "std", "skewness", "kurtosis"}
            The mean deviation from the steady state or the standard deviation, both times 100; the
            skewness; or the kurtosis in excess of 3.
        burn_in : int
            The number of initial periods to drop.
        variables : sequence of str, optional
            The variables to include. The default is all.
        schemes : sequence of str
            The schemes to include. The default is TP, LS and NP.

        Returns
        -------
        DataFrame
            One row for the benchmark and for each scheme and order. The columns are each variable's
            `sample`, `standard_error`, `error` and `population` (see `Row`), then `exploded_at`. A
            value that does not exist is NaN.
        """
        import pandas as pd

        known = self.solution.model.variables
        names = [known[position(name, known)] for name in variables or known]
        orders = range(1, self.solution.order + 1)
        lines = [] if self.benchmark is None else [(BENCHMARK, 0)]
        lines += [(scheme, order) for scheme in schemes for order in orders]
        rows = [self.row(*line, statistic=statistic, burn_in=burn_in) for line in lines]
        columns: dict[tuple[str, str], Any] = {
            (name, part): [getattr(row, part).get(name, math.nan) for row in rows]
            for name in names
            for part in ("sample", "standard_error", "error", "population")
        }
        columns["exploded_at", ""] = pd.array([row.exploded_at for row in rows], dtype="Int64")
        return pd.DataFrame(columns, index=pd.Index([row.label for row in rows], name="scheme"))


def _sample(
    path: Path, statistic: str, burn_in: int
) -> tuple[Mapping[str, float], Mapping[str, float]]:
    """Return a sample statistic, and its standard error, which is empty for the `std`."""
    if statistic == "mean":
        return path.mean(burn_in), path.standard_error(burn_in)
    if statistic == "std":
        return path.std(burn_in), {}
    found, names = four_moments(after_burn_in(path, burn_in)), path.variables
    return numbers(names, found[statistic]), numbers(names, found[f"{statistic}_error"])
