"""A single statement obeys the limits on time and memory, and the watcher can stop it."""

import io
import re
import sys
import tracemalloc

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import solver
from solver import limits
from solver.matlab import budget
from solver.matlab.library import strings

MEMORY = 32 * 2**20
PIECES = [
    r"a",
    r"b",
    r"\w*",
    r"a+",
    r"a*?",
    r"b?",
    r"|",
    r"^",
    r"$",
    r"\b",
    r"(a|)",
    r"(b*)\1",
    r"[^a]{2}",
]
TEXTS = "c = repmat({repmat('a', 1, 900)}, 1, 3000); v = linspace(0.1, 0.9, 3e5);"


@pytest.mark.parametrize(
    ("statement", "least"),
    [
        ("regexp(c(1:300), 'a*b')", 300),
        ("regexp(repmat('a', 1, 3000), '\\w*b')", 3000),
        ("regexprep(repmat('a', 1, 3000), '\\w*b', 'c')", 3000),
        ("strfind(c, 'b')", 3000),
        ("strcmpi(c, 'b')", 3000),
        ("contains(c, 'b')", 3000),
        ("str2double(c)", 3000),
        ("isequal(c, c)", 3000),
        ("unique(v(1:3000))", 3000),
        ("num2str(v(1:3000))", 3000),
        ("gaminv(v, 2)", 100),
        ("besselk(0.5, v)", 100),
        ("polyval(1:50, v)", 100),
        ("quantile(1:9, v)", 100),
    ],
)
def test_the_watcher_is_called_throughout_a_long_builtin(matlab, monkeypatch, statement, least):
    def calls(code):
        seen = []
        with solver.watched(lambda: seen.append(1)):
            matlab(code)
        return len(seen)

    monkeypatch.setattr(budget, "SECONDS_BETWEEN_CHECKS", 0.0)
    assert calls(f"{TEXTS} r = {statement};") - calls(f"{TEXTS} r = 1;") >= least


def test_a_search_of_many_minutes_ends_at_the_time_limit(matlab, monkeypatch):
    monkeypatch.setattr(limits, "MATLAB_SECONDS", 0.2)
    with pytest.raises(solver.LimitError, match="0.2 seconds"):
        matlab("r = regexp(repmat({repmat('a', 1, 9000)}, 1, 5000), '\\w*b');")


@settings(max_examples=400)
@given(
    st.text("ab c", max_size=12),
    st.lists(st.sampled_from(PIECES), min_size=1, max_size=4).map("".join),
)
def test_a_search_that_pauses_finds_what_finditer_does(word, source):
    pattern = re.compile(source)
    found = [match.regs for match in strings._matches_by_position(pattern, word)]
    assert found == [match.regs for match in pattern.finditer(word)]


@pytest.mark.parametrize(
    "code",
    [
        "c = cell(1, 50); for i = 1:1000, c{i} = ones(400); end",
        "for i = 1:1000, eval(sprintf('x%d = ones(400);', i)); end",
        "c = arrayfun(@(i) ones(400), 1:1000, 'UniformOutput', false);",
        "c = arrayfun(@(i) ones(10), 1:2e5, 'UniformOutput', false);",
        "for i = 1:100, c{i} = blanks(9e5); end",
        "for i = 1:100, c{i} = num2cell(1:1e5); end",
        "c = struct('a', num2cell(1:3e5));",
        "c = 1; while true, c = struct('next', c, 'data', 1:9); end",
        "c = cellstr(repmat('abc', 3e5, 1));",
        "c = strtrim(repmat({repmat('a', 2e5, 1)'}, 1, 500));",
        "c = repmat({true(900)}, 1, 300); c = blkdiag(c{:});",
        "c = unique(1:9e5);",
        "c = num2str(ones(300), 900);",
    ],
)
def test_code_is_refused_before_it_takes_more_than_the_memory_limit(matlab, code):
    tracemalloc.start()
    try:
        with solver.watched(int, memory=MEMORY), pytest.raises(solver.LimitError):
            matlab(f"{code}\nr = c;")
        assert tracemalloc.get_traced_memory()[1] < MEMORY
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("step", ["c = {c, c};", "c = [{c}, 1];"])
def test_cells_cannot_be_nested_until_the_process_crashes(matlab, step):
    with pytest.raises(solver.LimitError, match="nests cell arrays"):
        matlab(f"c = {{1}}; for i = 1:1e5, {step} end; r = c;")


def test_values_that_are_no_longer_used_or_are_shared_do_not_count(matlab):
    helper = "function y = helper(x)\nbig = ones(400); f = @() big(1); y = x + f();"
    code = """a = ones(400); c = repmat({a}, 1, 1000); r = 0;
    for i = 1:60, d{i} = a'; b = a + i; r = helper(r) + b(1); end"""
    with solver.watched(int, memory=MEMORY):
        assert matlab(code, {"helper.m": helper}) == 60 + sum(range(2, 62))


def compressed_mat_file(version, arrays):
    buffer = io.BytesIO()
    if version == "7":
        scipy.io.savemat(buffer, arrays, do_compression=True)
        return buffer.getvalue()
    with pytest.importorskip("h5py").File(buffer, "w", userblock_size=512) as file:
        for name, data in arrays.items():
            node = file.create_dataset(name, data=data, compression="gzip", chunks=data.shape)
            node.attrs["MATLAB_class"] = np.bytes_("double")
    return b"MATLAB 7.3 MAT-file".ljust(512) + buffer.getvalue()[512:]


@pytest.mark.parametrize("version", ["7", "7.3"])
def test_a_compressed_mat_file_counts_once_against_its_limit(matlab, monkeypatch, version):
    files = {"data.mat": compressed_mat_file(version, {n: np.ones((500, 500)) for n in "abcd"})}
    unpacked = 4 * 500 * 500 * 8
    monkeypatch.setattr(limits, "UNPACKED_DATA_BYTES", int(1.05 * unpacked))
    assert matlab("load data; r = sum(d(:));", files) == 500 * 500
    with solver.watched(int, memory=unpacked), pytest.raises(solver.LimitError, match="unpacks"):
        matlab("load data", files)
    monkeypatch.setattr(limits, "UNPACKED_DATA_BYTES", int(0.95 * unpacked))
    with pytest.raises(solver.LimitError, match="unpacks"):
        matlab("load data", files)


def test_without_h5py_a_mat_file_of_version_73_is_explained(matlab, monkeypatch):
    files = {"data.mat": compressed_mat_file("7.3", {"x": np.ones((1, 1))})}
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(solver.ModelError, match="needs the package h5py"):
        matlab("s = load('data'); r = s.x;", files)


def test_the_limits_leave_ordinary_code_alone(matlab):
    names = "|".join(f"v{number}" for number in range(22))
    assert matlab(f"r = regexp('v21', '^({names})$');") == 1
    assert matlab("r = numel(regexp(repmat('ab 12 ', 1, 20), '\\d*|[a-z]+', 'match'));") == 40
    assert matlab("a = ones(1000); r = numfields(struct('a', a, 'b', a, 'c', a, 'd', a));") == 4
    for power in (100, -7, 4):
        expected = np.linalg.matrix_power([[0.9, 0.1], [0.3, 0.7]], power)
        assert (matlab(f"r = [0.9 0.1; 0.3 0.7]^({power});") == expected).all()


def test_patterns_of_names_tell_upper_from_lower_case(matlab):
    assert matlab("k = 1; K = 2; clear K*; r = k;") == 1
