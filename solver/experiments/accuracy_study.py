"""The error of each pruning scheme, by order of approximation and by size of the shocks."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from solver.analysis.accuracy import Errors
from solver.errors import SteadyStateError
from solver.experiments.comparison import BENCHMARK, SCHEMES, Benchmark, Comparison, compare
from solver.simulation.named_results import position
from solver.simulation.schemes import check_scheme
from solver.simulation.schemes import schemes as known_schemes
from solver.solution.accuracy import Accuracy, accuracy
from solver.solution.perturbation import Solution
from solver.solution.solve import solve
from solver.watching import checkpoint

if TYPE_CHECKING:
    import pandas as pd

MOST_UNDEFINED = 0.1
"""A mean over only a small part of the path would flatter a scheme that breaks down."""
_MOMENTS = ["mean", "std", "skewness", "kurtosis"]
_SAME_ERROR = 1e-6
"""Two mean errors that differ by less than this share are given the same rank."""


def accuracy_study(
    solution: Solution,
    shocks: ArrayLike,
    benchmark: Benchmark | None = None,
    *,
    consumption: str | None = None,
    equation: str | None = None,
    burn_in: int = 0,
    points: int = 250,
) -> "AccuracyStudy":
    """Set up a study of the errors of each scheme, at each order up to the solution's.

    Parameters
    ----------
    solution : Solution
        A perturbation solution of the highest order to study.
    shocks : (periods, len(model.shocks)) array
        The shocks of the simulated paths.
    benchmark : ExactSolution or GlobalSolution, optional
        Needed only for distances.
    consumption : str, optional
        The variable in whose units Euler errors are measured, as for `accuracy`.
    equation : str, optional
        The equation whose errors are tabulated, as for `accuracy`.
    burn_in : int
        The number of initial periods to drop.
    points : int
        The most periods at which Euler errors are evaluated.

    Returns
    -------
    AccuracyStudy

    Examples
    --------
    >>> import solver
    >>> model = solver.load("growth").with_parameters(sigma=0.05)
    >>> study = solver.accuracy_study(solver.solve(model, 2), solver.draw_shocks(model, 100))
    >>> errors = study.by_order()["mean"]
    >>> bool(errors["tp", 2] < errors["tp", 1])
    True
    """
    return AccuracyStudy(
        compare(solution, shocks, benchmark), consumption, burn_in, points, equation
    )


class AccuracyStudy:
    """Tables of errors along simulated paths. Make it with `accuracy_study`.

    Each table has the `mean` and `max` of the absolute errors, and the `undefined_share` of the
    points. The mean is NaN if more than a tenth of them are undefined.
    """

    def __init__(
        self,
        comparison: Comparison,
        consumption: str | None,
        burn_in: int,
        points: int,
        equation: str | None = None,
    ) -> None:
        self._comparison, self._consumption = comparison, consumption
        self._burn_in, self._points = burn_in, points
        self._equation = equation
        self._rows: dict[tuple[str, int, str | None], dict[str, float]] = {}

    def checks(self, solution: Solution | Benchmark, scheme: str = "tp") -> Accuracy:
        """Return `accuracy(solution, scheme)`, with the study's consumption and equation.

        Parameters
        ----------
        solution : Solution, ExactSolution or GlobalSolution
            A solution of the study's model.
        scheme : str
            The pruning scheme, for a perturbation solution.
        """
        checkpoint()
        return accuracy(solution, scheme, consumption=self._consumption, equation=self._equation)

    def euler_errors(self, solution: Solution | Benchmark, scheme: str = "tp") -> Errors:
        """Return the Euler errors of `solution` under `scheme`, along the study's shocks.

        Parameters
        ----------
        solution : Solution, ExactSolution or GlobalSolution
            A solution of the study's model.
        scheme : str
            The pruning scheme, for a perturbation solution.
        """
        shocks, checks = self._comparison.shocks, self.checks(solution, scheme)
        return checks.euler_errors(shocks, burn_in=self._burn_in, points=self._points)

    def by_order(
        self, distance: str | None = None, *, schemes: Sequence[str] = SCHEMES
    ) -> "pd.DataFrame":
        """Tabulate the errors by scheme and order.

        Parameters
        ----------
        distance : str, optional
            A variable, to tabulate its distance from the benchmark instead of Euler errors.
        schemes : sequence of str
            The schemes to include. The default is TP, LS and NP.

        Returns
        -------
        DataFrame
            Indexed by (scheme, order). The row of a path that explodes has only `exploded_at`.
        """
        import pandas as pd

        orders = range(1, self._comparison.solution.order + 1)
        rows = {(s, order): self._row(s, order, distance) for s in schemes for order in orders}
        index = pd.MultiIndex.from_tuples(list(rows), names=["scheme", "order"])
        columns = ["mean", "max", "undefined_share", "exploded_at"]
        return pd.DataFrame(list(rows.values()), index, columns).astype({"exploded_at": "Int64"})

    def _row(self, scheme: str, order: int, distance: str | None) -> dict[str, float]:
        """Summarize the Euler errors or a distance. Schemes that coincide share one result."""
        comparison, scheme = self._comparison, _same_as(scheme, order)
        if (key := (scheme, order, distance)) not in self._rows:
            solution = comparison.solution.truncated(order)
            if (exploded := comparison.path(scheme, order).exploded_at) is not None:
                self._rows[key] = {"exploded_at": float(exploded)}
            elif distance is None:
                self._rows[key] = _summary(self.euler_errors(solution, scheme))
            else:
                differences = self.checks(solution, scheme).distance(
                    comparison.path(BENCHMARK), comparison.shocks, burn_in=self._burn_in
                )
                self._rows[key] = _summary(differences.only(distance))
        return self._rows[key]

    def ranking(
        self,
        variable: str | None = None,
        *,
        schemes: Sequence[str] | None = None,
        seeds: int = 20,
        distribution: str = "normal",
    ) -> "pd.DataFrame":
        """Rank every scheme at every order by its mean Euler error, the smallest first.

        Parameters
        ----------
        variable : str, optional
            The variable whose distance and moments are listed. The default is the first.
        schemes : sequence of str, optional
            The default is all of `schemes()` but naive pruning.
        seeds : int
            The number of paths behind `explosive_share`, each as long as the study's. They use the
            seeds 0, 1, 2 and so on.
        distribution : str
            How their shocks are drawn, as in `draw_shocks`.

        Returns
        -------
        DataFrame
            Indexed by (scheme, order). The columns are `rank`, which equal errors share;
            `euler_mean` and `euler_max`; the mean absolute `distance` from the benchmark;
            `explosive_share`; the sample `mean`, `std`, `skewness` and excess `kurtosis`; and a
            `note` on why values are missing. Its `attrs` name the `equations`, their `units` and
            the `variable`.

        Examples
        --------
        >>> import solver
        >>> model = solver.load("growth").with_parameters(sigma=0.05)
        >>> study = solver.accuracy_study(solver.solve(model, 3), solver.draw_shocks(model, 100))
        >>> table = study.ranking("k", seeds=2)
        >>> _, best_order = table.index[0]
        >>> int(best_order), table.attrs["equations"]
        (3, ('Euler equation',))
        """
        import pandas as pd

        highest, names = self._comparison.solution, self._comparison.solution.model.variables
        variable = names[position(variable or names[0], names)]
        if schemes is None:
            schemes = [name for name, info in known_schemes().items() if not info.is_mistake]
        lines = [(check_scheme(s), k) for k in range(1, highest.order + 1) for s in schemes]
        distinct = dict.fromkeys((_same_as(*line), line[1]) for line in lines)
        rows = {line: self._ranked(*line, variable, seeds, distribution) for line in distinct}
        table = pd.DataFrame(
            [rows[_same_as(*line), line[1]] for line in lines],
            pd.MultiIndex.from_tuples(lines, names=["scheme", "order"]),
            ["euler_mean", "euler_max", "distance", "explosive_share", *_MOMENTS, "note"],
        ).astype({"euler_mean": float})
        errors = table["euler_mean"].to_numpy()
        smaller = (errors < errors[:, None] * (1 - _SAME_ERROR)).sum(axis=1)
        table.insert(0, "rank", pd.Series(1 + smaller, table.index, "Int64").mask(pd.isna(errors)))
        table, checks = table.sort_values("rank", kind="stable"), self.checks(highest)
        units = tuple(checks.units[name] for name in checks.equations)
        table.attrs = {"equations": checks.equations, "units": units, "variable": variable}
        return table

    def _ranked(
        self, scheme: str, order: int, variable: str, seeds: int, distribution: str
    ) -> dict[str, float | str]:
        comparison = self._comparison
        try:
            path = comparison.path(scheme, order)
        except SteadyStateError as error:
            return {"note": str(error)}
        explosions = comparison.solution.truncated(order).explosions(
            len(path), seeds=seeds, scheme=scheme, distribution=distribution
        )
        row: dict[str, float | str] = {"explosive_share": explosions.share, "note": ""}
        if path.exploded_at is not None:
            return row | {"note": f"The path explodes in period {path.exploded_at}."}
        errors = self._row(scheme, order, None)
        row |= {"euler_mean": errors["mean"], "euler_max": errors["max"]}
        if math.isnan(errors["mean"]):
            row["note"] = (
                f"The equation is undefined in {errors['undefined_share']:.0%} of periods."
            )
        if comparison.benchmark is not None:
            row["distance"] = self._row(scheme, order, variable)["mean"]
        return row | path.statistics(self._burn_in).loc[variable, _MOMENTS].to_dict()

    def by_scale(
        self,
        scheme: str = "tp",
        scales: Iterable[float] = (0.125, 0.25, 0.5, 1.0, 2.0),
        *,
        periods: int = 300,
        dividing_line: float | None = None,
        memory: float | None = None,
    ) -> "pd.DataFrame":
        """Tabulate the Euler errors by size of the shocks and by order.

        The model is solved again at each scale. At order K, the errors are proportional to
        scale^(K + 1) when the scale is small.

        Parameters
        ----------
        scheme : {"tp", "ls", "np", "nlma", "dhdw", "fgru", "naive"}
        scales : iterable of float
            The factors by which all standard deviations are multiplied.
        periods : int
            How many of the study's shocks to use.
        dividing_line, memory
            As for `solve`.

        Returns
        -------
        DataFrame
            Indexed by (scale, order).
        """
        import pandas as pd

        highest, rows = self._comparison.solution, {}
        for scale in scales:
            model = highest.model.with_shock_scale(scale * highest.model.shock_scale)
            solution = solve(model, highest.order, dividing_line=dividing_line, memory=memory)
            shocks = scale * self._comparison.shocks[:periods]
            for order in range(1, highest.order + 1):
                checks = self.checks(solution.truncated(order), scheme)
                errors = checks.euler_errors(shocks, points=max(1, self._points // 2))
                rows[scale, order] = _summary(errors)
        index = pd.MultiIndex.from_tuples(list(rows), names=["scale", "order"])
        return pd.DataFrame(list(rows.values()), index)


def _same_as(scheme: str, order: int) -> str:
    return known_schemes()[check_scheme(scheme)].same_as(order)


def _summary(errors: Errors) -> dict[str, float]:
    mean = math.nan if errors.undefined_share > MOST_UNDEFINED else errors.mean
    return {"mean": mean, "max": errors.max, "undefined_share": errors.undefined_share}
