import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import solver
from solver.simulation.shocks import cholesky

MODEL = solver.load("new_keynesian")


def test_standardized_draws_have_the_models_moments_in_the_sample():
    draws = solver.draw_shocks(MODEL, 100, distribution="standardized")
    np.testing.assert_allclose(draws.mean(axis=0), 0, atol=1e-16)
    np.testing.assert_allclose(draws.T @ draws / 100, MODEL.covariance, atol=1e-16)


@pytest.mark.parametrize("bound", [0.5, 2.0, 9.0])
def test_truncated_draws_are_the_stretched_quantiles_of_the_normal_ones(bound):
    model, law = solver.load("growth"), stats.truncnorm(-bound, bound)
    expected = 0.5 * law.ppf(stats.norm.cdf(solver.draw_shocks(model, 500) / 0.5)) / law.std()
    found = solver.draw_shocks(model, 500, distribution="truncated", bound=bound)
    np.testing.assert_allclose(found, expected, atol=1e-10)


def test_the_draws_stay_fixed_when_a_parameter_moves():
    model = solver.load("growth")
    wider = solver.draw_shocks(model.with_parameters(sigma=1.5, alpha=0.3), 80, seed=3)
    np.testing.assert_allclose(wider[:50], 3 * solver.draw_shocks(model, 50, seed=3))
    assert not np.allclose(wider, 3 * solver.draw_shocks(model, 80, seed=4))


@given(st.integers(1, 5), st.integers(0, 5), st.integers(0, 999))
def test_a_singular_covariance_has_a_triangular_root(count, rank, seed):
    factors = np.random.default_rng(seed).normal(size=(count, rank))
    root = cholesky(factors @ factors.T)
    np.testing.assert_allclose(root @ root.T, factors @ factors.T, atol=1e-9)
    assert not np.triu(root, 1).any()


def test_a_table_of_shocks_is_read_by_name():
    solution, draws = solver.solve(MODEL, order=1), solver.draw_shocks(MODEL, 5)
    table = pd.DataFrame(draws, columns=MODEL.shocks)[["em", "ea", "eb"]]
    assert (solution.simulate(table).values == solution.simulate(draws).values).all()


def test_too_many_periods_are_refused_before_any_memory_is_taken():
    with pytest.raises(solver.LimitError, match="at most"):
        solver.draw_shocks(MODEL, 10**12)
