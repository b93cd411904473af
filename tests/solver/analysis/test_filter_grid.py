"""The grid of frequencies must resolve a model's own peaks."""

import numpy as np
import pytest
from scipy.integrate import quad

import solver


def seasonal(persistence, lag, options=""):
    return solver.parse(
        f"var y; varexo e; model; y = {persistence}*y(-{lag}) + e; end;"
        f"shocks; var e; stderr 1; end; stoch_simul(order=1{options});"
    )


def integral(gain, persistence, lag, low=0.0, high=np.pi):
    def spectrum(w):
        return gain(w) / abs(1 - persistence * np.exp(1j * w * lag)) ** 2 / np.pi

    peaks = [w for w in np.pi * np.arange(lag + 1) / lag if low < w < high]
    return quad(spectrum, low, high, points=peaks or None, limit=500, epsrel=1e-11)[0]


def hp_gain(w):
    bend = 4 * 1600 * (1 - np.cos(w)) ** 2
    return (bend / (1 + bend)) ** 2


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(("persistence", "lag"), [(0.99, 4), (-0.995, 1), (0.97, 12), (0.999, 1)])
def test_the_hp_filter_against_quadrature(persistence, lag, order):
    moments = solver.solve(seasonal(persistence, lag), order).moments(hp_filter=1600)
    assert moments.variance["y"] == pytest.approx(integral(hp_gain, persistence, lag), rel=1e-7)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(
    ("persistence", "lag", "options"),
    [(0.95, 1, ", filtered_theoretical_moments_grid=8192"), (0.99, 12, "")],
)
def test_the_band_pass_filter_against_quadrature(persistence, lag, options, order):
    moments = solver.solve(seasonal(persistence, lag, options), order).moments(
        bandpass_filter=(7, 32)
    )
    exact = integral(lambda w: 1.0, persistence, lag, 2 * np.pi / 32, 2 * np.pi / 7)
    assert moments.variance["y"] == pytest.approx(exact, rel=5e-3)


def test_on_the_files_grid_it_is_dynares():
    model = seasonal(0.95, 1, ", filtered_theoretical_moments_grid=8192")
    moments = solver.solve(model, 1).moments(bandpass_filter=(6, 32))
    assert moments.variance["y"] == pytest.approx(1.3763, abs=5e-5)


def test_a_peak_that_is_too_sharp_is_refused():
    with pytest.raises(solver.LimitError, match="frequencies"):
        solver.solve(seasonal(0.9999, 4), 1).moments(hp_filter=1600)
