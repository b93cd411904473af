"""The closed form that large systems with normal shocks use, here on small ones too."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

import solver
from solver.analysis import covariances


def autocovariances(solution, closed_form_from):
    with mock.patch.object(covariances, "_CLOSED_FORM_FROM", closed_form_from):
        moments = solver.Solution(solution.model, solution.rule).moments()
        return np.array([moments.autocovariance(lag) for lag in (0, 1, 3)])


def by_a_dense_solver(solution):
    """The same from SciPy's Lyapunov solver on all of Z, once for each weight."""
    space = solution._system
    law, outputs = space.transition, space.outputs
    a, d = law.mean[1:, 1:].T, outputs.mean[1:].T
    mean = np.append(1.0, np.linalg.solve(np.eye(len(a)) - a, law.mean[0, 1:]))
    second = np.outer(mean, mean)
    for _ in range(solution.order):
        v = linalg.solve_discrete_lyapunov(a, law.innovation(law, second)[1:, 1:], "bilinear")
        second = np.outer(mean, mean) + linalg.block_diag(0.0, v)
    ahead = a @ v @ d.T + law.innovation(outputs, second)[1:]
    now = d @ v @ d.T + outputs.innovation(outputs, second)
    return np.array([now, d @ ahead, d @ a @ a @ ahead])


def assert_same(found, wanted, tolerance):
    std = np.sqrt(wanted[0].diagonal())
    assert (abs(found - wanted) <= tolerance * np.outer(std, std)).all()


def random_model(seed, states):
    """Nonlinear states that read each other, a linear process, and a price that looks ahead."""
    random, names = np.random.default_rng(seed), [f"x{i}" for i in range(states)]
    a = random.normal(size=(states, states))
    a *= random.uniform(0.2, 0.9) / abs(np.linalg.eigvals(a)).max()
    inputs = [f"{name}(-1)" for name in names] + ["z(-1)", "e", "u"]

    def mix(weights):
        return " + ".join(f"({w:.6f})*{x}" for w, x in zip(weights, inputs, strict=False))

    equations = []
    for name, row in zip(names, a, strict=True):
        inner = mix(random.normal(size=len(inputs)))
        equations.append(f"{name} = {mix([*row, 1, 1, -1])} + exp({inner}) - 1 - ({inner}) + p*e;")
    return solver.parse(
        f"var {' '.join(names)} z p; varexo e u; model; {' '.join(equations)}"
        "z = 0.7*z(-1) + u; p = 0.5*p(+1) + exp(x0(+1)) - 1; end;"
        "shocks; var e = 0.01; var u = 0.02; corr e, u = 0.4; end;"
    )


@given(st.integers(0, 10**6), st.sampled_from([(1, 5), (2, 4), (1, 3), (3, 3), (4, 2)]))
def test_random_models_agree_with_a_dense_lyapunov_solver(seed, sizes):
    states, order = sizes
    solution = solver.solve(random_model(seed, states), order)
    assert_same(autocovariances(solution, 0), by_a_dense_solver(solution), 1e-9)


@pytest.mark.parametrize("rho", [0.0, -0.6, 0.9999])
@pytest.mark.parametrize("order", [2, 3, 6])
def test_a_truncated_exponential_agrees_with_quadrature(rho, order):
    solution = solver.solve(
        solver.parse(
            f"var y; varexo e; model; log(y) = {rho}*log(y(-1)) + e; end; initval; y = 1; end;"
            f"shocks; var e = {0.25 * (1 - rho**2)}; end;"
        ),
        order,
    )
    nodes, weights = np.polynomial.hermite_e.hermegauss(12)
    weights = weights / weights.sum()
    y = np.polynomial.Polynomial(1 / np.cumprod([1, *range(1, order + 1)]))
    then, wanted = nodes[:, None] / 2, []
    for lag in (0, 1, 3):
        now = rho**lag * then + np.sqrt(1 - rho ** (2 * lag)) * nodes / 2
        wanted.append(weights @ (y(then) * y(now)) @ weights - (weights @ y(nodes / 2)) ** 2)
    np.testing.assert_allclose(autocovariances(solution, 0).ravel(), wanted, rtol=1e-9, atol=1e-14)


@pytest.mark.parametrize("scale", [1.0, 1e-30, 0.0])
def test_tiny_and_zero_variances_keep_their_digits(scale):
    model = solver.parse(
        "var x tiny still y; varexo e u v; model; x = 0.9*x(-1) + e + x(-1)^2;"
        "tiny = 0.5*tiny(-1) + u*exp(x(-1)); still = 0.5*still(-1) + v*x(-1);"
        "y = 0.3*y(-1) + x(-1)^3 + tiny(-1)*x; end; shocks; var e = 0.01; var u = 1e-40; end;"
    )
    solution = solver.solve(model.with_shock_scale(scale), 3)
    assert_same(autocovariances(solution, 0), autocovariances(solution, np.inf), 1e-13)


@pytest.mark.parametrize("change", ["skewed", "unit root"])
def test_other_shocks_and_unit_roots_do_not_take_the_closed_form(change):
    model = solver.parse(
        "var x y level; varexo e; model; x = 0.5*x(-1) + e; y = 0.5*y(-1) + exp(x(-1)) - 1;"
        f"level = {1 if change == 'unit root' else 0.5}*level(-1) + e; end; shocks; var e = 1; end;"
    )
    if change == "skewed":
        model = model.with_distribution(e="skew_normal(0.8)")
    solution = solver.solve(model, 3)
    np.testing.assert_array_equal(autocovariances(solution, 0), autocovariances(solution, np.inf))
