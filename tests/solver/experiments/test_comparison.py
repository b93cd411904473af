"""Against the growth model's closed form: log(k/k̄) = x, and TP's order K is exp(x)'s series."""

import math

import numpy as np
import pytest
from scipy.signal import lfilter

import solver

MODEL = solver.load("growth")
CAPITAL = 0.095 ** (1 / 0.9)
SHOCKS = solver.draw_shocks(MODEL, 300, seed=2)
X = lfilter([0.5], [1, -0.1], SHOCKS[:, 0] / math.sqrt(MODEL.covariance[0, 0]))


def series(order):
    return sum(X**m / math.factorial(m) for m in range(1, order + 1))


@pytest.fixture(scope="module")
def comparison():
    return solver.compare(solver.solve(MODEL, 3), SHOCKS, solver.exact(MODEL))


def test_table_1(comparison):
    table = comparison.table(burn_in=50)["k"]
    exact = 100 * CAPITAL * np.expm1(X)[50:].mean()
    assert list(table.index) == ["Exact", *(f"{s} {k}" for s in ("TP", "LS", "NP") for k in "123")]
    assert table["sample"]["Exact"] == pytest.approx(exact)
    for order in (1, 2, 3):
        mean = 100 * CAPITAL * series(order)[50:].mean()
        assert table.loc[f"TP {order}", ["sample", "error"]].tolist() == pytest.approx(
            [mean, mean - exact]
        )
    second = 100 * CAPITAL * 0.25 / 0.99 / 2
    assert table["population"][["TP 2", "LS 2"]].tolist() == pytest.approx([second] * 2)
    unknown = table.index[table["population"].isna()]
    assert list(unknown) == ["LS 3", "NP 2", "NP 3"]


def test_each_row_is_its_own_schemes(comparison):
    table = comparison.table("std", burn_in=10, variables=["c"])["c"]["sample"]
    paths = {s: comparison.solution.simulate(SHOCKS, s.lower()) for s in ("TP", "LS", "NP")}
    wanted = [100 * path["c"][10:].std() for path in paths.values()]
    assert table[["TP 3", "LS 3", "NP 3"]].tolist() == pytest.approx(wanted, rel=1e-12)
    assert len({round(value, 4) for value in wanted}) == 3


def test_differences_are_relative_unless_the_steady_state_is_zero(comparison):
    gap = comparison.difference("tp", "benchmark", 2)["k"]
    assert gap == pytest.approx(series(2) - np.expm1(X), abs=1e-12)
    assert (comparison.unit("k"), comparison.unit("z")) == (pytest.approx(CAPITAL), 1)


@pytest.mark.parametrize("size", [1e-17, 1, 1e9])
def test_a_unit_follows_the_variables_scale(size):
    text = f"var y d; varexo e; model; y = {size}*exp(e); d = {size}*e; end;"
    text += "shocks; var e = 0.01; end;"
    model = solver.parse(text + f"steady_state_model; y = {size}; d = 0; end;")
    found = solver.compare(solver.solve(model), solver.draw_shocks(model, 20))
    assert (found.unit("y"), found.unit("d")) == (size, 1)


def test_an_exploded_row_has_only_its_period():
    solution, shocks = solver.solve(MODEL, 4), 4 * SHOCKS
    row = solver.compare(solution, shocks).table().loc["NP 4"]
    assert row["exploded_at"].item() == solution.simulate(shocks, "np").exploded_at > 0
    assert row["k"].isna().all()


def test_an_extension_keeps_the_paths_but_not_the_old_benchmarks(comparison):
    path, other = comparison.path("ls", 2), MODEL.with_parameters(alpha=0.3)
    comparison.path("benchmark")
    more = comparison.extended(solver.solve(MODEL, 4), solver.exact(other))
    assert more.path("ls", 2) is path and more.label("ls") == "LS 4"
    assert more.path("benchmark")["k"] == pytest.approx(solver.exact(other).simulate(SHOCKS)["k"])


def test_bad_requests_name_the_cure(comparison):
    alone = solver.compare(comparison.solution, SHOCKS)
    for call, words in [
        (lambda: alone.path("benchmark"), "exact"),
        (lambda: alone.path("tp", 4), "order 4"),
        (lambda: alone.table("median"), "median"),
        (lambda: alone.table(variables=["q"]), "q"),
        (lambda: solver.compare(alone.solution, SHOCKS, alone.solution), "benchmark"),
    ]:
        with pytest.raises(solver.ModelError, match=words):
            call()


def test_the_study_measures_distance_and_finds_each_orders_rate():
    study = solver.accuracy_study(
        solver.solve(MODEL, 3), SHOCKS, solver.exact(MODEL), burn_in=50, points=60
    )
    wanted = [np.abs(series(order) - np.expm1(X))[50:].mean() for order in (1, 2, 3)]
    assert study.by_order("k")["mean"]["tp"].tolist() == pytest.approx(wanted)
    means = study.by_scale("tp", (0.02, 0.04), periods=60)["mean"]
    assert np.log2(means[0.04] / means[0.02]).tolist() == pytest.approx([2, 3, 4], abs=0.1)


def test_the_study_by_scale_follows_the_scheme():
    solution = solver.solve(MODEL, 3)
    study = solver.accuracy_study(solution, SHOCKS, points=40)
    found = [study.by_scale(s, [1.0], periods=50)["mean"][1.0, 3] for s in ("tp", "np")]
    checks = (solver.accuracy(solution, scheme) for scheme in ("tp", "np"))
    assert found == pytest.approx([c.euler_errors(SHOCKS[:50], points=20).mean for c in checks])
    assert found[0] != pytest.approx(found[1])


def test_a_mean_over_a_small_part_of_the_path_is_not_given():
    model = MODEL.with_parameters(sigma=0.6)
    table = solver.accuracy_study(solver.solve(model, 1), SHOCKS, points=60).by_order()
    assert table["undefined_share"].between(0.1, 0.5).all() and table["mean"].isna().all()


def test_the_explosive_scale_counts_what_risk_adds_to_the_rule():
    model = solver.parse(
        "var x p; varexo e u; model; x = 0.5*x(-1) + x(-1)^2 + p + 1e-9*e; p = u(+1)^2; end;"
        "shocks; var e = 1; var u; stderr 0.1; end;"
    )
    found = solver.verdict(solver.compare(solver.solve(model), solver.draw_shocks(model, 3000)))
    assert found.explosive_scale == pytest.approx(2.5, rel=0.03)  # Then p passes 1/16.
