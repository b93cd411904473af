import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import chebyshev

import solver
from solver.projection.bases import BASES, Basis, dense
from solver.projection.conditions import CONDITIONS


def growth(t, y):
    return y.derivative(t) - y(t)


@pytest.mark.parametrize(
    ("condition", "printed"),
    [
        ("least_squares", (1.2903, -0.8065, 0.6586)),
        ("moments", (2.2857, -1.4286, 0.9524)),
        ("even", (1, -1, 0.6667)),
        ("collocation", (1.6923, -1.2308, 0.8205)),
    ],
)
def test_adjemians_coefficients(condition, printed):
    options = {"condition": condition, "degree": 3, "known": {0: 1}}
    plain = solver.solve_functional(growth, (0, 3), basis="monomial", **options)
    np.testing.assert_allclose(plain.coefficients, (1, *printed), atol=5e-5)
    t = np.linspace(0, 3, 7)
    same_span = solver.solve_functional(growth, (0, 3), basis="chebyshev", **options)
    np.testing.assert_allclose(same_span(t), plain(t), atol=1e-10)


@pytest.mark.parametrize("condition", CONDITIONS)
@pytest.mark.parametrize("basis", BASES)
def test_every_basis_goes_with_every_condition(basis, condition):
    found = solver.solve_functional(
        lambda x, g: x**2 + g(x) ** 2 - 1,
        (-0.5, 0.5),
        basis=basis,
        condition=condition,
        guess=1,
        degree=3 if basis == "smolyak" else 8,
    )
    x = np.linspace(-0.5, 0.5, 101)
    assert abs(found(x) - np.sqrt(1 - x**2)).max() < (5e-3 if basis == "elements" else 2e-6)


def test_elements_converge_at_second_order_and_chebyshev_faster():
    x = np.linspace(0, 1, 1001)

    def error(basis, degree):
        found = solver.solve_functional(
            lambda x, g: np.log(g(x)) - x, (0, 1), basis=basis, degree=degree, guess=1
        )
        return abs(found(x) - np.exp(x)).max()

    assert error("elements", 20) / error("elements", 40) == pytest.approx(4, rel=0.05)
    assert error("chebyshev", 12) < 1e-12


def test_an_equation_may_compose_the_function_with_itself():
    alpha, beta = 0.3, 0.95

    def euler(k, c):
        saved = k**alpha - c(k)
        return 1 - beta * c(k) / c(saved) * alpha * saved ** (alpha - 1)

    found = solver.solve_functional(euler, (0.1, 0.3), degree=14, guess=lambda k: 0.6 * k**alpha)
    k = np.linspace(0.1, 0.3, 9)
    np.testing.assert_allclose(found(k), (1 - alpha * beta) * k**alpha, rtol=1e-8)
    assert abs(found.residual(k)).max() < 1e-8


def test_two_variables_and_a_residual_that_is_not_analytic():
    found = solver.solve_functional(
        lambda x, g: abs(g(x)) * g(x) - (1 + x[:, 0] * x[:, 1]) ** 2,
        [(0, 1), (0, 2)],
        basis="complete",
        degree=3,
        guess=1,
    )
    assert found([0.3, 1.5]) == pytest.approx(1.45)
    np.testing.assert_allclose(found.derivative([0.3, 1.5]), (1.5, 0.3), atol=1e-8)


def test_monomials_are_ill_conditioned():
    number = {
        basis: solver.solve_functional(
            growth, (0, 3), basis=basis, condition="galerkin", known={0: 1}
        )
        for basis in ("chebyshev", "monomial")
    }
    assert number["chebyshev"].condition_number < 2 < 1e6 < number["monomial"].condition_number


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"basis": "fourier"}, "no basis"),
        ({"condition": "exact"}, "no condition"),
        ({"degree": 0}, "degree"),
        ({"degree": 10**6}, "Lower it"),
        ({"domain": (1, 0)}, "low < high"),
        ({"residual": lambda x, g: 1.0}, "one value for each point"),
        ({"residual": lambda x, g: g(x) ** 2 + 1, "guess": 0.3}, "not solved"),
    ],
)
def test_bad_requests_are_explained(options, message):
    with pytest.raises(solver.SolverError, match=message):
        solver.solve_functional(**{"residual": growth, "domain": (0, 1)} | options)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.sampled_from(list(BASES)), st.integers(1, 3), st.integers(1, 4), st.integers(0, 99))
def test_values_and_gradients_agree_with_the_matrix(kind, dimension, degree, seed):
    random = np.random.default_rng(seed)
    low = random.normal(size=dimension)
    basis = Basis(kind, degree, low, low + random.uniform(0.5, 2, dimension), growth=2.0)
    points = basis.from_unit(random.uniform(-1.5, 1.5, (6, dimension)))
    coefficients = random.normal(size=(basis.size, 2))
    values, gradients = basis.evaluate(coefficients, points)
    np.testing.assert_allclose(values, basis.matrix(points) @ coefficients, atol=1e-9)
    for axis, step in enumerate(1e-6 * np.eye(dimension)):
        slope = dense(basis.matrix(points + step) - basis.matrix(points - step)) / 2e-6
        np.testing.assert_allclose(
            gradients[:, :, axis], slope @ coefficients, rtol=1e-5, atol=1e-5
        )


def test_chebyshev_polynomials_are_numpys():
    x = np.linspace(-1, 1, 9)
    basis = Basis("chebyshev", 7, np.array([2.0]), np.array([4.0]))
    np.testing.assert_allclose(basis.matrix(3 + x[:, None]), chebyshev.chebvander(x, 7), atol=1e-14)
