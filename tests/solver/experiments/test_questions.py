"""Elasticities, Sobol indices and calibration, against closed forms."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import solver

GROWTH = solver.load("growth")
ISHIGAMI = solver.parse(
    """var y; varexo e; parameters a b c idle rho; a = 1; b = 1; c = 1; idle = 0; rho = 0.5;
    model; y = rho*y(-1) + (1 - rho)*(sin(a) + 7*sin(b)^2 + 0.1*c^4*sin(a)) + e; end;
    steady_state_model; y = sin(a) + 7*sin(b)^2 + 0.1*c^4*sin(a); end; shocks; var e = 1; end;"""
)
CUBE = dict.fromkeys("abc", (-math.pi, math.pi))
AR = solver.parse(
    """var y; varexo e; parameters rho s m; rho = 0.5; s = 2; m = 0;
    model; y = m + rho*y(-1) + s*e; end; shocks; var e = 1; end;"""
)


def mean_k(solution):
    return solution.ergodic_mean()["k"]


def rest(solution):
    return solution.steady_state["y"]


def both(solution):
    moments = solution.moments()
    return {"mean": moments.mean["y"], "variance": moments.variance["y"]}


def variance(solution):
    return solution.moments().variance["y"]


def test_elasticities_of_mean_capital_follow_the_steady_state():
    def exact(alpha, beta, sigma):
        return np.log((alpha * beta) ** (1 / (1 - alpha)) * (1 + sigma**2 / 2 / (1 - alpha**2)))

    at = {name: GROWTH.parameters[name] for name in ("alpha", "beta", "sigma")}
    table = solver.elasticities(GROWTH, mean_k)
    assert list(table.index) == list(GROWTH.free_parameters)
    for name, value in at.items():
        expected = exact(**at | {name: value * (1 + 1e-30j)}).imag * 1e30
        assert table.value[name] == pytest.approx(expected, rel=1e-8)
        assert (table.kind[name], table.reason[name]) == ("elasticity", "")


@settings(max_examples=12)
@given(st.floats(-4.5, -0.1), st.integers(-12, 12))
def test_elasticities_hold_near_a_unit_root_and_in_any_units(gap, power):
    rho = 1 - 10**gap
    table = solver.elasticities(AR.with_parameters(rho=rho, s=10.0**power), variance, order=1)
    assert list(table.value) == pytest.approx([2 * rho**2 / (1 - rho**2), 2, 0], rel=1e-7)
    assert not any(table.reason)


def test_a_result_or_a_parameter_at_zero_gets_a_derivative():
    table = solver.elasticities(AR, both, order=1)
    assert set(table.kind["mean"]) == {"derivative"}
    assert list(table.value["mean"]) == pytest.approx([0, 0, 2], rel=1e-9)
    assert list(table.kind["variance"]) == ["elasticity", "elasticity", "derivative"]


def test_round_off_around_zero_has_no_elasticity():
    def nothing(solution):
        steady, given = solution.steady_state["k"], solution.model.parameters
        return steady ** (1 - given["alpha"]) / given["alpha"] / given["beta"] - 1 + 1e-17

    table = solver.elasticities(GROWTH, nothing, parameters=["alpha", "beta"])
    assert list(table.value) == [0, 0] and set(table.kind) == {"derivative"}


def test_a_kink_and_an_edge_are_said():
    kink = solver.elasticities(AR.with_parameters(s=0), lambda s: variance(s) ** 0.5, order=1)
    assert kink.value["s"] == pytest.approx(0.75**-0.5) and "kink" in kink.reason["s"]
    edge = solver.elasticities(AR, lambda s: np.exp(rest(s)) if rest(s) <= 0 else np.nan, order=1)
    assert edge.value["m"] == pytest.approx(2, rel=1e-7) and "fall" in edge.reason["m"]


def test_ishigamis_indices_lie_in_intervals_that_narrow():
    calls = []

    def counted(solution):
        calls.append(1)
        return rest(solution)

    box = CUBE | {"idle": (0, 1)}
    few = solver.sensitivity(ISHIGAMI, box, counted, order=1, draws=64)
    many = solver.sensitivity(ISHIGAMI, box, counted, order=1, draws=512, earlier=few)
    assert len(calls) <= 512 * 6 + 6 and many.attrs["failures"] == {}
    alone, mixed = np.array([(1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0, 0]), np.pi**8 * 8 / 22500
    whole = alone.sum() + mixed
    for kind, exact in (("first", alone), ("total", alone + [mixed, 0, mixed, 0])):
        low, high = many[f"{kind}_low"], many[f"{kind}_high"]
        assert ((low <= exact / whole) & (exact / whole <= high)).all()
        np.testing.assert_allclose(many[kind], exact / whole, atol=0.06)
        assert (high - low <= 0.6 * (few[f"{kind}_high"] - few[f"{kind}_low"])).all()
    with pytest.raises(solver.ModelError, match="another model"):
        solver.sensitivity(ISHIGAMI, box, rest, order=1, earlier=few)


def test_the_estimators_are_scipys_over_a_pooled_variance():
    seen = []
    table = solver.sensitivity(
        ISHIGAMI, CUBE, lambda s: seen.append(rest(s)) or seen[-1], order=1, draws=16
    )
    a, b, *mixed = np.reshape(seen[:80], (5, 1, 16))
    theirs = stats.sobol_indices(func={"f_A": a, "f_B": b, "f_AB": np.array(mixed)}, n=16)
    first = theirs.first_order * np.var([a, b]) / [np.var([a, b, each]) for each in mixed]
    total = theirs.total_order * np.var([a, b]) / [np.var([a, each]) for each in mixed]
    np.testing.assert_allclose(table[["first", "total"]].T, [first, total])


def test_extreme_values_are_reported_and_do_not_sway_the_shares_of_the_rank():
    def steep(solution):
        return np.exp(8 * rest(solution))

    plain = solver.sensitivity(ISHIGAMI, CUBE, steep, order=1, draws=128)
    assert (
        plain.attrs["extreme"] and "unreliable" in plain.attrs["note"] and plain.total.max() < 1.2
    )
    ranked, mild = (
        solver.sensitivity(ISHIGAMI, CUBE, result, order=1, draws=128, ranks=True)
        for result in (steep, rest)
    )
    assert not ranked.attrs["note"]
    np.testing.assert_allclose(ranked, mild, atol=1e-3)


def test_the_share_with_no_solution_is_counted_and_left_out():
    table = solver.sensitivity(ISHIGAMI, {"b": (0, 1), "rho": (0, 1.25)}, rest, order=1, draws=128)
    assert table.attrs["failures"] == {"no stable solution": pytest.approx(0.2, abs=0.01)}
    assert "unstable eigenvalue" in table.attrs["reasons"]["no stable solution"]
    np.testing.assert_allclose(table["total"], [1, 0], atol=0.08)


def test_a_constant_or_missing_result_has_no_shares():
    for box, said in (({"rho": (0, 0.9)}, "does not vary"), ({"rho": (2, 3)}, "too many")):
        table = solver.sensitivity(ISHIGAMI, box, rest, order=1, draws=16)
        assert table.isna().all(axis=None) and said in table.attrs["note"]


@pytest.mark.parametrize("order", [1, 2])
def test_risk_changes_a_calibration(order):
    given = GROWTH.parameters
    risk = 1 + (order - 1) * given["sigma"] ** 2 / 2 / (1 - given["alpha"] ** 2)
    found = solver.calibrate(GROWTH, ["beta"], mean_k, target=0.07, order=order)
    expected = (0.07 / risk) ** (1 - given["alpha"]) / given["alpha"]
    assert found.parameters == pytest.approx(given | {"beta": expected}, rel=1e-12)


@settings(max_examples=8)
@given(st.floats(0.01, 5))
def test_a_target_is_met_close_to_the_edge_of_the_solvable(power):
    found = solver.calibrate(AR, "rho", variance, 4 * 10**power, order=1)
    assert found.parameters["rho"] == pytest.approx((1 - 10**-power) ** 0.5, rel=1e-10)


def test_a_target_beside_a_peak_is_found_and_one_past_it_gets_the_range():
    least, bounds = 1.1 * math.sin(1), {"b": (0.1, 3)}
    found = solver.calibrate(ISHIGAMI, "b", rest, least + 6.99999, order=1, bounds=bounds)
    assert 7 * math.sin(found.parameters["b"]) ** 2 == pytest.approx(6.99999, rel=1e-12)
    with pytest.raises(solver.TargetError, match="from 0.995385 to 7.92562") as refusal:
        solver.calibrate(ISHIGAMI, "b", rest, 9, order=1, bounds=bounds)
    ends = least + 7 * math.sin(0.1) ** 2, least + 7
    assert refusal.value.reachable["value"] == pytest.approx(ends, rel=1e-10)


def test_a_pole_is_not_taken_for_a_root():
    with pytest.raises(solver.TargetError, match="jumps"):
        solver.calibrate(AR, "m", lambda s: 1 / (rest(s) - 0.3 + 1e-300), 0, bounds={"m": (-1, 1)})


def test_several_targets_move_as_many_parameters():
    found = solver.calibrate(AR, ["m", "rho"], both, {"variance": 100, "mean": 3e6}, order=1)
    rho = 0.96**0.5
    assert found.parameters == pytest.approx({"rho": rho, "s": 2, "m": 3e6 * (1 - rho)}, rel=1e-8)
    with pytest.raises(solver.TargetError) as refusal:
        solver.calibrate(AR, ["m", "rho"], both, {"variance": 1, "mean": 3}, order=1)
    assert refusal.value.reachable["variance"][0] == pytest.approx(4)


@pytest.mark.parametrize(
    ("ask", "said"),
    [
        (lambda: solver.calibrate(AR, ["rho", "s"], variance, 1), "as many targets"),
        (lambda: solver.calibrate(AR, ["rh"], variance, 1), "Did you mean"),
        (lambda: solver.calibrate(AR, ["rho"], both, {"std": 1}), "some of mean, variance"),
        (lambda: solver.calibrate(AR, ["rho"], variance, math.nan), "finite number"),
        (lambda: solver.sensitivity(AR, {"rho": (1, 0)}, variance), r"\(low, high\)"),
        (lambda: solver.elasticities(AR, lambda s: math.nan), "not a finite number"),
    ],
)
def test_a_bad_question_is_explained(ask, said):
    with pytest.raises(solver.ModelError, match=said):
        ask()


QUESTIONS = [
    lambda **more: solver.elasticities(AR, lambda s: s.moments().std["y"], **more),
    lambda **more: solver.sensitivity(
        AR, {"rho": (0, 1.1), "s": (1, 2)}, lambda s: s.moments().std["y"], draws=16, **more
    ),
    lambda **more: pd.DataFrame(
        [solver.calibrate(AR, "rho", lambda s: s.moments().std["y"], 3, **more).parameters]
    ),
]


@pytest.mark.parametrize("ask", QUESTIONS)
def test_each_tells_its_progress_and_can_be_stopped(ask):
    shares = []
    ask(progress=shares.append)
    assert len(shares) > 1 and shares == sorted(shares) and shares[-1] == 1
    with pytest.raises(ZeroDivisionError), solver.watched(lambda: shares[-1] < 1 and 1 / 0):
        ask(progress=shares.append)


def test_a_dask_cluster_gives_the_same_answers():
    import distributed

    options = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        for ask in QUESTIONS:
            found = ask(executor=client.get_executor())
            pd.testing.assert_frame_equal(found, ask(), check_exact=True)
