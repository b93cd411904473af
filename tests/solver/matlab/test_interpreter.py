"""Limits, unknowns, data files, and the functions that Octave has only in its packages."""

import io
import math
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest

import solver
from solver import limits
from solver.matlab import values

PROGRAMS = Path(__file__).parent / "programs"


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("while true, end", "steps"),
        ("while true, try, error('a'); catch, end, end", "steps"),
        ("for i = 1:1e4, r{i} = zeros(900); end", "steps"),
        ("r = 'ab'; while true, r = [r r]; r(1); end", "exceeds the limit"),
        ("r = zeros(1e5);", "elements"),
        ("r = 1:1e12;", "elements"),
        ("r(1e10) = 1;", "elements"),
        ("r = (1:1e5)' + (1:1e5);", "elements"),
        ("r = repmat('a', 1e6, 1e6);", "elements"),
        ("f = @(f) f(f); r = f(f);", "nests calls"),
        ("s = 'eval(s)'; eval(s)", "nests calls"),
        ("r = " + "(" * 500 + "1" + ")" * 500, "nests brackets"),
        ("if 1, " * 500, "nests brackets"),
    ],
    ids=lambda text: text[:30],
)
def test_limits(matlab, monkeypatch, code, words):
    monkeypatch.setattr(limits, "MATLAB_STEPS", 100_000)
    with pytest.raises(solver.LimitError, match=words):
        matlab(code)


def test_a_long_sum_needs_no_depth(matlab):
    assert matlab("r = " + "+".join(["1"] * 5000)) == 5000


def test_a_watcher_can_stop_the_code_even_inside_try(matlab):
    class Stop(ValueError):
        pass

    def stop():
        raise Stop

    with solver.watched(stop), pytest.raises(Stop):
        matlab("try, r = fzero(@(x) numel(arrayfun(@sin, 1:5000)), 1); catch, end")


@pytest.mark.parametrize("name", ["system", "unix", "dos", "urlread", "fileread", "py.exec", "mex"])
def test_nothing_reaches_outside(matlab, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(solver.ModelError, match=name.partition(".")[0]):
        matlab(f"f = fopen('made', 'w'); mkdir made; save made f\nr = {name}('touch made');")
    assert not list(tmp_path.iterdir())


def test_an_unknown_is_reported_where_it_began(matlab):
    files = {"f.m": "function [a, b] = f(x)\na = 2*x;\n  b = 1 + mystery(x);\nc = 1 +* 2;"}
    assert matlab("[r, s.b] = f(1); s.a = 1; r = r + s.a; disp(s.b)", files) == 3
    with pytest.raises(solver.MissingFileError, match="f.m, line 3, column 11: `mystery`"):
        matlab("[a, b] = f(1); r = sqrt(b);", files)


@pytest.mark.parametrize(
    "call",
    ["sum([1 NaN], 'omitnan')", "unique([1 1], 'rows')", "exp(1, 2)", "regexp('a', '(a+)+b')"],
)
def test_an_option_that_is_not_supported_is_never_ignored(matlab, call):
    with pytest.raises(solver.ModelError):
        matlab(f"r = {call};")


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("normcdf(3, 1, 2)", (1 + math.erf(0.5**0.5)) / 2),
        ("normcdf([3 3], 1, 2, 'upper')*[1; 0]", math.erfc(0.5**0.5) / 2),
        ("normpdf(3, 1, 2)", math.exp(-0.5) / math.sqrt(8 * math.pi)),
        ("norminv(normcdf(0.7), 1, 2)", 2.4),
        ("logncdf(exp(3), 1, 2) - cdf('Normal', 1)", 0),
        ("lognpdf(2, 1, 2) - lognpdf([2 0], 1, 2)*[1; 1]", 0),
        ("logninv(0.5, 1, 2)", math.e),
        ("integral(@(x) x.*lognpdf(x, -0.02, 0.2), 0, Inf)", 1),
        ("gamcdf(3, 1, 2) - expcdf(3, 2) + chi2cdf(3, 2)", 1 - math.exp(-1.5)),
        ("betapdf(0.25, 2, 1) + unifcdf(2, 1, 5) + tcdf(1, 1)", 1.5),
        ("wblcdf(2, 2, 3) + poisspdf(0, 1)", 1),
        ("fminbnd(@(x) (x - 2)^2, 0, 5)", 2),
        ("fsolve(@(x, a) log(x) + a, 0.9, [], 5)", math.exp(-5)),
        ("fzero(@(x) sqrt(x) - 30, 0.5)", 900),
    ],
)
def test_closed_forms(matlab, call, expected):
    assert matlab(f"r = {call};") == pytest.approx(expected, rel=1e-7, abs=1e-12)


def test_solvers_say_when_they_fail(matlab):
    code = """f = @(x) x^2 + 1; [~, ~, a] = fsolve(f, 1); [x, ~, b] = fzero(f, 1);
    [~, c] = csolve(f, 1, [], 1e-8, 50); r = [a < 1, b < 1, isnan(x), c ~= 0];"""
    assert matlab(code).all()


def version73(extra=lambda file: None):
    """As MATLAB lays it out: a header, transposed arrays, and references for cells."""
    buffer, h5py = io.BytesIO(), pytest.importorskip("h5py")
    with h5py.File(buffer, "w", userblock_size=512) as file:

        def put(name, data, kind):
            node = file.create_dataset(name, data=np.atleast_2d(data).T, compression="gzip")
            node.attrs["MATLAB_class"] = np.bytes_(kind)
            return node.ref

        put("a", 0.25, "double")
        put("m", [[1.0, 2, 3], [4, 5, 6]], "double")
        put("t", np.array([ord(letter) for letter in "text"], np.uint16), "char")
        put("s/inner", 7.0, "double")
        file["s"].attrs["MATLAB_class"] = np.bytes_("struct")
        parts = [(np.uint8(1), "logical"), ([0.0, 2], "double"), (np.int8(3), "int8")]
        parts.append((np.array((0, 1), [("real", float), ("imag", float)]), "double"))
        references = [put(f"#refs#/{i}", *part) for i, part in enumerate(parts)]
        put("c", np.array(references, h5py.ref_dtype), "cell")
        extra(file)
    return b"MATLAB 7.3 MAT-file".ljust(512) + buffer.getvalue()[512:]


@pytest.mark.parametrize(
    ("version", "names"),
    [("4", "amt"), ("6", "amstc"), ("7", "amstc"), ("_text", "ams"), ("73", "amstc")],
)
def test_each_version_of_mat_file(matlab, version, names):
    content = version73() if version == "73" else (PROGRAMS / f"saved{version}.mat").read_bytes()
    found = matlab("r = load('data');", {"data.mat": content})
    expected = {"a": 0.25, "m": np.arange(1.0, 7).reshape(2, 3), "s": {"inner": 7.0}, "t": "text"}
    expected["c"] = values.cell([True, np.array([[0.0, 2]]), 3.0, 1j])
    assert values.equal(found, {name: expected[name] for name in names})


def test_a_mat_file_cannot_point_at_another_file(matlab, tmp_path):
    (tmp_path / "other").write_bytes(struct.pack("d", 0.5))
    (tmp_path / "other.h5").write_bytes(version73())

    def link(file):
        file["x"] = pytest.importorskip("h5py").ExternalLink(str(tmp_path / "other.h5"), "a")

    def storage(file):
        file.create_dataset("x", (1, 1), float, external=[(str(tmp_path / "other"), 0, 8)])

    for extra in (link, storage):
        with pytest.raises(solver.ModelError):
            matlab("s = load('data'); r = s.x;", {"data.mat": version73(extra)})


def test_a_mat_file_cannot_expand_without_limit(matlab, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_DATA_BYTES", 100_000)
    packed = zlib.compress(bytes(1_000_000))
    content = b"MATLAB 5.0".ljust(126) + b"IM" + struct.pack("<II", 15, len(packed)) + packed
    with pytest.raises(solver.LimitError, match="unpacks"):
        matlab("r = load('data');", {"data.mat": content})


@pytest.mark.parametrize("text", ["1 2\n3", "a b\n1 2", "0,5;1,5"])
def test_a_table_that_is_not_plain_is_refused(matlab, text):
    with pytest.raises(solver.ModelError, match="Line . of `a.txt`"):
        matlab("r = load('a.txt');", {"a.txt": text})
