import numpy as np
import pytest
from scipy import stats

import solver

TAYLOR = """var pi x; varexo u; parameters phi phi_x; phi = 1.5; phi_x = 0.5;
model(linear); pi = 0.99*pi(+1) + 0.1*x + u; x = x(+1) - (phi*pi + phi_x*x - pi(+1)); end;"""
AR1 = "var y; varexo e; model; y = 0.5*y(-1) + e; end; shocks; var e = 3; end;"


@pytest.mark.parametrize(("start", "end", "status"), [(1.5, 0, "indeterminate"), (0, 1.5, "ok")])
def test_the_boundary_is_the_taylor_principle(start, end, status):
    """Bullard and Mitra's condition: κ (φ - 1) + (1 - β) φ_x > 0."""
    found = solver.determinacy_boundary(solver.parse(TAYLOR), "phi", start, end)
    assert found == (pytest.approx(1 - 0.01 * 0.5 / 0.1, abs=1.5 / 2**16 + 2e-6), status)


def test_a_boundary_needs_a_value_on_each_side():
    with pytest.raises(solver.ModelError, match="at both of phi = 1.5 and 3"):
        solver.determinacy_boundary(solver.parse(TAYLOR), "phi", 1.5, 3)


@pytest.mark.parametrize(
    ("statistic", "value", "error"),
    [("mean", 10, 2), ("std", 2, 2 / 2**0.5), ("log10_mean", 1, 2 / 10 / np.log(10))],
)
def test_the_margin_is_that_of_normal_draws(statistic, value, error):
    samples = np.random.default_rng(0).normal(10, 2, (1000, 1000))
    found = [solver.BatchMeans.of(sample, statistic) for sample in samples]
    assert np.mean([one.value for one in found]) == pytest.approx(value, rel=3e-3)
    margin = np.sqrt(np.mean([one.margin**2 for one in found]))
    assert margin == pytest.approx(stats.t.ppf(0.995, 9) * error / 1000**0.5, rel=0.03)


def test_the_loss_of_an_ar1_process():
    solution, t = solver.solve(solver.parse(AR1), 1), np.arange(400)
    squares = (2 * 0.5 ** (t + 1)) ** 2 + 4 * (1 - 0.25**t)
    conditional = solver.expected_loss(solution, "y^2", 0.9, start={"y": 2})
    assert conditional == pytest.approx(0.1 * (0.9**t * squares).sum(), rel=1e-12)
    assert solver.expected_loss(solution, "y^2") == pytest.approx(4, rel=1e-12)
