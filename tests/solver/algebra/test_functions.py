"""Each row of the table of functions, against SymPy."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import sympy

import solver
from solver.algebra.functions import FUNCTIONS, NAMES, Op, Primitive, unary
from solver.perturbation.taylor_expansion import taylor_coefficients

X = sympy.Symbol("x")
ADD_A_ROW = """
import solver
model = solver.parse("var y x; varexo e; model; y = softplus(x); x = e; end;")
solution = solver.solve(model, 4)
print(*(solution.derivative("y", *["e"] * k) for k in range(5)))
"""


def test_each_primitive_has_a_code_of_its_own():
    codes = [row.code for row in FUNCTIONS.values() if isinstance(row, Primitive)]
    assert len(set(codes)) == len(codes) and min(codes) > Op.NEG and max(codes) < 256


SMOOTH_IN_SYMPY = [
    op for op, name in NAMES.items() if hasattr(sympy, name) and op not in (Op.ABS, Op.SIGN)
]
OF_ONE_ARGUMENT = [
    name for name, row in FUNCTIONS.items() if row.in_mod_files and 1 in row.arguments
]


@pytest.mark.parametrize("name", OF_ONE_ARGUMENT)
def test_a_rows_series_in_a_model_gives_the_value_of_its_python_function(name):
    at, row = 1.7 if name == "acosh" else 0.4, FUNCTIONS[name]
    model = solver.parse(f"var y; varexo e; model; y = {name}({at} + e); end;")
    function = row.value if isinstance(row, Primitive) else row.formula
    found = solver.solve(model, 6).policy({"e": 0.005})["y"]
    assert found == pytest.approx(function(at + 0.005), rel=1e-12)


@pytest.mark.parametrize("op", SMOOTH_IN_SYMPY, ids=NAMES.get)
def test_one_formula_gives_every_taylor_coefficient(op):
    at = sympy.Rational(17 if NAMES[op] == "acosh" else 7, 10)
    derivative, expected = getattr(sympy, NAMES[op])(X), []
    assert unary(op, float(at))[0] == pytest.approx(float(derivative.subs(X, at)), rel=1e-14)
    for j in range(1, 8):
        derivative = derivative.diff(X) / j
        expected.append(float(derivative.subs(X, at)))
    assert taylor_coefficients(op, float(at), 7) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize(("name", "at"), [("tanh", 800.0), ("tanh", -400.0), ("erf", 50.0)])
def test_a_flat_tail_has_zero_coefficients(name, at):
    with np.errstate(all="ignore"):
        assert not taylor_coefficients(FUNCTIONS[name].code, at, 5).any()


def test_one_new_row_is_all_that_a_function_needs(tmp_path, monkeypatch):
    copy = tmp_path / "solver"
    shutil.copytree(Path(solver.__file__).parent, copy, ignore=shutil.ignore_patterns("*.nb?"))
    table, first = copy / "algebra/functions.py", '    "exp": Primitive('
    row = '"softplus": Primitive(99, lambda x: np.log1p(np.exp(x)), lambda x: 1/(1 + np.exp(-x))),'
    table.write_text(table.read_text("utf-8").replace(first, f"{row}\n{first}"), "utf-8")
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")  # Compiling the copy would take a minute.
    monkeypatch.delenv("PYTHONPATH", raising=False)
    printed = subprocess.check_output([sys.executable, "-c", ADD_A_ROW], cwd=tmp_path, text=True)
    expected = [np.log(2), 1 / 2, 1 / 4, 0, -1 / 8]
    assert list(map(float, printed.split())) == pytest.approx(expected)
