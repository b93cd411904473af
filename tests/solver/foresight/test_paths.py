import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import solver
from solver.foresight import horizon
from tests.solver.rescaling import rescaled


def rows(model, periods, **shocks):
    found = np.zeros((periods, len(model.shocks)))
    for name, values in shocks.items():
        found[list(values), model.shocks.index(name)] = list(values.values())
    return found


def test_paths_that_are_cut_as_dynare_cuts_them_equal_its_own(load, gap_to_dynare):
    cases = {
        "announced": (
            30,
            {"tax": {3: -0.2, 4: -0.2, 5: -0.2, 8: -0.15}, "a": {0: -0.1, 1: 0.05}},
            {"k": 1},
        ),
        "bound": (40, {"e": {1: -0.035}}, None),
        "planner": (25, {"u": {2: 0.1, 3: 0.1}}, None),
    }
    for name, (periods, shocks, start) in cases.items():
        model = load(name)
        drawn = rows(model, periods, **shocks)
        path = solver.perfect_foresight(model, drawn, start=start, horizon=periods)
        assert gap_to_dynare(path, name) < 1e-8, name


def test_growth_with_full_depreciation_follows_its_closed_form():
    model = solver.load("growth").with_parameters(alpha=0.4, rho=0.7)
    shocks = solver.draw_shocks(model, 30)
    path = solver.perfect_foresight(model, shocks, start={"k": 1e-4})
    k, z = 1e-4, 0.0
    for t, (e,) in enumerate(shocks):
        z = 0.7 * z + e
        k = 0.4 * 0.95 * np.exp(z) * k**0.4
        assert path["k"][t] == pytest.approx(k, rel=1e-11)
    assert path.error.max < 1e-10 and not path.warnings and len(path) == 30


@pytest.mark.parametrize("name", ["rbc", "unit_root", "timing", "new_keynesian"])
def test_the_answer_does_not_depend_on_how_many_periods_are_asked_for(name):
    model = solver.load(name)
    shocks = 4 * solver.draw_shocks(model, 3) / (1 + 3 * (name == "new_keynesian"))
    short, long = (solver.perfect_foresight(model, shocks, periods=n) for n in (2, 1500))
    np.testing.assert_allclose(short.values, long.values[:2], rtol=1e-9, atol=1e-12)
    assert not short.warnings


def test_a_cut_path_knows_what_the_cut_did():
    model, start = solver.load("rbc"), {"k": 5}
    cut = solver.perfect_foresight(model, start=start, horizon=20)
    truth = solver.perfect_foresight(model, start=start, periods=20)
    np.testing.assert_allclose(cut.error.values, abs(truth.distance(cut).values), atol=1e-8)
    assert (
        cut.error.max > 0.1
        and "Imposing the terminal condition after 20 periods" in cut.warnings[0]
    )
    assert not solver.perfect_foresight(model, start=start, horizon=900, periods=20).warnings


def test_a_horizon_that_memory_keeps_short_is_owned_up_to(monkeypatch):
    model, start = solver.load("countries").with_parameters(phi=50), {"k1": 0.3}
    truth = solver.perfect_foresight(model, start=start, periods=10)
    monkeypatch.setattr(horizon, "bytes_a_period", lambda equations: 1000)
    short = solver.perfect_foresight(model, start=start, periods=10, memory=100_000)
    assert short.horizon == 100 and "horizon" in short.warnings[0]
    assert 0.3 < short.error.max / truth.distance(short).max < 100
    with pytest.raises(solver.LimitError, match="solved for 100"):
        solver.perfect_foresight(model, start=start, periods=200, memory=100_000)


def test_a_lasting_shock_is_a_change_of_parameter(load):
    text = """var c k; varexo e; parameters A; A = 1;
        model;
          1/c = 0.95/c(+1)*(0.3*(A + e(+1))*k^(-0.7) + 0.9);
          k = (A + e)*k(-1)^0.3 + 0.9*k(-1) - c - 0.05*steady_state(c);
        end;
        initval; k = 2.5; c = 1; end;"""
    old = solver.parse(text)
    new = old.with_parameters(A=9)
    by_shock = solver.perfect_foresight(old, permanent={"e": 8}, periods=300)
    by_parameter = solver.perfect_foresight(new, start=old, periods=300)
    np.testing.assert_allclose(by_shock.values, by_parameter.values, rtol=1e-10)
    assert by_shock.terminal["k"] == pytest.approx(9 ** (1 / 0.7) * old.steady_state["k"])
    assert by_shock["k"][-1] == pytest.approx(new.steady_state["k"])
    logged = solver.perfect_foresight(old.with_logs("c", "k"), permanent={"e": 8}, periods=300)
    np.testing.assert_allclose(logged.in_levels().values, by_shock.values, rtol=1e-10)
    mixed = solver.perfect_foresight(new.with_logs("k"), start=old.with_logs("c"), periods=300)
    np.testing.assert_allclose(mixed.in_levels().values, by_shock.values, rtol=1e-10)
    for scheme in ("tp", "np"):
        near = [path.approximation(2, scheme).values for path in (by_shock, by_parameter)]
        np.testing.assert_allclose(*near, rtol=1e-8)


def test_a_unit_root_ends_where_the_path_takes_it():
    model = solver.load("unit_root")
    path = solver.perfect_foresight(model, [0.5], periods=400)
    assert path["k"][-1] == pytest.approx(np.exp(0.5 / 0.7) * model.steady_state["k"], rel=1e-9)


def test_long_leads_and_lags_obey_the_equations_as_written(load):
    model = load("long")
    path = solver.perfect_foresight(model, [0, 0, 0.1], start={"z(-3)": 0.2}, periods=600)
    c, b, q, z = path.values.T
    now = slice(3, -3)
    ahead = 0.5 * (c[6:] / c[2:-4]) ** 2 * np.exp(z[5:-1]) + 0.3 * q[5:-1] + 0.2 * q[1:-5]
    np.testing.assert_allclose(q[now], ahead, rtol=1e-12)
    assert z[0] == pytest.approx(0.04)
    assert c[0] == pytest.approx(0.05 * np.exp(z) @ 0.95 ** np.arange(600), rel=1e-10)


def test_constraints_hold_with_complementary_slackness():
    model = solver.load("irreversible")
    path = solver.perfect_foresight(model, start={"k": 3 * model.steady_state["k"]}, periods=80)
    assert path["i"].min() > -1e-15 and path["mu"].min() > -1e-15
    assert abs(path["i"] * path["mu"]).max() < 1e-15 and 10 < (path["mu"] > 1e-9).sum() < 80


def test_a_maximum_and_an_upper_bound_give_the_path_of_the_lower_bound(load):
    model, rule = load("bound"), "0.5*i(-1) + 0.5*(0.01 + phi*p + 0.25*x)"
    expected = solver.perfect_foresight(model, [0, -0.05], periods=30)
    by_max = model.text.replace("[mcp='i > 0']", "").replace(rule, f"max(0, {rule})")
    upper = model.text.replace("var x p i r", "var x p i r j").replace("i > 0", "j < 0")
    upper = upper.replace(f"i = {rule};", f"{rule} = i; j = -i;")
    for text in (by_max, upper):
        path = solver.perfect_foresight(solver.parse(text), [0, -0.05], periods=30)
        np.testing.assert_allclose(path.values[:, :4], expected.values, atol=1e-12)
    assert (abs(expected["i"]) < 1e-15).sum() > 5


def test_a_constraint_may_bind_for_ever():
    model = solver.parse("""var x y; varexo e;
        model; [mcp='x > 0'] x = 1 + e; y = 0.5*y(+1) + x + 1; end;""")
    path = solver.perfect_foresight(model, [0, 0], permanent={"e": -3}, periods=4)
    np.testing.assert_allclose(path.values.T, [[1, 1, 0, 0], [3.5, 3, 2, 2]], atol=1e-14)
    assert path.terminal["y"] == pytest.approx(2)


def test_continuation_reaches_a_start_that_newton_alone_does_not():
    model = solver.load("growth").with_parameters(gamma=20, delta=0.1, alpha=0.36)
    path = solver.perfect_foresight(model, start={"k": 1e-6})
    k, c = path["k"], path["c"]
    growth = (0.95 * (0.36 * k[:-1] ** -0.64 + 0.9)) ** (1 / 20)
    np.testing.assert_allclose(c[1:] / c[:-1], growth, rtol=1e-11)
    assert c[0] + k[0] == pytest.approx(1e-6**0.36 + 0.9e-6) and not path.warnings


@pytest.mark.parametrize("bounded", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_units_change_nothing(seed, bounded):
    def path(seed):
        model, units, unit = rescaled(seed, bounded)
        found = solver.perfect_foresight(
            model,
            unit * np.array([0, 0, -0.3, 0.1]),
            start={"k": 6 * units[0]},
            permanent={"e": 0.02 * unit},
            periods=30,
        )
        assert not found.warnings
        return found.values / units, found.approximation(2).values / units

    np.testing.assert_allclose(path(seed), path(None), rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize("announced", [False, True])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_perturbation_without_risk_errs_at_the_next_order(order, announced):
    model = solver.load("rbc")

    def error(size):
        shocks = size * np.sqrt(model.covariance[0]) * np.array([1, 0, -announced])[:, None]
        path = solver.perfect_foresight(model, shocks, periods=20)
        return path.distance(path.approximation(order)).max

    assert np.log2(error(2) / error(1)) == pytest.approx(order + 1, abs=0.1)


@pytest.mark.parametrize("scheme", ["tp", "ls", "np"])
def test_the_response_matches_that_of_a_model_with_little_risk(scheme):
    model = solver.load("new_keynesian")
    exact = solver.exact_response(model, "ea", size=-2, start={"c": 1.4})
    calm = solver.solve(model.with_shock_scale(1e-6), 3)
    expected = calm.impulse_response("ea", size=-2e6, scheme=scheme, start={"c": 1.4})
    np.testing.assert_allclose(exact.approximation(3, scheme).values, expected.values, atol=1e-10)
    assert 1e-8 < exact.distance(expected).max < 1e-3


def test_a_planner_is_followed_but_discretion_cannot_be_told_the_future():
    model = solver.parse("""var x p; varexo u;
        model; p = 0.99*p(+1) + 0.1*x + u; [name='rule'] x = -2*p; end;
        shocks; var u = 1; end;""")
    for policy in ("ramsey", "discretion"):
        planned = model.with_planner("p^2 + x^2/4", discount=0.99, drop="rule", policy=policy)
        expected = solver.solve(planned, 1).impulse_response("u").values
        path = solver.perfect_foresight(planned, [1], start=model, periods=40)
        np.testing.assert_allclose(path.values, expected, atol=1e-11)
    with pytest.raises(solver.ModelError, match="surprise"):
        solver.perfect_foresight(planned, [0, 1])


def test_a_model_with_no_leads_is_iterated_until_it_breaks_down():
    model = solver.parse("var y; varexo e; model; y = 0.5*y(-1) + y(-1)^2 + e; end;")
    path, y = solver.perfect_foresight(model, [0.6], periods=60), [0.6]
    for _ in range(9):
        y.append(0.5 * y[-1] + y[-1] ** 2)
    np.testing.assert_allclose(path["y"][:10], y, rtol=1e-10)
    assert 10 < path.exploded_at < 20


def test_doubtful_endings_are_named():
    loose = solver.parse("var p; varexo e; model; p = 1.2*p(+1) + e; end;")
    assert "indeterminate" in solver.perfect_foresight(loose, [1, 1]).warnings[0]
    drift = solver.parse("var p x; varexo e; model; p = p(-1) + x; x = 0.5*x(+1) + e; end;")
    path = solver.perfect_foresight(drift, permanent={"e": 1}, periods=5)
    np.testing.assert_allclose(path["p"], [2, 4, 6, 8, 10], rtol=1e-10)
    assert "No steady state" in path.warnings[-1]


def test_a_path_can_be_resumed_stopped_and_pickled():
    model = solver.load("timing")
    shocks = 3 * solver.draw_shocks(model, 2)
    whole = solver.perfect_foresight(model, shocks, periods=20)
    first = solver.perfect_foresight(model, shocks, periods=8)
    rest = solver.perfect_foresight(model, start=first.state, periods=12)
    np.testing.assert_allclose(rest.values, whole.values[8:], rtol=1e-9, atol=1e-12)
    copy = pickle.loads(pickle.dumps(rest))
    np.testing.assert_array_equal(copy.approximation(2).values, rest.approximation(2).values)

    def stop():
        raise KeyboardInterrupt

    with solver.watched(stop), pytest.raises(KeyboardInterrupt):
        solver.perfect_foresight(model, shocks)


def test_refusals_name_their_cause():
    model = solver.load("growth")
    for options, words in [
        ({"start": {"q": 1}}, "no state"),
        ({"start": "mean"}, "cannot start"),
        ({"start": solver.load("quadratic")}, "no variable"),
        ({"permanent": {"u": 1}}, "no shock"),
        ({"permanent": {"e": np.nan}}, "finite"),
        ({"permanent": 1}, "maps shocks"),
        ({"periods": 0}, "whole number"),
        ({"horizon": 1}, "horizon"),
        ({"horizon": 5, "periods": 9}, "Raise `horizon`"),
    ]:
        with pytest.raises(solver.ModelError, match=words):
            solver.perfect_foresight(model, [0.1, 0.1], **options)
    with pytest.raises(solver.ConvergenceError, match="'Resource constraint' is undefined in per"):
        solver.perfect_foresight(model, start={"k": -1})
    with pytest.raises(solver.ModelError, match="only TP"):
        solver.perfect_foresight(model, [0, 0.1]).approximation(2, "np")


def test_the_manual_runs():
    text = (Path(__file__).parents[3] / "docs" / "foresight.md").read_text("utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), names)
    assert names["response"].error.max < 1e-9


def test_variables_that_hold_only_round_off_do_not_stop_the_search():
    model = solver.parse("""var y p r s; varexo e u;
        model;
          y = 0.3*y(-1) - 0.6*(r - p) + 1.3*(s(+11) - s);
          p = 0.7*p(-1) + 0.8*y + 9*s;
          r = 0.5*r(-1) + 0.8*p + 0.1*(y + 3*s) + e;
          s = 0.9*s(-1) + u;
        end;
        shocks; var e = 1; var u = 1; end;""")
    expected = solver.solve(model, 1).impulse_response("e").values
    np.testing.assert_allclose(solver.exact_response(model, "e").values, expected, atol=1e-13)
