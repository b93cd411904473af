"""The error of each pruning scheme, by order of approximation and by size of the shocks."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from solver.analysis.accuracy import Errors
from solver.experiments.comparison import BENCHMARK, SCHEMES, Benchmark, Comparison, compare
from solver.solution.accuracy import Accuracy, accuracy
from solver.solution.perturbation import Solution
from solver.solution.solve import solve
from solver.watching import checkpoint

if TYPE_CHECKING:
    import pandas as pd

MOST_UNDEFINED = 0.1
"""A mean over only a small part of the path would flatter a scheme that breaks down."""


def accuracy_study(
    solution: Solution,
    shocks: ArrayLike,
    benchmark: Benchmark | None = None,
    *,
    consumption: str | None = None,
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
    return AccuracyStudy(compare(solution, shocks, benchmark), consumption, burn_in, points)


class AccuracyStudy:
    """Tables of errors along simulated paths. Make it with `accuracy_study`.

    Each table has the `mean` and `max` of the absolute errors, and the `undefined_share` of the
    points. The mean is NaN if more than a tenth of them are undefined.
    """

    def __init__(
        self, comparison: Comparison, consumption: str | None, burn_in: int, points: int
    ) -> None:
        self._comparison, self._consumption = comparison, consumption
        self._burn_in, self._points = burn_in, points

    def checks(self, solution: Solution | Benchmark, scheme: str = "tp") -> Accuracy:
        """Return `accuracy(solution, scheme)`, with the study's consumption variable.

        Parameters
        ----------
        solution : Solution, ExactSolution or GlobalSolution
            A solution of the study's model.
        scheme : str
            The pruning scheme, for a perturbation solution.
        """
        checkpoint()
        return accuracy(solution, scheme, consumption=self._consumption)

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

    def by_order(self, distance: str | None = None) -> "pd.DataFrame":
        """Tabulate the errors by scheme and order.

        Parameters
        ----------
        distance : str, optional
            A variable, to tabulate its distance from the benchmark instead of Euler errors.

        Returns
        -------
        DataFrame
            Indexed by (scheme, order). The row of a path that explodes has only `exploded_at`.
        """
        import pandas as pd

        comparison, rows = self._comparison, {}
        for scheme in SCHEMES:
            for order in range(1, comparison.solution.order + 1):
                solution = comparison.solution.truncated(order)
                if (exploded := comparison.path(scheme, order).exploded_at) is not None:
                    rows[scheme, order] = {"exploded_at": float(exploded)}
                elif distance is None:
                    rows[scheme, order] = _summary(self.euler_errors(solution, scheme))
                else:
                    differences = self.checks(solution, scheme).distance(
                        comparison.path(BENCHMARK), comparison.shocks, burn_in=self._burn_in
                    )
                    rows[scheme, order] = _summary(differences.only(distance))
        index = pd.MultiIndex.from_tuples(list(rows), names=["scheme", "order"])
        columns = ["mean", "max", "undefined_share", "exploded_at"]
        return pd.DataFrame(list(rows.values()), index, columns).astype({"exploded_at": "Int64"})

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
        scheme : {"tp", "ls", "np", "naive"}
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


def _summary(errors: Errors) -> dict[str, float]:
    mean = math.nan if errors.undefined_share > MOST_UNDEFINED else errors.mean
    return {"mean": mean, "max": errors.max, "undefined_share": errors.undefined_share}
