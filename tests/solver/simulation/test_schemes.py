from math import factorial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import polynomial

import solver

SCHEMES = ["tp", "ls", "np", "naive"]
RISKY = solver.load("growth").with_parameters(gamma=5, alpha=0.36, delta=0.1, rho=0.8, sigma=0.1)


def by_definition(solution, shocks, scheme, start):
    """The table of docs/methods.md, term by term."""
    rule, order = solution.rule.in_states, solution.order
    powers, states = rule.layout.policy.exponents.astype(int), rule.states
    degree = powers.sum(axis=1)
    if scheme == "naive":
        plain = powers[:, :-1].sum(axis=1)
        degree = np.where(plain == 0, 2, plain)

    def g(x, u, keep):
        return (np.concatenate([x, u, [1.0]]) ** powers[keep]).prod(axis=1) @ rule.terms[keep]

    x = np.tile(start, (order + 1, 1))
    if scheme == "tp":
        x[0] = x[2:] = 0
    rows = []
    for u in shocks:
        y = np.zeros((order + 1, len(rule.steady)))
        if scheme == "np":
            y[:] = g(x[-1], u, degree >= 0)
        elif scheme == "tp":
            arguments = [*x.T, *([0, value] for value in u), [0, 1]]
            for exponents, term in zip(powers, rule.terms, strict=True):
                series = np.ones(1)
                for i in np.repeat(np.arange(len(exponents)), exponents):
                    series = polynomial.polymul(series, arguments[i])[: order + 1]
                y[: len(series)] += np.outer(series, term)
        else:
            for m in range(1, order + 1):
                y[m] = sum(g(x[m - j + 1], u, degree == j) for j in range(1, m + 1))
        x = y[:, states]
        rows.append(rule.steady + (y.sum(axis=0) if scheme == "tp" else y[-1]))
    return np.array(rows)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("model", "order"), [(RISKY, 1), (RISKY, 3), (RISKY, 6), (solver.load("countries"), 4)]
)
def test_each_scheme_follows_its_definition_from_any_state(model, order, scheme):
    solution, shocks = solver.solve(model, order=order), solver.draw_shocks(model, 6, seed=order)
    gap = 0.03 * np.arange(1, len(solution.states) + 1)
    levels = solution.rule.steady[solution.rule.states] + gap
    path = solution.simulate(shocks, scheme, start=dict(zip(solution.states, levels, strict=True)))
    np.testing.assert_allclose(
        path.values, by_definition(solution, shocks, scheme, gap), atol=1e-12
    )


@pytest.mark.parametrize("order", range(1, 9))
def test_tp_on_growth_is_the_truncated_exponential_part_by_part(order):
    model = solver.load("growth")
    shocks = solver.draw_shocks(model, 300)
    x = np.convolve(shocks[:, 0], 0.1 ** np.arange(300))[:300]
    path, steady = solver.solve(model, order=order).simulate(shocks), model.steady_state["k"]
    parts = [steady * x**j / factorial(j) for j in range(1, order + 1)]
    np.testing.assert_allclose([part["k"] for part in path.parts], parts, atol=1e-12)
    np.testing.assert_allclose(path["k"], steady + sum(parts), atol=1e-12)


@pytest.mark.parametrize("scheme", ["tp", "ls", "np"])
@pytest.mark.parametrize("order", range(1, 7))
@pytest.mark.parametrize(("name", "sigma"), [("growth", 0.04), ("backward", 0.06)])
def test_halving_sigma_divides_the_error_by_two_to_the_order_plus_one(name, sigma, order, scheme):
    errors = []
    for size in (sigma, sigma / 2):
        model = solver.load(name).with_parameters(sigma=size)
        shocks = solver.draw_shocks(model, 200)
        found = solver.solve(model, order=order).simulate(shocks, scheme)["c"]
        errors.append(np.abs(found - solver.exact(model).simulate(shocks)["c"]).mean())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order + 1, abs=0.2)


@pytest.mark.parametrize("order", [3, 4])
def test_ls_differs_from_tp_at_the_next_order_only(order):
    gaps = []
    for sigma in (0.01, 0.005):
        model = RISKY.with_parameters(sigma=sigma)
        solution, shocks = solver.solve(model, order=order), solver.draw_shocks(model, 200)
        gaps.append(
            np.abs(solution.simulate(shocks, "ls")["k"] - solution.simulate(shocks)["k"]).max()
        )
    assert np.log2(gaps[0] / gaps[1]) == pytest.approx(order + 1, abs=0.2)


@given(st.sampled_from(SCHEMES), st.integers(1, 4), st.integers(1, 249))
def test_a_resumed_path_is_the_unbroken_one(scheme, order, cut):
    solution, shocks = solver.solve(RISKY, order=order), solver.draw_shocks(RISKY, 250)
    rest = solution.simulate(
        shocks[cut:], scheme, start=solution.simulate(shocks[:cut], scheme).state
    )
    np.testing.assert_allclose(
        rest.values, solution.simulate(shocks, scheme).values[cut:], atol=1e-12
    )


def test_a_state_is_not_read_by_another_scheme():
    solution = solver.solve(RISKY, order=3)
    state = solution.simulate([0.1], "tp").state
    with pytest.raises(solver.ModelError, match="another scheme"):
        solution.simulate([0.1], "ls", start=state)


@pytest.mark.filterwarnings("error")
def test_an_explosion_is_a_result():
    solution = solver.solve(solver.load("quadratic"), order=2)
    path = solution.simulate(np.zeros(200), "np", start={"y": 0.41})
    assert (
        np.isfinite(path["y"][: path.exploded_at]).all() and path["y"][path.exploded_at - 1] > 1e4
    )
    assert np.isnan(path["y"][path.exploded_at :]).all() and np.isnan(path.mean()["y"])
    assert solution.simulate(np.zeros(200), "np", start={"y": 0.39}).exploded_at is None
    assert solution.simulate(np.zeros(200), "tp", start={"y": 5}).exploded_at is None


def test_lombardos_table_1_over_seeds():
    model = solver.load("growth")
    top = solver.solve(model, order=6)
    draws = [
        solver.draw_shocks(model, 5000, seed=s, distribution="standardized") for s in range(100)
    ]
    rows = [(solver.exact(model), "tp", 0.983), (top, "tp", 0.983)] + [
        (top.truncated(order), scheme, median)
        for order, scheme, median in [
            (2, "tp", 0.923),
            (2, "np", 0.904),
            (3, "np", 0.999),
            (4, "tp", 0.98),
        ]
    ]
    for solution, scheme, median in rows:
        means = [solution.simulate(shocks, scheme).mean(500)["k"] for shocks in draws]
        assert 100 * (np.nanmedian(means) - model.steady_state["k"]) == pytest.approx(
            median, abs=0.008
        )
    shares = [
        top.truncated(k).explosions(seeds=200, distribution="standardized").share for k in (2, 3, 4)
    ]
    assert shares == pytest.approx([0, 0.04, 0.98], abs=0.03)


def test_lombardos_footnote_25():
    model = solver.load("backward").with_parameters(sigma=0.7)
    shocks = solver.draw_shocks(model, 200_000)
    exact, top = solver.exact(model).simulate(shocks)["c"], solver.solve(model, order=6)
    errors = [np.abs(top.truncated(k).simulate(shocks)["c"] - exact).mean() for k in range(1, 7)]
    assert errors == pytest.approx([0.196, 0.038, 0.019, 0.011, 0.0072, 0.0049], rel=0.1)
    assert top.truncated(2).explosions(seeds=20).share == 1
    assert top.truncated(4).explosions(seeds=200).share == pytest.approx(0.75, abs=0.1)


@pytest.mark.parametrize(
    ("shocks", "start", "words"),
    [
        (np.zeros((5, 2)), None, "a column for each of \\(e\\)"),
        ([0, np.nan], None, "Row 1"),
        (["a"], None, "table of numbers"),
        ([0], {"c": 1}, "no state 'c'"),
        ([0], {"k": np.inf}, "finite"),
        ([0], "middle", "Cannot start from"),
    ],
)
def test_bad_input_names_the_cause(shocks, start, words):
    with pytest.raises(solver.ModelError, match=words):
        solver.solve(RISKY).simulate(shocks, start=start)
