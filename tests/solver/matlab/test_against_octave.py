"""programs/store_answers.m stored Octave's answers. SciPy reads them, so no code of ours does."""

import warnings
from pathlib import Path

import numpy as np
import pytest
import scipy.io

from solver.matlab import values

FOLDER = Path(__file__).parent / "programs"
ANSWERS = scipy.io.loadmat(FOLDER / "answers.mat", chars_as_strings=False)
with warnings.catch_warnings(action="ignore"):
    FLAGGED = scipy.io.loadmat(FOLDER / "answers.mat", chars_as_strings=False, mat_dtype=True)
EXPRESSIONS = (FOLDER / "expressions.txt").read_text().splitlines()


def check(found, expected, flagged, where):
    """Only `flagged` tells logical arrays apart, and only `expected` keeps complex numbers."""
    kind = {"U": "char", "O": "cell", "V": "struct", "b": "logical"}.get(flagged.dtype.kind)
    assert values.class_name(found) == (kind or "double"), where
    assert values.shape(found) == expected.shape or not expected.size and kind == "char", where
    pairs = list(zip(values.items(found), expected.ravel("F"), flagged.ravel("F"), strict=True))
    if kind == "struct":
        for ours, theirs, flags in pairs:
            assert tuple(ours) == expected.dtype.names, where
            for name in ours:
                check(ours[name], theirs[name], flags[name], f"{where}.{name}")
    elif kind == "cell":
        for i, triple in enumerate(pairs):
            check(*triple, f"{where}{{{i + 1}}}")
    elif kind == "char":
        assert values.items(found) == expected.ravel("F").tolist(), where
    else:
        np.testing.assert_allclose(values.numbers(found), expected, 1e-11, 1e-300, err_msg=where)


@pytest.mark.parametrize("line", range(len(EXPRESSIONS)), ids=EXPRESSIONS)
def test_expression(matlab, line):
    answers = (stored["expressions"][0, line] for stored in (ANSWERS, FLAGGED))
    check(matlab(f"r = {EXPRESSIONS[line]};"), *answers, "r")


@pytest.mark.parametrize("name", ["indexing", "control", "routines"])
def test_program(matlab, name):
    files = {path.name: path.read_text() for path in FOLDER.glob("*.m")}
    found = matlab("r = routines;" if name == "routines" else name, files)
    check(found, ANSWERS[name], FLAGGED[name], name)


def test_our_reader_of_mat_files_agrees_with_scipy(matlab):
    loaded = matlab("r = load('a');", {"a.mat": (FOLDER / "answers.mat").read_bytes()})
    for name in ("expressions", "indexing", "control", "routines"):
        check(loaded[name], ANSWERS[name], FLAGGED[name], name)
