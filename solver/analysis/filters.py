"""Filters, as their squared gain on an even grid of frequencies."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from solver.arrays import Complexes, Floats
from solver.errors import ModelError
from solver.lazy import lazy
from solver.perturbation import Rule
from solver.perturbation.sample import cholesky
from solver.watching import checkpoint

_GRID = 512
"""Dynare's number of frequencies. The ideal band-pass filter is defined by its values on them."""
_SMOOTHEST = 1e10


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
    hp_filter: float | None,
    bandpass_filter: tuple[float, float] | None,
    one_sided_hp_filter: float | None = None,
) -> Filter | None:
    """The filter that a user asked for, checked. A smoothing parameter of 0 is no filter."""
    if bool(hp_filter) + bool(one_sided_hp_filter) + (bandpass_filter is not None) > 1:
        raise ModelError(
            "Give `hp_filter` or `bandpass_filter` or `one_sided_hp_filter`, not both or all."
        )
    if bandpass_filter is not None:
        return _band_pass(bandpass_filter)
    if one_sided_hp_filter is not None and one_sided_hp_filter != 0:
        return _hodrick_prescott(one_sided_hp_filter, one_sided=True)
    if hp_filter is None or hp_filter == 0:
        return None
    return _hodrick_prescott(hp_filter, one_sided=False)


def _hodrick_prescott(smoothing: float, one_sided: bool) -> Filter:
    """The one-sided filter gives the last point of the cycle, once the sample is long.

    That is the Kalman filter's innovation times λ over its variance, which is the geometric mean
    of the spectrum 1 + λ |1 - z|^4 (Kolmogorov's formula).
    """
    if not (isinstance(smoothing, Real) and 0 < float(smoothing) <= _SMOOTHEST):
        raise ModelError(
            f"`{'one_sided_' * one_sided}hp_filter` must be a smoothing parameter from 0 to "
            f"{_SMOOTHEST:g}, such as 1600, not {smoothing!r}."
        )
    # The filter's weights shrink by a factor of about exp(-λ^(-1/4) / √2) a period.
    count = max(_GRID, 2 ** math.ceil(math.log2(80 * float(smoothing) ** 0.25)))
    bend = 16 * float(smoothing) * np.sin(np.pi * np.arange(count // 2 + 1) / count) ** 4
    gain = bend / (1 + bend)
    if not one_sided:
        return Filter(gain**2)
    return Filter(gain * float(smoothing) / np.exp(np.fft.irfft(np.log1p(bend))[0]))


def _band_pass(periods: tuple[float, float]) -> Filter:
    try:
        shortest, longest = map(float, periods)
    except (TypeError, ValueError):
        shortest = longest = math.nan
    cycles = np.arange(_GRID // 2 + 1)
    with np.errstate(invalid="ignore"):
        passed = (cycles * shortest <= _GRID) & (cycles * longest >= _GRID)
    if not (shortest > 0 and passed.any()):
        raise ModelError(
            "`bandpass_filter` must give the shortest and the longest period to keep, such as "
            f"(6, 32), and a band in which some period {_GRID}/k lies. It is {periods!r}."
        )
    return Filter(passed.astype(float))


class LinearSpectrum:
    """The filtered first-order rule, frequency by frequency. A filter removes a root of one."""

    def __init__(self, rule: Rule, filter: Filter) -> None:
        root, kept = cholesky(rule.covariance), np.flatnonzero(filter.gains)
        (motion, impact), (on_states, on_shocks) = rule.motion, rule.slopes
        units = rule.units
        motion, impact = motion * units / units[:, None], impact @ root / units[:, None]
        self._turns = np.exp(2j * np.pi * kept / filter.count)
        twice = np.where(kept == filter.count // 2, 1.0, 2.0)
        self._responses: Complexes = np.empty((len(kept), *on_shocks.shape), complex)
        for k, weight in enumerate(np.sqrt(twice * filter.gains[kept] / filter.count)):
            checkpoint()
            states = np.linalg.solve(self._turns[k] * np.eye(len(motion)) - motion, impact)
            self._responses[k] = weight * (on_states * units @ states + on_shocks @ root)

    def lagged(self, lag: int) -> Floats:
        """The covariance of each variable with each one `lag` periods before."""
        turned = self._responses * self._turns[:, None, None] ** lag
        return np.tensordot(turned, self._responses.conj(), axes=([0, 2], [0, 2])).real

    def own(self, lag: int) -> Floats:
        """The diagonal of `lagged`."""
        return (self._turns**lag).real @ (abs(self._responses) ** 2).sum(axis=2)

    def by_shock(self) -> Floats:
        """The variances that each independent shock causes: (variables, shocks)."""
        return np.asarray((abs(self._responses) ** 2).sum(axis=0), dtype=np.float64)
