import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import solver
from solver import teaching
from solver.teaching.scalar import scalar_terms

SMALL = ["growth", "prescott", "asset_pricing", "backward", "quadratic", "unit_root"]


@pytest.mark.parametrize("name", [*SMALL, "rbc", "countries", "risk_sharing"])
def test_solving_the_linear_systems_in_turn_gives_the_path_of_tp(name):
    model = solver.load(name)
    shocks = solver.draw_shocks(model, 60)
    own, usual = (
        teaching.lombardo_form(model).simulate(shocks),
        solver.solve(model).simulate(shocks),
    )
    for part, truth in zip((own, *own.parts), (usual, *usual.parts), strict=True):
        np.testing.assert_allclose(part.values, truth.values, rtol=1e-8, atol=1e-9)


@given(st.floats(0.05, 0.7), st.floats(0.5, 10), st.floats(0.05, 1), st.sampled_from([0, 0.9]))
def test_the_two_routes_agree_at_any_calibration(alpha, gamma, delta, rho):
    model = solver.load("growth").with_parameters(alpha=alpha, gamma=gamma, delta=delta, rho=rho)
    shocks = solver.draw_shocks(model, 20)
    own, usual = (
        teaching.lombardo_form(model).simulate(shocks),
        solver.solve(model).simulate(shocks),
    )
    np.testing.assert_allclose(own.values, usual.values, rtol=1e-7, atol=1e-9)


def test_the_matrices_of_equation_9_are_those_derived_by_hand():
    a, b, g = 0.3, 0.95, 2.5
    form = teaching.lombardo_form(solver.load("growth").with_parameters(alpha=a, gamma=g))
    k = (a * b) ** (1 / (1 - a))
    c = k**a - k
    u = c**-g  # also the right side of the Euler equation
    lead = [-g * u / c, (a - 1) * u / k]
    bend = g * (g + 1) * u / c**2 / 2
    expected = {
        "A2": [lead, [0, -1]],
        "A1": [[g * u / c, 0], [-1, 1 / b]],
        "C0": [[0], [k**a]],
        "B2": [[bend, -g * (a - 1) * u / c / k, (a - 1) * (a - 2) * u / k**2 / 2], [0, 0, 0]],
        "B1": [[-bend, 0, 0], [0, 0, (a - 1) / b / k / 2]],
        "D2": [lead, [0, 0]],
        "D1": [[0, 0], [0, 1 / b]],
        "C1": [[0], [k**a / 2]],
        "C2": [[u / 2], [0]],
    }
    assert form.names == ("c", "k") and form.equation_matrices.keys() == expected.keys()
    for name, matrix in expected.items():
        np.testing.assert_allclose(form.equation_matrices[name], matrix, atol=1e-10, err_msg=name)


def test_the_matrices_of_equations_14_and_15_are_lombardos():
    found = teaching.lombardo_form(solver.load("growth")).solution_matrices
    slope, level = (0.1, 0.952632), (0.0731370, 0.6967265)
    printed = {"A": slope, "E": slope, "B": level, "D": level, "C": (-1.230567, -11.722767)}
    for name, column in printed.items():
        np.testing.assert_allclose(found[name][:, 0], column, atol=1e-6)
    assert teaching.matrix_latex(found["Delta"]) == r"\begin{bmatrix}0 \\ 0\end{bmatrix}"


@pytest.mark.parametrize("name", SMALL)
def test_the_parts_of_tp_solve_sympys_equations_in_expectation(name):
    model = solver.load(name)
    if name == "growth":
        model = model.with_parameters(gamma=2, rho=0.5, delta=0.5)
    system, spread, order = model.system, model.covariance[0, 0] ** 0.5, 2 + (name == "backward")
    solution, expansion = solver.solve(model, order), teaching.series_expansion(model, order)
    for power in range(1, order + 1):
        totals, size = 0.0, 0.0
        for tomorrow in (-spread, spread):  # exact for polynomials up to degree 3
            shocks = np.array([0.7 * spread, -1.3 * spread, tomorrow])
            points = [
                np.r_[y[0, system.states], y[1], y[2, system.forwards], shocks[1]]
                for y in (part.values for part in solution.simulate(shocks).parts)
            ]
            terms = [
                [value * np.prod([points[j - 1][i] for i, j in key]) for key, value in row.items()]
                for row in expansion.terms(power)
            ]
            totals += np.array([sum(row) for row in terms])
            size += np.array([sum(map(abs, row)) for row in terms])
        assert size.any() and (abs(totals) <= 1e-9 * size + 1e-15).all()


def test_every_order_has_the_same_linear_part():
    expansion = teaching.series_expansion(solver.load("growth"), 2)
    for first, second in zip(expansion.terms(1), expansion.terms(2), strict=True):
        own = {key[0][0]: value for key, value in second.items() if len(key) == 1}
        assert own == pytest.approx({key[0][0]: v for key, v in first.items() if key[0][0] < 7})


def test_the_equations_are_written_with_symbols_or_numbers():
    expansion = teaching.series_expansion(solver.load("quadratic"), 2)
    assert r"{\alpha}\,\big({y}_{t-1}^{(1)}\big)^2" in expansion.equations(2)
    assert r"0.8\,{y}_{t-1}^{(2)} +0.5\," in expansion.equations(2, numbers=True)


def test_large_and_kinked_models_are_refused():
    for derive in (teaching.series_expansion, teaching.lombardo_form):
        with pytest.raises(solver.LimitError, match="smaller"):
            derive(solver.load("new_keynesian"))
    kinked = solver.parse("var y; varexo e; model; y = max(0.5*y(-1), -1) + e; end;")
    with pytest.raises(solver.ModelError, match="kink"):
        teaching.series_expansion(kinked).equations(1)


def test_sympy_is_not_given_work_without_end():
    doubling = "".join(f"# a{i + 1} = sin(a{i}) + sinh(a{i})/9;" for i in range(25))
    model = solver.parse(f"var y; varexo e; model; # a0 = y(-1); {doubling} y = a25/99 + e; end;")
    with pytest.raises(solver.LimitError, match="too long"):
        teaching.series_expansion(model)
    tower = solver.parse("var y; varexo e; model; y = 0.5*y(-1) + e + 0.5^(999^99)*y(-1); end;")
    assert "0.5" in teaching.series_expansion(tower).equations(1, numbers=True)


def test_the_scalar_steps_give_the_parts_of_tp():
    model = solver.load("backward")
    shocks, tail = np.array([0.4, -0.3]), np.exp(-model.steady_state["c"])
    parts = [part["c"] for part in solver.solve(model, 3).simulate(shocks).parts]
    values = {"f_{y}": 0.8 - tail, "f_{yy}": tail, "f_{yyy}": -tail, r"\varepsilon_t": shocks[1]}
    values |= {"f_{u}": 1, "f_{uu}": 0, "f_{uuu}": 0}
    values |= {f"y_{{t-1}}^{{({j})}}": part[0] for j, part in enumerate(parts, 1)}
    for power, part in enumerate(parts, 1):
        found = scalar_terms(power).subs({sympy.Symbol(name): v for name, v in values.items()})
        assert float(found) == pytest.approx(part[1])
    assert teaching.scalar_steps(3).count(r"&= f_{y}\,y_{t-1}") == 3


def test_the_circle_is_the_binomial_series():
    expected = np.zeros(11)
    expected[::2] = special.binom(0.5, np.arange(6)) * (-1) ** np.arange(6)
    np.testing.assert_allclose(teaching.circle(0, 10).coefficients, expected, atol=1e-12)
    with pytest.raises(solver.ModelError, match="vertical"):
        teaching.circle(1, 2)


@pytest.mark.parametrize("point", [-0.8, 0.3, 0.6])
def test_the_circles_series_converges_only_within_its_radius(point):
    low, high = teaching.circle(point, 12), teaching.circle(point, 24)
    inside, outside = point - np.sign(point) * low.radius * np.array([0.8, 1.3])
    assert abs(high.error_function(inside)) < abs(low.error_function(inside))
    assert abs(high.error_function(outside)) > abs(low.error_function(outside))


@given(st.floats(1.5, 20))
def test_qz_finds_the_roots_of_christianos_quadratic(gamma):
    saddle = teaching.growth_saddle(gamma)
    np.testing.assert_allclose(saddle.quadratic(saddle.roots), 0, atol=1e-9)
    assert 0 < saddle.roots[0] < 1 < 1 / saddle.beta < saddle.roots[1]
    solution = solver.solve(solver.load("prescott").with_parameters(gamma=gamma), 1)
    slope = solution.derivative("c", "k(-1)") / solution.steady_state["c"]
    capital, consumption = saddle.path(-1.0, 0.0, 50)
    np.testing.assert_allclose(capital, -(saddle.roots[0] ** np.arange(50)), rtol=1e-6)
    np.testing.assert_allclose(consumption, slope * capital, rtol=1e-6)


@given(st.floats(0, 2.5), st.floats(0, 2))
def test_counting_roots_gives_the_taylor_principle(phi_pi, phi_x):
    verdict = teaching.taylor_rule(phi_pi, phi_x)
    matrix = np.linalg.solve([[1, 1], [0, 0.99]], [[1 + phi_x, phi_pi], [-0.1, 1]])
    np.testing.assert_allclose(abs(verdict.roots), np.sort(abs(np.linalg.eigvals(matrix))), 1e-6)
    if abs(phi_pi - verdict.border) > 1e-3:
        assert verdict.kind == ("unique" if phi_pi > verdict.border else "many")


def test_bounded_shocks_are_a_truncated_normal():
    shocks = teaching.bounded_shocks(solver.load("quadratic"), 5000, 0.06)[:, 0]
    assert stats.kstest(shocks, stats.truncnorm(-1.2, 1.2, scale=0.05).cdf).pvalue > 0.01
    with pytest.raises(solver.ModelError, match="positive"):
        teaching.bounded_shocks(solver.load("quadratic"), 5, 0)


def test_naive_pruning_moves_with_the_merged_root():
    model = solver.load("growth").with_parameters(alpha=0.36, gamma=10, sigma=0.3)
    solution = solver.solve(model, 3)
    k = solution.simulate(np.zeros(120), "naive")["k"]
    assert (k[-1] - k[-2]) / (k[-2] - k[-3]) == pytest.approx(teaching.naive_root(solution), 0.02)


@pytest.mark.parametrize("gamma", [0.5, 1, 2])
def test_the_gains_from_sharing_risk(gamma):
    gains = teaching.risk_sharing_gains(gamma, 0.02)
    expected = {"second": gamma, "exact": gamma, "first": gamma - 1}
    assert gains == pytest.approx({key: 1e-4 * v for key, v in expected.items()}, 1e-3, 1e-12)


@given(st.floats(0.15, 0.55), st.floats(0.5, 0.99))
def test_the_gains_from_saving_against_a_closed_form(rate, beta):
    def log_gain(share):
        return np.log((1 - rate) / (1 - 0.4 * beta)) + share / (1 - share) * np.log(
            rate / 0.4 / beta
        )

    expected = np.expm1([log_gain(0.4 * beta), log_gain(0.4)])
    np.testing.assert_allclose(teaching.saving_gains(rate, beta), expected, atol=1e-9)
    ends = teaching.saving_path(rate, beta, 40)[[0, -1]]
    np.testing.assert_allclose(ends, [(1 - rate) / (1 - 0.4 * beta) - 1, expected[1]], atol=1e-9)


def test_galerkin_tests_against_the_terms_that_are_free():
    def integral(power):
        return 3.0 ** (power + 1) / (power + 1)

    i, j = np.meshgrid([1, 2, 3], [1, 2, 3], indexing="ij")
    expected = np.linalg.solve(j * integral(i + j - 1) - integral(i + j), integral(i[:, 0]))
    np.testing.assert_allclose(teaching.exponential("galerkin", 3).coefficients[1:], expected)
