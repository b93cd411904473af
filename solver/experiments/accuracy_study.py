"""How wrong each scheme is: against the order, and against the size of the shocks."""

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
    """Errors along the paths of these shocks, at each order up to the solution's.

    Euler errors are taken at `points` periods after the burn-in, as a share of `consumption` if
    that names a variable.
    """
    return AccuracyStudy(compare(solution, shocks, benchmark), consumption, burn_in, points)


class AccuracyStudy:
    """Its tables have the `mean` and `max` of the errors, and their `undefined_share`.

    The mean is NaN where more than a tenth is undefined.
    """

    def __init__(
        self, comparison: Comparison, consumption: str | None, burn_in: int, points: int
    ) -> None:
        self._comparison, self._consumption = comparison, consumption
        self._burn_in, self._points = burn_in, points

    def checks(self, solution: Solution | Benchmark, scheme: str = "tp") -> Accuracy:
        """`accuracy`, with the study's consumption."""
        checkpoint()
        return accuracy(solution, scheme, consumption=self._consumption)

    def euler_errors(self, solution: Solution | Benchmark, scheme: str = "tp") -> Errors:
        """Along the path of the study's shocks."""
        shocks, checks = self._comparison.shocks, self.checks(solution, scheme)
        return checks.euler_errors(shocks, burn_in=self._burn_in, points=self._points)

    def by_order(self, distance: str | None = None) -> "pd.DataFrame":
        """Euler errors by scheme and order, or the `distance` of a variable from the benchmark.

        A path that explodes has only its `exploded_at`.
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
                    gaps = self.checks(solution, scheme).distance(
                        comparison.path(BENCHMARK), comparison.shocks, burn_in=self._burn_in
                    )
                    rows[scheme, order] = _summary(gaps.only(distance))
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
        """Euler errors by scale and order, with the first `periods` shocks times each scale.

        The model is solved again at each scale. At order K, errors shrink as the scale to the
        power K + 1.
        """
        import pandas as pd

        top, rows = self._comparison.solution, {}
        for scale in scales:
            model = top.model.with_shock_scale(scale * top.model.shock_scale)
            solution = solve(model, top.order, dividing_line=dividing_line, memory=memory)
            shocks = scale * self._comparison.shocks[:periods]
            for order in range(1, top.order + 1):
                checks = self.checks(solution.truncated(order), scheme)
                errors = checks.euler_errors(shocks, points=max(1, self._points // 2))
                rows[scale, order] = _summary(errors)
        index = pd.MultiIndex.from_tuples(list(rows), names=["scale", "order"])
        return pd.DataFrame(list(rows.values()), index)


def _summary(errors: Errors) -> dict[str, float]:
    mean = math.nan if errors.undefined_share > MOST_UNDEFINED else errors.mean
    return {"mean": mean, "max": errors.max, "undefined_share": errors.undefined_share}
