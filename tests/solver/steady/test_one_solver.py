"""Guesses that Dynare accepts, open levels, and the limit on a search."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import solver
from solver import limits
from solver.algebra.homotopy import Homotopy
from tests.solver.case_files import case


@given(st.floats(-100, 100), st.floats(1e-9, 5e-6), st.sampled_from([-1, 1]))
def test_a_rounded_guess_is_kept_whatever_the_open_level(debt, drift, sign):
    model = case(
        "faults/rounded_guess",
        ("0.33333336", repr(1 / 3 + sign * drift)),
        ("debt = 0.6; tax = 0.3333333", f"debt = {debt!r}; tax = 1/3"),
    )
    assert model.steady_state["debt"] == pytest.approx(debt, abs=1e-9)


def test_a_guess_that_cannot_be_refined_gets_a_warning_and_survives_a_slider():
    model = case("faults/rounded_guess")
    assert model.steady_state["debt"] == 0.6
    assert "only approximate" in model.warnings[0] and "taken from initval" not in model.warnings[0]
    assert model.with_parameters(spending=0.3333334).steady_state["debt"] == 0.6


def test_a_rough_guess_is_brought_within_the_tolerance():
    model = case("faults/rounded_guess", ("tax = 0.3333333", "tax = 0.33"))
    assert model.steady_state == pytest.approx({"debt": 0.6, "tax": 1 / 3}, abs=1e-6)


def test_a_rounded_guess_is_refined_where_it_can_be():
    model = solver.parse("var y; model; y = 0.5*y(-1) + 1/3; end; initval; y = 0.666667; end;")
    assert model.steady_state["y"] == pytest.approx(2 / 3, abs=1e-15) and not model.warnings


@pytest.mark.parametrize("spending", ["0.3334", "0.334", "0.4"])
def test_a_drift_does_not_hide_behind_a_vast_level(spending):
    with pytest.raises(solver.SteadyStateError):
        _ = case("faults/rounded_guess", ("0.33333336", spending)).steady_state


def test_the_files_own_tolerance_counts():
    model = case(
        "faults/rounded_guess", ("0.33333336", "0.3334"), ("steady;", "steady(tolf=1e-3);")
    )
    assert model.steady_state["debt"] == 0.6


@pytest.mark.parametrize("debt", [1.0, -0.5, 3.0])
def test_initval_decides_a_planners_open_level(debt):
    model = case("faults/ramsey_open_level", ("b = 1;", f"b = {debt};"))
    expected = {"b": debt, "g": 0.2, "t": 0.2 + debt * (1 / 0.96 - 1)}
    assert model.steady_state == pytest.approx(expected, abs=1e-10)


def test_discretion_converges_though_the_loss_is_infinite():
    response = solver.solve(case("faults/discretion_random_walk"), 1).impulse_response("e")
    assert response["p"][0] == pytest.approx(0.25 / (0.1**2 + 0.25 * (1 - 0.99)), rel=1e-9)


def ring(count):
    """Growth models in a ring, with no guesses."""
    names = " ".join(f"k{i} c{i}" for i in range(count))
    equations = "".join(
        f"1/c{i} = 0.99/c{i}(+1)*(0.36*k{i}^(-0.64) + 0.975);"
        f"k{i} = k{i}(-1)^0.36 + 0.975*k{i}(-1) - c{i} + 0.01*(c{(i + 1) % count} - c{i});"
        for i in range(count)
    )
    return solver.parse(f"var {names}; model; {equations} end;")


def test_the_search_does_not_look_at_the_clock(monkeypatch):
    clock = iter(np.arange(0.0, 1e7, 1.0))
    model = ring(20)
    monkeypatch.setattr("time.thread_time", lambda: next(clock))
    assert model.steady_state["k7"] == pytest.approx((0.36 / (1 / 0.99 - 0.975)) ** (1 / 0.64))


def test_a_limit_that_ends_the_search_is_named(monkeypatch):
    monkeypatch.setattr(limits, "STEADY_STATE_OPERATIONS", 1e5)
    monkeypatch.setattr(limits, "STEADY_STATE_JACOBIANS", 1)
    with pytest.raises(solver.SteadyStateError, match=re.escape("stopped at its limit of")):
        _ = ring(21).steady_state


@given(st.floats(0.01, 1))
def test_a_homotopy_finds_a_step_that_works(longest):
    homotopy, tried = Homotopy(shortest_step=0.004), []
    for share in homotopy:
        if homotopy.step <= longest:
            tried.append(share)
            homotopy.accept()
    assert tried == sorted(set(tried)) and tried[-1] == homotopy.reached == 1


def test_a_homotopy_stops_short_of_a_fold():
    homotopy = Homotopy(shortest_step=1e-3)
    for share in homotopy:
        if share < 0.7:
            homotopy.accept()
    assert 0.695 < homotopy.reached < 0.7


@pytest.mark.parametrize("name", ["fixed", "steady_vector", "covariance"])
def test_a_models_arrays_cannot_be_written_to(name):
    with pytest.raises(ValueError, match="read-only"):
        getattr(solver.load("growth"), name)[0] = 1.0
