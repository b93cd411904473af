"""A sample's first four moments, each with its sampling error."""

import numpy as np

from solver.arrays import Floats

BATCHES = 30
_CONSTANT = 1e-13
"""A series that varies by less than this share of its mean is constant up to rounding error."""


def batch_error(series: Floats) -> Floats:
    """Return the standard error of each row's mean, by the method of batch means."""
    count = series.shape[1]
    batches = min(BATCHES, count)
    if batches < 2:
        return np.full(len(series), np.nan)
    length = count // batches
    with np.errstate(all="ignore"):
        means = series[:, -batches * length :].reshape(len(series), batches, length).mean(axis=2)
        return np.sqrt(means.var(axis=1, ddof=1) * length / count)


def standardized(series: Floats) -> tuple[Floats, Floats, Floats]:
    """Return each row's mean and standard deviation, and its z-scores, NaN for a constant row."""
    with np.errstate(all="ignore"):
        mean, std = series.mean(axis=1), series.std(axis=1)
        std = np.where(std <= _CONSTANT * abs(mean), 0.0, std)
        return mean, std, (series - mean[:, None]) / np.where(std == 0, np.nan, std)[:, None]


def shape_statistics(z: Floats) -> dict[str, tuple[Floats, Floats]]:
    """Return the skewness and excess kurtosis of each row of z-scores, with influence functions."""
    with np.errstate(all="ignore"):
        square = z * z
        third, fourth = square * z, square * square
        skew, kurtosis = third.mean(axis=1), fourth.mean(axis=1)
        of_kurtosis = fourth - 4 * skew[:, None] * z - 2 * kurtosis[:, None] * square
        return {
            "skewness": (skew, third - 3 * z - 1.5 * skew[:, None] * square),
            "kurtosis": (kurtosis - 3, of_kurtosis),
        }


def four_moments(series: Floats) -> dict[str, Floats]:
    """Return the mean, standard deviation, skewness and excess kurtosis of each row.

    `series` is (variables, periods). To first order a statistic is the mean of its influence
    function, so its standard error is the `batch_error` of that function.
    """
    mean, std, z = standardized(series)
    with np.errstate(all="ignore"):
        found = {
            "mean": mean,
            "mean_error": np.where(std == 0, 0.0, batch_error(series)),
            "std": std,
            "std_error": np.where(std == 0, 0.0, std * batch_error(z * z) / 2),
        }
    for name, (values, influence) in shape_statistics(z).items():
        found |= {name: values, f"{name}_error": batch_error(influence)}
    return found
