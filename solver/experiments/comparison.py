"""The schemes on the same shocks: Lombardo's (2010) Figures 1-2 and Table 1, for any model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Floats
from solver.errors import ModelError, SolverError
from solver.simulation.named_results import position
from solver.simulation.path import Path
from solver.simulation.shocks import checked_shocks
from solver.solution.exact import ExactSolution
from solver.solution.perturbation import Solution
from solver.solution.projection import GlobalSolution
from solver.watching import checkpoint

if TYPE_CHECKING:
    import pandas as pd

Benchmark = ExactSolution | GlobalSolution
SCHEMES = ("tp", "ls", "np")
BENCHMARK = "benchmark"
STATISTICS = ("mean", "std")
NO_CLOSED_FORM = "There is no closed form for this scheme at this order"
ZERO = 1e-9
"""A steady state below this share of its variable's swings is taken for zero."""


@dataclass(frozen=True)
class Row:
    """One line of Table 1. Each mapping is by variable, times 100, and empty if there is none.

    A mean is a deviation from the steady state. `error` is the sample value less the benchmark's,
    and `no_population` says why there is no closed form.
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
    """TP, LS and NP at each order up to the solution's, and a benchmark, on the same shocks."""
    return Comparison(solution, checked_shocks(solution.model, shocks), benchmark)


class Comparison:
    """Each result is computed when it is first asked for, and kept.

    Wherever it takes a `scheme`, that is "tp", "ls", "np" or "benchmark", and an `order` left out
    is the solution's.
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
        """The same with a higher order of the same model, or a benchmark. No work is repeated."""
        if solution is not None and solution.model is not self.solution.model:
            raise ModelError("A comparison can be extended only by a solution of the same model.")
        other = Comparison(solution or self.solution, self.shocks, benchmark or self.benchmark)
        other._orders |= self._orders
        same = benchmark is None
        other._paths = {key: path for key, path in self._paths.items() if key[1] or same}
        other._populations = {k: known for k, known in self._populations.items() if k[1] or same}
        return other

    def _key(self, scheme: str, order: int | None) -> tuple[str, int]:
        """The benchmark has order 0."""
        position(scheme, (*SCHEMES, BENCHMARK), "scheme")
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
        """Such as "TP 2", "Exact" or "Global"."""
        scheme, order = self._key(scheme, order)
        if order:
            return f"{scheme.upper()} {order}"
        return "Exact" if isinstance(self.benchmark, ExactSolution) else "Global"

    def path(self, scheme: str, order: int | None = None) -> Path:
        """The simulated path, in levels."""
        key = self._key(scheme, order)
        if key not in self._paths:
            checkpoint()
            solved, own = self._solved(scheme, order)
            self._paths[key] = solved.simulate(self.shocks, own)
        return self._paths[key]

    def swing(self, name: str) -> float:
        """How far a variable gets from its steady state along TP's path."""
        if name not in self._swings:
            gaps = np.abs(self.path("tp")[name] - self._steady[name])
            self._swings[name] = float(np.max(gaps, initial=0.0, where=np.isfinite(gaps)))
        return self._swings[name]

    def is_relative(self, name: str) -> bool:
        """Whether a variable is measured against its steady state: not if that is 0 or a log."""
        logs = self.solution.model.logs
        return ZERO * self.swing(name) < abs(self._steady[name]) and name not in logs

    def unit(self, name: str) -> float:
        """What a variable's differences and responses are divided by."""
        return abs(self._steady[name]) if self.is_relative(name) else 1.0

    def difference(self, left: str, right: str, order: int | None = None) -> Path:
        """One scheme's path less another's, each variable over its `unit`: Figures 1 and 2."""
        first, second = self.path(left, order), self.path(right, order)
        with np.errstate(all="ignore"):
            gaps = (first.values - second.values) / [self.unit(name) for name in first.variables]
        lost = [path.exploded_at for path in (first, second) if path.exploded_at is not None]
        return Path(first.variables, gaps, min(lost, default=None))

    def response(
        self,
        scheme: str,
        order: int | None = None,
        *,
        generalized: bool = False,
        seed: int = 0,
        **options: Any,
    ) -> Path:
        """An impulse response, or a generalized one. `options` are those of `impulse_response`."""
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
        """A line of `table`. The closed form can be slow, so `population=False` leaves it out."""
        position(statistic, STATISTICS, "statistic")
        path, label = self.path(scheme, order), self.label(scheme, order)
        if path.exploded_at is not None:
            return Row(label, path.exploded_at, {}, {}, {}, {}, "")
        means, names = statistic == "mean", path.variables

        def scaled(values: Mapping[str, float], origin: Mapping[str, float] | None) -> dict:
            return {n: 100 * (values[n] - (origin[n] if origin else 0.0)) for n in names}

        def sample(of: Path) -> Mapping[str, float]:
            return of.mean(burn_in) if means else of.std(burn_in)

        own, centre = sample(path), self._steady if means else None
        judged = self.benchmark is not None and scheme != BENCHMARK
        known = self._population(*self._key(scheme, order), statistic, population)
        return Row(
            label,
            None,
            scaled(own, centre),
            scaled(path.standard_error(burn_in), None) if means else {},
            scaled(own, sample(self.path(BENCHMARK))) if judged else {},
            {} if isinstance(known, str) else scaled(known, centre),
            known if isinstance(known, str) else "",
        )

    def _population(
        self, scheme: str, order: int, statistic: str, wanted: bool
    ) -> Mapping[str, float] | str:
        """TP's closed form is that of every scheme at order 1, and of LS at order 2."""
        solved = self._solved(scheme, order)[0]
        as_tp = scheme == "tp" or order <= 1 or (scheme, order) == ("ls", 2)
        if not as_tp or isinstance(solved, GlobalSolution):
            return NO_CLOSED_FORM
        if wanted and (statistic, order) not in self._populations:
            try:
                found = solved.ergodic_mean() if statistic == "mean" else solved.moments().std
                self._populations[statistic, order] = found
            except SolverError as error:
                self._populations[statistic, order] = str(error)
        return self._populations.get((statistic, order), "")

    def table(
        self, statistic: str = "mean", *, burn_in: int = 0, variables: Sequence[str] | None = None
    ) -> "pd.DataFrame":
        """Table 1: 100 times the mean deviation from the steady state, or the standard deviation.

        It has a row for the benchmark and for each scheme and order. The columns are each
        variable's `sample`, `standard_error`, `error` and `population`, then `exploded_at`. A value
        that does not exist is NaN.
        """
        import pandas as pd

        known = self.solution.model.variables
        names = [known[position(name, known)] for name in variables or known]
        orders = range(1, self.solution.order + 1)
        lines = [(BENCHMARK, 0)] * (self.benchmark is not None)
        lines += [(scheme, order) for scheme in SCHEMES for order in orders]
        rows = [self.row(*line, statistic=statistic, burn_in=burn_in) for line in lines]
        columns: dict[tuple[str, str], Any] = {
            (name, part): [getattr(row, part).get(name, math.nan) for row in rows]
            for name in names
            for part in ("sample", "standard_error", "error", "population")
        }
        columns["exploded_at", ""] = pd.array([row.exploded_at for row in rows], dtype="Int64")
        return pd.DataFrame(columns, index=pd.Index([row.label for row in rows], name="scheme"))
