"""Filters, as their squared gain on an even grid of frequencies."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from solver.algebra.dense import cholesky
from solver.analysis.state_space.stationary import UNIT_ROOT
from solver.arrays import Complexes, Floats
from solver.errors import LimitError, ModelError
from solver.lazy import lazy
from solver.perturbation import PolicyFunction
from solver.watching import checkpoint, memory_limit

_GRID = 512
"""Dynare's number of frequencies. The ideal band-pass filter is defined by its values on them."""
_FINEST_GRID = 2**18
_SMOOTHEST = 1e10
_HP_ALIASING = 1e-10
"""The relative error that the grid may add to HP-filtered moments."""
_BAND_ALIASING = 1e-3
"""The band's edges already cause an error of about 1% on Dynare's grid."""


@dataclass(frozen=True, eq=False)
class Filter:
    """`gains` are squared, at the frequencies 2 pi k / count for k from 0 to count / 2."""

    gains: Floats

    @property
    def count(self) -> int:
        return 2 * len(self.gains) - 2

    @lazy
    def weights(self) -> Floats:
        """A filtered autocovariance at lag k is the sum of weights[j - k] times that at lag j.

        Lags are counted modulo `count`.
        """
        return np.fft.irfft(self.gains)


def filter_of(
    rule: PolicyFunction,
    hp_filter: float | None,
    bandpass_filter: tuple[float, float] | None,
    one_sided_hp_filter: float | None = None,
    grid: int | None = None,
) -> Filter | None:
    """Return the filter that was asked for, on a grid that resolves the peaks of the spectrum.

    Parameters
    ----------
    rule : PolicyFunction
        The solution, whose eigenvalues locate the peaks.
    hp_filter, one_sided_hp_filter : float or None
        Smoothing parameters. As in Dynare, 0 means no filter.
    bandpass_filter : (float, float) or None
        The shortest and the longest period to keep.
    grid : int, optional
        The file's `filtered_theoretical_moments_grid`.
    """
    check_filters(hp_filter, bandpass_filter, one_sided_hp_filter)
    if bandpass_filter is not None:
        return _band_pass(bandpass_filter, rule, grid or _GRID)
    if one_sided_hp_filter is not None and one_sided_hp_filter != 0:
        return _hodrick_prescott(one_sided_hp_filter, rule, one_sided=True)
    if hp_filter is None or hp_filter == 0:
        return None
    return _hodrick_prescott(hp_filter, rule, one_sided=False)


def check_filters(hp_filter: Any, bandpass_filter: Any, one_sided_hp_filter: Any) -> None:
    """Raise `ModelError` unless the arguments of `filter_of` describe at most one valid filter."""
    if bool(hp_filter) + bool(one_sided_hp_filter) + (bandpass_filter is not None) > 1:
        raise ModelError(
            "Give `hp_filter` or `bandpass_filter` or `one_sided_hp_filter`, but only one."
        )
    for option, smoothing in (
        ("hp_filter", hp_filter),
        ("one_sided_hp_filter", one_sided_hp_filter),
    ):
        is_valid = isinstance(smoothing, Real) and 0 <= float(smoothing) <= _SMOOTHEST
        if not (smoothing is None or is_valid):
            raise ModelError(
                f"`{option}` must be a smoothing parameter from 0 to "
                f"{_SMOOTHEST:g}, such as 1600, not {smoothing!r}."
            )
    if bandpass_filter is not None:
        try:
            shortest, longest = map(float, bandpass_filter)
        except (TypeError, ValueError):
            shortest = longest = math.nan
        if not 0 < shortest <= longest:
            raise ModelError(
                "`bandpass_filter` must give the shortest and the longest period to keep, such as "
                f"(6, 32). It is {bandpass_filter!r}."
            )


def _stationary_eigenvalues(rule: PolicyFunction) -> Complexes:
    eigenvalues = rule.stable_eigenvalues
    return eigenvalues[abs(eigenvalues) < UNIT_ROOT]


def _refined(count: int, rule: PolicyFunction, gains: Floats, tolerance: float) -> int:
    """Double the number of frequencies until aliasing is below the tolerance.

    A grid of `count` frequencies confuses lags that are `count` apart. The error from an
    eigenvalue λ is therefore about |λ|^count times the filter's squared gain at its peak.
    """
    moduli = abs(_stationary_eigenvalues(rule))
    if rule.order > 1:  # `Filtered` takes powers by squaring.
        count = 2 ** math.ceil(math.log2(max(count, 16)))
    while (gains * moduli**count).max(initial=0.0) > tolerance:
        count *= 2
    if count > _FINEST_GRID or 8 * count * rule.jacobian[1].size > memory_limit():
        raise LimitError(
            f"Filtering this model takes {count:,} frequencies, which is too many. Make its most "
            "persistent cycle less so, or filter a simulation."
        )
    return count + count % 2


def _hodrick_prescott(smoothing: float, rule: PolicyFunction, one_sided: bool) -> Filter:
    """The one-sided filter gives the last point of the cycle, once the sample is long.

    That is the Kalman filter's innovation times λ over its variance, which is the geometric mean
    of the spectrum 1 + λ |1 - z|^4 (Kolmogorov's formula).
    """
    # The filter's weights shrink by a factor of about exp(-λ^(-1/4) / √2) a period.
    count = max(_GRID, 2 ** math.ceil(math.log2(80 * float(smoothing) ** 0.25)))
    at_peaks = np.minimum(float(smoothing) * abs(1 - _stationary_eigenvalues(rule)) ** 4, 1.0)
    count = _refined(count, rule, at_peaks if one_sided else at_peaks**2, _HP_ALIASING)
    penalty = 16 * float(smoothing) * np.sin(np.pi * np.arange(count // 2 + 1) / count) ** 4
    gain = penalty / (1 + penalty)
    if not one_sided:
        return Filter(gain**2)
    return Filter(gain * float(smoothing) / np.exp(np.fft.irfft(np.log1p(penalty))[0]))


def _band_pass(periods: tuple[float, float], rule: PolicyFunction, count: int) -> Filter:
    shortest, longest = map(float, periods)
    with np.errstate(invalid="ignore"):
        frequencies = abs(np.angle(_stationary_eigenvalues(rule))) / (2 * np.pi)
        in_band = (frequencies * shortest <= 1.01) & (frequencies * longest >= 0.99)
        count = _refined(count, rule, in_band.astype(float), _BAND_ALIASING)
        cycles = np.arange(count // 2 + 1)
        passed = (cycles * shortest <= count) & (cycles * longest >= count)
    if not passed.any():
        raise ModelError(
            f"`bandpass_filter` must be a band in which some period {count}/k lies. It is "
            f"{periods!r}."
        )
    return Filter(passed.astype(float))


class LinearSpectrum:
    """Filtered first-order moments, as sums of the spectral density over the filter's frequencies.

    At frequency ω the response of y to the shocks is g_x (e^{iω} I - A)^-1 B + g_u. Frequency
    zero is filtered out, so a model with a unit root still has filtered moments.
    """

    def __init__(self, rule: PolicyFunction, filter: Filter) -> None:
        factor, kept = cholesky(rule.covariance), np.flatnonzero(filter.gains)
        (motion, impact), (on_states, on_shocks) = rule.transition, rule.jacobian
        units = rule.units
        motion, impact = motion * units / units[:, None], impact @ factor / units[:, None]
        self._phases = np.exp(2j * np.pi * kept / filter.count)
        twice = np.where(kept == filter.count // 2, 1.0, 2.0)
        self._responses: Complexes = np.empty((len(kept), *on_shocks.shape), complex)
        for k, weight in enumerate(np.sqrt(twice * filter.gains[kept] / filter.count)):
            checkpoint()
            states = np.linalg.solve(self._phases[k] * np.eye(len(motion)) - motion, impact)
            self._responses[k] = weight * (on_states * units @ states + on_shocks @ factor)

    def autocovariance(self, lag: int) -> Floats:
        """Return Cov(y_t, y_{t-lag}), an (n_y, n_y) array."""
        shifted = self._responses * self._phases[:, None, None] ** lag
        return np.tensordot(shifted, self._responses.conj(), axes=([0, 2], [0, 2])).real

    def diagonal(self, lag: int) -> Floats:
        """The diagonal of `autocovariance`."""
        return (self._phases**lag).real @ (abs(self._responses) ** 2).sum(axis=2)

    def by_shock(self) -> Floats:
        """Return the variance that each orthogonalized shock causes, an (n_y, n_u) array."""
        return np.asarray((abs(self._responses) ** 2).sum(axis=0), dtype=np.float64)
