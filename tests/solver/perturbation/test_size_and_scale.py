"""Decisions on rank, roots and explosions, in large models and in odd units."""

from pathlib import Path

import numpy as np
import pytest

import solver

CASES = Path(__file__).parents[1] / "cases"


def network(count, weight, repeated=False):
    """Each sector buys from all those before it, and prices the future."""
    lines = ["x0 = 0.9*x0(-1) + e;"]
    for i in range(1, count):
        inputs = " + ".join(f"x{j}" for j in range(max(0, i - 12), i))
        lines.append(f"x{i} = {weight}*({inputs});")
    lines += [f"p{i} = 0.5*p{i}(+1) + x{i};" for i in range(0, count, 10)]
    if repeated:
        lines[70] = f"2*x60 + x80 = 2*({lines[60][6:-1]}) + {lines[80][6:-1]};"
    names = [f"x{i}" for i in range(count)] + [f"p{i}" for i in range(0, count, 10)]
    text = f"var {' '.join(names)}; varexo e; model(linear); {' '.join(lines)} end;"
    return solver.parse(text + "shocks; var e = 1; end;")


@pytest.mark.parametrize("weight", [1e-3, 1 / 12, 0.5])
def test_a_long_chain_of_equations_is_not_called_redundant(weight):
    expected = [1.0]
    for _ in range(220):
        expected.append(weight * sum(expected[-12:]))
    solution = solver.solve(network(221, weight), 1)
    assert solution.derivative("p220", "e") == pytest.approx(expected[220] / 0.55, rel=1e-10)
    assert solution.moments().std["x220"] == pytest.approx(expected[220] / 0.19**0.5, rel=1e-10)
    assert not solution.warnings


def test_a_redundant_equation_in_a_large_model_is_named():
    with pytest.raises(
        solver.DeterminacyError, match="'equation 61', 'equation 71', 'equation 81' f"
    ):
        solver.solve(network(221, 1 / 12, repeated=True), 1)


def test_a_coefficient_that_is_only_round_off_determines_nothing():
    model = solver.parse(
        "var x y; varexo e; parameters a; a = 0.7; model; x = e; y - a*y - 0.1*y - 0.2*y = x; end;"
    )
    with pytest.raises(solver.DeterminacyError, match="redundant"):
        solver.solve(model, 1)


def recursive(level):
    return solver.parse(
        f"""var V EV c z m; varexo e; model; z = 0.9*z(-1) + e; c = {level}*exp(z);
        V = (0.01*c^0.5 + 0.99*EV^(0.5/(-30)))^2; EV = V(+1)^(-30); m = V^(-30)/EV(-1); end;
        initval; c = {level}; V = 1.3*c; EV = (0.8*c)^(-30); end; shocks; var e = 1e-4; end;"""
    )


@pytest.mark.parametrize("level", [1e2, 1e6, 1e-3])
@pytest.mark.parametrize("order", [3, 6])
def test_an_epstein_zin_term_of_any_size(level, order):
    found, expected = (solver.solve(recursive(each), order) for each in (level, 1))
    assert found.steady_state["EV"] == pytest.approx(level**-30, rel=1e-9, abs=0)
    for name in ("mean", "std"):
        values = [getattr(each.moments(), name)["V"] for each in (found, expected)]
        assert values[0] / level == pytest.approx(values[1], rel=1e-9)
    assert found.moments().std["m"] == pytest.approx(expected.moments().std["m"], rel=1e-8)
    assert not found.warnings


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_a_path_explodes_in_the_same_period_in_any_unit(unit):
    def results(unit):
        model = solver.parse(
            f"var y; varexo e; model; y = 0.8*y(-1) + 0.5*y(-1)^2/{unit} + {unit}*e; end;"
            "shocks; var e; stderr 0.1; end;"
        )
        shocks, solution = solver.draw_shocks(model, 3000), solver.solve(model)
        forecast = solution.forecast(40, start={"y": 0.45 * unit}, pruned=False)
        paths = [each.simulate(shocks, "np") for each in (solution, solver.exact(model))]
        return [each.exploded_at for each in (forecast, *paths)], paths[1]["y"][:9] / unit

    (found, path), (expected, plain) = results(unit), results(1)
    assert found == expected and None not in found
    np.testing.assert_allclose(path, plain, rtol=1e-12)


def test_a_response_keeps_its_digits_beside_a_large_level():
    model = solver.parse(
        "var y; varexo e; model; y = 0.5*y(-1) + 5e11 + e; end; shocks; var e = 1e-6; end;"
    )
    found = solver.solve(model).impulse_response(periods=3)["y"]
    np.testing.assert_allclose(found, [1e-3, 5e-4, 2.5e-4], rtol=1e-12)


def test_unconnected_parts_may_have_any_sizes():
    model = solver.parse(
        "var x y; varexo e u; model; x = 0.6*x(-1) + e; y = 0.8*y(-1) + u; end;"
        "shocks; var e; stderr 1e-20; var u; stderr 1e20; end;"
    )
    moments = solver.solve(model).moments()
    assert list(moments.std.values()) == pytest.approx([1.25e-20, 1e20 / 0.6], rel=1e-12, abs=0)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_what_moves_by_round_off_alone_is_constant(order):
    text = (CASES / "roundoff_constant.mod").read_text()
    text = text.replace("profit z;", "profit z late small;").replace(
        "z = 0.9", "late = 0.67*y(-1) - w(-1); small = 1e-30*y; z = 0.9"
    )
    moments = solver.solve(solver.parse(text), order).moments()
    found = moments.autocorrelation(1)
    for name in ("profit", "late"):
        assert moments.variance[name] == 0 == moments.covariance[name]["y"]
        assert np.isnan(found[name])
    assert found["small"] == pytest.approx(found["y"])


@pytest.mark.parametrize("conditional", [False, True])
@pytest.mark.parametrize("scale", [1, 1e-5])
def test_a_constant_in_utility_does_not_drown_a_gain(conditional, scale):
    model = solver.load(CASES / "welfare_constant.mod")
    risky, calm = (
        solver.solve(model.with_shock_scale(each)).welfare("(c^(1-ga)-1)/(1-ga)", "beta")
        for each in (scale, 0)
    )
    variance = (0.01 * scale) ** 2 / 0.75
    if conditional:
        variance *= 1 - 0.01 / (1 - 0.99 * 0.25)
    expected = np.expm1(-np.log1p(81 * variance / 2) / 9)
    found = risky.gain_over(calm, "c", conditional=conditional)
    assert found == pytest.approx(expected, rel=1e-6, abs=0)


def test_the_files_dividing_line_is_the_default():
    text = "var k; varexo e; model; k = 1.02*k(-1) + e; end; stoch_simul(qz_criterium=1.05);"
    assert solver.solve(solver.parse(text), 1).derivative("k", "k") == 1.02
    with pytest.raises(solver.DeterminacyError):
        solver.solve(solver.parse(text), 1, dividing_line=1.01)


@pytest.mark.parametrize("unit", [1, 1e-40])
@pytest.mark.parametrize("std", [1e-60, 1e-100])
def test_tiny_shocks_leave_the_high_derivatives_whole(std, unit):
    model = solver.parse(
        f"var w p; varexo e; model; w = 0.5*w(-1) + {unit}*e; p = 0.95*p(+1) + exp(w/{unit}); end;"
        f"initval; p = 20; end; shocks; var e; stderr {std}; end;"
    )
    solution = solver.solve(model, 6)
    for degree in range(1, 7):
        exact = 1 / (1 - 0.95 * 0.5**degree)
        assert solution.derivative("p", *["e"] * degree) == pytest.approx(exact, rel=1e-12)
