"""Smolyak bases, a solution's own error, the time that it takes, and units."""

import itertools
import math

import numpy as np
import pytest

import solver
from solver.projection.bases import Basis
from solver.projection.bases.tensor import Chebyshev
from solver.projection.quadrature_nodes import count_points, expectation_rule
from solver.solution import projection
from tests.solver.rescaling import rescaled

HARD = {"gamma": 5, "alpha": 0.36, "delta": 0.1, "rho": 0.8, "sigma": 0.05}


@pytest.mark.parametrize(
    ("dimension", "level", "size"), [(1, 3, 9), (2, 2, 13), (2, 4, 65), (5, 3, 241), (12, 2, 313)]
)
def test_smolyak_interpolates_every_polynomial_of_its_level(dimension, level, size):
    random = np.random.default_rng(0)
    basis = Basis("smolyak", level, np.zeros(dimension), 1 + random.random(dimension))
    nodes, slope = basis.family.nodes(basis.box, False), random.normal(size=dimension)
    assert basis.size == len(np.unique(nodes, axis=0)) == size
    fitted = np.linalg.solve(basis.matrix(nodes), (1 + nodes @ slope)[:, None] ** level)
    points = random.random((5000, dimension))
    values, gradients = basis.evaluate(fitted, points)
    inner = 1 + points @ slope
    np.testing.assert_allclose(values[:, 0], inner**level, atol=1e-10)
    np.testing.assert_allclose(
        gradients[:, 0], level * inner[:, None] ** (level - 1) * slope, atol=1e-9
    )


@pytest.mark.parametrize("nodes", [1, 2, 3, 4])
def test_the_sparse_rule_has_the_normal_moments(nodes):
    points, weights = expectation_rule(np.eye(6), {}, nodes, False)
    assert 0.8 < len(points) / count_points(np.eye(6), nodes, False) <= 1
    for powers in itertools.product(range(2 * nodes), repeat=4):
        if sum(powers) < 2 * nodes:
            moment = math.prod(0 if p % 2 else math.prod(range(1, p, 2)) for p in powers)
            assert weights @ (points[:, :4] ** powers).prod(axis=1) == pytest.approx(
                moment, abs=1e-10
            )


def test_twelve_states_agree_with_a_high_order_as_closely_as_they_claim():
    model = solver.load("countries", defines={"N": 6})
    found = solver.project(model)
    assert (len(found.domain), found.method.basis, found.warnings) == (12, "smolyak", ())
    true = solver.accuracy(solver.solve(model, 4)).distance(found).max
    assert true < 2e-4 < solver.accuracy(solver.solve(model, 1)).distance(found).max / 30
    assert 0.5 < found.error().max / true < 10 and found.euler_error < 1e-5


def test_any_family_will_do():
    class Stretched(Chebyshev):
        def nodes(self, box, even):
            unit = box.to_unit(super().nodes(box, even))
            return box.from_unit(unit / unit.max())

    model = solver.load("growth").with_parameters(**HARD)
    own, usual = solver.project(model, basis=Stretched()), solver.project(model)
    assert 0 < solver.accuracy(own).distance(usual).max < 1e-7


@pytest.mark.parametrize("affordable", [True, False])
@pytest.mark.parametrize(
    "options",
    [
        {"degree": 3},
        {"degree": 6},
        {"basis": "complete", "degree": 4},
        {"basis": "smolyak", "degree": 3},
        {"basis": "elements", "degree": 12},
    ],
)
def test_the_error_is_near_the_true_one(options, affordable, monkeypatch):
    model = solver.load("growth").with_parameters(**HARD)
    found, truth = solver.project(model, **options), solver.project(model, degree=16)
    if not affordable:
        monkeypatch.setattr(projection, "finer_method", lambda *given: None)
    shocks = solver.draw_shocks(model, 400, seed=5)
    error, true = found.error(shocks), solver.accuracy(found).distance(truth, shocks)
    assert error.units == true.units and ("coarser" in error.judged_on) != affordable
    assert (0.8 if affordable else 0.3) < error.mean / true.mean < (4 if affordable else 20)


def test_the_error_sees_too_few_nodes():
    model = solver.load("growth").with_parameters(**HARD)
    found = solver.project(model, nodes=2)
    true = solver.accuracy(found).distance(solver.project(model))
    assert 1 < found.error().max / true.max < 3
    assert found.error(at={"k(-1)": [3.0, 3.5]}).values.shape == (2, 3)


def test_the_time_is_told_without_a_solve(monkeypatch):
    monkeypatch.delattr(projection, "first_to_converge")
    growth, large = solver.load("growth"), solver.load("countries", defines={"N": 8})
    assert solver.project_seconds(growth) < solver.project_seconds(growth, with_error=True) < 0.5
    assert solver.project_seconds(growth, degree=50) > 2 < solver.project_seconds(large)
    with pytest.raises(solver.LimitError, match="smolyak"):
        solver.project_seconds(large, basis="complete")


@pytest.mark.parametrize(
    ("options", "bounded", "logs"),
    [
        ({"degree": 4}, False, ()),
        ({"degree": 4}, False, ("k", "c")),
        ({"basis": "monomial", "condition": "galerkin", "degree": 3}, False, ()),
        ({"basis": "smolyak", "degree": 2, "approximate": "expectation"}, False, ()),
        ({"degree": 5}, True, ()),
    ],
)
def test_units_change_no_path(options, bounded, logs):
    def path(seed):
        model, units, unit = rescaled(seed, bounded)
        shocks = 0.03 * unit * np.random.default_rng(1).normal(size=60)
        found = solver.project(model.with_logs(*logs), **options)
        return found.simulate(shocks).in_levels().values / units

    expected = path(None)
    for seed in range(6):
        np.testing.assert_allclose(path(seed), expected, rtol=1e-9, atol=1e-10)


@pytest.mark.parametrize("guess", [0, 1])
@pytest.mark.parametrize("factor", [1e-15, 1, 1e15])
@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_units_change_no_functional_solution(unit, factor, guess):
    def residual(x, g):
        own = np.real(g(x)) / unit  # no complex step, so differences are taken
        return factor * (own + own**3 - 1 - x)

    found = solver.solve_functional(residual, (0, 1), degree=14, guess=guess * unit)
    assert found(1.0) / unit == pytest.approx(1, abs=1e-9)
