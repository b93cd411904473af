"""The filters of `filters.py`, applied to a sample. A series may have missing values."""

import numpy as np

from solver.arrays import Floats

_DIFFUSE = 1e7
"""The prior variance of the trend, as a multiple of the cycle's: so large as to say nothing."""


def hp_cycle(series: Floats, smoothing: float) -> Floats:
    """Return y minus the trend τ that minimizes Σ (y - τ)² + λ Σ (Δ²τ)², over the observed y."""
    from scipy.linalg import solveh_banded

    is_observed, count = np.isfinite(series), len(series)
    gaps = series - _line(series)  # A line is all trend, and removing it first saves digits.
    ones = np.ones(count - 2)
    bands = np.zeros((3, count))
    bands[0, 2:], bands[1, 1:] = ones, np.convolve(ones, [-2, -2])
    bands[2] = np.convolve(ones, [1, 4, 1]) + is_observed / smoothing
    return gaps - solveh_banded(bands, np.nan_to_num(gaps) / smoothing)


def one_sided_hp_cycle(series: Floats, smoothing: float) -> Floats:
    """Return for each t the last point of the HP cycle of the sample up to t.

    The trend is the Kalman filter's estimate in y = τ + c, Δ²τ = e, with Var c / Var e = λ.
    """
    gaps, cycle = series - _line(series), np.full(len(series), np.nan)
    transition, innovation = np.array([[2.0, -1.0], [1.0, 0.0]]), np.diag([1 / smoothing, 0.0])
    trend, variance = np.zeros(2), _DIFFUSE * np.eye(2)
    for t, value in enumerate(gaps):
        if np.isfinite(value):
            gain = variance[0] / (variance[0, 0] + 1)
            trend, variance = (
                trend + gain * (value - trend[0]),
                variance - np.outer(gain, variance[0]),
            )
            cycle[t] = value - trend[0]
        trend, variance = transition @ trend, transition @ variance @ transition.T + innovation
    return cycle


def band_pass_cycle(series: Floats, shortest: float, longest: float) -> Floats:
    """Return Christiano and Fitzgerald's (2003) approximation to the ideal band-pass filter.

    It is the ideal filter of the series without its drift, extended by its first and last values.
    Missing values are interpolated for this, and stay missing in the result.
    """
    periods, is_observed = np.arange(len(series)), np.isfinite(series)
    filled = np.interp(periods, periods[is_observed], series[is_observed])
    filled -= np.linspace(filled[0], filled[-1], len(filled))  # Both ends are now zero.
    low, high = 2 * np.pi / longest, min(2 * np.pi / shortest, np.pi)
    lags = np.arange(1 - len(series), len(series))
    weights = (high * np.sinc(high * lags / np.pi) - low * np.sinc(low * lags / np.pi)) / np.pi
    return np.where(is_observed, np.convolve(filled, weights, "valid"), np.nan)


def _line(series: Floats) -> Floats:
    """Return the least-squares line through the observed values."""
    periods, is_observed = np.arange(len(series)), np.isfinite(series)
    slope, intercept = np.polyfit(periods[is_observed], series[is_observed], 1).tolist()
    return slope * periods + intercept
