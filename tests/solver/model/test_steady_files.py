"""Steady-state files that are hard to solve, or wrong."""

from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

import solver

FAULTS = Path(__file__).parents[1] / "cases/faults"
MODEL = """var y; varexo e; parameters a b spare c; a = 0.5; {}
model; y = a*y(-1) + b + c + e; end; stoch_simul(order=1);"""
FILE = """function [ys, params, check] = m_steadystate(ys, exo, M_, options_)
for i = 1:M_.param_nbr, eval([M_.param_names{{i}} ' = M_.params(i);']); end
check = 0; b = 1;
{}
params = NaN(M_.param_nbr, 1);
for i = 1:M_.param_nbr, eval(['params(i) = ' M_.param_names{{i}} ';']); end
ys = y;
"""


def labour_supply(n):
    share = 15 * (2 * n / (1 - n) - 1)
    return 0.6 * (1 - n) / n * share / (1 - share) - 0.7


@pytest.mark.parametrize(
    ("name", "key", "expected"),
    [
        ("root_past_pole", "hours", brentq(labour_supply, 0.335, 0.345, xtol=1e-15)),
        ("logspace_pi", "w", np.pi),
        ("solver_options", "y", ((0.5 + np.sqrt(4.25)) / 2) ** 2),
        ("steep_bracket", "c", 2**-0.2),
    ],
)
def test_the_value_is_right(name, key, expected):
    model = solver.load(FAULTS / f"{name}.mod")
    assert {**model.parameters, **model.steady_state}[key] == pytest.approx(expected, rel=1e-9)


def test_a_complex_parameter_is_traced_to_its_line():
    with pytest.raises(solver.ModelError, match="complex value for `leisure_weight`") as caught:
        solver.load(FAULTS / "complex_parameter.mod")
    assert (caught.value.file, caught.value.line) == ("complex_parameter_steadystate.m", 3)


@pytest.mark.parametrize("unrelated", ["", "spare = nowhere(3);"])
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("c = 2; y = (b + c)/(1 - aa);", "line 4.*`aa`"),
        ("c = sqr(2); y = (b + c)/(1 - a);", "line 4.*`sqr`"),
        ("c = 2; y = (b + c)/(1 - a;", "line 4.*never closed"),
        ("c = [1 2]*[1 2]; y = c;", "line 4.*sizes do not fit"),
        ("z = log(-2);\nc = z + 1; y = c;", "line 4.*complex value for `c`"),
        ("c = 2; y = sqrt(-c);", "line 4.*complex value for `y`"),
    ],
)
def test_a_typo_is_not_blamed_on_a_parameter(line, cause, unrelated):
    files = {"m_steadystate.m": FILE.format(line)}
    with pytest.raises(solver.SolverError, match=cause) as caught:
        _ = solver.parse(MODEL.format(unrelated), name="m", files=files).steady_state
    assert "The parameter" not in str(caught.value)


def test_a_misspelled_parameter_is_pointed_out():
    files = {"m_steadystate.m": FILE.format("cc = 2; y = 6;")}
    with pytest.raises(solver.ModelError, match="sets `cc`: did you mean `c`"):
        solver.parse(MODEL.format(""), name="m", files=files)
