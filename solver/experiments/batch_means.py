"""The sampling error of a simulated statistic, by batch means and the delta method."""

import math
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Floats
from solver.errors import ModelError
from solver.simulation.statistics import shape_statistics, standardized

BATCHES = 10
"""Few enough that each batch is long beside the autocorrelation of a typical series."""
STUDENT_QUANTILE = 3.25
"""The 99.5% quantile of Student's t with BATCHES - 1 degrees of freedom."""
SMALLEST_MEAN = 1e-16
"""Machine precision. An error that is exactly zero is raised to this before its log is taken."""


class BatchMeans(NamedTuple):
    """A statistic of a simulated series, with its estimate from each tenth of the series.

    The batches of two statistics from the same shocks may be subtracted, to give the sampling
    error of their difference.

    Attributes
    ----------
    value : float
        The statistic of the whole series.
    batches : (10,) array
        The statistic of each batch, linearized around `value`.

    Examples
    --------
    >>> import solver
    >>> estimate = solver.BatchMeans.of(range(100), "mean")
    >>> estimate.value, round(estimate.margin, 1)
    (49.5, 31.1)
    """

    value: float
    batches: Floats

    @classmethod
    def of(
        cls,
        series: ArrayLike,
        statistic: Literal["mean", "std", "skewness", "kurtosis", "log10_mean"] = "mean",
    ) -> "BatchMeans":
        """Estimate a statistic f(m), where m is a mean over the periods.

        By the delta method, a batch with the mean m_b gives f(m) + f'(m) (m_b - m).

        Parameters
        ----------
        series : (periods,) array
            The simulated values.
        statistic : {"mean", "std", "skewness", "kurtosis", "log10_mean"}
            For "std", m is the mean squared deviation and f the square root. The kurtosis is in
            excess of 3.

        Returns
        -------
        BatchMeans
        """
        values = np.asarray(series, dtype=float)
        if statistic == "mean":
            return cls(float(values.mean()), _batch_means(values))
        if statistic == "std":
            std, variances = float(values.std()), _batch_means((values - values.mean()) ** 2)
            return cls(std, (std + variances / (std or 1.0)) / 2)
        if statistic in ("skewness", "kurtosis"):
            *_, z = standardized(values[None])
            (value,), (influence,) = shape_statistics(z)[statistic]
            return cls(float(value), value + _batch_means(influence - influence.mean()))
        if statistic == "log10_mean":
            mean = max(float(values.mean()), SMALLEST_MEAN)
            ratios = _batch_means(np.maximum(values, SMALLEST_MEAN)) / mean
            return cls(math.log10(mean), math.log10(mean) + (ratios - 1) / math.log(10))
        raise ModelError(
            f"There is no statistic {statistic!r}. Choose mean, std, skewness, kurtosis "
            "or log10_mean."
        )

    @property
    def margin(self) -> float:
        """Half the width of the 99% confidence interval, or zero with fewer than two batches."""
        count = len(self.batches)
        return STUDENT_QUANTILE * float(self.batches.std(ddof=1)) / count**0.5 if count > 1 else 0.0


def _batch_means(series: Floats) -> Floats:
    return np.array([part.mean() for part in np.array_split(series, min(BATCHES, len(series)))])
