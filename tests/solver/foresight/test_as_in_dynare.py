"""Experiments whose options, scripts or steady states decide the path.

The right values are closed forms, or Dynare 5.3's.
"""

import numpy as np
import pytest

import solver
from tests.solver.case_files import CASES, case


def fault(name, *changes):
    script = (CASES / "faults/fill_path.m").read_text()
    return case(f"faults/{name}", *changes, files={"fill_path.m": script})


def path(name, *changes):
    return solver.perfect_foresight(fault(name, *changes))


@pytest.mark.parametrize(
    ("name", "variable", "expected"),
    [
        ("open_level_path", "b", [1.0] * 10),
        ("mshocks_initval", "y", [1.5, 1.5, 2.0]),
        ("forward_differences", "y", [10.0] * 10),
        ("expectation_histval", "y", [2.5]),
        ("static_tag_removed_tax", "c", [1.1]),
        ("idle_lead", "x", [0.464, 2.9 * 0.464 * 0.536]),
    ],
)
def test_the_path_starts_as_it_should(name, variable, expected):
    np.testing.assert_allclose(path(name)[variable][: len(expected)], expected, rtol=1e-8)


def test_without_steady_a_planner_has_promised_nothing():
    a = 0.25 / (0.25 * 1.99 + 0.1**2)
    first = 0.2 * (1 - np.sqrt(1 - 4 * 0.99 * a**2)) / (2 * a * 0.99)
    assert path("ramsey_first_period")["y"][0] == pytest.approx(first, rel=1e-6)
    timeless = path("ramsey_first_period", ("p = 0; end;", "p = 0; end; steady;"))
    assert abs(timeless["y"]).max() < 1e-10


def test_the_terminal_steady_state_is_found_past_a_fold():
    found = solver.perfect_foresight(fault("terminal_past_fold"), permanent={"e": 0.5})
    (root,) = [x.real for x in np.roots([1, 0, -1, -0.5]) if not x.imag]
    assert found.terminal["y"] == pytest.approx(root) and not found.warnings


def test_a_permanent_shock_ends_within_the_bounds():
    model = fault("mcp_other_algorithm")
    found = solver.perfect_foresight(model, permanent={"d": -0.4})
    assert found.terminal == pytest.approx({"i": 0.0, "y": -0.2}, abs=1e-12)


def test_only_the_listed_variables_end_flat():
    found = path(
        "forward_differences",
        ("var y;", "var y z;"),
        ("_vars); y", "_vars=(z)); z = 0.9*z(+2) + e; y"),
    )
    np.testing.assert_allclose(found["z"], 10.0)
    assert found["y"][0] == pytest.approx((1 - 0.9**10) / 0.1)


def test_a_lead_that_hardly_matters_does_not_stop_the_solver():
    found, plain = path("idle_lead", ("s = 0;", "s = 1e-9;")), path("idle_lead")
    np.testing.assert_allclose(found["x"], plain["x"], atol=1e-6)
    assert not plain.warnings


@pytest.mark.parametrize(
    ("options", "warned"),
    [
        ("(stack_solve_algo=7, solve_algo=9)", True),
        ("(solve_algo=10)", True),
        ("", True),
        ("(stack_solve_algo=7, solve_algo=10)", False),
        ("(lmmcp)", False),
    ],
)
def test_constraints_that_dynare_would_ignore_get_a_warning(options, warned):
    found = path("mcp_other_algorithm", ("(stack_solve_algo=7, solve_algo=9)", options))
    assert any("lmmcp" in warning for warning in found.warnings) == warned


@pytest.mark.parametrize("field", ["linear_approximation", "terminal_condition"])
def test_an_option_that_changes_dynares_path_is_named(field):
    found = path("plain_simul", ("simul(", f"options_.{field} = 1;\nsimul("))
    assert any(field in warning for warning in found.warnings)


def test_nothing_is_passed_over_in_a_deterministic_file():
    model = fault("plain_simul", ("simul(", "histval; y(0) = 1; end; simul("))
    assert model.warnings == model.passed_over == ()


WRITE = "oo_.exo_simul((0:10) == 2, 1) = 1;"


@pytest.mark.parametrize(
    ("code", "named"),
    [
        ("M_.exo_histval = 3;", "M_.exo_histval"),
        ("global ys0_\nys0_ = 3;", "ys0_"),
        ("oo_ = unknown_function(oo_);", "oo_"),
    ],
)
def test_a_write_that_is_not_read_is_refused_however_it_is_spelled(code, named):
    with pytest.raises(solver.ModelError, match=f"Changes to `{named}"):
        path("path_by_mask", (WRITE, code))


@pytest.mark.parametrize("code", [WRITE, "fill_path;", "f = 'exo_simul'; oo_.(f)(3) = 1;"])
def test_a_write_to_the_paths_is_applied(code):
    expected = [1, 2.5, 1.25] if code == "fill_path;" else [0, 1, 0.5]
    assert path("path_by_mask", (WRITE, code))["y"][:3].tolist() == expected


@pytest.mark.parametrize("code", [f"if 0\n{WRITE}\nend", f"{WRITE}\nperfect_foresight_setup;"])
def test_a_write_that_has_no_effect_is_harmless(code):
    assert not path("path_by_mask", (WRITE, code))["y"].any()


def test_expectation_errors():
    assert path("expectation_errors")["y"][:4].tolist() == [0, 0.5, 1, 0]
